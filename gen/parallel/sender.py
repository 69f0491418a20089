"""The output side of the parallel core, which cuts words into beats."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..interface import Interface
from ..units.unit import Unit


class Sender(Unit):
    """Cuts a word into beats, and pads the last with zeros.

    Latency: none, combinational.

    Ports:
        valid, word: the word to send.
        advance: the next word may take its place.
        o, last: the beats.
    """

    kind = "sender"

    def __init__(self, interface: Interface) -> None:
        self._interface = interface
        self.has_clock = self.has_reset = interface.beats_out > 1
        super().__init__(
            {
                "valid": In(1),
                "word": In(interface.gives),
                "advance": Out(1),
                "o": Out(stream.Signature(interface.width)),
                "last": Out(1),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        beats, width = self._interface.beats_out, self._interface.width
        m.d.comb += self.o.valid.eq(self.valid)
        if beats == 1:
            m.d.comb += [
                self.o.payload.eq(self.word),
                self.last.eq(1),
                self.advance.eq(self.o.ready),
            ]
            return m

        padded = Signal(beats * width)
        position = Signal(range(beats))
        with m.If(self.valid & self.o.ready):
            m.d.sync += position.eq(Mux(self.last, 0, position + 1))
        m.d.comb += [
            padded.eq(self.word),
            self.o.payload.eq(padded.word_select(position, width)),
            self.last.eq(position == beats - 1),
            self.advance.eq(self.o.ready & self.last | ~self.valid),
        ]
        return m
