"""Stores the codewords that the on-chip tester sends, and plays them back."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from ..units.ram import Ram
from ..units.registers import delayed
from ..units.unit import Unit, drive


class Codewords(Unit):
    """Plays the codewords that the host has stored, beat by beat, in an endless loop. One copy
    feeds the channel and another the scoreboard, so no frame in flight need be kept.

    Latency: 1 cycle from `next` to the next beat. The first is ready 2 cycles after reset.

    Ports:
        write, address, written: store a beat. Reset keeps what is stored.
        beat, last: the current beat, and whether it ends a codeword.
        next: move on to the next beat.
    """

    kind = "codewords"

    def __init__(self, *, bits: int, beats: int, count: int) -> None:
        self._beats, self._depth = beats, beats * count
        super().__init__(
            write=In(1),
            address=In(range(self._depth)),
            written=In(bits),
            beat=Out(bits),
            last=Out(1),
            next=In(1),
        )

    def circuit(self) -> Module:
        m = Module()
        m.submodules.beats = ram = Ram(width=len(self.beat), depth=self._depth)
        address = Signal(range(self._depth), name="next_address")
        position = Signal((self._beats - 1).bit_length())
        is_last = position == self._beats - 1
        filled = Signal(2)
        with m.If(ram.read):
            m.d.sync += [
                filled.eq(Cat(1, filled)),
                address.eq(Mux(address == self._depth - 1, 0, address + 1)),
                position.eq(Mux(is_last, 0, position + 1)),
            ]
            beat, last = delayed(m, ram.read_data, "word"), delayed(m, is_last, "ends", cycles=2)
        drive(m, ram, write=self.write, write_address=self.address, write_data=self.written)
        drive(m, ram, read=self.next | ~filled[-1], read_address=address)
        m.d.comb += [self.beat.eq(beat), self.last.eq(last)]
        return m
