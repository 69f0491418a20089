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

from ...formats.words import HARD
from ...gen.interface import decoder_interface
from ...gen.model import answers, frame_format
from ...golden.samples import nearly_erased_words, random_reliabilities, sent_with_noisy_fill
from ...golden.words import Batch
from .coverage import covering_words
from .frames import as_frames
from .lone_checks import breaking_one_check
from .scoreboard import Bench
from .testbed import Testbed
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
    errors = bench.rng.permutation(breaking_one_check(code))[: most_lone_frames(code.n)]
    # The punctured bits of any other codeword would break checks of their own.
    codeword = np.zeros(code.n, np.uint8) if code.punctured else None
    bench.submit(bench.with_noise(Batch(errors), codeword))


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
    noise, limits, codeword = bench.job.rule_words
    frames = bench.with_noise(noise, codeword)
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
    drawn = bench.rng.integers(0, 2, (4, core.takes + core.syndrome_bits), dtype=np.uint8)
    words, targets = np.hsplit(drawn, [core.takes])
    soft = random_reliabilities(words.shape, core.soft_bits, bench.rng) if core.soft_bits else None
    bench.submit(frame_format(core).join(words, soft, targets))


@scenario
async def soft_reads(bench: Bench) -> None:
    """Send the same words hard, at each reliability, and with random ones, in a row.

    Nothing of one kind of read may pass to the next frame, nor survive a framing error.
    """
    await bench.set_limit(2)
    core, form = bench.core, frame_format(bench.core)
    reads = np.array([HARD, *range(1 << core.soft_bits), HARD, HARD], np.int8)
    for frame in bench.words(3):
        frames = np.tile(frame, (len(reads), 1))
        soft = np.tile(reads[:, None], core.takes)
        soft[-1] = random_reliabilities((core.takes,), core.soft_bits, bench.rng)
        words, _, targets = form.split(frames)
        bench.submit(frames := form.join(words, soft, targets))
        for bad, good in (-1, 0), (0, -1):
            bench.submit_misframed(frames[bad], core.beats_in + 1)
            bench.submit(frames[good][None])


@scenario
async def punctured_ties(bench: Bench) -> None:
    """Send words whose result rests on a tie at a punctured bit, then the zero word.

    That needs no iteration, because a punctured bit is taken as a received 0.
    """
    await bench.set_limit(TABLE_LIMIT)
    errors, codewords = (np.pad(words, ((0, 1), (0, 0))) for words in bench.job.tied_words)
    bench.submit(bench.with_noise(Batch(errors), codewords))


@scenario
async def erased_pages(bench: Bench) -> None:
    """Send words on both sides of the threshold for an erased page.

    The count of zeros must not outlive a word or a reset, and a framing error takes precedence.
    A soft read is never erased.
    """
    spec, beats, form = bench.config.spec, bench.core.beats_in, frame_format(bench.core)
    words = nearly_erased_words(spec.code, spec.erased_zeros or 0, bench.rng)
    pages = form.join(words)
    bench.submit_misframed(form.join(np.zeros_like(words))[0], 64 * beats)
    await ClockCycles(bench.dut.clk, 8)
    await bench.reset()
    for pauses, limit in (0, SHORT_LIMIT), (0.4, 0):
        await bench.set_limit(limit)
        bench.set_pauses(idle=pauses, stall=pauses)
        bench.submit(np.vstack([pages[1:], bench.words(2)[:1], pages[:1]]))
        if spec.soft_bits:
            soft = random_reliabilities(words[:2].shape, spec.soft_bits, bench.rng)
            bench.submit(np.vstack([form.join(words[:2], soft), pages[:1]]))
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
        messages, noise = bench.messages(frames), bench.noise(frames)
        noise = sent_with_noisy_fill(config.spec.code, noise, config.spec.soft_bits, bench.rng)
        flips, soft = noise.bits, noise.reliabilities
        received = as_frames(config, bench.encoder.encode(messages) ^ flips, soft)
        expected = answers(config, decoder_interface(config), received)
        bench.submit(np.hstack([messages, bench.forms[1].join(flips, soft)]), expected)
        await bench.collect()


@cocotb.test()
async def stream(dut: Any) -> None:
    """Stream a `StreamJob`, and write the file `output` as driver.cpp would, a frame at a time."""
    bed = await Testbed.start(dut, "stream")
    bed.drive_limit(bed.job.limit)
    bed.set_pauses(idle=bed.job.idle, stall=bed.job.stall)
    for frame in bed.job.frames:
        bed.send(frame)
    line = cocotb.start_soon(bed.follow_line()) if bed.job.line_rate else None
    with open("output", "wb", buffering=0) as output:
        statuses = []
        for _ in bed.job.frames:
            data, *status = await bed.receive()
            output.write(data)
            statuses.append(status)
        await RisingEdge(dut.clk)
        if line is not None:
            await line
        timing = np.array([bed.last_beat_out + 1, bed.first_beat_out]) - bed.first_beat_in
        output.write(np.array(statuses, np.uint32).T.tobytes() + timing.astype("u8").tobytes())
