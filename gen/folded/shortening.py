"""Columns that a payload leaves out of a block, which the lanes visit all the same.

Such a column sends +s and never flips, so its checks behave as if it were not there. Only a first
iteration, whose messages come from the checks' weights alone, can need to be put right.
"""

from collections.abc import Sequence

import numpy as np
from amaranth import Array, Cat, Const, Module, Mux, Value

from ...golden.rule import AnyRule
from ..units.linear import NOTHING
from ..units.registers import delayed, named
from ..units.timetable import Marks, Timetable
from .folding import Folding
from .planes import choose, greatest
from .schedule import Run, Schedule


class Absences:
    """Follows the steps as they enter the variable nodes. It adds no logic that is not needed."""

    def __init__(
        self,
        m: Module,
        folding: Folding,
        schedule: Schedule,
        rules: Sequence[AnyRule],
        valid: Value,
    ) -> None:
        self._m, self._folding, self._turns, self._rules = m, folding, schedule.turns, rules
        self._steps = len(schedule.turns) * folding.layout.words
        self._is_absent = np.arange(folding.padded_bits) < folding.code.n
        self._is_absent[folding.sent] = False
        if folding.has_gaps:
            self._timetable = Timetable(m, "absences", self._steps, valid)

    def answers(
        self, answers: Sequence[Value], flips: Value, way: int, *, latency: int
    ) -> list[Value]:
        """A way's messages on each socket and then their flips, which follow by `latency`."""
        folding = self._folding
        if not folding.has_gaps:
            return [*answers, flips]

        def start_of(run: Run) -> tuple[int, int]:
            block = run.base // folding.layout.words * len(folding.ways) + way
            return block * folding.layout.size, run.start

        starts = [start_of(turn.columns[way]) if turn.columns else None for turn in self._turns]
        absent = delayed(self._m, self._plane(self._is_absent, starts), "absent", cycles=latency)
        certain = Cat(greatest(self._rules[0].s, folding.lanes), Const(0, folding.lanes))
        kept = [*(choose(absent, certain, answer) for answer in answers), flips & ~absent]
        return [named(self._m, value, f"present_{i}") for i, value in enumerate(kept)]

    def incoming(self, planes: Value, socket: int, *, opens: Value, rule: Value) -> Value:
        """The checks' messages on a socket."""
        folding, code, lanes = self._folding, self._folding.code, self._folding.lanes
        if not folding.has_gaps:
            return planes
        lost = code.h @ self._is_absent[: code.n].astype(np.intp)

        def start_of(run: Run) -> tuple[int, int] | None:
            if (edge := folding.groups[run.base // folding.layout.words][socket]) is None:
                return None
            return folding.first_check(edge.strand), folding.layout.moved(run.start, edge.offset)

        way = socket // folding.degree
        starts = [start_of(turn.columns[way]) if turn.columns else None for turn in self._turns]
        magnitudes, signs = planes[:-lanes], planes[-lanes:]
        if (is_lone := (lost > 0) & (code.row_weights - lost == 1)).any():
            lone = named(self._m, Mux(opens, self._plane(is_lone, starts), 0), f"lone_{socket}")
            magnitudes = choose(lone, greatest(self._rules[0].s, lanes), magnitudes)
        if any(are_negative := [each.initial_message < 0 for each in self._rules]):
            is_negative = Value.cast(Array(map(int, are_negative))[rule])
            signs ^= Mux(opens & is_negative, self._plane(lost % 2 == 1, starts), 0)
        return named(self._m, Cat(magnitudes, signs), f"mended_{socket}")

    def _plane(self, is_marked: Marks, starts: Sequence[tuple[int, int] | None]) -> Value:
        """The lanes that are at a marked bit or check, given each turn's block and start in it."""
        layout = self._folding.layout
        marks = np.zeros((len(starts), layout.words, layout.lanes), dtype=bool)
        for turn, place in zip(marks, starts, strict=True):
            if place:
                items = layout.items(place[1])
                turn[:] = is_marked[place[0] + items] & (items != NOTHING)
        lanes = marks.reshape(self._steps, -1).T
        return Cat(self._timetable.during(np.flatnonzero(lane)) for lane in lanes)
