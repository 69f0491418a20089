"""Running surveys and replicas until a task has had its time."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from pathlib import Path
from typing import NamedTuple

from ...golden.support.progress import Progress, silent
from ..fer.failures import FailureFile
from ..fer.run import Limits
from ..fer.workers import Workers, start_workers
from ..reports.estimates import FEWEST_REPLICAS, Estimate, estimates_of
from ..reports.estimates_file import EstimatesFile, Record, Replica, Survey
from .jobs import DOUBLINGS, Allowance, Failures, Guide, Jobs
from .task import FloorTask

DEFAULT_SECONDS = 60
_REPLICAS_IN_A_ROUND = 5
_SECONDS_BETWEEN_REPORTS = 0.5
# The first replicas may take a run this far past its time: fewer would give no interval.
_OVERRUN = 1.25


def estimate(
    tasks: Sequence[FloorTask],
    limits: Limits | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    save: str | Path | None = None,
    failures: FailureFile | None = None,
    progress: Progress = silent,
    on_point: Callable[[Estimate], None] = lambda point: None,
) -> list[Estimate]:
    """An estimate at each alpha of each task, from `jobs` threads or from a Dask cluster.

    The limits are each task's, over all its alphas, and are 60 seconds by default. `errors` counts
    the words of the replicas' populations. A task resumes from the file `save`. `on_point`
    receives each estimate, and after an interruption those that the work so far supports.
    """
    points: list[Estimate] = []
    file = None if save is None else EstimatesFile(save)
    with start_workers(jobs, scheduler) as workers:
        for task in tasks:
            run = FloorRun(task, file, failures)
            try:
                run.until(limits or Limits(seconds=DEFAULT_SECONDS), workers, progress)
            finally:
                for point in run.points:
                    points.append(point)
                    on_point(point)
    return points


class _Job(NamedTuple):
    future: Future
    take: Callable[..., None]
    is_replica: bool = False


class FloorRun:
    """One task's record so far. Jobs are taken in their order, whichever ends first."""

    def __init__(
        self, task: FloorTask, save: EstimatesFile | None = None, kept: FailureFile | None = None
    ) -> None:
        self._task, self._save, self._failures = task, save, kept
        saved = save.records.get(task.key) if save else None
        work = saved.model_dump(include={"surveys", "replicas"}) if saved else {}
        self._record = Record(**vars(task.at(0).blank_row), alphas=list(task.alphas), **work)
        self._jobs = Jobs(task)
        self._guide: Guide | None = None
        self._running: deque[_Job] = deque()
        # A finished run that is asked for its words repeats one replica.
        has_words = not kept or any(kept.of(task.at(alpha)) for alpha in task.alphas)
        self._owes_failures = bool(self._record.replicas) and not has_words

    @property
    def points(self) -> list[Estimate]:
        is_begun = self._record.surveys or not any(self._task.alphas)
        return estimates_of([self._record]) if is_begun else []

    def until(self, limits: Limits, workers: Workers, progress: Progress = silent) -> None:
        self._forget_a_hurried_round(limits.seconds or math.inf)
        try:
            while any(self._task.alphas):
                count = workers.capacity()
                while len(self._running) < max(1, count) and (job := self._next(limits, workers)):
                    self._running.append(job)
                if not self._running:
                    return
                progress(self._stage(count), min(1, limits.share(*self._totals(0))))
                if wait([self._running[0].future], _SECONDS_BETWEEN_REPORTS).done:
                    job = self._running.popleft()
                    job.take(*job.future.result())
        finally:
            for job in self._running:
                job.future.cancel()

    def _forget_a_hurried_round(self, seconds: float) -> None:
        """More time would be wasted on routes that stop short."""
        surveys, replicas = self._record.surveys, self._record.replicas
        if surveys and surveys[-1].ending == "out of time" and seconds > (surveys[-1].budget or 0):
            surveys.pop()
            replicas[:] = [replica for replica in replicas if replica.round < len(surveys)]

    def _next(self, limits: Limits, workers: Workers) -> _Job | None:
        """The job to start now, if one is due and can start."""
        jobs, surveys, running = self._jobs, self._record.surveys, len(self._running)
        budget, round = limits.seconds or math.inf, len(surveys) - 1

        def survey(round: int, take: Callable[..., None], seconds: float) -> _Job:
            allowance = Allowance(seconds / 6, seconds / 5, limits.seconds)
            return _Job(workers.submit(jobs.survey, round, allowance), take)

        if not all(job.is_replica for job in self._running):
            return None
        if not surveys:
            return survey(0, self._take_survey, budget)
        if not surveys[-1].replica_frames:
            return None
        errors, frames, seconds = self._totals(running)
        number = running + sum(replica.round == round for replica in self._record.replicas)
        cost, left = self._replica_seconds(), budget - seconds
        if running + len(self._record.replicas) < FEWEST_REPLICAS:
            is_due = seconds + cost <= _OVERRUN * budget
        else:
            is_due = cost <= left and limits.share(errors, frames, 0) < 1
        # Once the effort stops doubling, the number of replicas does.
        is_full = number >= _REPLICAS_IN_A_ROUND << max(0, round - DOUBLINGS + 1)
        is_affordable = left > 2 * (surveys[-1].seconds + 2 * cost)
        if is_due and is_full and is_affordable and surveys[-1].ending == "complete":
            return survey(round + 1, self._take_survey, 3 * left)
        if not (is_due or self._owes_failures):
            return None
        if self._guide is None:
            return survey(round, self._take_guide, budget)
        self._owes_failures = False
        take = self._take_replica if is_due else self._take_failures
        call = jobs.replica, round, number if is_due else 0, self._guide, self._room()
        return _Job(workers.submit(*call), take, is_replica=True)

    def _totals(self, running: int) -> tuple[int, int, float]:
        """The words, frames and seconds so far, with `running` more replicas."""
        record, last = self._record, len(self._record.surveys) - 1
        rounds = [min(last, replica.round) for replica in record.replicas] + [last] * running
        frames = sum(survey.frames for survey in record.surveys)
        frames += sum(record.surveys[round].replica_frames for round in rounds)
        seconds = record.seconds + (running and running * self._replica_seconds())
        return sum(map(self._jobs.size, rounds)), frames, seconds

    def _replica_seconds(self) -> float:
        surveys, replicas = self._record.surveys, self._record.replicas
        times = [replica.seconds for replica in replicas if replica.round == len(surveys) - 1]
        return sum(times) / len(times) if times else surveys[-1].replica_seconds

    def _room(self) -> int:
        levels = map(self._task.at, filter(None, self._task.alphas))
        return max(map(self._failures.room, levels), default=0) if self._failures else 0

    def _take_guide(self, survey: Survey, guide: Guide) -> None:
        self._guide = guide

    def _take_survey(self, survey: Survey, guide: Guide) -> None:
        self._guide = guide
        self._record.surveys.append(survey)
        self._write()

    def _take_failures(self, replica: Replica, failures: Failures) -> None:
        for alpha, words in failures.items():
            if self._failures:
                self._failures.add(self._task.at(alpha), words)

    def _take_replica(self, replica: Replica, failures: Failures) -> None:
        self._take_failures(replica, failures)
        self._record.replicas.append(replica)
        self._write()

    def _write(self) -> None:
        if self._save:
            self._save.save(self._task.key, self._record)

    def _stage(self, workers: int) -> str:
        record = self._record
        heading = f"{record.decoder} on {record.code}".replace(":", " ")
        if not workers:
            return f"{heading}: waiting for a worker"
        doing = "descending" if self._running[0].is_replica else "searching and scouting"
        return f"{heading}: {len(record.replicas)} replicas done, {doing}"
