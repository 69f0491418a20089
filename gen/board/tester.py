"""The tester: a core between a noisy source of codewords and a scoreboard, run over a UART."""

from dataclasses import dataclass
from typing import Any, Self

from amaranth import Cat, ClockDomain, ClockSignal, DomainRenamer, Instance, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden import DecoderSpec, InputError
from ..config import CoreConfig
from ..design import Design
from ..emit.companions import render
from ..emit.verilog import to_verilog
from ..interface import decoder_interface
from ..stream.axis import port_members
from ..units.unit import drive, named_ports
from . import protocol
from .boards import Board
from .codewords import Codewords
from .link import PacketReceiver, Reporter
from .noise import DRAW_BITS, LANES_PER_GENERATOR, SEED_BITS, NoiseSource
from .protocol import Command, Report
from .scoreboard import COUNTERS, Scoreboard

# At alpha 0.01, two lanes for this many bits finish 99 beats in 100 in a single cycle.
_BITS_PER_GENERATOR = 52
_MOST_GENERATORS = 8
_CODEWORD_BEATS = 256
_MOST_CODEWORDS = 64


@dataclass(frozen=True, kw_only=True)
class BoardParameters:
    """Holds the tester's parameters, from which a host can predict its counts.

    `lanes` are those of the noise source, and `timeout` is more cycles than any frame takes.
    """

    beat_bits: int
    lanes: int
    codewords: int
    timeout: int

    @classmethod
    def of(cls, config: CoreConfig) -> Self:
        n, core = config.spec.code.sent_bits, config.architecture
        beat_bits = min(config.width, n)
        generators = -(-beat_bits // _BITS_PER_GENERATOR) if core.is_full_rate else 1
        return cls(
            beat_bits=beat_bits,
            lanes=LANES_PER_GENERATOR * min(generators, _MOST_GENERATORS),
            codewords=min(max(2, _CODEWORD_BEATS // config.beats), _MOST_CODEWORDS),
            timeout=core.timeout() + n,
        )


class Tester(wiring.Component):
    """Measures a decoder's error rates on the chip, under the control of a host on a UART.

    Latency: a command acts a few cycles after its last byte, and only REPORT is answered.

    Ports:
        rx: the serial line from the host, 8N1.
        tx: the serial line to the host.
        running: high while frames are sent and counted.

    It instantiates the Verilog of `design`. A bit on `rx` and `tx` lasts `bit_cycles`.
    """

    def __init__(self, design: Design, *, bit_cycles: int) -> None:
        self._design, self._bit_cycles = design, bit_cycles
        self._shape = BoardParameters.of(design.config)
        super().__init__({"rx": In(1), "tx": Out(1), "running": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, shape = self._design.config, self._shape
        m.submodules.commands = commands = PacketReceiver(self._bit_cycles)
        value = commands.value
        told = {command: Signal(name=f"told_{command.name.lower()}") for command in Command}
        for command, strobe in told.items():
            m.d.sync += strobe.eq(commands.valid & (commands.command == command))
        clear, idle = Signal(init=1), Signal(init=1)
        m.d.sync += [clear.eq(told[Command.CLEAR]), idle.eq(~self.running | clear)]

        noise = NoiseSource(bits=shape.beat_bits, lanes=shape.lanes)
        is_punctured = bool(config.spec.code.punctured)
        score = Scoreboard(
            bits=shape.beat_bits, user_bits=config.user_bits, counts_failures=is_punctured
        )
        sent, expected = (
            Codewords(bits=shape.beat_bits, beats=config.beats, count=shape.codewords)
            for _ in range(2)
        )
        cleared = _domain_with_reset(m, "cleared", clear)
        rewound = _domain_with_reset(m, "rewound", idle)
        m.submodules.noise, m.submodules.score = cleared(noise), cleared(score)
        m.submodules.sent, m.submodules.expected = rewound(sent), rewound(expected)
        core = self._core(m, reset=idle)
        m.d.comb += [commands.line.eq(self.rx), self.running.eq(score.running)]
        drive(m, noise, run=~idle, ready=core.s_axis_tready)
        drive(m, sent, next=noise.valid & core.s_axis_tready)
        drive(m, core, s_axis_tdata=sent.beat ^ noise.flips, s_axis_tlast=sent.last)
        drive(m, core, s_axis_tvalid=noise.valid, max_iterations=config.spec.iterations)
        drive(m, core, m_axis_tready=1)
        drive(m, expected, next=core.m_axis_tvalid)
        drive(m, score, valid=core.m_axis_tvalid, wrong=core.m_axis_tdata ^ expected.beat)
        drive(m, score, last=core.m_axis_tlast, user=core.m_axis_tuser, start=told[Command.START])
        drive(m, noise, write=told[Command.TABLE], index=value[DRAW_BITS:], entry=value)

        chosen = Cat(value[SEED_BITS:] == i for i in range(len(noise.seed)))
        m.d.sync += Cat(noise.seed, noise.stir).eq(Mux(told[Command.SEED], Cat(chosen, value), 0))
        with m.If(told[Command.LAST_FRAME]):
            m.d.sync += score.last_frame.eq(value)
        with m.If(told[Command.LAST_ERROR]):
            m.d.sync += score.last_error.eq(value)
        staged = Signal(shape.beat_bits, reset_less=True)
        with m.If(told[Command.STAGE]):
            m.d.sync += staged.eq(Cat(value, staged))
        for copy in sent, expected:
            drive(m, copy, write=told[Command.STORE], address=value, written=staged)
        self._report(m, commands, told[Command.REPORT], score)
        return m

    def _core(self, m: Module, *, reset: Signal) -> wiring.PureInterface:
        config = self._design.config
        core = wiring.Signature(port_members(decoder_interface(config))).create(path=())
        m.submodules.core = Instance(
            config.name,
            *(("i" if is_input else "o", port, net) for port, net, is_input in named_ports(core)),
            i_clk=ClockSignal(),
            i_rst=reset,
            # What is tested is then the core that `faid synth` measures.
            a_keep_hierarchy="yes",
        )
        return core

    def _report(
        self, m: Module, commands: PacketReceiver, asked: Signal, score: Scoreboard
    ) -> None:
        m.submodules.reporter = reporter = Reporter(self._bit_cycles, fields=len(Report._fields))
        m.d.comb += [reporter.start.eq(asked), self.tx.eq(reporter.line)]
        tag = Signal(protocol.TAG_BITS)
        with m.If(asked & ~reporter.busy):
            m.d.sync += tag.eq(commands.value)
        # Commands get no answer. From this count the host learns that none was lost.
        accepted = Signal(protocol.ACCEPTED_BITS)
        with m.If(commands.valid & (commands.command != Command.REPORT)):
            m.d.sync += accepted.eq(accepted + 1)

        report = Report(
            tag=tag,
            version=protocol.VERSION,
            decoder=protocol.decoder_identity(self._design.config.spec),
            design=protocol.identity(self._design.verilog),
            accepted=accepted,
            **vars(self._shape),
            **{name: getattr(score, name) for name in ("running", *COUNTERS)},
        )
        with m.Switch(reporter.field):
            for position, field in enumerate(report):
                with m.Case(position):
                    m.d.comb += reporter.value.eq(field)


def _domain_with_reset(m: Module, name: str, reset: Signal) -> DomainRenamer:
    """Move a unit to the same clock with another reset. A ResetInserter misses instances."""
    domain = ClockDomain(name)
    m.domains += domain
    m.d.comb += [domain.clk.eq(ClockSignal()), domain.rst.eq(reset)]
    return DomainRenamer(name)


def check_hard_input(soft_bits: int | None) -> None:
    if soft_bits:
        raise InputError(
            "the tester draws only hard noise; leave out --soft-bits, or measure a soft core with "
            "faid compare"
        )


def check_testable(spec: DecoderSpec, *, syndrome: bool = False) -> None:
    """Refuse a decoder whose input the tester cannot make."""
    check_hard_input(spec.soft_bits)
    if spec.payload or syndrome:
        raise InputError(
            "the tester sends and checks whole codewords; generate the design without "
            "--payload and --syndrome"
        )


def board_sources(design: Design, board: Board, *, bit_cycles: int) -> dict[str, str]:
    """Write the Verilog of the top module `NAME__board` but for its PLL, keyed by file name."""
    check_testable(design.config.spec, syndrome=design.config.syndrome)
    name = design.config.name
    return {
        f"{name}.v": design.verilog,
        f"{name}__tester.v": to_verilog(Tester(design, bit_cycles=bit_cycles), f"{name}__tester"),
        f"{name}__board.v": render("board.v", design.config, board=board),
    }
