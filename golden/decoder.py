"""The golden model: the FAID in plain numpy. Every other engine must equal it bit for bit.

Inside, frames run along the last axis: words are (N, frames) and messages (edges, frames).
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from ..base.errors import InputError
from .code import Code, Indices
from .rule import AnyRule, Messages
from .spec import DecoderSpec, Erased
from .words import Bits, as_words, bits_at, format_word

_MESSAGES_PER_BATCH = 1 << 21


@dataclass(frozen=True, eq=False)
class Decoded:
    """Holds each frame's decided bits, the iterations it used, and whether every check holds.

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
        """Format one frame as `faid decode` prints it."""
        is_erased = self.erased is not None and self.erased[frame]
        flag = "ok" if self.ok[frame] else "erased" if is_erased else "fail"
        count = "" if self.corrected is None else f" {self.corrected[frame]}"
        return f"{format_word(self.bits[frame])} {self.iterations[frame]} {flag}{count}"


class Iteration(NamedTuple):
    """One iteration of rule number `rule`, from 0, with a column for each of the `frames`."""

    rule: int
    frames: Indices
    incoming: Messages
    to_checks: Messages
    to_variables: Messages
    decided: Bits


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
    engine = functools.partial(decode_whole, limit=max_iterations)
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
    """Check the syndromes to decode towards, and return them, or zeros if there are none."""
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
    spec: DecoderSpec, received: Bits, targets: Bits | None = None, *, limit: int | None = None
) -> Decoded:
    """Decide every bit that was sent, whatever the payload. FER is counted on these decisions."""
    targets = as_targets(spec, None, len(received)) if targets is None else targets
    bits, iterations = received.copy(), np.zeros(len(received), dtype=np.int32)
    for step in iterate(spec, received, targets, spec.limit(limit)):
        bits[step.frames] = step.decided.T
        iterations[step.frames] += 1
    return Decoded(bits, iterations, (spec.code.syndrome(bits) == targets).all(axis=1))


def iterate(spec: DecoderSpec, words: Bits, targets: Bits, limit: int) -> Iterator[Iteration]:
    """Try each rule for up to `limit` iterations, on the words that still miss their syndromes."""
    code, size = spec.code, max(1, _MESSAGES_PER_BATCH // spec.code.h.nnz)
    unsolved = (code.syndrome(words) != targets).any(axis=1)
    for index, rule in enumerate(spec.rules):
        left = np.flatnonzero(unsolved)
        for frames in np.split(left, range(size, len(left), size)):
            # Each rule starts afresh, from messages of 0.
            incoming = np.zeros((code.h.nnz, len(frames)), dtype=np.int8)
            for _ in range(limit):
                if not frames.size:
                    break
                received, wanted = words[frames].T.copy(), targets[frames]
                to_checks = variable_update(code, rule, received, incoming)
                to_variables = check_update(code, rule.s, to_checks, wanted.T)
                decided = decide(code, rule, received, to_variables)
                yield Iteration(index, frames, incoming, to_checks, to_variables, decided)
                unsolved[frames] = going = (code.syndrome(decided.T) != wanted).any(axis=1)
                frames, incoming = frames[going], to_variables.compress(going, axis=1)


def variable_update(code: Code, rule: AnyRule, received: Bits, incoming: Messages) -> Messages:
    """Send on each edge Phi_v of the received bit and the variable's other inputs."""
    outgoing = np.empty_like(incoming)
    for weight in np.unique(code.column_weights):
        columns = np.flatnonzero(code.column_weights == weight)
        edges = code.edges_by_column[code.column_starts[columns] + np.arange(weight)[:, None]]
        outgoing[edges] = rule.update(received[columns], incoming[edges])
    return outgoing


def check_update(code: Code, s: int, incoming: Messages, targets: Bits | None = None) -> Messages:
    """Send on each edge the product of the signs times the least magnitude of the other inputs.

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
    """Decide by the sign of the channel value plus the weighted inputs. A tie keeps the bit."""
    ones = np.ones(len(incoming), dtype=np.int32)
    owners = csr_array((ones, code.edges_by_column, code.column_starts), (code.n, len(incoming)))
    y = rule.channel_weight * (1 - 2 * received.astype(np.int32))
    totals = y + owners @ rule.values.take(incoming + rule.s)
    return np.where(totals == 0, received, totals < 0)
