"""The cocotb testbed, which drives a core's AXI4-Stream ports and checks their protocol."""

import itertools
import logging
import pickle
from collections import Counter, deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, Self

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from ...formats.words import FrameFormat
from ...gen import CoreConfig
from ...gen.interface import Interface
from ...gen.model import soft_ports
from ...golden.words import Bits
from .cycles import count_cycles
from .launch import JOB
from .line_rate import ARRIVALS
from .workload import SILENT_CYCLES

_SECOND_STREAMS = ("s_axis_syndrome", "s_axis_noise")
_SOFT_PORTS = ("reliability", "soft")


class OutputFrame(NamedTuple):
    """The beats of one frame from the core, and the status ports beside them."""

    data: bytes
    user: int
    corrected: int = 0
    erased: int = 0


class _StatusPorts:
    """Shows the sink `m_axis_corrected` and, below it, `m_axis_erased` as one port."""

    def __init__(self, dut: Any) -> None:
        self._ports = [getattr(dut, f"m_axis_{name}", None) for name in ("erased", "corrected")]

    def __len__(self) -> int:
        return 1 + sum(len(port) for port in self._ports[1:] if port is not None)

    @property
    def value(self) -> int:
        return sum(int(x.value) << place for place, x in enumerate(self._ports) if x is not None)


