"""The AXI4-Stream ports of every core, and the stages next to them."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..interface import Interface, decoder_interface
from ..units.registers import named
from ..units.top import CLOCKING, AnyUnit, Port, TopModule
from ..units.unit import Unit, drive
from .erased import OnesFiller, ZeroCounter
from .framer import Framer
from .ids import IdQueue

# Users may connect the Verilog's ports by position, so those that an option adds follow these.
_RELEASED_ORDER = (
    "s_axis_tvalid",
    "s_axis_tlast",
    "m_axis_tready",
    "max_iterations",
    "clk",
    "rst",
    "s_axis_tready",
    "m_axis_tdata",
    "m_axis_tvalid",
    "m_axis_tlast",
    "m_axis_tuser",
    "s_axis_tdata",
)


class StreamPorts(TopModule):
    """The ports that a decoder and an encoder share."""

    def __init__(self, interface: Interface, *, leading: tuple[str, ...] = ()) -> None:
        self.interface = interface
        super().__init__(_ports(interface), leading=leading)

    def _receive(self, m: Module, sink: Any, port: str = "s_axis") -> None:
        """Connect the input stream `port` to an `axis_stream` of a stage."""
        for name in "data", "valid", "last":
            m.d.comb += getattr(sink, name).eq(getattr(self, f"{port}_t{name}"))
        m.d.comb += getattr(self, f"{port}_tready").eq(sink.ready)
        if len(sink.soft):
            drive(m, sink, reliability=self.s_axis_reliability, soft=self.s_axis_soft)

    def _add_framer(self, m: Module) -> Framer:
        """Take `s_axis` in through a framer."""
        ports = self.interface
        options = {"iterations": ports.iterations, "soft_bits": ports.soft_bits}
        framer = Framer("framer", ports.width, ports.beats_in, **options)
        self._receive(m, framer.i)
        return self.add_stage(m, "framer", framer, "Gives every frame the right number of beats.")

    def _watch(self, m: Module, name: str, unit: AnyUnit, comment: str) -> AnyUnit:
        """Add a stage that sees the handshake of `s_axis`, and takes no part in it."""
        drive(m, unit, valid=self.s_axis_tvalid, ready=self.s_axis_tready, last=self.s_axis_tlast)
        return self.add_stage(m, name, unit, comment)

    def _send(self, m: Module, beats: Any, *, last: Value, user: Value) -> None:
        """Send the stream `beats` on `m_axis`, from registers.

        `user` ends in any count of corrected bits, and then any flag for an erased page.
        """
        data = beats.payload
        if self.interface.erased_bits:
            filler = OnesFiller(self.interface)
            self.add_stage(m, "filler", filler, "Sends an erased page as all ones.")
            drive(m, filler, i=data, last=last, erased=user[-1])
            data = filler.o
        if self.interface.id_bits:
            ids = self._watch(m, "ids", IdQueue(self.interface), "Keeps the frames' tags in order.")
            drive(m, ids, tag=self.s_axis_tid, sent=beats.valid & beats.ready & last)
            user = Cat(user, ids.oldest)
        more = [getattr(self, f"m_axis_{name}", Cat()) for name in ("corrected", "erased", "tid")]
        beat = Cat(self.m_axis_tdata, self.m_axis_tlast, self.m_axis_tuser, more)
        output = SkidBuffer(len(beat))
        self.add_stage(m, "out_buffer", output, "Drives m_axis from registers, at full rate.")
        m.d.comb += [
            output.i.payload.eq(Cat(data, last, user)),
            output.i.valid.eq(beats.valid),
            beats.ready.eq(output.i.ready),
            beat.eq(output.o.payload),
            self.m_axis_tvalid.eq(output.o.valid),
            output.o.ready.eq(self.m_axis_tready),
        ]


class DecoderPorts(StreamPorts):
    """The ports of a decoder, as in docs/datasheet.md."""

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        super().__init__(decoder_interface(config), leading=_RELEASED_ORDER)

    def _count_zeros(self, m: Module) -> ZeroCounter:
        """Watch `s_axis` for erased pages."""
        counter = ZeroCounter(self.config)
        m.d.comb += counter.data.eq(self.s_axis_tdata)
        if self.interface.soft_bits:
            m.d.comb += counter.is_soft.eq(self.s_axis_soft)
        return self._watch(m, "zero_counter", counter, "Tells an erased page by its few zeros.")


def _ports(core: Interface) -> dict[str, Port]:
    def frame(bits: int) -> str:
        beats = -(-bits // core.width)
        return f"{bits} bits in {beats} beat{'s' * (beats > 1)}, bit 0 first"

    taken, whole, given = "received word", "word", "decoded word"
    user = "{iterations used, framing error, converged}"
    if core.is_encoder:
        taken, whole, given, user = "message", "message", "word to send", "{framing error, good}"
    elif core.gives < core.takes:
        given = "decoded payload"
    framing = "last beat; early or late, it gives a framing error"
    ports = {
        "s_axis_tdata": Port(In(core.width), f"{taken}: {frame(core.takes)}; padding is ignored"),
        "s_axis_tvalid": Port(In(1), "AXI4-Stream in: the source offers a beat"),
        "s_axis_tready": Port(Out(1), "the core can take a beat"),
        "s_axis_tlast": Port(In(1), f"a {whole}'s {framing}"),
        "m_axis_tdata": Port(Out(core.width), f"{given}: {frame(core.gives)}; padding is zero"),
        "m_axis_tvalid": Port(Out(1), "AXI4-Stream out: the core offers a beat"),
        "m_axis_tready": Port(In(1), "the sink can take a beat"),
        "m_axis_tlast": Port(Out(1), f"a {given.removesuffix(' to send')}'s last beat"),
        "m_axis_tuser": Port(Out(core.user_bits), f"{user}, on every beat"),
    }
    if core.iterations:
        limit = f"for each rule; read with s_axis_tlast, and capped at {core.iterations}"
        ports["max_iterations"] = Port(In(core.limit_bits), limit)
    if core.corrected_bits:
        count = "the bits of the received word that were inverted; read it with m_axis_tlast"
        ports["m_axis_corrected"] = Port(Out(core.corrected_bits), count)
    if core.syndrome_bits:
        syndrome = f"one for each word: {frame(core.syndrome_bits)}; padding is ignored"
        ports |= {
            "s_axis_syndrome_tdata": Port(In(core.width), f"syndrome to decode to, {syndrome}"),
            "s_axis_syndrome_tvalid": Port(In(1), "AXI4-Stream in: the source offers a beat"),
            "s_axis_syndrome_tready": Port(Out(1), "the core can take a beat"),
            "s_axis_syndrome_tlast": Port(In(1), f"a syndrome's {framing}"),
        }
    if bits := core.soft_bits:
        place = "[i]" if bits == 1 else f"[{bits} * i +: {bits}]"
        reliability = f"with s_axis_tdata: {place} is the reliability of bit i, and 0 the weakest"
        ports["s_axis_reliability"] = Port(In(bits * core.width), reliability)
        ports["s_axis_soft"] = Port(In(1), "1 for a soft read and 0 for a hard one; on every beat")
    if core.id_bits:
        ports["s_axis_tid"] = Port(In(core.id_bits), "any tag; read with a frame's first beat")
        ports["m_axis_tid"] = Port(Out(core.id_bits), "the tag that it came with, on every beat")
    if core.erased_bits:
        erased = "the word was an erased page, and the data is all ones; on every beat"
        ports["m_axis_erased"] = Port(Out(1), erased)
    return ports


def documented_ports(core: Interface) -> dict[str, Port]:
    """List every port of the top module, with its comment."""
    return {name: Port(In(1), comment) for name, comment in CLOCKING.items()} | _ports(core)


def port_members(core: Interface) -> dict[str, wiring.Member]:
    return {name: port.member for name, port in _ports(core).items()}


class SkidBuffer(Unit):
    """Registers a stream at full rate: `i.ready` and all of `o` come from flip-flops.

    Ports:
        i: the stream that comes in. One spare beat is kept when `o` stalls.
        o: the same beats, in order.
    """

    latency = 1

    def __init__(self, width: int, *, is_at_port: bool = True) -> None:
        self.kind = f"{'' if is_at_port else 'inner_'}skid_buffer_{width}"
        self._is_at_port = is_at_port
        super().__init__(i=In(stream.Signature(width)), o=Out(stream.Signature(width)))

    def circuit(self) -> Module:
        m = Module()
        spare = Signal(len(self.i.payload), reset_less=True)
        spare_is_empty = Signal(init=1)
        offered = named(m, ~spare_is_empty | self.i.valid, "offered")
        moves = named(m, self.o.ready | ~self.o.valid, "moves")

        m.d.comb += self.i.ready.eq(spare_is_empty)
        m.d.sync += spare_is_empty.eq(moves | ~offered)
        with m.If(spare_is_empty):
            m.d.sync += spare.eq(self.i.payload)
        with m.If(moves):
            m.d.sync += self.o.valid.eq(offered)
        # Loading only what is valid keeps undefined bits off a port, at the price of a longer path.
        with m.If(moves & offered if self._is_at_port else moves):
            m.d.sync += self.o.payload.eq(Mux(spare_is_empty, self.i.payload, spare))
        return m
