"""Storage that every FPGA tool maps to its own RAM."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import memory
from amaranth.lib.wiring import In, Out

from .unit import Unit, drive

STORED_LATENCY = 2
# From this size on, block RAM is the right choice in every family. Below it, the tool decides.
_LEAST_BLOCK_DEPTH, _LEAST_BLOCK_BITS = 256, 8192


def is_block_ram(width: int, depth: int) -> bool:
    """Tell whether a `Ram` asks for block RAM."""
    return depth >= _LEAST_BLOCK_DEPTH and width * depth >= _LEAST_BLOCK_BITS


class Ram(Unit):
    """A RAM with one write port and one read port. The contents start undefined, and so is a word
    that is read in the cycle in which it is written.

    Promising no more than that lets synthesis use a block RAM with no logic around it.

    Ports:
        write, write_address, write_data: store a word.
        read, read_address, read_data: fetch a word, which stays until the next read.
    """

    has_reset = False
    latency = 1

    def __init__(self, *, width: int, depth: int) -> None:
        self.kind = f"ram_{depth}x{width}"
        self._depth = depth
        super().__init__(
            write=In(1),
            write_address=In(range(depth)),
            write_data=In(width),
            read=In(1),
            read_address=In(range(depth)),
            read_data=Out(width),
        )

    def circuit(self) -> Module:
        m = Module()
        width, depth = len(self.write_data), self._depth
        attributes = {
            "ram_style": "block" if is_block_ram(width, depth) else "auto",  # Vivado and Yosys
            "ramstyle": "no_rw_check",  # Quartus
            "no_rw_check": "1",  # Yosys
        }
        reader = self._add_memory(m, attributes, read_domain="sync")
        drive(m, reader, en=self.read, addr=self.read_address)
        return m

    def _add_memory(self, m: Module, attrs: dict[str, str], read_domain: str) -> memory.ReadPort:
        words = memory.Memory(shape=len(self.write_data), depth=self._depth, init=[], attrs=attrs)
        m.submodules.words = words
        writer, reader = words.write_port(), words.read_port(domain=read_domain)
        drive(m, writer, en=self.write, addr=self.write_address, data=self.write_data)
        m.d.comb += self.read_data.eq(reader.data)
        return reader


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
        reader = self._add_memory(m, attributes, read_domain="comb")
        reader.addr.name = "held_address"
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
    drive(m, ram, write=write, write_address=write_address, write_data=value)
    drive(m, ram, read=advance, read_address=read_address)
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
