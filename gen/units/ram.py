"""Storage that every FPGA tool maps to its own RAM."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import memory
from amaranth.lib.wiring import In, Out

from .unit import Unit

STORED_LATENCY = 2
# From this size on, block RAM is the right choice in every family. Below it, the tool decides.
_LEAST_BLOCK_DEPTH, _LEAST_BLOCK_BITS = 256, 8192


class Ram(Unit):
    """A RAM with one write port and one read port. The contents start undefined, and so is a word
    that is read in the cycle in which it is written.

    Promising no more than that lets synthesis use a block RAM with no logic around it.

    Ports:
        write, write_address, write_data: store a word.
        read, read_address, read_data: fetch a word, which stays until the next read.
    """

    write: Signal
    write_address: Signal
    write_data: Signal
    read: Signal
    read_address: Signal
    read_data: Signal
    has_reset = False
    latency = 1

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
        width, depth = len(self.write_data), self._depth
        is_large = depth >= _LEAST_BLOCK_DEPTH and width * depth >= _LEAST_BLOCK_BITS
        attributes = {
            "ram_style": "block" if is_large else "auto",  # Vivado and Yosys
            "ramstyle": "no_rw_check",  # Quartus
            "no_rw_check": "1",  # Yosys
        }
        m.submodules.words = words = memory.Memory(
            shape=width, depth=depth, init=[], attrs=attributes
        )
        writer, reader = words.write_port(), words.read_port()
        self._connect(m, writer, reader)
        m.d.comb += [reader.en.eq(self.read), reader.addr.eq(self.read_address)]
        return m

    def _connect(self, m: Module, writer: memory.WritePort, reader: memory.ReadPort) -> None:
        m.d.comb += [
            writer.en.eq(self.write),
            writer.addr.eq(self.write_address),
            writer.data.eq(self.write_data),
            self.read_data.eq(reader.data),
        ]


class WriteThroughRam(Ram):
    """A RAM whose `read_data` is always the present word at the last address read.

    That suits distributed RAM. Synthesis builds it from block RAM with a bypass, which covers
    only a write in the cycle of a read, so keep `read` high.
    """

    def __init__(self, *, width: int, depth: int) -> None:
        super().__init__(width=width, depth=depth)
        self.kind = f"write_through_{self.kind}"

    def circuit(self) -> Module:
        m = Module()
        attributes = {
            "ram_style": "auto",  # Yosys would fail on "distributed" for the iCE40, which has none
            "rw_addr_collision": "yes",  # or Vivado leaves the bypass out
        }
        m.submodules.words = words = memory.Memory(
            shape=len(self.write_data), depth=self._depth, init=[], attrs=attributes
        )
        reader = words.read_port(domain="comb")
        reader.addr.name = "held_address"
        self._connect(m, words.write_port(), reader)
        with m.If(self.read):
            m.d.sync += reader.addr.eq(self.read_address)
        return m


def stored(
    m: Module,
    name: str,
    value: Value,
    *,
    depth: int,
    write: Value,
    write_address: Value,
    read_address: Value,
    advance: Value | int = 1,
    blank: Value | None = None,
) -> Signal:
    """Keep `value` in a RAM. Returns the word at `read_address`, STORED_LATENCY advances later.

    `blank`, one advance before that, gives zero in its place.
    """
    m.submodules[name] = ram = Ram(width=len(value), depth=depth)
    m.d.comb += [
        ram.write.eq(write),
        ram.write_address.eq(write_address),
        ram.write_data.eq(value),
        ram.read.eq(advance),
        ram.read_address.eq(read_address),
    ]
    # Block RAM is slow to answer, so nothing but a register follows it.
    held = Signal(len(value), name=f"{name}_held", reset_less=True)
    with m.If(advance):
        m.d.sync += held.eq(ram.read_data if blank is None else Mux(blank, 0, ram.read_data))
    return held


def advanced(m: Module, flag: Value, name: str, advance: Value) -> tuple[Signal, Signal]:
    """Delay `flag` by one advance, for the `blank` of `stored`, and by two, for its word."""
    early, late = Signal(name=f"{name}_early"), Signal(name=name)
    with m.If(advance):
        m.d.sync += [early.eq(flag), late.eq(early)]
    return early, late
