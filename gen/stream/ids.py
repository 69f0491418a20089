"""Carries each frame's `tid` from a core's input to its output."""

from amaranth import Module, Signal
from amaranth.lib.wiring import In, Out

from ..interface import Interface
from ..units.ram import Ram
from ..units.registers import counter, named
from ..units.unit import Unit, drive


class IdQueue(Unit):
    """Keeps the tags of the frames that are in the core. Each frame that comes in gives one that
    goes out, in the same order, so a FIFO beside the core is enough. It has room for more frames
    than the core can hold, and a tag passes it sooner than any frame passes the core.

    Ports:
        valid, ready, last, tag: the core's input, which it only watches.
        oldest, sent: the tag of the frame that is leaving, and a pulse with its last beat.
    """

    kind = "id_queue"
    latency = 3

    def __init__(self, interface: Interface) -> None:
        self._depth, bits = 1 << interface.capacity.bit_length(), interface.id_bits
        watched = {"valid": In(1), "ready": In(1), "last": In(1), "tag": In(bits)}
        super().__init__(**watched, oldest=Out(bits), sent=In(1))

    def circuit(self) -> Module:
        m = Module()
        m.submodules.tags = tags = Ram(width=len(self.tag), depth=self._depth)
        is_first = Signal(init=1)
        beat = named(m, self.valid & self.ready, "beat")
        with m.If(beat):
            m.d.sync += is_first.eq(self.last)
        stores = named(m, beat & is_first, "stores")
        written = counter(m, range(self._depth), stores, "write_pointer")
        drive(m, tags, write=stores, write_address=written, write_data=self.tag)

        # Block RAM is slow to answer, so one tag waits at its output and one in a register.
        is_fetched = Signal()
        is_held = Signal()
        advance = named(m, ~is_held | self.sent, "advance")
        may_fetch = named(m, ~is_fetched | advance, "may_fetch")
        fetches = Signal()
        read = counter(m, range(self._depth), fetches, "read_pointer")
        m.d.comb += fetches.eq(may_fetch & (read != written))
        drive(m, tags, read=fetches, read_address=read)
        with m.If(may_fetch):
            m.d.sync += is_fetched.eq(fetches)
        with m.If(advance):
            m.d.sync += [is_held.eq(is_fetched), self.oldest.eq(tags.read_data)]
        return m
