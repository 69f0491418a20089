"""A serial port with eight data bits, no parity and one stop bit."""

from amaranth import Cat, Module, Signal
from amaranth.lib.wiring import In, Out

from ..units.registers import delayed
from ..units.unit import Unit

_BITS = 10  # start, data and stop


class UartReceiver(Unit):
    """Receives bytes from a serial line, with eight data bits, no parity and one stop bit.

    Latency: a byte is `valid` about 3 cycles after the middle of its stop bit.

    Ports:
        line: the serial input, which may be asynchronous.
        data, valid: each byte, for one cycle.
    """

    kind = "uart_receiver"

    def __init__(self, bit_cycles: int) -> None:
        self._bit_cycles = bit_cycles
        super().__init__(line=In(1), data=Out(8), valid=Out(1))

    def circuit(self) -> Module:
        m = Module()
        line = delayed(m, self.line, "synchronised", cycles=2)
        bits_left = Signal(range(_BITS + 1))
        timer = Signal(range(self._bit_cycles))

        m.d.sync += self.valid.eq(0)
        with m.If(bits_left == 0):
            # From the start bit's edge, half a bit leads to the middle of each.
            m.d.sync += timer.eq(self._bit_cycles // 2 - 1)
            with m.If(~line):
                m.d.sync += bits_left.eq(_BITS)
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():
            m.d.sync += [timer.eq(self._bit_cycles - 1), bits_left.eq(bits_left - 1)]
            with m.If((bits_left == _BITS) & line):  # a glitch, and no start bit
                m.d.sync += bits_left.eq(0)
            with m.Elif(bits_left == 1):
                m.d.sync += self.valid.eq(line)
            with m.Else():
                m.d.sync += self.data.eq(Cat(self.data[1:], line))
        return m


class UartTransmitter(Unit):
    """Sends bytes on a serial line, with eight data bits, no parity and one stop bit.

    Latency: 1 cycle from the handshake of `valid` and `ready` to the start bit.
    """

    kind = "uart_transmitter"

    def __init__(self, bit_cycles: int) -> None:
        self._bit_cycles = bit_cycles
        super().__init__(data=In(8), valid=In(1), ready=Out(1, init=1), line=Out(1))

    def circuit(self) -> Module:
        m = Module()
        shifter = Signal(9, init=1)
        bits_left = Signal(range(_BITS))
        timer = Signal(range(self._bit_cycles))

        m.d.comb += self.line.eq(shifter[0])
        m.d.sync += timer.eq(self._bit_cycles - 1)
        with m.If(self.ready):
            with m.If(self.valid):
                m.d.sync += [
                    shifter.eq(Cat(0, self.data)),
                    bits_left.eq(_BITS - 1),
                    self.ready.eq(0),
                ]
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():
            m.d.sync += [
                shifter.eq(Cat(shifter[1:], 1)),
                bits_left.eq(bits_left - 1),
                self.ready.eq(bits_left == 0),
            ]
        return m
