"""Runs each task's blocks on the workers, until it has enough errors, frames or time."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace

from ...base.progress import Progress, silent
from ...base.workers import Workers, start_workers
from ...golden import InputError
from ..points import Point
from ..results.counts import Counts
from ..results.labels import with_soft_bits
from ..results.rows import ResultsFile, distinct
from .failures import FailureFile
from .task import Task

_SECONDS_BETWEEN_REPORTS = 0.5
_MOST_SECONDS_UNSAVED = 10


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When a run stops: at the first of these limits that it reaches, saved counts included.

    `seconds` is CPU time over all workers. With no limit given, a run stops at 100 errors.
    """

    errors: int | None = None
    frames: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if value is not None}
        for name, value in given.items():
            if not 0 < value < math.inf:
                raise InputError(f"the limit on {name} is {value}; give a positive number")
        if not given:
            object.__setattr__(self, "errors", 100)

    def share(self, errors: float, frames: int, seconds: float) -> float:
        """How far these totals are towards the nearest limit: 1 or more when it is reached."""
        pairs = (errors, self.errors), (frames, self.frames), (seconds, self.seconds)
        return max(total / limit for total, limit in pairs if limit)


def measure(
    tasks: Sequence[Task],
    limits: Limits | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    save: ResultsFile | None = None,
    failures: FailureFile | None = None,
    progress: Progress = silent,
    on_point: Callable[[Point], None] = lambda point: None,
) -> list[Point]:
    """Measure each task's FER, on `jobs` threads (default: every core) or on a Dask cluster.

    Counts that `save` already holds are taken up, and new ones are added to it. `on_point`
    receives each point as it is finished.
    """
    points = []
    with start_workers(jobs, scheduler) as workers:
        for task in tasks:
            points.append(FerRun(task, save, failures).until(limits or Limits(), workers, progress))
            on_point(points[-1])
    return points


class FerRun:
    """Runs one task's blocks, and adds up their counts in order, whichever ends first."""

    def __init__(
        self, task: Task, save: ResultsFile | None = None, failures: FailureFile | None = None
    ) -> None:
        self.task, self._save, self._failures = task, save, failures
        blank = task.blank_row
        saved = distinct(row for row in save.rows if row.task == blank.task) if save else []
        # New counts go to the last row, until that is saved.
        self._rows = [blank, *saved, replace(blank, start=saved[-1].end if saved else 0)]

    @property
    def point(self) -> Point:
        return Point.of(self._rows)

    def until(self, limits: Limits, workers: Workers, progress: Progress = silent) -> Point:
        task, point, start = self.task, self.point, self._rows[-1].end
        if task.alpha == 0 and not (limits.frames or limits.seconds):
            limits = Limits(frames=1000)  # no error will ever come
        blocks = task.blocks(start, limits.frames and start + limits.frames - point.frames)
        name = with_soft_bits(point.decoder, point.soft_bits)
        heading = f"{name} on {point.code} at {point.alpha:g}".replace(":", " ")
        running: deque[tuple[range, Future]] = deque()
        began = saved_at = time.monotonic()

        def has_room(count: int) -> bool:
            """Whether a worker may run dry, and the blocks under way may reach no limit."""
            growth = 1 + sum(len(block) for block, _ in running) / max(1, point.frames)
            expected = limits.share(point.errors * growth, 0, point.seconds * growth)
            return len(running) < 2 * max(1, count) and expected < 1

        try:
            while (share := limits.share(point.errors, point.frames, point.seconds)) < 1:
                count = workers.capacity()
                stage = counting_stage(heading, point.errors, point.frames)
                progress(stage if count else f"{heading}: waiting for a worker", share)
                keep = self._failures.room(task) if self._failures else 0
                while has_room(count) and (block := next(blocks, None)):
                    running.append((block, workers.submit(task.run, block, keep)))
                if wait([running[0][1]], _SECONDS_BETWEEN_REPORTS).done or running[0][1].done():
                    self._count(*running.popleft()[1].result())
                    point = self.point
                # Rows come further apart as a run goes on, which keeps the file short.
                now = time.monotonic()
                if now - saved_at > min(1 + (now - began) / 8, _MOST_SECONDS_UNSAVED):
                    self._save_row()
                    saved_at = now
        finally:
            self._save_row()
            for _, future in running:
                future.cancel()
        return point

    def _count(self, counts: Counts, seconds: float) -> None:
        # Failures are written first. A block that runs again finds them there, and adds none.
        if self._failures:
            self._failures.add(self.task, counts.failures)
        row, counts = self._rows[-1], replace(counts, failures=())
        self._rows[-1] = replace(row, counts=row.counts + counts, seconds=row.seconds + seconds)

    def _save_row(self) -> None:
        if self._save and (row := self._rows[-1]).counts.frames:
            self._rows.append(replace(self.task.blank_row, start=row.end))
            self._save.append(row)


def counting_stage(heading: str, errors: int, frames: int) -> str:
    return f"{heading}: {errors:,} errors in {frames:,} frames" if frames else heading
