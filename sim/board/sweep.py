"""Measuring frame error rates on a board."""

import contextlib
import dataclasses
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...gen import Design
from ...gen.board.protocol import format_identity
from ...golden import DecoderSpec, InputError
from ...golden.support.progress import Progress, silent
from ...golden.support.seeds import check_seed
from ..fer import Limits
from ..fer.message import message_bits
from ..fer.run import counting_stage
from ..reports.counts import Counts
from ..reports.points import Point
from ..reports.results import ResultsFile, Row, distinct
from ..rtl.frames import CoreFault
from .link import check_link, open_link
from .noise import check_crossover
from .remote import RemoteTester
from .twin import Experiment
from .virtual import virtual_board

_NOISELESS_FRAMES = 1000
_SIMULATION_TIMEOUT = 600  # a big core takes many seconds to hear its tables


@dataclass(frozen=True, kw_only=True)
class BoardSweep:
    """A point for each alpha, in which `seconds` is wall time.

    `design` is the identity that the board reports. `cycles_per_frame` has a figure for each
    point, or None if all its frames were saved ones. `checked` frames were decoded in software as
    well, to the same counts. `retries` counts what had to be said again on the serial line.
    """

    design: str
    points: list[Point]
    cycles_per_frame: list[float | None]
    checked: int
    retries: int


def sweep_board(
    port: str | Design,
    spec: DecoderSpec,
    alphas: Sequence[float],
    *,
    errors: int | None = None,
    frames: int | None = None,
    seed: int = 1,
    check: int = 1000,
    timeout: float = 1.0,
    save: str | Path | None = None,
    progress: Progress = silent,
    on_point: Callable[[BoardSweep], None] = lambda sweep: None,
) -> BoardSweep:
    """Run the tester on the serial `port`, which must hold `spec`. A design is simulated instead.

    A point ends exactly at `errors` or `frames`; with neither, at 100 errors. Before it, the
    board's counts for `check` frames must equal the software twin's, or CoreFault is raised.
    Counts that the results file `save` already holds are taken up, and new ones are added to it.
    After each point, `on_point` receives the sweep so far.
    """
    limits = Limits(errors=errors, frames=frames)
    alphas = [float(check_crossover(alpha)) for alpha in dict.fromkeys(alphas)]
    check_seed(seed)
    check_link(timeout)
    if check < 0:
        raise InputError(f"cannot check {check} frames; give 0 or more")
    results = None if save is None else ResultsFile(save)

    with contextlib.ExitStack() as stack:
        source = "rtl" if isinstance(port, Design) else "board"
        if isinstance(port, Design):
            port = stack.enter_context(virtual_board(port, progress=progress))
            timeout = max(timeout, _SIMULATION_TIMEOUT)
        link = stack.enter_context(open_link(port, timeout=timeout))
        tester = RemoteTester(link, spec)
        runs = []
        for alpha in alphas:
            experiment = Experiment(spec=spec, shape=tester.shape, alpha=alpha, seed=seed)
            runs.append(run := _Run(tester, experiment, source, results, progress))
            run.until(limits, check=check)
            on_point(_sweep(tester.design, runs, link.retries))
    return _sweep(tester.design, runs, link.retries)


def _sweep(design: int, runs: Sequence["_Run"], retries: int) -> BoardSweep:
    return BoardSweep(
        design=format_identity(design),
        points=[Point.of(run.rows) for run in runs],
        cycles_per_frame=[run.cycles / run.frames if run.frames else None for run in runs],
        checked=sum(run.checked for run in runs),
        retries=retries,
    )


class _Run:
    """One point. `rows` includes saved ones; `frames`, `cycles` and `checked` do not."""

    def __init__(
        self,
        tester: RemoteTester,
        experiment: Experiment,
        source: str,
        save: ResultsFile | None,
        progress: Progress,
    ) -> None:
        self._tester, self._experiment = tester, experiment
        self._save, self._progress = save, progress
        spec, alpha, seed = experiment.spec, experiment.alpha, experiment.seed
        bits = message_bits(spec.code)
        blank = Row.of(
            spec, source=source, alpha=alpha, seed=seed, counts=Counts(), message_bits=bits
        )
        saved = distinct(row for row in save.rows if row.task == blank.task) if save else []
        self.rows = [blank, *saved]
        self.frames = self.cycles = self.checked = 0

    def until(self, limits: Limits, *, check: int) -> None:
        if self._experiment.alpha == 0 and not limits.frames:
            limits = Limits(frames=_NOISELESS_FRAMES)  # no error will ever come
        total = sum((row.counts for row in self.rows), Counts())
        while limits.share(total.errors, total.frames, 0) < 1:
            frames = self._experiment.block_frames
            if limits.frames:
                frames = min(frames, limits.frames - total.frames)
            errors = limits.errors - total.errors if limits.errors else frames
            if self.checked < check:
                self._check(frames=min(frames, check - self.checked), errors=errors)
            total += self._count(total, limits, frames=frames, errors=errors)

    def _check(self, *, frames: int, errors: int) -> None:
        """Run the first frames of the next block on both sides."""
        experiment, start = self._experiment, self.rows[-1].end
        self._progress(f"Checking alpha {experiment.alpha:g} against software", None)
        counted, _ = self._tester.run(experiment, start, frames=frames, errors=errors)
        predicted = experiment.predict(start, frames=frames, errors=errors)
        if counted != predicted:
            differences = ", ".join(
                f"{name} {count:,} for {vars(predicted)[name]:,}"
                for name, count in vars(counted).items()
                if count != vars(predicted)[name] and name != "message_errors"
            )
            raise CoreFault(
                f"at alpha {experiment.alpha:g} the board's counts differ from software's "
                f"({differences}); run faid verify on the design, or build with a lower --clock-mhz"
            )
        self.checked += counted.frames

    def _count(self, total: Counts, limits: Limits, *, frames: int, errors: int) -> Counts:
        def watch(counts: Counts) -> None:
            now = total + counts
            heading = f"Running alpha {self._experiment.alpha:g}"
            share = limits.share(now.errors, now.frames, 0)
            self._progress(counting_stage(heading, now.errors, now.frames), share)

        start, began = self.rows[-1].end, time.monotonic()
        counts, cycles = self._tester.run(
            self._experiment, start, frames=frames, errors=errors, watch=watch
        )
        seconds = time.monotonic() - began
        row = dataclasses.replace(self.rows[0], start=start, counts=counts, seconds=seconds)
        self.rows.append(row)
        if self._save:
            self._save.append(row)
        self.frames += counts.frames
        self.cycles += cycles
        return counts
