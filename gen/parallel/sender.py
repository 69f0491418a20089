"""The output side of the parallel core, which cuts words into beats."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..interface import Interface
from ..units.unit import Unit


class Sender(Unit):
    """Cuts a word into beats, and pads the last with zeros.

    Latency: none, combinational.

    The words have so many `bits`, and any fill is sent with the padding.

    Ports:
        i: the words to send.
        o, last: the beats.
    """

    kind = "sender"

    def __init__(self, interface: Interface, bits: int) -> None:
        self._interface = interface
        self.has_clock = self.has_reset = interface.beats_out > 1
        words, beats = stream.Signature(bits), stream.Signature(interface.width)
        super().__init__(i=In(words), o=Out(beats), last=Out(1))

    def circuit(self) -> Module:
        m = Module()
        beats, width = self._interface.beats_out, self._interface.width
        m.d.comb += self.o.valid.eq(self.i.valid)
        if beats == 1:
            m.d.comb += [self.o.payload.eq(self.i.payload), self.i.ready.eq(self.o.ready)]
            m.d.comb += self.last.eq(1)
            return m

        padded = Signal(beats * width)
        position = Signal(range(beats))
        with m.If(self.i.valid & self.o.ready):
            m.d.sync += position.eq(Mux(self.last, 0, position + 1))
        m.d.comb += [
            padded.eq(self.i.payload),
            self.o.payload.eq(padded.word_select(position, width)),
            self.last.eq(position == beats - 1),
            self.i.ready.eq(self.o.ready & self.last | ~self.i.valid),
        ]
        return m
