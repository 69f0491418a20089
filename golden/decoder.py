"""The golden model: the FAID in plain numpy. Every other engine must equal it bit for bit.

Inside, frames run along the last axis: words are (N, frames) and messages (edges, frames).
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from ..base.errors import InputError
from .code import Code
from .erased import Erased
from .rule import AnyRule, Messages
from .spec import DecoderSpec
from .words import Bits, as_words, bits_at, format_word

_MESSAGES_PER_BATCH = 1 << 21


@dataclass(frozen=True, eq=False)
class Decoded:
    """For each frame: the decided bits, the iterations used, and whether every check holds.

    It unpacks into those three. `corrected` counts the bits of each word that were changed, and
    `erased` marks the erased pages. Each is None unless the decoder was asked for it.
    """

    bits: Bits
    iterations: NDArray[np.int32]
    ok: NDArray[np.bool_]
    corrected: NDArray[np.int32] | None = None
    erased: NDArray[np.bool_] | None = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.bits, self.iterations, self.ok))

    def line(self, frame: int) -> str:
        """One frame as `faid decode` prints it."""
        is_erased = self.erased is not None and self.erased[frame]
        flag = "ok" if self.ok[frame] else "erased" if is_erased else "fail"
        count = "" if self.corrected is None else f" {self.corrected[frame]}"
        return f"{format_word(self.bits[frame])} {self.iterations[frame]} {flag}{count}"


def decode(
    spec: DecoderSpec,
    words: ArrayLike,
    *,
    max_iterations: int | None = None,
    syndromes: ArrayLike | None = None,
    count_corrections: bool = False,
) -> Decoded:
    """Decode received words, one a row, to codewords or to words that have the `syndromes`.

    `max_iterations` acts as the core's port of that name: it lowers each rule's limit, and 0
    returns the words as they came. `count_corrections` fills in the result's `corrected`.
    """
    engine = functools.partial(decode_whole, max_iterations=max_iterations)
    return as_returned(spec, run_engine(engine, spec, words, syndromes, count_corrections))


def run_engine(
    engine: Callable[[DecoderSpec, Bits, Bits], Decoded],
    spec: DecoderSpec,
    words: ArrayLike,
    syndromes: ArrayLike | None,
    count_corrections: bool,
) -> Decoded:
    """Check the input, decode all words but erased pages with `engine`, and count corrections."""
    received = as_words(words, spec.code.n)
    targets, erased = as_targets(spec, syndromes, len(received)), None
    if spec.erased_zeros is not None and syndromes is None:
        erased = spec.code.n - np.count_nonzero(received, axis=1) <= spec.erased_zeros
        # The zero word stands in for them, because it takes no iteration and no correction.
        received = received * ~erased[:, None]
    result = engine(spec, received, targets)
    if count_corrections:
        counts = np.count_nonzero(result.bits != received, axis=1)
        result = replace(result, corrected=counts.astype(np.int32))
    if erased is not None:
        result.bits[erased], result.ok[erased] = 1, False
    return replace(result, erased=erased)


def as_targets(spec: DecoderSpec, syndromes: ArrayLike | None, frames: int) -> Bits:
    """`syndromes` as a checked array, or zeros if there are none."""
    if syndromes is None:
        return np.zeros((frames, spec.code.m), dtype=np.uint8)
    check_syndrome_options(spec.payload, spec.erased)
    if len(targets := as_words(syndromes, spec.code.m, what="syndrome")) != frames:
        raise InputError(
            f"there are {len(targets)} syndromes for {frames} words; give one for each"
        )
    return targets


def check_syndrome_options(payload: int | None, erased: Erased) -> None:
    """Refuse what makes no sense for a word that is decoded towards a syndrome."""
    if payload is not None:
        raise InputError("a word with a given syndrome has no payload; give only one of the two")
    if erased not in (None, "auto"):
        raise InputError(
            "a word with a given syndrome may be all ones, so none is erased; leave out --erased"
        )


def as_returned(spec: DecoderSpec, whole: Decoded) -> Decoded:
    """Cut the decisions on `whole` words down to the payload."""
    if not spec.payload:
        return whole
    return replace(whole, bits=bits_at(whole.bits, spec.output_positions))


def decode_whole(
    spec: DecoderSpec,
    received: Bits,
    targets: Bits | None = None,
    *,
    max_iterations: int | None = None,
) -> Decoded:
    """The decisions on every bit that was sent, whatever the payload. FER is counted on these."""
    limit = spec.limit(max_iterations)
    targets = as_targets(spec, None, len(received)) if targets is None else targets
    result = Decoded(
        bits=received.copy(),
        iterations=np.zeros(len(received), dtype=np.int32),
        ok=np.all(spec.code.syndrome(received) == targets, axis=1),
    )
    batch = max(1, _MESSAGES_PER_BATCH // spec.code.h.nnz)
    for rule in spec.rules:
        unsolved = np.flatnonzero(~result.ok)
        for start in range(0, len(unsolved), batch):
            frames = unsolved[start : start + batch]
            _try_rule(spec.code, rule, limit, received, targets, frames, result)
    return result


def _try_rule(
    code: Code,
    rule: AnyRule,
    limit: int,
    words: Bits,
    targets: Bits,
    frames: NDArray[np.intp],
    result: Decoded,
) -> None:
    received = words[frames].T.copy()
    to_variables = np.zeros((code.h.nnz, len(frames)), dtype=np.int8)
    for _ in range(limit):
        _, to_variables, decided = iterate(code, rule, received, to_variables, targets[frames].T)
        decided = decided.T
        going = np.flatnonzero((code.syndrome(decided) != targets[frames]).any(axis=1))

        result.bits[frames] = decided
        result.iterations[frames] += 1
        result.ok[np.delete(frames, going)] = True
        if not going.size:
            break
        frames = frames[going]
        received, to_variables = received.take(going, axis=1), to_variables.take(going, axis=1)


def iterate(
    code: Code, rule: AnyRule, received: Bits, incoming: Messages, targets: Bits | None = None
) -> tuple[Messages, Messages, Bits]:
    """One iteration: the messages to the checks, those back to the variables, and the decisions."""
    to_checks = variable_update(code, rule, received, incoming)
    to_variables = check_update(code, rule.s, to_checks, targets)
    return to_checks, to_variables, decide(code, rule, received, to_variables)


def variable_update(code: Code, rule: AnyRule, received: Bits, incoming: Messages) -> Messages:
    """On each edge, Phi_v of the received bit and the variable's other inputs."""
    outgoing = np.empty_like(incoming)
    for weight in np.unique(code.column_weights):
        columns = np.flatnonzero(code.column_weights == weight)
        edges = code.edges_by_column[code.column_starts[columns] + np.arange(weight)[:, None]]
        outgoing[edges] = rule.update(received[columns], incoming[edges])
    return outgoing


