"""Comparing the Verilog with the golden model on the same noisy frames."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...base.threads import Threads
from ...gen import Design
from ...gen.design import core_source
from ...gen.model import with_syndromes
from ...golden import Encoder, InputError
from ...golden.channel import BSC
from ...golden.decoder import as_returned, decode_whole, run_engine
from ..results.counts import Counts
from .compiled import build_driver
from .frames import Mismatch, as_frames, format_frame
from .launch import check_simulator
from .stream import stream

_BITS_PER_BATCH = 1 << 23


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The error counts of the RTL and of the golden model at one crossover probability.

    An error is a frame that differs from the one sent; it is undetected if it was flagged `ok`.
    A mismatch is a frame whose bits, counts or flag differ between the two decoders.
    `iterations` and `cycles` are the RTL's totals, with no pause on either stream unless asked.

    With a payload, the RTL's frame is in error if its payload is, or if it was not flagged `ok`,
    which comes to the same. It does not show its parity bits, so those of the model are counted.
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
    sim: str = "icarus",
    idle: float = 0.0,
    stall: float = 0.0,
    seed: int = 1,
    progress: Progress = silent,
    on_point: Callable[[Comparison], None] = lambda point: None,
) -> list[Comparison]:
    """Send `frames` random codewords at each alpha, or a number of its own at each.

    A core that takes syndromes gets random words with theirs. Both simulators get the same frames.
    `on_point` receives each point as it is finished.
    """
    counts = np.broadcast_to(frames, len(alphas)).tolist()
    channels = [BSC(float(alpha)) for alpha in alphas]
    check_simulator(sim)
    check_seed(seed)
    if min(counts, default=1) < 1:
        raise InputError(f"the number of frames is {frames}; give 1 or more")
    if sim == "verilator":
        build_driver(core_source(design), progress)
    config, spec = design.config, design.config.spec
    progress("Comparing", None)
    encoder = Encoder(spec.code)
    size = max(1, _BITS_PER_BATCH // spec.code.n)
    done: dict[tuple[int, int], float] = {}

    def run_batch(batch: tuple[int, int]) -> tuple[Mismatch | None, dict[str, int]]:
        point, start = batch
        channel, count = channels[point], counts[point]
        rng = np.random.default_rng([seed, *channel.alpha.as_integer_ratio(), start])
        sent, targets = encoder.random_codewords(min(size, count - start), rng), None
        if config.syndrome:
            sent, targets = np.hsplit(with_syndromes(spec.code, sent, rng), [spec.code.n])
        received = channel.send(sent, rng).bits

        def advance(stage: str, fraction: float | None) -> None:
            threads.check()
            done[point, start] = len(sent) * (fraction or 0)
            progress("Comparing", sum(list(done.values())) / sum(counts))

        pauses = {"idle": idle, "stall": stall, "seed": int(rng.integers(1 << 62))}
        rtl, cycles, _ = stream(
            design, received, syndromes=targets, sim=sim, **pauses, progress=advance
        )
        whole = run_engine(decode_whole, spec, received, targets, config.count_corrections)
        golden = as_returned(spec, whole)
        advance("", 1)
        differs = (rtl.bits != golden.bits).any(axis=1)
        for field in "iterations", "ok", "corrected", "erased":
            differs |= getattr(rtl, field) != getattr(golden, field)
        first = None
        for frame in np.flatnonzero(differs)[:1].tolist():
            given = format_frame(as_frames(config, received, targets)[frame], spec.code.n)
            first = Mismatch(given, golden.line(frame), rtl.line(frame))
        decided = whole.bits.copy()
        decided[:, spec.output_positions] = rtl.bits
        wrong = (rtl.bits != sent[:, spec.output_positions]).any(axis=1)
        wrong |= ~rtl.ok & bool(spec.payload)
        return first, dict(
            frames=len(sent),
            rtl_errors=int(wrong.sum()),
            golden_errors=int((whole.bits != sent).any(axis=1).sum()),
            mismatches=int(differs.sum()),
            cycles=cycles,
            rtl_undetected=int((wrong & rtl.ok).sum()),
            rtl_bit_errors=int((decided != sent).sum()),
            iterations=int(rtl.iterations.sum()),
        )

    starts, finished = [range(0, count, size) for count in counts], []
    with Threads(None) as threads:
        batches = ((point, start) for point, each in enumerate(starts) for start in each)
        results = threads.map(run_batch, batches)
        for channel, each in zip(channels, starts, strict=True):
            firsts, tallies = zip(*itertools.islice(results, len(each)), strict=True)
            totals = {name: sum(tally[name] for tally in tallies) for name in tallies[0]}
            first = next(filter(None, firsts), None)
            finished.append(Comparison(alpha=channel.alpha, first_mismatch=first, **totals))
            on_point(finished[-1])
    return finished
