"""The golden model: the FAID in plain numpy. Every other engine must equal it bit for bit.

Inside, frames run along the last axis: words are (N, frames) and messages (edges, frames).
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from ..base.errors import InputError
from ..formats.words import HARD
from .code import Code, Indices
from .rule import AnyRule, Messages, Sizes
from .spec import DecoderSpec, Erased
from .words import Batch, Bits, as_reliabilities, as_words, bits_at, format_word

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


class TakesWords(Protocol):
    """What a decoder of any kind says of the words that it takes."""

    @property
    def code(self) -> Code: ...
    @property
    def soft_bits(self) -> int: ...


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
    reliabilities: ArrayLike | None = None,
    max_iterations: int | None = None,
    syndromes: ArrayLike | None = None,
    count_corrections: bool = False,
) -> Decoded:
    """Decode received words, one a row, to codewords or to words that have the `syndromes`.

    A word holds the bits that are sent. A soft read has a row of `reliabilities`, from 0, the
    weakest, to 2^B - 1. A row of -1 marks a hard read among soft ones.

    `max_iterations` acts as the core's port of that name: it lowers each rule's limit, and 0
    returns the words as they came. `count_corrections` fills in the result's `corrected`.
    """
    engine = functools.partial(decode_whole, limit=max_iterations)
    batch = as_batch(spec, words, reliabilities)
    return as_returned(spec, run_engine(engine, spec, batch, syndromes, count_corrections))


def as_batch(spec: TakesWords, words: ArrayLike, reliabilities: ArrayLike | None = None) -> Batch:
    """Check words as they come from the channel, and spread them over the code's N bits."""
    code, sent = spec.code, as_words(words, spec.code.sent_bits)
    if reliabilities is None:
        return Batch(code.as_received(sent))
    checked = as_reliabilities(reliabilities, sent.shape, spec.soft_bits)
    spread = np.where(checked[:, :1] == HARD, np.int8(HARD), code.as_received(checked))
    return Batch(code.as_received(sent), spread)


def run_engine(
    engine: Callable[[DecoderSpec, Batch, Bits], Decoded],
    spec: DecoderSpec,
    batch: Batch,
    syndromes: ArrayLike | None,
    count_corrections: bool,
) -> Decoded:
    """Decode all words but erased pages with `engine`, and count the corrections."""
    code, received = spec.code, batch.bits
    targets, erased = as_targets(spec, syndromes, len(received)), None
    if spec.erased_zeros is not None and syndromes is None:
        erased = len(code.sent_positions) - np.count_nonzero(received, axis=1) <= spec.erased_zeros
        if batch.reliabilities is not None:
            erased &= batch.reliabilities[:, 0] == HARD
        # The zero word stands in for them, because it takes no iteration and no correction.
        received = received * ~erased[:, None]
    result = engine(spec, replace(batch, bits=received), targets)
    if count_corrections:
        counts = np.count_nonzero(code.as_sent(result.bits ^ received), axis=1)
        result = replace(result, corrected=counts.astype(np.int32))
    if erased is not None:
        result.ok[erased] = False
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
    """Cut the decisions on `whole` words down to the payload, or else to the word that is sent."""
    code, bits = spec.code, whole.bits
    bits = bits_at(bits, code.message_positions) if spec.payload else code.as_sent(bits)
    if whole.erased is not None:
        bits[whole.erased] = 1
    return replace(whole, bits=bits)


def decode_whole(
    spec: DecoderSpec, batch: Batch, targets: Bits | None = None, *, limit: int | None = None
) -> Decoded:
    """Decide all N bits, whatever the payload or the puncturing. FER is counted on these decisions.

    A punctured bit of `batch` has the weight 0, and so it only settles a tie.
    """
    frames = len(batch.bits)
    targets = as_targets(spec, None, frames) if targets is None else targets
    bits, iterations = batch.bits.copy(), np.zeros(frames, dtype=np.int32)
    for step in iterate(spec, batch, targets, spec.limit(limit)):
        bits[step.frames] = step.decided.T
        iterations[step.frames] += 1
    return Decoded(bits, iterations, (spec.code.syndrome(bits) == targets).all(axis=1))


def iterate(spec: DecoderSpec, batch: Batch, targets: Bits, limit: int) -> Iterator[Iteration]:
    """Try each rule for up to `limit` iterations, on the words that still miss their syndromes."""
    code, words, size = spec.code, batch.bits, max(1, _MESSAGES_PER_BATCH // spec.code.h.nnz)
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
                sizes = channel_sizes(code, rule, batch, frames)
                to_checks = variable_update(code, rule, received, incoming, sizes)
                to_variables = check_update(code, rule.s, to_checks, wanted.T)
                decided = decide(code, rule, received, to_variables, sizes)
                yield Iteration(index, frames, incoming, to_checks, to_variables, decided)
                unsolved[frames] = going = (code.syndrome(decided.T) != wanted).any(axis=1)
                frames, incoming = frames[going], to_variables.compress(going, axis=1)


def channel_sizes(code: Code, rule: AnyRule, batch: Batch, frames: Indices) -> Sizes | None:
    """Find |y| at each bit of some frames: 0 if it is punctured, and else its Y or C.

    None stands for C everywhere.
    """
    if batch.reliabilities is None and not code.punctured:
        return None
    reliabilities = HARD if batch.reliabilities is None else batch.reliabilities[frames].T
    sizes = np.array([*rule.soft_weights, rule.channel_weight], np.int32)  # HARD takes the last
    return sizes[reliabilities] * ~code.is_punctured[:, None]


def variable_update(
    code: Code, rule: AnyRule, received: Bits, incoming: Messages, sizes: Sizes | None = None
) -> Messages:
    """Send on each edge Phi_v of the channel value and the variable's other inputs."""
    outgoing = np.empty_like(incoming)
    for weight in np.unique(code.column_weights):
        columns = np.flatnonzero(code.column_weights == weight)
        edges = code.edges_by_column[code.column_starts[columns] + np.arange(weight)[:, None]]
        own = None if sizes is None else sizes[columns]
        outgoing[edges] = rule.update(received[columns], incoming[edges], own)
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


def decide(
    code: Code, rule: AnyRule, received: Bits, incoming: Messages, sizes: Sizes | None = None
) -> Bits:
    """Decide by the sign of the channel value plus the weighted inputs. A tie keeps the bit."""
    ones = np.ones(len(incoming), dtype=np.int32)
    owners = csr_array((ones, code.edges_by_column, code.column_starts), (code.n, len(incoming)))
    y = (rule.channel_weight if sizes is None else sizes) * (1 - 2 * received.astype(np.int32))
    totals = y + owners @ rule.values.take(incoming + rule.s)
    return np.where(totals == 0, received, totals < 0)
