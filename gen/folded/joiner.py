"""Where each word meets the syndrome that it is to be decoded to."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..interface import Interface
from ..units.framer import Framer
from ..units.ram import advanced, stored
from ..units.registers import named
from ..units.timetable import Timetable
from ..units.unit import Unit


class Joiner(Unit):
    """Sends each word's beats, then its syndrome's. It holds a syndrome, so either may come first.

    Ports:
        i, word_described, word_misframed, word_limit: from the framer.
        syndrome, syndrome_last: the core's second input.
        o: the beats of both.
        described, misframed, limit: as the framer's, for both, one cycle after their last beat.
    """

    kind = "joiner"

    def __init__(self, interface: Interface) -> None:
        self._interface = interface
        beats = stream.Signature(interface.width)
        super().__init__(
            {
                "i": In(beats),
                "word_described": In(1),
                "word_misframed": In(1),
                "word_limit": In(interface.limit_bits),
                "syndrome": In(beats),
                "syndrome_last": In(1),
                "o": Out(beats),
                "described": Out(1),
                "misframed": Out(1),
                "limit": Out(interface.limit_bits),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        first, beats = self._interface.beats_in, self._interface.syndrome_beats
        framer = Framer("syndrome_framer", width=self._interface.width, beats=beats)
        m.submodules.framer = framer
        wiring.connect(m, wiring.flipped(self.syndrome), framer.i)

        passes = named(m, self.o.valid & self.o.ready, "passes")
        sending = Timetable(m, "sending", first + beats, passes)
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
        m.d.sync += [
            is_running.eq(1),
            is_held.eq(framer.completes | is_held & ~self.described),
            is_unread.eq(framer.completes | is_unread & ~(advance & reading.at_end)),
            self.described.eq(passes & sending.at_end),
        ]
        bad_word = Signal(reset_less=True)
        bad_syndrome = Signal(reset_less=True)
        limit = Signal(len(self.limit), reset_less=True)
        with m.If(self.word_described):
            m.d.sync += [bad_word.eq(self.word_misframed), limit.eq(self.word_limit)]
        with m.If(framer.described):
            m.d.sync += bad_syndrome.eq(framer.misframed)
        m.d.comb += [
            framer.last.eq(self.syndrome_last),
            framer.has_room.eq(is_running & ~is_held),
            framer.o.ready.eq(1),
            advance.eq(~has_beat | in_syndrome & self.o.ready),
            self.i.ready.eq(self.o.ready & ~in_syndrome),
            self.o.valid.eq(Mux(in_syndrome, has_beat, self.i.valid)),
            self.o.payload.eq(Mux(in_syndrome, beat, self.i.payload)),
            self.misframed.eq(bad_word | bad_syndrome),
            self.limit.eq(limit),
        ]
        return m
