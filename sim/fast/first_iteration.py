"""A filter that drops the frames which the first iteration corrects, at a fraction of its cost.

Every check then sends the same magnitude, so a decision needs only a count of broken checks, and
no message has to be stored.
"""

import functools
from itertools import pairwise
from typing import Any

import numpy as np

from ...golden import Code, DecoderSpec
from ..kernels.language import Function, Value
from ..kernels.native import Kernel, Struct, aligned_words, host
from ..kernels.patterns import Patterns

# Where more errors of a frame than this share a check with another, too few frames pass.
_MOST_NEIGHBOURS = 2


class FirstIterationFilter:
    """Filters one run's noise, in which no pattern is empty. `corrected` counts those dropped."""

    def __init__(self, spec: DecoderSpec) -> None:
        code, rule = spec.code, spec.rules[0]
        self.corrected, self._code = 0, code
        self._degree = degree = int(code.column_weights.max())
        self._most_errors = 0.0
        first, is_regular = rule.initial_message, code.column_weights.min() == degree
        if first > 0 and is_regular and 1 not in code.row_weights:
            weight, broken = int(rule.values[rule.s + first]), np.arange(degree + 1)
            self._to_flip = int((rule.channel_weight + weight * (degree - 2 * broken) >= 0).sum())
            if self._to_flip <= degree:
                neighbours = degree * code.h.nnz / code.m
                self._most_errors = (_MOST_NEIGHBOURS * code.n / neighbours) ** 0.5

    def rest_of(self, patterns: Patterns) -> Patterns:
        """Return the patterns that may need more than one iteration, in order."""
        code, count, errors = self._code, len(patterns.tags), int(patterns.starts[-1])
        if not 0 < errors <= self._most_errors * count:
            return patterns
        lanes, rest = host().lanes, Patterns._make(map(np.empty_like, patterns))
        work = Struct(
            **_graph_fields(code),
            count=count,
            received=aligned_words(code.n * lanes // 64),
            syndromes=aligned_words(code.m * lanes // 64),
            wrong=aligned_words(lanes // 64),
            ends_frame=np.zeros(errors + 1, np.uint8),
        )
        sizes = {"lanes": lanes, "degree": self._degree, "to_flip": self._to_flip}
        left = _filter(work, Struct(**patterns._asdict()), Struct(**rest._asdict()), **sizes)
        self.corrected += count - left
        return Patterns(rest.starts[: left + 1], rest.positions, rest.tags[:left])


@functools.lru_cache(maxsize=16)
def _graph_fields(code: Code) -> dict[str, Any]:
    """Describe the Tanner graph as the fields of a kernel's struct."""
    arrays = {
        "row_starts": code.h.indptr,
        "edge_columns": code.edge_columns,
        "column_checks": code.edge_rows[code.edges_by_column],
    }
    return {"n": code.n, "m": code.m} | {k: x.astype(np.int32) for k, x in arrays.items()}


@Kernel
def _filter(
    f: Function, work: Struct, given: Struct, rest: Struct, *, lanes: int, degree: int, to_flip: int
) -> Value:
    """Copy to `rest` the patterns that one iteration leaves wrong, and return their number.

    A bit flips if `to_flip` of its checks are broken.
    """
    count, starts, positions = work.count, given.starts, given.positions
    words, one = lanes // 64, f.constant(1)
    zeros, left, copied = f.constant(0, length=words), f.variable(0), f.variable(0)
    bits, checks = work.received.vectors(words), work.syndromes.vectors(words)
    # With these marks, one loop sets every bit, and no branch depends on a pattern's weight.
    with f.range(0, count) as frame:
        work.ends_frame[starts[frame + 1] - 1] = 1

    with f.range(0, (count + (lanes - 1)) // lanes) as batch:
        first, lane = batch * lanes, f.variable(0)
        stop = (first + lanes < count).choose(first + lanes, count)
        with f.range(starts[first], starts[stop]) as k:
            work.received[positions[k] * words + (lane >> 6)] |= one << (lane & 63)
            lane.set(lane + work.ends_frame[k])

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
        work.wrong.vectors(words)[0] = differs

        with f.range(0, words) as word, f.set_bits(work.wrong[word]) as bit:
            frame = first + word * 64 + bit
            rest.starts[left], rest.tags[left] = copied, given.tags[frame]
            with f.range(starts[frame], starts[frame + 1]) as k:
                rest.positions[copied] = positions[k]
                copied.set(copied + 1)
            left.set(left + 1)
    rest.starts[left] = copied
    return left
