"""Runs a design's Verilog for its report: against the golden model, and for its timing."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...base.progress import Progress
from ...base.threads import Threads, usable_cores
from ...gen import Design
from ...gen.design import CoreSource, core_source, core_sources
from ...gen.model import answers, sent_frames, to_users
from ...gen.simulation_time import driver_time, golden_seconds, icarus_time, stream_seconds
from ...golden import Encoder
from ...golden.channel import make_channel
from ...golden.words import Bits
from ..rtl.compare import Comparison, compare
from ..rtl.compiled import StreamJob, build_driver
from ..rtl.frames import CoreFault
from ..rtl.ledger import sample_size
from ..rtl.stream import run_stream
from ..rtl.verilator import why_no_verilator

_HOPELESS_ALPHA, _FEWEST_SAMPLES = 0.5, 7
_MOST_TIMED_BITS, _MOST_COMPARED_BITS = 1 << 20, 1 << 28
# The share of the time for each stream that is timed. The noisy frames have the rest.
_TIMING_SHARE = 0.04
# Those get this much of it, however long the fixed work takes.
_LEAST_SPARE_SHARE = 0.5


@dataclass(frozen=True, kw_only=True)
class Run:
    """Holds the result of streaming some `frames` of one `kind` through a core, with no pause.

    `latency` and `iterations` are those of the first frame. If the run is timed, it was sent alone.
    """

    kind: str
    alpha: float | None = None
    frames: int
    mismatches: int
    cycles: int
    latency: int
    iterations: int


@dataclass(kw_only=True)
class RtlResults:
    """Holds all that the Verilog did in `sim`. A fault is a run that broke the stream protocol."""

    sim: str
    comparisons: list[Comparison] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @property
    def mismatches(self) -> int:
        return sum(x.mismatches for x in (*self.comparisons, *self.runs)) + len(self.faults)

    @property
    def frames(self) -> int:
        return sum(x.frames for x in (*self.comparisons, *self.runs))


class _Sample(NamedTuple):
    """Holds a few frames of one alpha and their iterations, the median frame first."""

    frames: Bits
    iterations: Sequence[int]


class RtlRun:
    """Plans simulations by their predicted time, so that a seed gives the same frames again."""

    def __init__(
        self, design: Design, alphas: Sequence[float], *, seed: int, progress: Progress
    ) -> None:
        self._design, self._alphas, self._seed, self._progress = design, alphas, seed, progress
        self._config, self._decoder = design.config, core_source(design)
        self._encoder = Encoder(design.config.spec.code)
        progress("Estimating the time", None)
        self._samples = {alpha: self._sample(alpha) for alpha in (0, *alphas)}
        self.results = RtlResults(sim="icarus")

    def choose_simulator(self, seconds: float) -> str:
        """Choose the one that does more in so many seconds, once its fixed work is paid for."""
        if why_no_verilator():
            return "icarus"

        def merit(sim: str) -> float:
            spare = seconds - self._fixed_seconds(sim)
            return spare if spare < 0 else self._affordable(sim, spare, self._samples[0].iterations)

        return max(("icarus", "verilator"), key=merit)

    def run(self, sim: str, seconds: float) -> None:
        """Time clean, typical and failing frames, and compare on as many noisy ones as fit."""
        config, self.results.sim = self._config, sim
        halves = core_sources(self._design)
        for half in halves if sim == "verilator" else ():
            build_driver(half, self._progress)
        spare = (
            max(_LEAST_SPARE_SHARE * seconds, seconds - self._fixed_seconds(sim)) * usable_cores()
        )
        most, failing = max(1, _MOST_TIMED_BITS // config.spec.code.n), config.spec.total_iterations
        clean, hopeless = (
            config.contexts
            * max(1, min(most, self._affordable(sim, _TIMING_SHARE * spare, x)) // config.contexts)
            for x in (self._samples[0].iterations, [failing])
        )
        jobs = [
            functools.partial(self._timed, "failing", self._failing(hopeless)),
            functools.partial(self._timed, "clean", self._draw(0, clean)[1], 0),
            *(
                functools.partial(self._timed, "typical", self._samples[x].frames[:1], x)
                for x in self._alphas
            ),
        ]
        if config.encoder:
            messages = self._draw(0, clean)[0][:, config.spec.code.message_positions]
            jobs.append(functools.partial(self._timed, "encoder", messages, half=halves[1]))
        self._progress(f"Timing frames in {sim.capitalize()}", None)
        with Threads(None) as threads:
            self.results.runs += filter(None, threads.map(lambda job: job(), jobs))
        self._compare(spare * (1 - (1 + len(halves)) * _TIMING_SHARE))

    def replay(self, frames: Bits, seconds: float) -> None:
        """Send the floor's failing words: as many as fit, from all over the list."""
        fit = self._affordable(self.results.sim, seconds, [self._config.spec.total_iterations])
        chosen = np.linspace(0, len(frames) - 1, min(len(frames), max(1, fit))).astype(int)
        self._progress("Sending the floor's failing words", None)
        if len(chosen) and (run := self._stream("floor", frames[chosen])):
            self.results.runs.append(run)

    def least_replay_seconds(self) -> float:
        return self._seconds(self.results.sim, 1, [self._config.spec.total_iterations])

    def _compare(self, cpu_seconds: float) -> None:
        sim, most = self.results.sim, _MOST_COMPARED_BITS // self._config.spec.code.n
        share = cpu_seconds / max(len(self._alphas), usable_cores())
        counts = (self._affordable(sim, share, self._samples[x].iterations) for x in self._alphas)
        frames = [int(float(f"{min(max(1, count), most):.2g}")) for count in counts]
        settings = {"sim": sim, "seed": self._seed, "progress": self._progress}
        keep = self.results.comparisons.append
        try:
            compare(self._design, self._alphas, frames, **settings, on_point=keep)
        except CoreFault as fault:
            self.results.faults.append(f"noisy frames, {fault}")

    def _timed(
        self, kind: str, frames: Bits, alpha: float | None = None, half: CoreSource | None = None
    ) -> Run | None:
        """Send the first frame alone too, since those behind it would take turns with it."""
        alone = self._stream(kind, frames[:1], alpha, half)
        run = alone and len(frames) > 1 and self._stream(kind, frames, alpha, half)
        if not (alone and run):
            return alone
        return replace(run, latency=alone.latency, mismatches=max(run.mismatches, alone.mismatches))

    def _stream(
        self, kind: str, frames: Bits, alpha: float | None = None, half: CoreSource | None = None
    ) -> Run | None:
        half = half or self._decoder
        job = StreamJob(frames, half.interface.iterations, 0, 0, self._seed)
        quiet: dict[str, Any] = {"on_wait": lambda *_: None, "progress": lambda *_: None}
        try:
            (rtl, cycles, latency), _ = run_stream(half, job, self.results.sim, **quiet)
        except CoreFault as fault:
            self.results.faults.append(f"{kind} frames, {fault}")
            return None
        expected = answers(self._config, half.interface, frames)
        ports = to_users(rtl), rtl.corrected, rtl.erased
        differs = (rtl.bits != expected.bits).any(axis=1)
        for given, wanted in zip(ports, expected[1:], strict=True):
            differs |= given is not None and given != wanted
        counts = {"frames": len(frames), "mismatches": int(differs.sum()), "cycles": cycles}
        return Run(
            kind=kind, alpha=alpha, **counts, latency=latency, iterations=int(rtl.iterations[0])
        )

    def _draw(self, alpha: float, count: int) -> tuple[Bits, Bits]:
        rng = np.random.default_rng([self._seed, *float(alpha).as_integer_ratio()])
        channel = make_channel(alpha, self._config.spec.soft_bits)
        return sent_frames(self._config, self._encoder, channel, count, rng)

    def _sample(self, alpha: float) -> _Sample:
        frames = self._draw(alpha, max(_FEWEST_SAMPLES, sample_size(self._config.spec)))[1]
        iterations = answers(self._config, self._decoder.interface, frames).users >> 2
        order = np.roll(np.argsort(iterations, kind="stable"), -(len(frames) // 2))
        return _Sample(frames[order], iterations.tolist())

    def _failing(self, count: int) -> Bits:
        """Draw random words. On a tiny code some decode, so the slowest of more is repeated."""
        spare = sample_size(self._config.spec)
        frames = self._draw(_HOPELESS_ALPHA, min(spare, 4 * count))[1]
        users = answers(self._config, self._decoder.interface, frames).users
        return np.resize(frames[users == users.max()], (count, frames.shape[1]))

    def _fixed_seconds(self, sim: str) -> float:
        """Predict the build, and the shortest streams that will do."""
        failing, contexts = [self._config.spec.total_iterations], self._config.contexts
        singles = sum(self._seconds(sim, 1, x.iterations) for x in self._samples.values())
        longest = self._seconds(sim, 1, failing) + self._seconds(sim, contexts, failing)
        build = driver_time(*self._decoder[:2]).build * (sim == "verilator")
        return build + max(longest, (longest + 2 * singles) / usable_cores())

    def _affordable(self, sim: str, seconds: float, iterations: Sequence[int]) -> int:
        """Count the frames that so many more seconds of one thread will pay for."""
        one, many = (self._seconds(sim, frames, iterations) for frames in (1, 1001))
        return int(1000 * seconds / (many - one))

    def _seconds(self, sim: str, frames: int, iterations: Sequence[int]) -> float:
        config, core, _ = self._decoder
        time = (icarus_time if sim == "icarus" else driver_time)(config, core)
        golden = golden_seconds(config.spec, frames, frames * float(np.mean(iterations)))
        start = time.start + time.build * (sim == "icarus")
        return start + golden + stream_seconds(config, core, time, frames, iterations)
