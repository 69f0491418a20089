"""Comparing the Verilog with the golden model on the same noisy frames."""

import functools
import itertools
import operator
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.progress import Countdown, Progress, silent
from ...base.seeds import check_seed
from ...base.threads import Threads, usable_cores
from ...gen import Design
from ...gen.design import core_source
from ...gen.model import frame_format, sent_frames
from ...gen.simulation_time import golden_seconds
from ...golden import Decoded, DecoderSpec, Encoder, InputError
from ...golden.channel import make_channel
from ...golden.decoder import as_batch, as_returned, decode_whole, run_engine
from ...golden.words import Batch, Bits, bits_at
from ..results.counts import Counts
from ..results.rows import Row
from .compiled import StreamJob, build_driver
from .frames import Mismatch, frames_in_a_slice
from .ledger import Ledger, sample_iterations
from .line_rate import Backlog, check_line_rate
from .simulators import check_simulator, choose_simulator
from .stream import check_pauses, run_stream

_BITS_PER_BATCH = 1 << 23
# More frames than this repay the time to build with Verilator, on any core.
_MOST_ICARUS_FRAMES = 1000


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The error counts of the RTL and of the golden model at one raw bit error rate.

    An error is a frame that differs from the one sent; it is undetected if it was flagged `ok`.
    A mismatch is a frame whose bits, counts or flag differ between the two decoders.
    `iterations` and `cycles` are the RTL's totals, with no pause on either stream unless asked.
    `iteration_counts` has the frames that took each number. `sim` is the simulator that ran.

    At a line rate, `buffer_frames` is the most input that had arrived and not been taken, in
    frames. `falls_behind` says that it never cleared in the second half of the stream.

    A core does not show punctured bits, nor with a payload the parity bits. So its frame is in
    error if an output bit is wrong or it was not flagged `ok`, which comes to the same. For the bit
    errors, the model's decisions stand in for those that it does not show.
    """

    alpha: float
    frames: int
    rtl_errors: int
    golden_errors: int
    mismatches: int
    cycles: int
    rtl_undetected: int
    rtl_bit_errors: int
    iterations: int
    first_mismatch: Mismatch | None
    sim: str = field(default="icarus", compare=False)
    buffer_frames: float | None = None
    falls_behind: bool | None = None
    iteration_counts: dict[int, int] = field(default_factory=dict, hash=False)

    def rows(self, spec: DecoderSpec, seed: int) -> tuple[Row, Row]:
        """Give the RTL's counts, and the model's on the same frames, as rows of results."""
        golden = Counts(frames=self.frames, errors=self.golden_errors)
        row = functools.partial(Row.of, spec, alpha=self.alpha, seed=seed)
        return row(source="rtl", counts=self.rtl_counts), row(source="software", counts=golden)

    @property
    def rtl_counts(self) -> Counts:
        return Counts(
            frames=self.frames,
            errors=self.rtl_errors,
            undetected=self.rtl_undetected,
            bit_errors=self.rtl_bit_errors,
            iterations=self.iterations,
        )


def compare(
    design: Design,
    alphas: Sequence[float],
    frames: int | Sequence[int],
    *,
    sim: str | None = None,
    idle: float = 0.0,
    stall: float = 0.0,
    line_rate: float | None = None,
    max_iterations: int | None = None,
    seed: int = 1,
    progress: Progress = silent,
    on_point: Callable[[Comparison], None] = lambda point: None,
) -> list[Comparison]:
    """Send `frames` random codewords at each alpha, or a number of its own at each.

    A core with soft bits gets the soft channel, and one that takes syndromes gets random words with
    theirs. Both simulators get the same frames. `on_point` receives each point as it is finished.

    With a `line_rate`, the source sends so many bits in every cycle, and cannot be stalled.
    `max_iterations` drives the port of that name.

    With no `sim` it runs Icarus, or Verilator if a point has more than 1,000 frames or Icarus would
    need more than 3 minutes.
    """
    counts = np.broadcast_to(frames, len(alphas)).tolist()
    channels = [make_channel(float(alpha), design.config.spec.soft_bits) for alpha in alphas]
    if sim is not None:
        check_simulator(sim)
    check_pauses(idle, stall)
    check_seed(seed)
    if min(counts, default=1) < 1:
        raise InputError(f"the number of frames is {frames}; give 1 or more")
    config, half = design.config, core_source(design)
    spec, pause = limited(config.spec, max_iterations), max(idle, stall)
    size = max(1, _BITS_PER_BATCH // spec.code.n)
    if line_rate is not None:
        size = max(counts, default=1)
        check_line_rate(line_rate, idle=idle, frames=size, n=spec.code.n)
        pause = max(pause, 1 - line_rate * config.beats / spec.code.sent_bits)
    starts = [range(0, count, size) for count in counts]
    progress("Estimating the time", None)
    samples = [sample_iterations(spec, *point) for point in zip(channels, counts, strict=True)]
    plan = functools.partial(Ledger, half, counts, samples, batch=size, pause=pause)
    has_many = max(counts, default=0) > _MOST_ICARUS_FRAMES
    sim = sim or choose_simulator(plan("icarus").total, prefer_verilator=has_many)
    ledger, countdown = plan(sim), Countdown(progress)
    building = countdown.add_step(ledger.time.build)
    comparing = countdown.add_step(ledger.total / min(usable_cores(), sum(map(len, starts)) or 1))
    if sim == "verilator":
        build_driver(half, building)
    comparing(stage := f"Comparing in {sim.capitalize()}", None)
    encoder, form = Encoder(spec.code), frame_format(half.interface)

    def run_batch(batch: tuple[int, int]) -> tuple[Mismatch | None, Backlog | None, dict[str, Any]]:
        point, start = batch
        channel, count = channels[point], counts[point]
        rng = np.random.default_rng([seed, *channel.alpha.as_integer_ratio(), start])
        words, given = sent_frames(config, encoder, channel, min(size, count - start), rng)
        received, reliabilities, targets = form.split(given)

        def advance(seconds: float) -> None:
            threads.check()
            comparing(stage, ledger.record(batch, seconds))

        # The model goes first, because its iterations tell how long the simulation will take.
        engine = functools.partial(_decode_in_slices, on_slice=advance)
        spread = as_batch(spec, received, reliabilities)
        whole = run_engine(engine, spec, spread, targets, config.count_corrections)
        golden, due = as_returned(spec, whole), ledger.revise(point, whole.iterations)
        modelled, began = golden_seconds(spec, len(words), whole.iterations.sum()), time.monotonic()

        def simulating(cycles: int = 0, beats: int = 0) -> None:
            started = ledger.time.start if cycles else time.monotonic() - began
            running = min(started, ledger.time.start) + ledger.time.to_run(cycles, beats)
            advance(min(modelled + running, due))

        job = StreamJob(given, spec.iterations, idle, stall, int(rng.integers(1 << 62)), line_rate)
        (rtl, cycles, _), backlog = run_stream(
            half, job, sim, on_wait=simulating, progress=lambda *_: simulating()
        )
        advance(due)
        differs = (rtl.bits != golden.bits).any(axis=1)
        for name in "iterations", "ok", "corrected", "erased":
            differs |= getattr(rtl, name) != getattr(golden, name)
        first = None
        for frame in np.flatnonzero(differs)[:1].tolist():
            first = Mismatch(form.line(given[frame]), golden.line(frame), rtl.line(frame))
        decided, places = whole.bits.copy(), spec.output_positions
        decided[:, places] = rtl.bits[:, : len(places)]
        wrong = _are_wrong(spec, rtl, words)
        tally = dict(
            frames=len(words),
            rtl_errors=int(wrong.sum()),
            golden_errors=int(_are_wrong(spec, golden, words).sum()),
            mismatches=int(differs.sum()),
            cycles=cycles,
            rtl_undetected=int((wrong & rtl.ok).sum()),
            rtl_bit_errors=int((decided != words).sum()),
            iterations=int(rtl.iterations.sum()),
            iteration_counts=Counter(rtl.iterations.tolist()),
        )
        return first, backlog, tally

    finished = []
    with Threads(None) as threads:
        batches = ((point, start) for point, each in enumerate(starts) for start in each)
        results = threads.map(run_batch, batches)
        for channel, each in zip(channels, starts, strict=True):
            firsts, (backlog, *_), tallies = zip(*itertools.islice(results, len(each)), strict=True)
            totals = {
                x: functools.reduce(operator.add, (t[x] for t in tallies)) for x in tallies[0]
            }
            totals["iteration_counts"] = dict(sorted(totals["iteration_counts"].items()))
            first, line = next(filter(None, firsts), None), backlog._asdict() if backlog else {}
            finished.append(
                Comparison(alpha=channel.alpha, first_mismatch=first, sim=sim, **totals, **line)
            )
            on_point(finished[-1])
    return finished


def limited(spec: DecoderSpec, max_iterations: int | None) -> DecoderSpec:
    """Give the decoder that a core is while its port `max_iterations` has that value."""
    if max_iterations is None:
        return spec
    if max_iterations < 1:
        raise InputError(f"max_iterations is {max_iterations}; give 1 or more")
    return replace(spec, iterations=spec.limit(max_iterations))


def _are_wrong(spec: DecoderSpec, results: Decoded, words: Bits) -> NDArray[np.bool_]:
    """Mark the frame errors, given the N bits of each word. Any fill does not count."""
    places = spec.output_positions
    return (results.bits[:, : len(places)] != bits_at(words, places)).any(axis=1) | ~results.ok


def _decode_in_slices(
    spec: DecoderSpec, batch: Batch, targets: Bits, *, on_slice: Callable[[float], None]
) -> Decoded:
    """Run the golden model, and give `on_slice` the predicted seconds of the work so far."""
    size, parts, seconds = frames_in_a_slice(spec), [], 0.0
    for start in range(0, len(targets), size):
        part = decode_whole(spec, batch[start : start + size], targets[start : start + size])
        parts.append(part)
        on_slice(seconds := seconds + golden_seconds(spec, len(part.ok), part.iterations.sum()))
    return Decoded(*map(np.concatenate, zip(*parts, strict=True)))
