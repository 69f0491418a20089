"""Schedules each task's surveys and replicas on the workers, until it reaches a limit."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path

from ...base.progress import Progress, silent
from ...base.workers import Workers, start_workers
from ..fer.failures import FailureFile
from ..fer.run import Limits
from ..results.estimates import FEWEST_REPLICAS, Estimate, estimates_of
from ..results.estimates_file import EstimateRecord, EstimatesFile, Replica, Sets, Survey
from .exhaustive import Reach
from .inheritance import inheritance, opening_of
from .jobs import DOUBLINGS, FloorRound, Guide
from .search import fits
from .task import FloorTask
from .team import ALONE, Team

# With no limit given, a task has the first time. It then has up to the second to narrow its
# intervals to this factor, and up to the third to be rid of its warnings.
_USUAL_SECONDS, _NARROWING_SECONDS, _MOST_SECONDS, _NARROW_RATIO = 60, 300, 3600, 3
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
    """Estimate the FER at each alpha of each task, on `jobs` threads or on a Dask cluster.

    The limits are each task's, over all its alphas, and `errors` counts the words of the replicas'
    populations. With none, a task runs for 60 seconds, then for up to 5 minutes until each interval
    spans a factor of 3 or less, and then for up to an hour until no warning is left. A task resumes
    from the file `save`. `on_point` receives each estimate, and after an interruption those that
    the work so far supports.

    A new run starts from the codewords and trapping sets that were met on the same code by the
    tasks before it, and by the runs in `save`. That changes its random numbers, but not its mean.
    """
    points: list[Estimate] = []
    file = None if save is None else EstimatesFile(save)
    earlier: dict[str, EstimateRecord] = {}
    with start_workers(jobs, scheduler) as workers:
        for task in tasks:
            run = FloorRun(task, file, failures, earlier)
            try:
                run.until(limits, workers, progress)
            finally:
                for point in run.points:
                    points.append(point)
                    on_point(point)
            # Counted limits promise the same figures if they are raised later. So the next tasks
            # get only what this one finds under any such limit.
            is_timed = not limits or limits.seconds
            earlier[task.key] = run.record if is_timed else opening_of(run.record)
    return points


class FloorRun:
    """Runs one task's jobs, and records their results in order, whichever ends first.

    If it is new, it inherits from the runs in `save` and from the `earlier` ones, by their keys.
    """

    def __init__(
        self,
        task: FloorTask,
        save: EstimatesFile | None = None,
        kept: FailureFile | None = None,
        earlier: Mapping[str, EstimateRecord] | None = None,
    ) -> None:
        self._task, self._save, self._failures = task, save, kept
        code, stored = task.runs_on.code, save.jobs if save else {}
        self.record = record = task.blank_record()
        if save and (saved := stored.get(task.key)):
            saved = saved.model_copy(deep=True)
            record.inherited, record.surveys = saved.inherited, saved.surveys
            record.replicas = saved.replicas
            if not fits(record.known(), code):
                raise save.damaged(save.path)
            # Before the matrix was recorded, the search took a long code's bits in another order.
            for survey in () if saved.matrix else record.surveys:
                survey.searched = survey.searched and (survey.searched[0], 0)
        else:
            others = {**stored, **(earlier or {})}
            others.pop(task.key, None)
            record.inherited = inheritance(record, code, others.values())
        self._team = ALONE
        self._round = FloorRound(task, 0)
        self._guide: Guide | None = None
        # A finished run that is asked for its words repeats one replica.
        has_words = not kept or any(kept.of(task.at(alpha)) for alpha in task.alphas)
        self._owes_failures = bool(self.record.replicas) and not has_words

    @property
    def points(self) -> list[Estimate]:
        is_begun = self.record.surveys or not any(self._task.alphas)
        return estimates_of([self.record]) if is_begun else []

    def until(self, limits: Limits | None, workers: Workers, progress: Progress = silent) -> None:
        self._forget_a_hurried_round((limits.seconds or math.inf) if limits else _MOST_SECONDS)
        self._team, self._guide = Team(workers), None
        running: deque[Future] = deque()
        try:
            while any(self._task.alphas):
                count = workers.capacity()
                while _unfinished(running) < max(1, count) and (
                    call := self._next(limits, len(running))
                ):
                    running.append(self._team.submit(*call))
                if not running:
                    return
                progress(*self._stage(limits, count))
                if not running[0].done():
                    unfinished = [future for future in running if not future.done()]
                    wait(unfinished, _SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED)
                while running and running[0].done():
                    job, _ = result = running.popleft().result()
                    take = self._take_survey if isinstance(job, Survey) else self._take_replica
                    take(*result)
        finally:
            for future in running:
                future.cancel()

    def _forget_a_hurried_round(self, seconds: float) -> None:
        """Drop a last round that ran out of time, if there is more now: its descents stop short."""
        surveys, replicas = self.record.surveys, self.record.replicas
        if surveys and surveys[-1].ending == "out of time" and seconds > (surveys[-1].budget or 0):
            surveys.pop()
            replicas[:] = [replica for replica in replicas if replica.round < len(surveys)]

    def _next(self, given: Limits | None, running: int) -> tuple | None:
        """Give the function and arguments of the next job, if one is due and can start."""
        surveys, replicas = self.record.surveys, self.record.replicas
        if running and (not self._guide or self._owes_failures):  # the next jobs wait for it
            return None
        limits = given or Limits(seconds=_MOST_SECONDS if self._shortfall() else _USUAL_SECONDS)
        budget, round = limits.seconds or math.inf, len(surveys) - 1
        if not surveys:
            return self._survey(0, budget, given)
        if not surveys[-1].replica_frames:
            return None
        errors, frames, seconds = self._totals(running)
        number = running + sum(replica.round == round for replica in replicas)
        cost, left = self._replica_seconds(), budget - seconds
        if running + len(replicas) < FEWEST_REPLICAS:
            is_due = seconds + cost <= _OVERRUN * budget
        else:
            is_due = cost <= left and limits.share(errors, frames, 0) < 1
        # Once the effort stops doubling, the number of replicas does.
        is_full = number >= _REPLICAS_IN_A_ROUND << max(0, round - DOUBLINGS + 1)
        # A new round is worth its survey if a few of its larger replicas will follow.
        is_affordable = (left if given else self._expected() - running * cost) > 2 * (
            surveys[-1].seconds + 3 * cost
        )
        if is_due and is_full and is_affordable and surveys[-1].ending == "complete":
            # It needs nothing from this round's replicas, so it runs beside the last of them.
            return self._survey(round + 1, 3 * left, given)
        if not (is_due or self._owes_failures):
            return None
        if not self._guide:  # a resumed run has to repeat its last survey
            return self._survey(round, budget, given)
        self._owes_failures &= not is_due
        tasks = map(self._task.at, filter(None, self._task.alphas))
        keep = max(map(self._failures.room, tasks)) if self._failures else 0
        return (
            self._round.replica,
            number if is_due else 0,
            self.record.known(round),
            self._guide,
            keep,
        )

    def _survey(self, round: int, seconds: float, limits: Limits | None) -> tuple:
        """Begin a round, and give the function and arguments of its survey."""
        self._round, self._guide = FloorRound(self._task, round, self._team), None
        seconds, budget = (seconds, limits.seconds) if limits else (_MOST_SECONDS, _MOST_SECONDS)
        searches = self.record.inherited, *self.record.surveys[:round]
        reach = Reach(*max(search.searched or () for search in searches))
        return self._round.survey, self.record.known(round - 1), reach, _OVERRUN * seconds, budget

    def _shortfall(self) -> float:
        """Estimate how many more replicas it will take to have an answer at every alpha."""
        record = self.record
        if len(record.replicas) < FEWEST_REPLICAS or not record.surveys:
            return max(1, FEWEST_REPLICAS - len(record.replicas))
        is_complete = record.surveys[-1].ending == "complete"
        shortfall = 0.0
        for point in self.points:
            if point.warning and point.fer and point.replicas >= FEWEST_REPLICAS:
                shortfall = max(shortfall, point.replicas, _REPLICAS_IN_A_ROUND)
            elif point.warning and (is_complete or point.replicas):
                # Most replicas missed something, which takes a new round to mend.
                shortfall = max(shortfall, 4 * _REPLICAS_IN_A_ROUND)
            elif point.fer and record.seconds < _NARROWING_SECONDS:
                excess = math.log(point.high / point.low, _NARROW_RATIO) ** 2 - 1
                shortfall = max(shortfall, math.ceil(point.replicas * excess))
        return shortfall

    def _expected(self) -> float:
        """The CPU seconds that a run with no limits should still take."""
        spent, needed = self.record.seconds, self._shortfall() * self._replica_seconds()
        return max(0, min(max(_USUAL_SECONDS - spent, needed), _MOST_SECONDS - spent))

    def _totals(self, running: int) -> tuple[int, int, float]:
        """The words, frames and seconds so far, with `running` more replicas."""
        record, last = self.record, len(self.record.surveys) - 1
        rounds = [min(last, replica.round) for replica in record.replicas] + [last] * running
        frames = sum(survey.frames for survey in record.surveys)
        frames += sum(record.surveys[round].replica_frames for round in rounds)
        seconds = record.seconds + (running and running * self._replica_seconds())
        words = sum(replica.size for replica in record.replicas)
        return words + running * self._round.size, frames, seconds

    def _replica_seconds(self) -> float:
        surveys, replicas = self.record.surveys, self.record.replicas
        times = [replica.seconds for replica in replicas if replica.round == len(surveys) - 1]
        return sum(times) / len(times) if times else surveys[-1].replica_seconds

    def _take_survey(self, survey: Survey, guide: Guide) -> None:
        self._guide = guide
        if self._round.index == len(self.record.surveys):
            self._add(self.record.surveys, survey)

    def _take_replica(self, replica: Replica, failures: dict[float, Sets]) -> None:
        for alpha, words in failures.items():
            if self._failures:
                self._failures.add(self._task.at(alpha), words)
        if not self._owes_failures:
            self._add(self.record.replicas, replica)
        self._owes_failures = False

    def _add(self, jobs: list, job: Survey | Replica) -> None:
        jobs.append(job)
        if self._save:
            self._save.save(self._task.key, self.record)

    def _stage(self, limits: Limits | None, workers: int) -> tuple[str, float]:
        """Describe the work for the progress display, and give the share of it that is done."""
        record, totals = self.record, self._totals(0)
        heading = f"{record.decoder} on {record.code}".replace(":", " ")
        if not workers:
            return f"{heading}: waiting for a worker", 0
        if not record.surveys:
            return f"{heading}: surveying", 0
        if limits:
            done = min(1, limits.share(*totals))
            left = record.seconds * (1 / done - 1) if done else 0
        else:
            left = self._expected()
            done = record.seconds / (record.seconds + left or 1)
        left = max(1, left / min(workers, _REPLICAS_IN_A_ROUND))
        time = f"{left:.0f} s" if left < 100 else f"{left / 60:.0f} min"
        return f"{heading}: {len(record.replicas)} replicas done, about {time} left", done


def _unfinished(futures: Iterable[Future]) -> int:
    return sum(not future.done() for future in futures)
