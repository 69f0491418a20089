"""Storage that every FPGA tool maps to its own RAM."""

from amaranth import Module, Signal
from amaranth.lib import memory
from amaranth.lib.wiring import In, Out

from .unit import Unit


class Ram(Unit):
    """One write port, and one read port whose data follows a cycle later and is then held.

    The contents start undefined, and so is a word that is read in the cycle in which it is
    written. Promising that lets synthesis use a block RAM with no logic around it.
    """

    write: Signal
    write_address: Signal
    write_data: Signal
    read: Signal
    read_address: Signal
    read_data: Signal
    has_reset = False

    def __init__(self, *, width: int, depth: int) -> None:
        self.kind = f"ram_{depth}x{width}"
        self._depth = depth
        super().__init__(
            {
                "write": In(1),
                "write_address": In(range(depth)),
                "write_data": In(width),
                "read": In(1),
                "read_address": In(range(depth)),
                "read_data": Out(width),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        m.submodules.words = words = memory.Memory(
            shape=len(self.write_data), depth=self._depth, init=[], attrs={"no_rw_check": "1"}
        )
        writer, reader = words.write_port(), words.read_port()
        m.d.comb += [
            writer.en.eq(self.write),
            writer.addr.eq(self.write_address),
            writer.data.eq(self.write_data),
            reader.en.eq(self.read),
            reader.addr.eq(self.read_address),
            self.read_data.eq(reader.data),
        ]
        return m
