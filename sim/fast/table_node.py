"""The variable node of a table rule, for column weight 3."""

import functools
import itertools
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from ...golden.rule import AnyRule
from ..kernels.language import Array, Function, Value
from ..kernels.native import packed_rows
from .node import Column, Message, any_of

# A rule is monotonic, so the pairs of levels (i, j) at which its output exceeds a value lie above a
# staircase. steps[i] is the least such j, counted from -s, or 2s + 1 if there is none.
Staircase = tuple[int, ...]
Staircases = tuple[Staircase, ...]


class TableLayout(Enum):
    """Says how a table that is not compiled in is stored in the kernel's array `rule`."""

    SHARED = auto()  # as `table_data` lays it out
    BY_LANE = auto()  # as `lane_data` lays it out


@dataclass(frozen=True)
class TableNode:
    """Applies Phi_v(+C, m1, m2) as a short OR of ANDs."""

    decision: Staircases
    table: Staircases | TableLayout

    @property
    def s(self) -> int:
        return len(self.decision) // 2

    def updater(self, f: Function, rule: Array, zeros: Value) -> Callable[[Column], None]:
        s = self.s

        def update(column: Column) -> None:
            edges = list(column.edges())
            inputs = a, b, c = [_thermometer(edge.incoming, zeros) for edge in edges]
            column.flip(
                ~any_of([c[k] & _above(steps, a, b) for k, steps in enumerate(self.decision)])
            )
            exceeds = self._look_up(f, rule, inputs)
            for k, edge in enumerate(edges):
                low = [~exceeds(k, s - 1 - magnitude) for magnitude in range(s)]
                high = [exceeds(k, s + magnitude) for magnitude in range(s)]
                edge.send([low[0], *map(operator.or_, low, high)])

        return update

    def _look_up(
        self, f: Function, rule: Array, inputs: list[list[Value]]
    ) -> Callable[[int, int], Value]:
        """Return a test of whether the output on edge k exceeds a level, counted from -s."""
        table = self.table
        if table is TableLayout.SHARED:
            return _table_from_memory(f, rule, inputs)
        if table is TableLayout.BY_LANE:
            return _table_by_lane(rule.vectors(inputs[0][0].length), inputs)
        return lambda k, level: _above(table[level], inputs[k - 1], inputs[k - 2])


def table_staircases(rule: AnyRule) -> Staircases:
    """Find the pairs of inputs at which the output exceeds -s, -s + 1, ..., s - 1."""
    return _staircases(rule.phi[0] > np.arange(-rule.s, rule.s)[:, None, None])


def decision_staircases(rule: AnyRule) -> Staircases:
    """For each level of the third input, find the pairs at which the received bit is kept."""
    values = rule.values.astype(np.int64)
    return _staircases(rule.channel_weight + values[:, None, None] + values[:, None] + values >= 0)


def table_data(rule: AnyRule, vector_bits: int) -> NDArray[np.int32]:
    """Lay out a rule's staircases for the kernel to read, with each step as an offset in bytes."""
    return np.array(table_staircases(rule), np.int32).ravel() * (vector_bits // 8)


def lane_data(phi: NDArray[np.int8], lanes: int) -> NDArray[np.uint64]:
    """Lay out one table of Phi_v(+C) in each lane.

    For each level and each i <= j, a plane says whether the entry (i, j) exceeds the level.
    """
    s = phi.shape[-1] // 2
    entries = phi[:, *np.triu_indices(2 * s + 1)].T
    return packed_rows(np.concatenate([entries > level for level in range(-s, s)]), lanes // 64)


def _staircases(holds: NDArray[np.bool_]) -> Staircases:
    return tuple(map(tuple, (~holds).sum(axis=-1).tolist()))


def _thermometer(message: Message, zeros: Value) -> list[Value]:
    """Recode a message so that plane i says "at least i - s", for i from 0 to 2s + 1."""
    negative, *reaches = message
    below_zero = [~(negative & plane) for plane in reversed(reaches)]
    return [~zeros, *below_zero, *(~negative & plane for plane in reaches), zeros]


def _above(steps: Staircase, a: Sequence[Value], b: Sequence[Value]) -> Value:
    """Test whether (a, b) is on or above a staircase. Only its corners need a test."""
    return any_of([a[i] & b[j] for i, j in enumerate(steps) if i == 0 or j < steps[i - 1]])


def _table_from_memory(
    f: Function, byte_offsets: Array, inputs: list[list[Value]]
) -> Callable[[int, int], Value]:
    """Look up the two inputs other than k in staircases that are read at run time."""
    stored, levels = [f.local_array(planes) for planes in inputs], len(inputs[0]) - 1

    @functools.cache
    def all_three(level: int) -> list[Value]:
        offsets = [byte_offsets[level * levels + i] for i in range(levels)]
        return [
            any_of([inputs[k - 1][i] & stored[k - 2].shifted(j)[0] for i, j in enumerate(offsets)])
            for k in range(3)
        ]

    return lambda k, level: all_three(level)[k]


def _table_by_lane(planes: Array, inputs: list[list[Value]]) -> Callable[[int, int], Value]:
    """Look up each lane's own table, by the lesser input i and the greater input j."""
    levels = len(inputs[0]) - 1
    pairs = list(itertools.combinations_with_replacement(range(levels), 2))

    def exceeds(k: int, level: int) -> Value:
        a, b = inputs[k - 1], inputs[k - 2]
        holds = {pair: planes[level * len(pairs) + place] for place, pair in enumerate(pairs)}
        rows = [[holds[i, j] & (a[j] | b[j]) for j in range(i, levels)] for i in range(levels)]
        return any_of([a[i] & b[i] & any_of(row) for i, row in enumerate(rows)])

    return exceeds
