"""Detects erased flash pages at a core's input, and sends them as all ones at its output.

Such a word passes the nodes by, as a clean one does.
"""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..interface import Interface
from ..units.registers import COUNTING_LATENCY, count_ones, history, named
from ..units.unit import Unit
from .links import strobe


class ZeroCounter(Unit):
    """Counts the zeros of each received word, until there are too many for an erased page. The
    latency is from the word's last beat.

    Ports:
        valid, ready, data, last: the core's input, which it only watches.
        is_soft: the word is a soft read, and so not an erased page.
        counted: whether the word is an erased page. A misframed word may give either answer.
    """

    kind = "zero_counter"
    latency = COUNTING_LATENCY + 1

    def __init__(self, config: CoreConfig) -> None:
        self._n, self._most = len(config.spec.code.sent_positions), config.spec.erased_zeros or 0
        self._beats, soft = config.beats, In(min(config.spec.soft_bits, 1))
        watched = {"valid": In(1), "ready": In(1), "data": In(config.width), "last": In(1)}
        super().__init__(**watched, is_soft=soft, counted=Out(strobe(is_erased=1)))

    def circuit(self) -> Module:
        m = Module()
        width = min(len(self.data), self._n)
        zeros = named(m, ~self.data[:width] & self._sent_bits(m, width), "zeros")
        count = count_ones(m, zeros, "count")
        beat = history(m, self.valid & self.ready, "beat", COUNTING_LATENCY, has_reset=True)[-1]
        last = history(m, self.last, "was_last", COUNTING_LATENCY)[-1]
        was_soft = history(m, self.is_soft, "was_soft", COUNTING_LATENCY)[-1]

        # The zeros that the word may still have. Once that is negative, it stays as it is.
        spare = Signal(signed(max(self._most, width).bit_length() + 1), reset_less=True)
        is_first = Signal(init=1)
        with m.If(beat):
            m.d.sync += is_first.eq(last)
            with m.If(is_first | self.counted.is_erased):
                before = Mux(is_first, self._most, spare.as_unsigned())
                m.d.sync += spare.eq(before - count)
            if len(self.is_soft):
                with m.If(was_soft):
                    m.d.sync += spare[-1].eq(1)
        m.d.sync += self.counted.valid.eq(beat & last)
        m.d.comb += self.counted.is_erased.eq(~spare[-1])
        return m

    def _sent_bits(self, m: Module, width: int) -> Value:
        """Mark the bits of a beat that are neither fill nor padding."""
        final = (self._n - 1) // len(self.data)
        if final == self._beats - 1:
            return _used_bits(self._n, width, self.last)
        position = Signal(range(self._beats))
        with m.If(self.valid & self.ready):
            m.d.sync += position.eq(Mux(self.last, 0, position + 1))
        return Mux(position > final, 0, _used_bits(self._n, width, position == final))


class OnesFiller(Unit):
    """Sets every bit of an erased page's beats but the padding.

    Ports:
        i, last, erased: a beat, whether it ends its frame, and whether that is an erased page.
        o: the beat to send.
    """

    kind = "filler"
    latency = 0
    has_clock = has_reset = False

    def __init__(self, interface: Interface) -> None:
        self._bits, width = interface.gives, interface.width
        super().__init__(i=In(width), last=In(1), erased=In(1), o=Out(width))

    def circuit(self) -> Module:
        m = Module()
        ones = _used_bits(self._bits, len(self.i), self.last)
        m.d.comb += self.o.eq(Mux(self.erased, ones, self.i))
        return m


def _used_bits(frame_bits: int, width: int, last: Value) -> Value:
    """Marks the bits of a beat that are not padding."""
    return Mux(last, (1 << (frame_bits - 1) % width + 1) - 1, (1 << width) - 1)
