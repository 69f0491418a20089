"""The cocotb tests: the scenarios of `faid verify`, and one that only streams given words.

workload.py predicts the cycles of each scenario, so it must follow a change to their frames.
"""

import pickle
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, RisingEdge
from scipy import sparse

from ...gen.interface import decoder_interface
from ...gen.model import FRAMING_ERROR, GOOD, Answers, answers, with_syndromes
from ...golden import Code, Encoder
from ...golden.analysis import gf2
from ...golden.samples import graded_errors, nearly_erased_words
from ...golden.words import Bits, format_word
from .coverage import PassedFrame, covering_words
from .frames import Mismatch, as_frames, format_frame, to_bytes
from .testbed import OutputFrame, Testbed
from .workload import (
    PAUSES,
    SHORT_LIMIT,
    TABLE_LIMIT,
    most_lone_frames,
    reset_times,
    scenario_rng,
    wrong_lengths,
)

_CANDIDATE_BITS = 1 << 19


class Bench(Testbed):
    """A testbed with a scoreboard, which holds the golden model's answer to each frame sent."""

    def __init__(self, dut: Any) -> None:
        super().__init__(dut)
        self.passed: list[PassedFrame] = []
        self.mismatches: list[Mismatch] = []
        self.encoder = Encoder(self.config.spec.code)
        self._expected: list[tuple[Bits, int, OutputFrame]] = []

    def words(self, frames: int) -> Bits:
        """Draw random input: messages for an encoder, or else words from clean to hopeless."""
        if self.core.is_encoder:
            return self.messages(frames)
        return self.with_errors(graded_errors(self.encoder.code, frames, self.rng))

    def messages(self, frames: int) -> Bits:
        return self.rng.integers(0, 2, (frames, self.encoder.k), dtype=np.uint8)

    def with_errors(self, errors: Bits) -> Bits:
        """Make frames of random words with these errors, and their syndromes if needed."""
        words = errors ^ self.encoder.random_codewords(len(errors), self.rng)
        return with_syndromes(self.encoder.code, words, self.rng) if self.config.syndrome else words

    async def set_limit(self, limit: int) -> None:
        """Set the iteration limit of later frames. Those sent before may still be in the core."""
        assert await self.wait_for_input(self.core.timeout), "the core hung"
        self.drive_limit(min(limit, (1 << self.core.limit_bits) - 1))

    def submit(self, frames: Bits, expected: Answers | None = None) -> None:
        bits, *ports = expected or answers(self.config, self.core, frames, self.limit)
        beats, statuses = to_bytes(bits, self.core.width), np.transpose(ports).tolist()
        for frame, data, status in zip(frames, beats, statuses, strict=True):
            self.send(frame)
            self._expected.append((frame, self.limit, OutputFrame(data.tobytes(), *status)))

    def submit_misframed(self, frame: Bits, beats: int = 0, *, syndrome_beats: int = 0) -> None:
        self.send(frame, beats=beats, syndrome_beats=syndrome_beats)
        zeros = bytes(self.core.beats_out * self.core.width // 8)
        self._expected.append((frame, self.limit, OutputFrame(zeros, FRAMING_ERROR)))

    async def collect(self) -> None:
        while self._expected:
            word, limit, expected = self._expected.pop(0)
            actual = await self.receive()
            if actual == expected:
                limit = self.config.spec.limit(limit)
                self.passed.append(PassedFrame(word, limit, actual.user, bool(actual.erased)))
            else:
                lines = map(self._describe, (expected, actual))
                self.mismatches.append(Mismatch(format_frame(word, self.core.takes), *lines))

    async def reset(self) -> None:
        await super().reset()
        self._expected.clear()

    def _describe(self, frame: OutputFrame) -> str:
        bits = np.unpackbits(np.frombuffer(frame.data, dtype=np.uint8), bitorder="little")
        core = self.core
        notes = [format_word(bits[: core.gives]), *[str(frame.user >> 2)] * (not core.is_encoder)]
        notes += ["ok"] * (frame.user & GOOD) + ["erased"] * frame.erased or ["fail"]
        notes += [str(frame.corrected)] * bool(core.corrected_bits)
        notes += ["framing-error"] * bool(frame.user & FRAMING_ERROR)
        notes += ["padding-not-zero"] * bool(bits[core.gives :].any())
        return " ".join(notes)


def scenario(steps: Callable[[Bench], Awaitable[None]]) -> Any:
    """Make a cocotb test that starts from reset with its own seed, and leaves a log for verify."""

    async def test(dut: Any) -> None:
        bench = await Bench.start(dut, steps.__name__)
        bench.rng = scenario_rng(bench.job.seed, steps.__name__)
        try:
            await bench.set_limit(SHORT_LIMIT)
            await steps(bench)
            await bench.collect()
            await bench.expect_silence()
        finally:
            log = bench.passed, tuple(bench.mismatches), bench.activity
            Path(f"{steps.__name__}.log").write_bytes(pickle.dumps(log))

    return cocotb.test(name=steps.__name__)(test)


@scenario
async def back_to_back(bench: Bench) -> None:
    await bench.set_limit(bench.core.iterations)
    await bench.expect_silence()
    drawn = bench.words(bench.job.frames)
    bench.submit(drawn if bench.core.is_encoder else np.vstack([bench.job.words, drawn]))


@scenario
async def pauses(bench: Bench) -> None:
    for idle, stall in PAUSES:
        bench.set_pauses(idle=idle, stall=stall)
        bench.submit(bench.words(10))
        await bench.collect()


@scenario
async def full_queue(bench: Bench) -> None:
    await bench.set_limit(1)
    bench.sink.pause = True
    bench.submit(bench.words(bench.core.capacity + 8))
    assert not await bench.wait_for_input(64), "the core took more frames than it can hold"
    bench.set_pauses(idle=0, stall=0.2)


@scenario
async def framing(bench: Bench) -> None:
    for length in wrong_lengths(bench.core.beats_in):
        bad, good = bench.words(2), bench.words(2)
        bench.submit_misframed(bad[0], length)
        bench.submit(good[:1])
        bench.submit_misframed(bad[1], length)
        bench.submit_misframed(np.zeros_like(bad[1]), length)
        bench.submit(good[1:])


@scenario
async def reset(bench: Bench) -> None:
    beats = bench.core.beats_in
    for cycles in reset_times(beats):
        bench.set_pauses(idle=0, stall=0.5)
        bench.submit(bench.words(8))
        # Drawn out, so that the reset also falls inside an input frame of a one-beat core.
        bench.submit_misframed(bench.words(1)[0], 64 * beats)
        await ClockCycles(bench.dut.clk, cycles)
        await bench.reset()
        await bench.expect_silence()
        bench.submit(bench.words(3))
        await bench.collect()


@scenario
async def limits(bench: Bench) -> None:
    """Change the limit between frames, ending on the port's maximum, which the core must cap."""
    for limit in (2, 0, 1, 3, 1 << bench.config.limit_bits):
        await bench.set_limit(limit)
        bench.submit(bench.words(4))


@scenario
async def lone_checks(bench: Bench) -> None:
    """Break one check at a time. Random errors would not show a check that is left out."""
    await bench.set_limit(1)
    code = bench.config.spec.code
    errors = bench.rng.permutation(_breaking_one_check(code))
    bench.submit(bench.with_errors(errors[: most_lone_frames(code.n)]))


@scenario
async def table_entries(bench: Bench) -> None:
    """Read every entry of the rule's table. Only about one random frame in 200 reads the rarest."""
    await bench.set_limit(TABLE_LIMIT)
    spec = bench.config.spec
    candidates = bench.words(max(16, _CANDIDATE_BITS // spec.code.n))
    bench.submit(covering_words(spec, candidates, spec.limit(TABLE_LIMIT)))


@scenario
async def each_rule(bench: Bench) -> None:
    """Send words that need each rule of a set, which random errors on a long code rarely do."""
    frames, limits = bench.with_errors(bench.job.rule_errors), bench.job.rule_limits
    for limit in np.unique(limits).tolist():
        await bench.set_limit(limit)
        bench.submit(frames[limits == limit])


@scenario
async def syndromes(bench: Bench) -> None:
    """Make each input wait for the other, then misframe syndromes, then send random ones."""
    core = bench.core
    for first, second in (0, 1), (1, 0):
        bench.sources[second].pause = True
        bench.submit(bench.words(2)[:1])
        assert await bench.wait_for_input(core.timeout, stream=first), "the core hung"
        await ClockCycles(bench.dut.clk, 32)
        assert bench.sink.idle() and bench.sink.empty(), "a frame came out before it had gone in"
        bench.sources[second].pause = False
        await bench.collect()
    for length in wrong_lengths(core.syndrome_beats):
        bad, worse, good = bench.words(3)
        bench.submit_misframed(bad, syndrome_beats=length)
        bench.submit(good[None])
        bench.submit_misframed(worse, core.beats_in + 1, syndrome_beats=length)
    bench.submit(bench.rng.integers(0, 2, (4, core.takes + core.syndrome_bits), dtype=np.uint8))


@scenario
async def erased_pages(bench: Bench) -> None:
    """Send words on both sides of the threshold for an erased page.

    The count of zeros must not outlive a word or a reset, and a framing error takes precedence.
    """
    spec, beats = bench.config.spec, bench.core.beats_in
    pages = nearly_erased_words(spec.code.n, spec.erased_zeros or 0, bench.rng)
    bench.submit_misframed(np.zeros_like(pages[0]), 64 * beats)
    await ClockCycles(bench.dut.clk, 8)
    await bench.reset()
    for pauses, limit in (0, SHORT_LIMIT), (0.4, 0):
        await bench.set_limit(limit)
        bench.set_pauses(idle=pauses, stall=pauses)
        bench.submit(np.vstack([pages[1:], bench.words(2)[:1], pages[:1]]))
    for length in wrong_lengths(beats)[:3]:
        bench.submit_misframed(pages[0], length)
        bench.submit(pages[1:2])


@scenario
async def lone_bits(bench: Bench) -> None:
    """Send an encoder messages with a single 1, which give the generator's rows, then all ones."""
    k = bench.encoder.k
    ones = bench.rng.permutation(k)[: most_lone_frames(bench.core.gives)]
    bench.submit(np.vstack([ones[:, None] == np.arange(k), np.ones(k)]).astype(np.uint8))


@scenario
async def loop_back(bench: Bench) -> None:
    """Run encoder, channel and decoder in a row, against the model with the same noise."""
    config, count = bench.config, bench.job.frames
    await bench.set_limit(bench.core.iterations)
    for pauses, frames in (0, count - count // 4), (0.3, count // 4):
        bench.set_pauses(idle=pauses, stall=pauses)
        messages, noise = bench.messages(frames), graded_errors(config.spec.code, frames, bench.rng)
        received = as_frames(config, bench.encoder.encode(messages) ^ noise, None)
        expected = answers(config, decoder_interface(config), received)
        bench.submit(np.hstack([messages, noise]), expected)
        await bench.collect()


@cocotb.test()
async def stream(dut: Any) -> None:
    """Stream a `StreamJob`, and write the file `output` as driver.cpp would, a frame at a time."""
    bed = await Testbed.start(dut, "stream")
    bed.drive_limit(bed.job.limit)
    bed.set_pauses(idle=bed.job.idle, stall=bed.job.stall)
    for frame in bed.job.frames:
        bed.send(frame)
    with open("output", "wb", buffering=0) as output:
        statuses = []
        for _ in bed.job.frames:
            data, *status = await bed.receive()
            output.write(data)
            statuses.append(status)
        await RisingEdge(dut.clk)
        timing = np.array([bed.last_beat_out + 1, bed.first_beat_out]) - bed.first_beat_in
        output.write(np.array(statuses, np.uint32).T.tobytes() + timing.astype("u8").tobytes())


def _breaking_one_check(code: Code) -> Bits:
    """Find for each independent check a word that breaks it and no other independent one."""
    words_and_syndromes = sparse.hstack([sparse.eye_array(code.n), code.h.T])
    space = gf2.RowSpace(sparse.csr_array(words_and_syndromes), code.circulant or 1)
    words = space.rows[space.pivots >= code.n].view(np.uint8)
    return np.unpackbits(words, axis=1, count=code.n, bitorder="little")
