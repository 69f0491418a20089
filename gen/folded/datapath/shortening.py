"""Masks the shortened columns within a block, which the lanes visit all the same.

Such a column sends +s and never flips, so its checks behave as if it were not there. Only a first
iteration that starts from the syndrome needs more, because its messages follow from the unshortened
row weights.
"""

from collections.abc import Sequence

import numpy as np
from amaranth import Array, Cat, Const, Module, Mux, Value

from ....golden.code import Indices
from ....golden.rule import AnyRule
from ...units.registers import delayed, named
from ...units.timetable import Marks, Timetable
from ...units.variable_node import variable_latency
from ..plan.coverage import marks_at, scanned_checks, scanned_columns
from ..plan.folding import Folding
from ..plan.schedule import Turn
from .planes import choose, max_magnitude


class ShorteningMask:
    """Builds the masks around the variable nodes. Without shortened columns it adds no logic.

    `valid` marks each step as it enters the variable nodes.
    """

    def __init__(
        self, m: Module, folding: Folding, turns: list[Turn], rules: Sequence[AnyRule], valid: Value
    ) -> None:
        self._m, self._folding, self._turns, self._rules = m, folding, turns, rules
        self._is_needed = folding.is_shortened.any()
        if self._is_needed:
            self._timetable = Timetable(m, "shortening", len(turns) * folding.layout.words, valid)

    def outgoing(self, v2c: Sequence[Value], flips: Value, way: int) -> list[Value]:
        """Mask a way's v2c messages and its flips, as they leave the nodes."""
        folding, latency = self._folding, variable_latency(self._folding.degree)
        if not self._is_needed:
            return [*v2c, flips]
        mask = self._plane(folding.is_shortened, scanned_columns(folding, self._turns, way))
        mask = delayed(self._m, mask, f"is_shortened_{way}", cycles=latency)
        certain = Cat(max_magnitude(self._rules[0].s, folding.lanes), Const(0, folding.lanes))
        kept = [*(choose(mask, certain, planes) for planes in v2c), flips & ~mask]
        return [named(self._m, value, f"masked_{way}_{i}") for i, value in enumerate(kept)]

    def incoming(self, planes: Value, socket: int, *, is_initial: Value, rule: Value) -> Value:
        """Correct a socket's c2v messages of a first iteration for the shortened row weights."""
        folding, code, lanes = self._folding, self._folding.code, self._folding.lanes
        if not self._is_needed or not len(is_initial):
            return planes
        lost = code.h @ folding.is_shortened[: code.n].astype(np.intp)
        checks = scanned_checks(folding, self._turns, socket)
        magnitudes, signs = planes[:-lanes], planes[-lanes:]
        if (is_single := (lost > 0) & (code.row_weights - lost == 1)).any():
            single = Mux(is_initial, self._plane(is_single, checks), 0)
            single = named(self._m, single, f"is_single_{socket}")
            magnitudes = choose(single, max_magnitude(self._rules[0].s, lanes), magnitudes)
        if any(are_negative := [each.initial_message < 0 for each in self._rules]):
            is_negative = Value.cast(Array(map(int, are_negative))[rule])
            signs ^= Mux(is_initial & is_negative, self._plane(lost % 2 == 1, checks), 0)
        magnitudes = named(self._m, magnitudes, f"c2v_{socket}_corrected_magnitudes")
        return Cat(magnitudes, named(self._m, signs, f"c2v_{socket}_corrected_signs"))

    def _plane(self, is_marked: Marks, items: Indices) -> Value:
        """A plane of the lanes that are at a marked column or check."""
        return self._timetable.plane(marks_at(is_marked, items))
