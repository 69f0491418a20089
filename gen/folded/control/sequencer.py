"""The schedule in hardware, which gives each step its addresses and shift amounts."""

import functools
from typing import Any, NamedTuple

from amaranth import Module
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...units.registers import delayed, history
from ...units.unit import Unit
from ..plan.folding import Folding
from ..plan.layout import Shift
from ..plan.schedule import Scan, Schedule, Visit
from .addresses import ADDRESS_LATENCY, AddressGenerator


class _Struct(data.StructLayout):
    """A struct that remembers its size, which Amaranth would add up again at every access."""

    @functools.cached_property
    def size(self) -> int:
        return super().size


def _address_fields(folding: Folding, words: int) -> dict[str, Any]:
    """The fields that locate a step, which reads `source` and writes `address`."""
    return {
        "source": range(words),
        "address": range(words),
        "is_short": int(folding.layout.is_uneven),
    }


def visit_layout(folding: Folding) -> data.StructLayout:
    """The controls of a bank for one step. `is_even` and `is_single` describe the row weight."""
    return _Struct(
        {
            **_address_fields(folding, max(folding.depths)),
            "position": folding.position_bits,
            "is_first": 1,
            "is_last": 1,
            "is_even": 1,
            "is_single": 1,
            "partners": max(map(len, folding.partners)),
        }
    )


def step_layout(folding: Folding) -> data.StructLayout:
    """All the controls for one step. A flag that the code never sets has no bits."""
    # The flags of a shifter's controls describe its input in an uneven layout.
    flag = int(folding.layout.is_uneven)
    control = _Struct(
        {"amount": range(folding.lanes + flag), "is_short": flag, "starts_turn": flag}
    )
    can_idle = folding.merges or folding.has_targets or any(None in x for x in folding.groups)
    socket = {
        "bank": range(len(folding.depths)),
        "to_variables": control,
        "to_checks": control,
        "visit": visit_layout(folding),
        "is_idle": int(bool(can_idle)),
    }
    return _Struct(
        {
            **_address_fields(folding, folding.steps),
            "to_columns": data.ArrayLayout(control, len(folding.ways)),
            "sockets": data.ArrayLayout(_Struct(socket), len(folding.sockets)),
            "is_last": 1,
            "is_merge": int(bool(folding.merges)),
            "is_target": int(folding.has_targets),
            "from_columns": data.ArrayLayout(control, len(folding.ways) * bool(folding.soft_bits)),
        }
    )


class ShiftRanges(NamedTuple):
    """Holds the shifter that each socket or way needs for a schedule, in each direction."""

    to_variables: list[Shift]
    to_checks: list[Shift]
    to_columns: list[Shift]
    from_columns: list[Shift]

    @classmethod
    def of(cls, folding: Folding, schedule: Schedule) -> "ShiftRanges":
        layout, turns = folding.layout, [turn for turn in schedule.turns if turn.columns]
        by_way = [{turn.columns[way].start for turn in turns} for way in folding.ways]
        by_socket = [
            {visit.scan.start for visit in visits if visit}
            for visits in zip(*(turn.visits for turn in turns), strict=True)
        ]
        return cls(
            to_variables=[layout.shift(starts, to_stored=False) for starts in by_socket],
            to_checks=[layout.shift(starts, to_stored=True) for starts in by_socket],
            to_columns=[layout.shift(starts, to_stored=True) for starts in by_way],
            from_columns=[layout.shift(starts, to_stored=False) for starts in by_way],
        )

    @property
    def levels(self) -> int:
        """The multiplexer levels of the deepest."""
        return max(x.levels for x in (*self.to_checks, *self.to_columns))


class Sequencer(Unit):
    """Steps through the schedule of a pass, over and over, and gives each step's RAM addresses,
    shift amounts and flags. Its tables have one entry for each block column.

    Ports:
        advance: take a step.
        at_end: the step that is due is the last of the pass.
        is_merge: the step that is due merges check states, and takes no columns.
        valid, step: the controls for a step that was taken.
    """

    latency = ADDRESS_LATENCY

    def __init__(self, kind: str, folding: Folding, schedule: Schedule) -> None:
        self.kind = kind
        self._folding, self.schedule = folding, schedule
        shifts = ShiftRanges.of(folding, schedule)
        self.to_variables, self.to_checks, self.to_columns, self.from_columns = shifts
        self.levels = shifts.levels
        super().__init__(
            advance=In(1),
            at_end=Out(1),
            is_merge=Out(int(bool(folding.merges))),
            valid=Out(1),
            step=Out(step_layout(folding).size),
        )

    def circuit(self) -> Module:
        m = Module()
        folding, turns = self._folding, self.schedule.turns
        generator = AddressGenerator(m, folding.layout, len(turns), self.advance)
        m.d.comb += self.at_end.eq(generator.at_end)
        if folding.merges:
            last = sum(bool(each.columns) for each in turns) - 1
            has_no_more_columns = generator.turn >= last if last else 1
            with m.If(self.advance & generator.ends_turn):
                m.d.sync += self.is_merge.eq(has_no_more_columns & ~self.at_end)

        step: Any = step_layout(folding)(self.step)
        for way, shift in enumerate(self.to_columns):
            scans = [each.columns[way] if each.columns else Scan(0, 0) for each in turns]
            generator.drive_shifter(f"columns_{way}", scans, shift, step.to_columns[way])
            if folding.soft_bits:
                back, control = self.from_columns[way], step.from_columns[way]
                generator.drive_shifter(f"reliabilities_{way}", scans, back, control)
            if way == 0:
                generator.drive_addresses("columns", scans, step)
        for i in folding.sockets:
            self._drive_socket(m, generator, i, step.sockets[i])
        m.d.comb += [
            step.is_last.eq(delayed(m, self.at_end, "is_last", cycles=self.latency)),
            step.is_merge.eq(delayed(m, self.is_merge, "was_merge", cycles=self.latency)),
            step.is_target.eq(generator.table("is_target", [each.is_target for each in turns])),
            self.valid.eq(history(m, self.advance, "valid", self.latency, has_reset=True)[-1]),
        ]
        return m

    def _drive_socket(self, m: Module, generator: AddressGenerator, i: int, socket: Any) -> None:
        name, own = f"socket_{i}", [each.visits[i] for each in self.schedule.turns]
        # An idle socket repeats a real visit, so that it adds no new entry to any table.
        spare = next(filter(None, own), Visit(Scan(0, 0), 0))
        visits = [visit or spare for visit in own]
        scans = [visit.scan for visit in visits]
        generator.drive_addresses(name, scans, socket.visit)
        generator.drive_shifter(name, scans, self.to_checks[i], socket.to_checks)
        generator.drive_shifter(f"{name}_c2v", scans, self.to_variables[i], socket.to_variables)
        m.d.comb += socket.bank.eq(generator.table(f"{name}_bank", [v.bank for v in visits]))
        m.d.comb += socket.is_idle.eq(generator.table(f"{name}_is_idle", [not v for v in own]))
        for field, entries in {
            "position": [v.position for v in visits],
            "is_first": [v.is_first for v in visits],
            "is_last": [v.is_last for v in visits],
            "is_even": [v.weight % 2 == 0 for v in visits],
            "is_single": [v.weight == 1 for v in visits],
            "partners": [v.partners for v in visits],
        }.items():
            if len(socket.visit[field]):
                m.d.comb += socket.visit[field].eq(generator.table(f"{name}_{field}", entries))
