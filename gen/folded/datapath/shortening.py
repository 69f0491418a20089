"""Masks the shortened columns within a block, which the lanes visit all the same.

Such a column sends +s and never flips, so its checks behave as if it were not there. Only a rule's
first iteration needs more, because its messages follow from the unshortened row weights.
"""

from collections.abc import Callable, Sequence

import numpy as np
from amaranth import Array, Cat, Const, Module, Mux, Value

from ....golden.rule import AnyRule
from ...units.linear import NOTHING
from ...units.registers import delayed, named
from ...units.timetable import Marks, Timetable
from ...units.variable_node import variable_latency
from ..plan.folding import Folding
from ..plan.schedule import Scan, Turn
from .planes import choose, max_magnitude

# Gives for a scan of columns the first bit or check of the block to look in, and the start there.
_Locator = Callable[[Scan], tuple[int, int] | None]


class ShorteningMask:
    """Builds the masks around the variable nodes. Without shortened columns it adds no logic.

    `valid` marks each step as it enters the variable nodes.
    """

    def __init__(
        self, m: Module, folding: Folding, turns: list[Turn], rules: Sequence[AnyRule], valid: Value
    ) -> None:
        self._m, self._folding, self._turns, self._rules = m, folding, turns, rules
        self._steps = len(turns) * folding.layout.words
        self._is_shortened = np.arange(folding.padded_bits) < folding.code.n
        self._is_shortened[folding.sent] = False
        self._is_needed = self._is_shortened.any()
        if self._is_needed:
            self._timetable = Timetable(m, "shortening", self._steps, valid)

    def outgoing(self, v2c: Sequence[Value], flips: Value, way: int) -> list[Value]:
        """Mask a way's v2c messages and its flips, as they leave the nodes."""
        folding, latency = self._folding, variable_latency(self._folding.degree)
        if not self._is_needed:
            return [*v2c, flips]

        def start_of(scan: Scan) -> tuple[int, int]:
            block = scan.base // folding.layout.words * len(folding.ways) + way
            return block * folding.layout.size, scan.start

        mask = self._plane(self._is_shortened, way, start_of)
        mask = delayed(self._m, mask, f"is_shortened_{way}", cycles=latency)
        certain = Cat(max_magnitude(self._rules[0].s, folding.lanes), Const(0, folding.lanes))
        kept = [*(choose(mask, certain, planes) for planes in v2c), flips & ~mask]
        return [named(self._m, value, f"masked_{way}_{i}") for i, value in enumerate(kept)]

    def incoming(self, planes: Value, socket: int, *, is_initial: Value, rule: Value) -> Value:
        """Correct a socket's c2v messages of a first iteration for the shortened row weights."""
        folding, code, lanes = self._folding, self._folding.code, self._folding.lanes
        if not self._is_needed:
            return planes
        lost = code.h @ self._is_shortened[: code.n].astype(np.intp)

        def start_of(scan: Scan) -> tuple[int, int] | None:
            if (edge := folding.groups[scan.base // folding.layout.words][socket]) is None:
                return None
            return folding.first_check[edge.strand], folding.layout.moved(scan.start, edge.offset)

        way = socket // folding.degree
        magnitudes, signs = planes[:-lanes], planes[-lanes:]
        if (is_single := (lost > 0) & (code.row_weights - lost == 1)).any():
            single = Mux(is_initial, self._plane(is_single, way, start_of), 0)
            single = named(self._m, single, f"is_single_{socket}")
            magnitudes = choose(single, max_magnitude(self._rules[0].s, lanes), magnitudes)
        if any(are_negative := [each.initial_message < 0 for each in self._rules]):
            is_negative = Value.cast(Array(map(int, are_negative))[rule])
            signs ^= Mux(is_initial & is_negative, self._plane(lost % 2 == 1, way, start_of), 0)
        magnitudes = named(self._m, magnitudes, f"c2v_{socket}_corrected_magnitudes")
        return Cat(magnitudes, named(self._m, signs, f"c2v_{socket}_corrected_signs"))

    def _plane(self, is_marked: Marks, way: int, start_of: _Locator) -> Value:
        """A plane of the lanes of `way` that are at a marked bit or check."""
        layout = self._folding.layout
        marks = np.zeros((len(self._turns), layout.words, layout.lanes), dtype=bool)
        for own, turn in zip(marks, self._turns, strict=True):
            if turn.columns and (place := start_of(turn.columns[way])):
                items = layout.items(place[1])
                own[:] = is_marked[place[0] + items] & (items != NOTHING)
        lanes = marks.reshape(self._steps, -1).T
        return Cat(self._timetable.during(np.flatnonzero(lane)) for lane in lanes)
