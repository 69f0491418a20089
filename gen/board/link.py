"""The tester's end of the serial protocol, which receives commands and sends reports."""

from amaranth import Cat, Module, Signal
from amaranth.lib.wiring import In, Out

from ..units.registers import named
from ..units.unit import Unit, drive
from .protocol import CHECKED_BYTES, CRC, PACKET_BYTES, SEPTET, VALUE_BITS
from .uart import UartReceiver, UartTransmitter


class PacketReceiver(Unit):
    """Receives the host's packets over a UART, and checks their CRC.

    Latency: 2 cycles from the UART's last byte to `valid`.

    Ports:
        line: the serial input.
        command, value, valid: an undamaged packet, which holds until the next byte.
    """

    kind = "packet_receiver"

    def __init__(self, bit_cycles: int) -> None:
        self._bit_cycles = bit_cycles
        super().__init__(line=In(1), command=Out(SEPTET), value=Out(VALUE_BITS), valid=Out(1))

    def circuit(self) -> Module:
        m = Module()
        m.submodules.uart = uart = UartReceiver(self._bit_cycles)
        m.submodules.crc = crc = CRC.create()
        septet, is_first = uart.data[:SEPTET], uart.data[SEPTET]
        drive(m, uart, line=self.line)
        drive(m, crc, data=septet, valid=uart.valid, start=uart.valid & is_first)

        received = Signal(range(PACKET_BYTES + 1), init=PACKET_BYTES)
        complete = Signal()
        m.d.sync += [complete.eq(0), self.valid.eq(complete & crc.match_detected)]
        with m.If(uart.valid & is_first):
            m.d.sync += [self.command.eq(septet), received.eq(1)]
        with m.Elif(uart.valid & (received != PACKET_BYTES)):
            m.d.sync += [received.eq(received + 1), complete.eq(received == PACKET_BYTES - 1)]
            with m.If(received < CHECKED_BYTES):
                m.d.sync += self.value.eq(Cat(self.value[SEPTET:], septet))
        return m


class Reporter(Unit):
    """Sends a report to the host over a UART, as one packet for each field.

    Latency: 2 cycles from `start` to the first start bit, if the line is idle.

    Ports:
        start, busy: send a report, unless one is being sent.
        field, value: the index of the field that is due, and its value.
        line: the serial output.
    """

    kind = "reporter"

    def __init__(self, bit_cycles: int, *, fields: int) -> None:
        self._bit_cycles, self._fields = bit_cycles, fields
        super().__init__(
            start=In(1), busy=Out(1), field=Out(range(fields)), value=In(VALUE_BITS), line=Out(1)
        )

    def circuit(self) -> Module:
        m = Module()
        m.submodules.uart = uart = UartTransmitter(self._bit_cycles)
        m.submodules.crc = crc = CRC.create()
        sent = Signal(range(PACKET_BYTES))
        unsent = Signal(VALUE_BITS, reset_less=True)
        moves = named(m, self.busy & uart.ready, "sends_byte")
        is_checked = sent < CHECKED_BYTES

        with m.If(sent == 0):
            m.d.comb += uart.data.eq(self.field | 1 << SEPTET)
        with m.Elif(is_checked):
            m.d.comb += uart.data.eq(unsent[:SEPTET])
        with m.Elif(sent == CHECKED_BYTES):
            m.d.comb += uart.data.eq(crc.crc[:SEPTET])
        with m.Else():
            m.d.comb += uart.data.eq(crc.crc[SEPTET:])
        m.d.comb += [self.line.eq(uart.line), uart.valid.eq(self.busy)]
        drive(m, crc, data=uart.data, valid=moves & is_checked, start=moves & (sent == 0))

        with m.If(self.start & ~self.busy):
            m.d.sync += [self.busy.eq(1), self.field.eq(0)]
        with m.If(moves):
            m.d.sync += [sent.eq(sent + 1), unsent.eq(unsent[SEPTET:])]
            with m.If(sent == 0):
                m.d.sync += unsent.eq(self.value)
            with m.If(sent == PACKET_BYTES - 1):
                m.d.sync += [
                    sent.eq(0),
                    self.field.eq(self.field + 1),
                    self.busy.eq(self.field != self._fields - 1),
                ]
        return m
