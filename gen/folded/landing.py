"""From a stream whose data trails its handshake back to a plain one."""

from amaranth import Cat, Module, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..units.ram import WriteThroughRam
from ..units.registers import counter, delayed, history
from ..units.unit import Unit


class Landing(Unit):
    """A short queue, which takes a word only if there will be room when its payload comes.

    Ports:
        i, i_last: the payload follows the rest by `lag` cycles.
        o, o_last: the same words, `lag` + 1 cycles or more after they were taken.
    """

    def __init__(self, width: int, lag: int) -> None:
        self.kind, self._lag = f"landing_{width}", lag
        words = stream.Signature(width)
        super().__init__({"i": In(words), "i_last": In(1), "o": Out(words), "o_last": Out(1)})

    def circuit(self) -> Module:
        m = Module()
        # At the full rate lag + 1 words are under way, and that must be less than half.
        places = range(2 << (self._lag + 1).bit_length())
        width, takes = len(self.i.payload) + 1, self.i.valid & self.i.ready
        m.submodules.words = words = WriteThroughRam(width=width, depth=len(places))
        lands = history(m, takes, "lands", self._lag, has_reset=True)[-1]
        claimed, landed = counter(m, places, takes, "claimed"), counter(m, places, lands, "landed")
        oldest = Signal(places)
        m.d.comb += [
            words.write.eq(lands),
            words.write_address.eq(landed),
            words.write_data.eq(
                Cat(self.i.payload, delayed(m, self.i_last, "was_last", cycles=self._lag))
            ),
            words.read.eq(1),
            words.read_address.eq(oldest + (self.o.valid & self.o.ready)),
            Cat(self.o.payload, self.o_last).eq(words.read_data),
        ]
        m.d.sync += [
            oldest.eq(words.read_address),
            self.o.valid.eq(lands | (landed != words.read_address)),
            self.i.ready.eq(~(claimed - oldest)[len(oldest) - 1]),
        ]
        return m
