"""Moves the bits of a stream's frames to other places, to insert or remove shortened bits."""

from typing import NamedTuple

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ...golden.code import Indices
from ..units.linear import Moves, Switchboard
from ..units.registers import named
from ..units.timetable import Marks, Timetable
from ..units.unit import Unit
from .arrivals import Arrivals, paced
from .axis import SkidBuffer


class Places(NamedTuple):
    """The positions of some bits, in rising order, in a frame that is `beats` long."""

    bits: Indices
    beats: int


class Repacker(Unit):
    """Moves chosen bits of each frame to new places, drops the others, and fills gaps with zeros.

    The bits at `sources` go to `targets`. Where it only opens gaps or only closes them, it keeps
    up with its longer side. A frame's last beat does not leave before its last has come.

    Latency: a beat leaves 1 cycle after the last of its bits has come, at the earliest.

    Ports:
        i, side: the beats, and what is to travel with their frame.
        o, last, late_side: the new beats, a mark on the last, and what travelled with them.
    """

    def __init__(
        self,
        kind: str,
        width: int,
        sources: Places,
        targets: Places,
        *,
        side_bits: int = 0,
        planes: int = 1,
    ) -> None:
        self.kind = kind
        self._sources, self._targets, self._planes = sources, targets, planes
        super().__init__(
            i=In(stream.Signature(planes * width)),
            side=In(side_bits),
            o=Out(stream.Signature(planes * width)),
            last=Out(1),
            late_side=Out(side_bits),
        )

    def notes(self) -> list[str]:
        return [f"A payload is {self._planes} such beats side by side."] * (self._planes > 1)

    def circuit(self) -> Module:
        m = Module()
        size, width = len(self.i.payload), len(self.i.payload) // self._planes
        takes, gives, moves = _schedule(self._sources, self._targets, width)
        leaving = Cat(self.o.payload, self.last, self.late_side)
        m.submodules.buffer = buffer = SkidBuffer(len(leaving), is_at_port=False)

        advance = Signal()
        timetable = Timetable(m, "repacking", len(takes), advance)
        is_taking = timetable.during(np.flatnonzero(takes))
        can_step = named(m, self.i.valid | ~is_taking, "can_step")
        kept, begun = (Signal(size, name=name, reset_less=True) for name in ("kept", "begun"))
        kept_side = Signal(len(self.side), reset_less=True)
        switchboard, planes = Switchboard.of(timetable, moves, width), []
        for i in range(self._planes):
            window = Cat(x.word_select(i, width) for x in (kept, self.i.payload, begun))
            planes.append(switchboard.product(m, window, name="gated" + f"_plane_{i}" * bool(i)))
        beat = named(m, Cat(planes), "beat")
        with m.If(advance):
            m.d.sync += begun.eq(beat)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [kept.eq(self.i.payload), kept_side.eq(self.side)]
        m.d.comb += [
            advance.eq(can_step & buffer.i.ready),
            self.i.ready.eq(is_taking & buffer.i.ready),
            buffer.i.valid.eq(can_step & timetable.during(np.flatnonzero(gives))),
            buffer.i.payload.eq(Cat(beat, timetable.at_end, Mux(is_taking, self.side, kept_side))),
            leaving.eq(buffer.o.payload),
            self.o.valid.eq(buffer.o.valid),
            buffer.o.ready.eq(self.o.ready),
        ]
        return m


def repacking_cycles(sources: Places, targets: Places, width: int) -> int:
    """Count the cycles that a `Repacker` takes for a frame."""
    return len(_schedule(sources, targets, width)[0])


def repacked(beats: Arrivals, sources: Places, targets: Places, width: int) -> Arrivals:
    """Find when a `Repacker` gives its beats, if those that it takes come in these cycles."""
    takes, gives, _ = _schedule(sources, targets, width)
    return paced(beats[np.cumsum(takes) - 1])[gives] + SkidBuffer.latency


def _schedule(sources: Places, targets: Places, width: int) -> tuple[Marks, Marks, Moves]:
    """Plan whether each step takes a beat, whether it gives one, and which bits it moves.

    The bits come from the beat that was taken last, the one on offer, and the one that is begun.
    """
    source_beats, source_lanes = np.divmod(sources.bits, width)
    target_beats, target_lanes = np.divmod(targets.bits, width)
    # The beats that must have come before each can leave.
    needed = np.ones(targets.beats, dtype=np.intp)
    np.maximum.at(needed, target_beats, source_beats + 1)
    needed[-1] = sources.beats
    needed = np.maximum.accumulate(needed)
    before = np.append(0, needed[:-1])
    lengths = np.maximum(needed - before, 1)
    firsts = np.cumsum(lengths) - lengths

    takes = np.repeat(needed > before, lengths)
    gives = np.zeros(len(takes), dtype=bool)
    gives[firsts + lengths - 1] = True
    waits = source_beats - before[target_beats]
    steps = firsts[target_beats] + np.maximum(waits, 0)
    moves = steps, source_lanes + width * (waits >= 0), target_lanes
    # A beat that has a bit and is not yet whole is carried on to the next step.
    begins = np.full(targets.beats, len(takes))
    np.minimum.at(begins, target_beats, steps)
    carrying = np.flatnonzero(np.arange(len(takes)) > np.repeat(begins, lengths))
    lanes = np.tile(np.arange(width), len(carrying))
    carries = np.repeat(carrying, width), 2 * width + lanes, lanes
    return takes, gives, Moves(*map(np.concatenate, zip(moves, carries, strict=True)))
