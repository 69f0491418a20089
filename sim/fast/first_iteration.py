"""A filter that drops the frames which the first iteration corrects, at a fraction of its cost.

Every check then sends the same magnitude, so a decision needs only a count of broken checks, and
no message has to be stored.
"""

import functools
from itertools import pairwise
from typing import Any

import numpy as np

from ...golden import Code, DecoderSpec
from ..kernels.language import Array, Function, Value
from ..kernels.native import Array8, Array32, Array64, Kernel, Native, Struct, aligned_words, host
from ..kernels.patterns import Patterns

# Where more errors of a frame than this share a check with another, too few frames pass.
_MOST_NEIGHBOURS = 2
# A pass costs the same however few of its lanes are used: about as much as decoding so many frames.
_FEWEST_FRAMES = 32
# A pattern of up to this many errors is copied as one vector, with no branch on its weight.
_COPIED_AT_ONCE = 8


class FirstIterationFilter:
    """Filters one run's noise, in which no pattern is empty. `corrected` counts those dropped."""

    def __init__(self, spec: DecoderSpec) -> None:
        code, rule = spec.code, spec.rules[0]
        self.corrected, self._code = 0, code
        self._degree = degree = int(code.column_weights.max())
        self._most_errors = 0.0
        self._pass: tuple[Native, Struct] | None = None
        first, is_regular = rule.initial_message, code.column_weights.min() == degree
        if spec.is_plain and first > 0 and is_regular and 1 not in code.row_weights:
            weight, broken = int(rule.values[rule.s + first]), np.arange(degree + 1)
            self._to_flip = int((rule.channel_weight + weight * (degree - 2 * broken) >= 0).sum())
            if self._to_flip <= degree:
                neighbours = degree * code.h.nnz / code.m
                self._most_errors = (_MOST_NEIGHBOURS * code.n / neighbours) ** 0.5

    def rest_of(self, patterns: Patterns) -> Patterns:
        """Return the patterns that may need more than one iteration, in order."""
        count, errors = len(patterns.tags), int(patterns.starts[-1])
        if count < _FEWEST_FRAMES or errors > self._most_errors * count:
            return patterns
        kernel, work = self._pass = self._pass or self._set_up(count)
        rest = Patterns.room_for(count, errors + _COPIED_AT_ONCE)
        left = kernel(work, count, np.zeros(errors, np.uint8), *patterns[:3], *rest[:3])
        self.corrected += count - left
        return Patterns(rest.starts[: left + 1], rest.positions, rest.tags[:left])

    def _set_up(self, count: int) -> tuple[Native, Struct]:
        """Compile the kernel and allocate its planes, for batches of about `count` frames."""
        code, lanes = self._code, host().lanes_for(count)
        work = Struct(
            **_graph_fields(code),
            received=aligned_words(code.n * lanes // 64),
            syndromes=aligned_words(code.m * lanes // 64),
            wrong=aligned_words(lanes // 64),
        )
        return _filter.compiled(work, lanes=lanes, degree=self._degree, to_flip=self._to_flip), work


@functools.lru_cache(maxsize=16)
def _graph_fields(code: Code) -> dict[str, Any]:
    """Describe the Tanner graph as the fields of a kernel's struct."""
    arrays = {
        "row_starts": code.h.indptr,
        "edge_columns": code.h.indices,
        "column_checks": code.h.tocsc().indices,
    }
    return {"n": code.n, "m": code.m} | {k: np.asarray(x, np.int32) for k, x in arrays.items()}


@Kernel
def _filter(
    f: Function,
    work: Struct,
    count: Value,
    ends_frame: Array8,
    starts: Array64,
    positions: Array32,
    tags: Array64,
    rest_starts: Array64,
    rest_positions: Array32,
    rest_tags: Array64,
    *,
    lanes: int,
    degree: int,
    to_flip: int,
) -> Value:
    """Copy the patterns that one iteration leaves wrong, and return their number.

    `ends_frame` has a zero for each error. A bit flips if `to_flip` of its checks are broken.
    """
    words, errors = lanes // 64, starts[count]
    left, copied = f.variable(0), f.variable(0)

    def start_of(frame: Value) -> Value:
        return starts[(frame < count).choose(frame, count)]

    def receive(first: Value, planes: Array) -> None:
        lane = f.variable(1)
        with f.range(start_of(first), start_of(first + 64)) as k:
            planes[positions[k] * words] |= lane
            lane.set(lane << ends_frame[k])

    def keep(frame: Value) -> None:
        rest_starts[left], rest_tags[left] = copied, tags[frame]
        source, target = positions.at(starts[frame]), rest_positions.at(copied)
        weight, done = starts[frame + 1] - starts[frame], f.variable(0)
        with f.when(starts[frame] + _COPIED_AT_ONCE <= errors):
            target.vectors(_COPIED_AT_ONCE)[0] = source.vectors(_COPIED_AT_ONCE)[0]
            done.set(_COPIED_AT_ONCE)
        with f.range(done, weight) as k:
            target[k] = source[k]
        copied.set(copied + weight)
        left.set(left + 1)

    # With these marks, one loop sets the bits of 64 frames, and does not branch on their weights.
    with f.range(0, count) as frame:
        ends_frame[starts[frame + 1] - 1] = 1
    with f.range(0, (count + (lanes - 1)) // lanes) as batch:
        with f.range(0, words) as word:
            receive(batch * lanes + word * 64, work.received.at(word))
        work.wrong.vectors(words)[0] = _left_wrong(f, work, words, degree, to_flip)
        with f.range(0, words) as word, f.set_bits(work.wrong[word]) as bit:
            keep(batch * lanes + word * 64 + bit)
    rest_starts[left] = copied
    return left


def _left_wrong(f: Function, work: Struct, words: int, degree: int, to_flip: int) -> Value:
    """Find the lanes in which the flips are not just the errors, and clear the received bits."""
    bits, checks = work.received.vectors(words), work.syndromes.vectors(words)
    zeros = f.constant(0, length=words)
    with f.range(0, work.m) as check:
        parity = f.variable(zeros)
        with f.range(work.row_starts[check], work.row_starts[check + 1]) as edge:
            parity.set(parity ^ bits[work.edge_columns[edge]])
        checks[check] = parity
    differs = f.variable(zeros)
    with f.range(0, work.n) as variable:
        at_least = [~zeros, *[zeros] * to_flip]
        for k in range(degree):
            broken = checks[work.column_checks[variable * degree + k]]
            at_least[1:] = [more | fewer & broken for fewer, more in pairwise(at_least)]
        differs.set(differs | at_least[-1] ^ bits[variable])
        bits[variable] = zeros
    return differs
