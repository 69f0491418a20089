"""Buffers the encoder's frames, since none may leave before its `tlast` has proved it good."""

from typing import Any

import numpy as np
from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ...golden.code import Indices
from ..stream.links import ADMISSION, descriptions, strobe
from ..units.linear import picked, sparse_product
from ..units.ram import advanced, stored
from ..units.registers import counter, named
from ..units.timetable import Timetable
from ..units.unit import Unit
from .plan import Plan


class FrameStore(Unit):
    """Stores each frame's message and parity in a slot of two RAMs, and sends them as one codeword.
    A misframed message is sent as zeros.

    Latency: 3 cycles from a frame's last beat of parity to its first beat out.

    Ports:
        admission: a slot is free, and a frame's last beat takes it.
        described: whether the newest frame has a framing error.
        message: a beat of the codeword, with zeros for its parity.
        parity: a beat from the solver.
        o, last, user: the beats of the codeword, and {framing error, good}.
    """

    kind = "store"

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            admission=In(ADMISSION),
            described=In(descriptions(0)),
            message=In(strobe(beat=plan.width)),
            parity=In(strobe(beat=plan.width)),
            o=Out(stream.Signature(plan.width)),
            last=Out(1),
            user=Out(2),
        )

    def circuit(self) -> Module:
        m = Module()
        plan, advance = self._plan, self.o.ready
        slots = range(plan.slots)
        in_use = Signal(range(plan.slots + 1))
        finished = Signal(range(plan.slots + 1))
        is_done = named(m, finished.any(), "is_done")
        reads = named(m, advance & is_done, "reads")
        reading = Timetable(m, "reading", plan.beats, reads)
        in_tail = reading.during(range(plan.head_beats, plan.beats))
        reading_tail = Timetable(m, "reading_tail", plan.tail_beats, reads & in_tail)
        fetched = named(m, reads & reading.at_end, "fetched")
        slot = counter(m, slots, fetched, "fetched_count")

        flags = Signal(plan.slots, name="misframed_slots", reset_less=True)
        arriving = counter(m, slots, self.described.valid, "arriving")
        for each in slots:
            with m.If(self.described.valid & (arriving == each)):
                m.d.sync += flags[each].eq(self.described.misframed)
        early, misframed = advanced(m, flags.bit_select(slot, 1), "is_misframed", advance)
        lacks_parity, _ = advanced(m, ~in_tail, "lacks_parity", advance)

        def kept(
            name: str, part: Any, bits: Indices, steps: int, beats: int, place: Value, blank: Value
        ) -> tuple[Value, Value]:
            """Store the lanes of `part` that carry `bits`, in the first `beats` of every `steps`.

            Return the beat that is read at `place`, and a pulse for a frame's last write.
            """
            writing = Timetable(m, name, steps, part.valid)
            ends = named(m, part.valid & writing.at_end, f"{name}_ends")
            lanes = np.unique(bits % plan.width)
            read = stored(
                m,
                name,
                picked(part.beat, lanes),
                depth=plan.slots * beats,
                write=part.valid & writing.during(range(beats)),
                write_address=Cat(counter(m, slots, ends, f"{name}_slot"), writing.step),
                read_address=Cat(slot, place),
                advance=advance,
                blank=blank,
            )
            return sparse_product(read, np.arange(len(lanes)), lanes, plan.width), ends

        tail, place, blank = plan.tail_beats, reading_tail.step, early | lacks_parity
        message, _ = kept(
            "messages", self.message, plan.message, plan.period, plan.beats, reading.step, early
        )
        parity, finishes = kept("parities", self.parity, plan.parity, tail, tail, place, blank)

        # Low during reset, in which a beat that was taken would be lost.
        is_running = Signal()
        m.d.sync += is_running.eq(1)
        for count, enters in (in_use, self.admission.completes), (finished, finishes):
            with m.If(enters & ~fetched):
                m.d.sync += count.eq(count + 1)
            with m.Elif(fetched & ~enters):
                m.d.sync += count.eq(count - 1)
        m.d.comb += [
            self.admission.has_room.eq(is_running & ~in_use[-1]),
            self.o.valid.eq(advanced(m, is_done, "valid", advance)[1]),
            self.o.payload.eq(message | parity),
            self.last.eq(advanced(m, reading.at_end, "is_last", advance)[1]),
            self.user.eq(Cat(~misframed, misframed)),
        ]
        return m
