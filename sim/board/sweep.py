"""Measuring frame error rates on a board."""

import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...base.processes import package_folder
from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...gen import Design
from ...gen.board.protocol import format_identity
from ...gen.board.tester import check_testable
from ...golden import DecoderSpec, InputError
from ..fer import Limits
from ..fer.run import counting_stage
from ..points import Point
from ..results.counts import COUNT_NAMES, Counts
from ..results.rows import ResultsFile, Row, distinct
from ..rtl.frames import CoreFault
from .experiment import Experiment
from .link import SerialLink
from .noise import check_crossover
from .remote import RemoteTester
from .virtual import virtual_board

_NOISELESS_FRAMES = 1000
_SIMULATION_TIMEOUT = 600  # a big core takes many seconds to hear its tables


@dataclass(frozen=True, kw_only=True)
class BoardSweep:
    """The results of `sweep_board`: a point for each alpha, in which `seconds` is wall time.

    `design` is the identity that the board reports. `cycles_per_frame` has a figure for each
    point, or None if all its frames were saved ones. `checked` frames were decoded in software as
    well, to the same counts. `retries` counts the requests repeated on the serial line.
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
    board's counts for `check` frames must equal the reference model's, or CoreFault is raised.
    Counts that the results file `save` already holds are taken up, and new ones are added to it.
    After each point, `on_point` receives the sweep so far.
    """
    check_testable(spec)
    limits = Limits(errors=errors, frames=frames)
    alphas = [float(check_crossover(alpha)) for alpha in dict.fromkeys(alphas)]
    check_seed(seed)
    if not 0 < timeout <= 3600:
        raise InputError(f"the timeout is {timeout}; give more than 0 seconds, and up to 3600")
    package_folder("serial", tool="pyserial", extra="board")
    if check < 0:
        raise InputError(f"cannot check {check} frames; give 0 or more")
    results = None if save is None else ResultsFile(save)

    with contextlib.ExitStack() as stack:
        source = "rtl" if isinstance(port, Design) else "board"
        if isinstance(port, Design):
            port = stack.enter_context(virtual_board(port, progress=progress))
            timeout = max(timeout, _SIMULATION_TIMEOUT)
        link = stack.enter_context(contextlib.closing(SerialLink(port, timeout=timeout)))
        tester = RemoteTester(link, spec)
        design = format_identity(tester.design)
        sweep = BoardSweep(design=design, points=[], cycles_per_frame=[], checked=0, retries=0)
        for alpha in alphas:
            experiment = Experiment(spec=spec, parameters=tester.parameters, alpha=alpha, seed=seed)
            point, cycles, checked = _run_point(
                tester, experiment, source, limits, check, results, progress
            )
            sweep = BoardSweep(
                design=sweep.design,
                points=[*sweep.points, point],
                cycles_per_frame=[*sweep.cycles_per_frame, cycles],
                checked=sweep.checked + checked,
                retries=link.retries,
            )
            on_point(sweep)
    return sweep


def _run_point(
    tester: RemoteTester,
    experiment: Experiment,
    source: str,
    limits: Limits,
    check: int,
    results: ResultsFile | None,
    progress: Progress,
) -> tuple[Point, float | None, int]:
    """Run blocks up to the limits. Return the point, its cycles a frame, and the frames checked."""
    spec, alpha, seed = experiment.spec, experiment.alpha, experiment.seed
    if alpha == 0 and not limits.frames:
        limits = Limits(frames=_NOISELESS_FRAMES)  # no error will ever come
    bits = spec.code.message_bits
    blank = Row.of(spec, source=source, alpha=alpha, seed=seed, counts=Counts(), message_bits=bits)
    # The board sees no punctured bit, so its bit error rate is over the others.
    blank = replace(blank, n=len(spec.code.sent_positions))
    rows = [blank, *distinct(r for r in (results.rows if results else ()) if r.task == blank.task)]
    total = saved = sum((row.counts for row in rows), Counts())
    cycles = checked = 0

    def watch(counts: Counts) -> None:
        now = total + counts
        stage = counting_stage(f"Running alpha {alpha:g}", now.errors, now.frames)
        progress(stage, limits.share(now.errors, now.frames, 0))

    while limits.share(total.errors, total.frames, 0) < 1:
        start, frames = rows[-1].end, experiment.block_frames
        frames = min(frames, limits.frames - total.frames) if limits.frames else frames
        errors = limits.errors - total.errors if limits.errors else frames
        if checked < check:
            progress(f"Checking alpha {alpha:g} against software", None)
            checked += _check(tester, experiment, start, min(frames, check - checked), errors)
        began = time.monotonic()
        counts, spent = tester.run(experiment, start, frames=frames, errors=errors, watch=watch)
        rows.append(replace(blank, start=start, counts=counts, seconds=time.monotonic() - began))
        if results:
            results.append(rows[-1])
        total, cycles = total + counts, cycles + spent
    frames = total.frames - saved.frames
    return Point.of(rows), cycles / frames if frames else None, checked


def _check(
    tester: RemoteTester, experiment: Experiment, start: int, frames: int, errors: int
) -> int:
    """Run the first frames of a block on the board and in software, and return how many ran."""
    counted, _ = tester.run(experiment, start, frames=frames, errors=errors)
    predicted = experiment.predict(start, frames=frames, errors=errors)
    pairs = ((name, getattr(counted, name), getattr(predicted, name)) for name in COUNT_NAMES)
    if differences := ", ".join(f"{name} {a:,} for {b:,}" for name, a, b in pairs if a != b):
        raise CoreFault(
            f"at alpha {experiment.alpha:g} the board's counts differ from software's "
            f"({differences}); run faid verify on the design, or build with a lower --clock-mhz"
        )
    return counted.frames
