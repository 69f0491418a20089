"""Joins each received word with the syndrome that it is to be decoded to."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..interface import Interface
from ..units.ram import advanced, stored
from ..units.registers import named
from ..units.timetable import Timetable
from ..units.unit import Unit
from .framer import Framer
from .links import axis_stream, descriptions


class SyndromeAppender(Unit):
    """Sends each word's beats, and then the beats of its target syndrome. It buffers one syndrome,
    so either may arrive first.

    Latency: none for a word's beats. A syndrome can start to leave 3 cycles after it is complete.

    Ports:
        i, word_described: the received words, with their framing errors and iteration limits.
        syndrome: the core's second input stream.
        o, described: the beats of both, and 1 cycle after the last, their joint description.
    """

    kind = "syndrome_appender"

    def __init__(self, interface: Interface) -> None:
        self._interface = interface
        beats = stream.Signature((1 + interface.soft_bits) * interface.width)
        described = descriptions(interface.limit_bits, interface.soft_bits)
        inputs = {"i": In(beats), "word_described": In(described)}
        inputs["syndrome"] = In(axis_stream(interface.width))
        super().__init__(**inputs, o=Out(beats), described=Out(described))

    def circuit(self) -> Module:
        m = Module()
        first, beats = self._interface.beats_in, self._interface.syndrome_beats
        m.submodules.framer = framer = Framer("syndrome_framer", self._interface.width, beats)
        wiring.connect(m, wiring.flipped(self.syndrome), framer.i)

        beat_leaves = named(m, self.o.valid & self.o.ready, "beat_leaves")
        sending = Timetable(m, "sending", first + beats, beat_leaves)
        in_syndrome = sending.during(range(first, first + beats))
        is_running = Signal()
        is_held = Signal()
        is_unread = Signal()
        advance = Signal()
        reading = Timetable(m, "reading", beats, advance & is_unread)
        _, has_beat = advanced(m, is_unread, "has_beat", advance)
        beat = stored(
            m,
            "syndromes",
            framer.o.payload,
            depth=max(2, beats),
            write=framer.o.valid,
            write_address=Timetable(m, "writing", beats, framer.o.valid).step,
            read_address=reading.step,
            advance=advance,
        )
        completes, word = framer.admission.completes, self.word_described
        m.d.sync += [
            is_running.eq(1),
            is_held.eq(completes | is_held & ~self.described.valid),
            is_unread.eq(completes | is_unread & ~(advance & reading.at_end)),
            self.described.valid.eq(beat_leaves & sending.at_end),
        ]
        word_was_misframed = Signal(reset_less=True)
        syndrome_was_misframed = Signal(reset_less=True)
        limit = Signal(len(word.limit), name="held_limit", reset_less=True)
        was_soft = Signal(len(word.is_soft), reset_less=True)
        with m.If(word.valid):
            m.d.sync += [word_was_misframed.eq(word.misframed), limit.eq(word.limit)]
            m.d.sync += was_soft.eq(word.is_soft)
        with m.If(framer.described.valid):
            m.d.sync += syndrome_was_misframed.eq(framer.described.misframed)
        bits, reliabilities = self.i.payload[: len(beat)], self.i.payload[len(beat) :]
        m.d.comb += [
            framer.admission.has_room.eq(is_running & ~is_held),
            framer.o.ready.eq(1),
            advance.eq(~has_beat | in_syndrome & self.o.ready),
            self.i.ready.eq(self.o.ready & ~in_syndrome),
            self.o.valid.eq(Mux(in_syndrome, has_beat, self.i.valid)),
            self.o.payload.eq(Cat(Mux(in_syndrome, beat, bits), reliabilities)),
            self.described.misframed.eq(word_was_misframed | syndrome_was_misframed),
            self.described.limit.eq(limit),
            self.described.is_soft.eq(was_soft),
        ]
        return m
