"""The schedule in hardware: for each step, the addresses and shifts that it needs."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ..units.registers import delayed, history
from ..units.unit import Unit
from .cursor import CURSOR_LATENCY, Cursor
from .folding import Folding
from .layout import Shift
from .schedule import Run, Schedule, Visit
from .shifters import move_layout, stages_for


def _place(folding: Folding, words: int) -> dict[str, Any]:
    """A step reads the word at `source`, and writes that at `address`, which may be short."""
    return {
        "source": range(words),
        "address": range(words),
        "is_short": int(folding.layout.is_uneven),
    }


def visit_layout(folding: Folding) -> data.StructLayout:
    """What a bank is told of a step. `is_even` and `is_lone` describe the checks' weight."""
    return data.StructLayout(
        {
            **_place(folding, max(folding.depths)),
            "position": folding.position_bits,
            "is_first": 1,
            "is_last": 1,
            "is_even": 1,
            "is_lone": 1,
            "partners": max(map(len, folding.partners)),
        }
    )


def step_layout(folding: Folding) -> data.StructLayout:
    """A flag that the code never sets has no bits."""
    move = move_layout(folding.layout)
    socket = {
        "bank": range(len(folding.depths)),
        "to_variables": move,
        "to_checks": move,
        "visit": visit_layout(folding),
        "is_idle": int(folding.has_idle_sockets),
    }
    return data.StructLayout(
        {
            **_place(folding, folding.steps),
            "to_columns": data.ArrayLayout(move, len(folding.ways)),
            "sockets": data.ArrayLayout(data.StructLayout(socket), len(folding.sockets)),
            "is_last": 1,
            "is_closing": int(bool(folding.closings)),
            "is_target": int(folding.has_targets),
        }
    )


class Sequencer(Unit):
    """Goes round a schedule. Its tables have an entry for each turn, however many words it has.

    Ports:
        advance: take a step.
        at_end: that step is the last of a pass.
        is_closing: that step has no columns.
        valid, step: the step, `latency` cycles later.

    Attributes:
        to_variables, to_checks, to_columns: the shifters for those moves, by socket or by way.
        stages: the pipeline stages that the deepest of them needs.
    """

    latency = CURSOR_LATENCY

    def __init__(self, kind: str, folding: Folding, schedule: Schedule) -> None:
        self.kind = kind
        self._folding, self._turns = folding, schedule.turns
        layout, turns = folding.layout, [turn for turn in schedule.turns if turn.columns]
        by_way = [{turn.columns[way].start for turn in turns} for way in folding.ways]
        by_socket = [
            {visit.run.start for visit in visits if visit}
            for visits in zip(*(turn.visits for turn in turns), strict=True)
        ]
        self.to_variables = [layout.shift(starts, to_stored=False) for starts in by_socket]
        self.to_checks = [layout.shift(starts, to_stored=True) for starts in by_socket]
        self.to_columns = [layout.shift(starts, to_stored=True) for starts in by_way]
        self.stages = stages_for(max(x.levels for x in (*self.to_checks, *self.to_columns)))
        super().__init__(
            {
                "advance": In(1),
                "at_end": Out(1),
                "is_closing": Out(int(bool(folding.closings))),
                "valid": Out(1),
                "step": Out(step_layout(folding).size),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        folding, turns = self._folding, self._turns
        cursor = Cursor(m, folding.layout, len(turns), self.advance)
        m.d.comb += self.at_end.eq(cursor.at_end)
        if folding.closings:
            last = sum(bool(each.columns) for each in turns) - 1
            has_no_more_columns = cursor.turn >= last if last else 1
            with m.If(self.advance & cursor.ends_turn):
                m.d.sync += self.is_closing.eq(has_no_more_columns & ~self.at_end)

        step: Any = step_layout(folding)(self.step)
        for way, shift in enumerate(self.to_columns):
            runs = [each.columns[way] if each.columns else Run(0, 0) for each in turns]
            self._move(m, cursor, f"columns_{way}", runs, step.to_columns[way], shift, True)
            if way == 0:
                self._place(m, cursor, "columns", runs, step)
        for i in folding.sockets:
            self._socket(m, cursor, i, step.sockets[i])
        m.d.comb += [
            step.is_last.eq(delayed(m, self.at_end, "is_last", cycles=self.latency)),
            step.is_closing.eq(delayed(m, self.is_closing, "was_closing", cycles=self.latency)),
            step.is_target.eq(cursor.table("is_target", [each.is_target for each in turns])),
            self.valid.eq(history(m, self.advance, "valid", self.latency, has_reset=True)[-1]),
        ]
        return m

    def _socket(self, m: Module, cursor: Cursor, i: int, socket: Any) -> None:
        name, own = f"socket_{i}", [each.visits[i] for each in self._turns]
        # An idle socket repeats a real visit, so that it adds no new entry to any table.
        spare = next(filter(None, own), Visit(Run(0, 0), 0))
        visits = [visit or spare for visit in own]
        runs = [visit.run for visit in visits]
        self._place(m, cursor, name, runs, socket.visit)
        self._move(m, cursor, name, runs, socket.to_checks, self.to_checks[i], True)
        self._move(m, cursor, f"{name}_out", runs, socket.to_variables, self.to_variables[i], False)
        m.d.comb += socket.bank.eq(cursor.table(f"{name}_bank", [v.bank for v in visits]))
        m.d.comb += socket.is_idle.eq(cursor.table(f"{name}_is_idle", [not v for v in own]))
        for field, entries in {
            "position": [v.position for v in visits],
            "is_first": [v.is_first for v in visits],
            "is_last": [v.is_last for v in visits],
            "is_even": [v.weight % 2 == 0 for v in visits],
            "is_lone": [v.weight == 1 for v in visits],
            "partners": [v.partners for v in visits],
        }.items():
            if len(socket.visit[field]):
                m.d.comb += socket.visit[field].eq(cursor.table(f"{name}_{field}", entries))

    def _place(self, m: Module, cursor: Cursor, name: str, runs: Sequence[Run], place: Any) -> None:
        is_uneven = self._folding.layout.is_uneven
        m.d.comb += [
            place.address.eq(cursor.address(name, runs, ahead=is_uneven)),
            place.source.eq(cursor.address(f"{name}_source", runs)),
        ]
        if is_uneven:
            written = self._stored_starts(runs, ahead=1)
            m.d.comb += place.is_short.eq(cursor.window(f"{name}_is_short", written, written, 1))

    def _move(
        self,
        m: Module,
        cursor: Cursor,
        name: str,
        runs: Sequence[Run],
        move: Any,
        shift: Shift,
        to_stored: bool,
    ) -> None:
        starts = [run.start for run in runs]
        if not self._folding.layout.is_uneven:
            m.d.comb += move.amount.eq(cursor.rotation(name, starts, shift))
            return
        stored = self._stored_starts(runs, ahead=to_stored)
        sources, targets = (starts, stored) if to_stored else (stored, starts)
        m.d.comb += [
            move.amount.eq(cursor.window(f"{name}_amount", sources, targets, shift.levels)),
            move.is_short.eq(cursor.window(f"{name}_takes_short", sources, sources, 1)),
            move.opens_turn.eq(cursor.opens_turn),
        ]

    def _stored_starts(self, runs: Sequence[Run], *, ahead: int) -> list[int]:
        layout = self._folding.layout
        return [layout.start_of(layout.first_word(run.start) + ahead) for run in runs]