def check_update(code: Code, s: int, incoming: Messages, targets: Bits | None = None) -> Messages:
    """On each edge, the product of the signs times the least magnitude of the other inputs.

    A check with no other input is certain that its bit is 0, and sends +s. A check whose bit of
    `targets` is 1 inverts all that it sends.
    """
    outgoing = np.empty_like(incoming)
    for weight in np.unique(code.row_weights[code.row_weights > 0]):
        edges = code.h.indptr[:-1][code.row_weights == weight] + np.arange(weight)[:, None]
        inputs = incoming[edges]
        magnitudes = abs(inputs)
        signs = 1 - 2 * (inputs < 0).view(np.int8)
        all_signs = signs.prod(axis=0, dtype=np.int8)
        if targets is not None:
            all_signs *= 1 - 2 * targets[code.row_weights == weight].view(np.int8)
        for position in range(weight):
            least = np.delete(magnitudes, position, axis=0).min(axis=0, initial=s)
            outgoing[edges[position]] = all_signs * signs[position] * least
    return outgoing


def decide(code: Code, rule: AnyRule, received: Bits, incoming: Messages) -> Bits:
    """The sign of the channel value plus the weighted inputs. A tie keeps the bit."""
    ones = np.ones(len(incoming), dtype=np.int32)
    owners = csr_array((ones, code.edges_by_column, code.column_starts), (code.n, len(incoming)))
    y = rule.channel_weight * (1 - 2 * received.astype(np.int32))
    totals = y + owners @ rule.values.take(incoming + rule.s)
    return np.where(totals == 0, received, totals < 0)
