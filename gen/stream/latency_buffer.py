"""Turns a stream whose data trails its handshake back into a plain stream."""

from amaranth import Cat, Module, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..units.ram import WriteThroughRam
from ..units.registers import counter, delayed, history
from ..units.unit import Unit, drive


class LatencyBuffer(Unit):
    """Realigns a stream whose payload comes a fixed number of cycles after its handshake. It is a
    short FIFO, which accepts a word only if there will be room when the payload comes.

    Latency: at least 1 cycle from the payload's arrival.

    Ports:
        i, i_last: the stream whose payload is late. `i_last` comes with the handshake.
        o, o_last: the same words as a plain stream.
    """

    def __init__(self, width: int, lag: int) -> None:
        self.kind, self._lag = f"latency_buffer_{width}", lag
        words = stream.Signature(width)
        super().__init__(i=In(words), i_last=In(1), o=Out(words), o_last=Out(1))

    def circuit(self) -> Module:
        m = Module()
        # At the full rate lag + 1 words are under way, and that must be less than half.
        places = range(2 << (self._lag + 1).bit_length())
        width, takes = len(self.i.payload) + 1, self.i.valid & self.i.ready
        m.submodules.words = words = WriteThroughRam(width=width, depth=len(places))
        arrives = history(m, takes, "arrives", self._lag, has_reset=True)[-1]
        reserved = counter(m, places, takes, "reserved")
        written = counter(m, places, arrives, "written")
        was_last = delayed(m, self.i_last, "was_last", cycles=self._lag)
        oldest = Signal(places)
        word = Cat(self.i.payload, was_last)
        drive(m, words, write=arrives, write_address=written, write_data=word)
        drive(m, words, read=1, read_address=oldest + (self.o.valid & self.o.ready))
        m.d.comb += Cat(self.o.payload, self.o_last).eq(words.read_data)
        m.d.sync += [
            oldest.eq(words.read_address),
            self.o.valid.eq(arrives | (written != words.read_address)),
            self.i.ready.eq(~(reserved - oldest)[len(oldest) - 1]),
        ]
        return m