class Testbed:
    """A core between stream sources and a sink, with a monitor on its outputs.

    A test fails as soon as an output is undefined, changes while stalled, or stops coming.
    """

    config: CoreConfig
    core: Interface

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.config, self.core, self.job = pickle.loads(Path(JOB).read_bytes())
        self.rng = np.random.default_rng(self.job.seed)
        self.first_beat_in = self.first_beat_out = self.last_beat_out = -1
        self.activity: Counter[str] = Counter()
        self._tags: deque[int] = deque()
        self._awaiting, self._is_starved, self._beats = False, False, 0
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
        dut.rst.value = 1
        self.drive_limit(self.core.iterations)
        prefixes = "s_axis", *(x for x in _SECOND_STREAMS if hasattr(dut, f"{x}_tdata"))
        self.sources: list[AxiStreamSource] = []
        # What each source takes of a frame's row, in order.
        self.forms: list[FrameFormat] = []
        for prefix, bits in zip(prefixes, (self.core.takes, self.core.syndrome_bits), strict=False):
            bus: Any = AxiStreamBus.from_prefix(dut, prefix)
            # Under these names, the source drives the ports beside the stream with each beat.
            if is_soft := hasattr(dut, f"{prefix}_soft"):
                bus.tuser, bus.tdest = (getattr(dut, f"{prefix}_{x}") for x in _SOFT_PORTS)
            self.sources.append(AxiStreamSource(bus, dut.clk, dut.rst))
            self.forms.append(FrameFormat(bits, soft_bits=self.config.spec.soft_bits * is_soft))
        output: Any = AxiStreamBus.from_prefix(dut, "m_axis")
        output.tdest = _StatusPorts(dut)  # under this name, the sink samples them with each beat
        self.sink = AxiStreamSink(output, dut.clk, dut.rst)

    @classmethod
    async def start(cls, dut: Any, test: str) -> Self:
        testbed = cls(dut)
        Clock(dut.clk, 10, "ns").start(start_high=False)
        await testbed.reset()
        cocotb.start_soon(testbed._watch(test))
        return testbed

    async def reset(self) -> None:
        """Hold the reset for one cycle only, which must be enough."""
        self.dut.rst.value = 1
        await RisingEdge(self.dut.clk)
        self.dut.rst.value = 0
        for side in (*self.sources, self.sink):
            side.clear()
        self._tags.clear()

    def drive_limit(self, limit: int) -> None:
        self.limit = limit
        if self.core.iterations:
            self.dut.max_iterations.value = int(limit)

    def set_pauses(self, *, idle: float, stall: float) -> None:
        """Set the shares of cycles in which a source offers nothing, and the sink takes nothing."""
        for side, share in (*((source, idle) for source in self.sources), (self.sink, stall)):
            side.set_pause_generator(self._pauses(share) if share else None)
            side.pause = False

    def send(self, frame: Bits, *, beats: int = 0, syndrome_beats: int = 0) -> None:
        """Queue a frame, padded with random bits. `beats` gives it a wrong length on purpose."""
        lengths = beats or self.core.beats_in, syndrome_beats or self.core.syndrome_beats
        width = self.core.width
        for source, (form, part), length in zip(
            self.sources, self._parts(frame), lengths, strict=False
        ):
            (word,), reliabilities, _ = form.split(part[None])
            bits = length * width
            padded = np.concatenate([word, self.rng.integers(0, 2, bits, dtype=np.uint8)])[:bits]
            sent = AxiStreamFrame(np.packbits(padded, bitorder="little").tobytes())
            if reliabilities is not None:
                values, (is_soft,) = soft_ports(reliabilities, form.soft_bits, bits, self.rng)
                packed = np.packbits(values.reshape(length, -1), axis=1, bitorder="little")
                numbers = [int.from_bytes(beat, "little") for beat in packed]
                # The source wants a value for each byte.
                sent.tuser = [number for number in numbers for _ in range(width // 8)]
                sent.tdest = int(is_soft)
            if self.core.id_bits and source is self.sources[0]:
                # Every beat gets a tag of its own, of which only the first counts.
                tags = self.rng.integers(1 << self.core.id_bits, size=length)
                sent.tid = tags.repeat(width // 8).tolist()
                self._tags.append(int(tags[0]))
            source.send_nowait(sent)

    async def follow_line(self) -> None:
        """Offer no beat before the file of arrivals says, and record when it is taken."""
        source, cycles, beat = self.sources[0], np.fromfile(ARRIVALS, np.uint64), 0
        for cycle in itertools.count():
            # Between two edges it is known what the next will take, and so what it may offer.
            await FallingEdge(self.dut.clk)
            if source.bus.tvalid.value and source.bus.tready.value:
                cycles[beat], beat = cycle, beat + 1
            if beat == len(cycles):
                break
            source.pause = self._is_starved = bool(cycles[beat] > cycle + 1)
        cycles.tofile(ARRIVALS)

    def line(self, frame: Bits) -> str:
        """Write a frame as the line that `faid decode` or `faid encode` would read."""
        return " ".join(form.line(part) for form, part in self._parts(frame))

    async def receive(self) -> OutputFrame:
        self._awaiting = True
        frame = await self.sink.recv()
        self._awaiting = False
        assert isinstance(frame.tuser, int), "tuser changed within a frame"
        size = self.core.beats_out * self.core.width // 8
        assert len(frame.tdata) == size, "tlast is on the wrong beat"
        if self.core.id_bits:
            assert frame.tid == self._tags.popleft(), "m_axis_tid is not the frame's tag"
        corrected, erased = np.divmod(np.ravel(frame.tdest), 2)
        assert not np.ptp(erased), "m_axis_erased changed within a frame"
        return OutputFrame(bytes(frame.tdata), frame.tuser, int(corrected[-1]), int(erased[-1]))

    async def wait_for_input(self, cycles: int, *, stream: int = 0) -> bool:
        """Wait until all that was sent is taken, or until `cycles` pass with no beat taken."""
        refused, source = 0, self.sources[stream]
        while not source.idle() and refused < cycles:
            await RisingEdge(self.dut.clk)
            refused = 0 if source.bus.tready.value else refused + 1
        return source.idle()

    async def expect_silence(self) -> None:
        self.set_pauses(idle=0, stall=0)
        await ClockCycles(self.dut.clk, SILENT_CYCLES)
        assert self.sink.empty() and self.sink.idle(), "a frame came out that never went in"

    def _parts(self, frame: Bits) -> Iterator[tuple[FrameFormat, Bits]]:
        return zip(self.forms, np.split(frame, [self.forms[0].width]), strict=False)

    def _pauses(self, share: float) -> Iterator[bool]:
        rng = self.rng.spawn(1)[0]
        return (rng.random() < share for _ in itertools.count())

    async def _watch(self, test: str) -> None:
        dut = self.dut
        buses = [source.bus for source in self.sources]
        outputs = [*(bus.tready for bus in buses), dut.m_axis_tvalid, dut.m_axis_tlast]
        outputs += [dut.m_axis_tdata, dut.m_axis_tuser]
        optional = (f"m_axis_{name}" for name in ("corrected", "erased", "tid"))
        outputs += [getattr(dut, port) for port in optional if hasattr(dut, port)]
        stalled, waited, held, in_frame = None, 0, 0, False
        for cycle in count_cycles(test, lambda: self._beats):
            await RisingEdge(dut.clk)
            if dut.rst.value:
                self.activity["busy_resets"] += bool(held or in_frame)
                stalled, waited, held, in_frame = None, 0, 0, False
                continue
            values = [str(port.value) for port in outputs]
            for port, value in zip(outputs, values, strict=True):
                assert not value.strip("01"), f"{port._name} is undefined after reset"
            ready, beat = values[0], values[len(buses) :]
            assert stalled in (None, beat), "the output changed while it was stalled"
            offered, is_last = beat[0] == "1", beat[1] == "1"
            stalled = beat if offered and not dut.m_axis_tready.value else None

            sending = bool(dut.s_axis_tvalid.value)
            taken = sending and ready == "1"
            self.activity["input_stalls"] += sending and not taken
            self.activity["input_gaps"] += in_frame and not sending
            self.activity["output_stalls"] += stalled is not None
            self._beats += taken + (offered and stalled is None)
            if taken:
                in_frame = not dut.s_axis_tlast.value
                held += not in_frame
            moves = taken or any(bus.tvalid.value and bus.tready.value for bus in buses[1:])
            if moves and self.first_beat_in < 0:
                self.first_beat_in = cycle
            if offered and self.first_beat_out < 0:
                self.first_beat_out = cycle
            if offered and stalled is None:
                self.last_beat_out = cycle
                held -= is_last
            waited = (
                0 if offered or moves or not self._awaiting else waited + (not self._is_starved)
            )
            assert waited <= self.core.timeout, "the core hung"
