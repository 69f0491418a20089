"""Measures decoders on words that the search never saw, and says if the tuned set is better."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from statistics import geometric_mean

from ...base.progress import Progress
from ...base.workers import Workers
from ...sim.decoders import AnyDecoder
from ...sim.fer.run import FerRun, Limits
from ...sim.fer.task import Task
from ...sim.floor.run import FloorRun
from ...sim.floor.task import FloorTask
from ...sim.points import Point
from ...sim.results.estimates import Estimate
from ...sim.results.estimates_file import EstimateRecord
from .budget import CpuBudget
from .goal import Goal

# The parts of the time that a set of rules and a rival get.
_SET_PARTS, _RIVAL_PARTS = 4, 1
_SHARE_FOR_COUNTING = 0.6
_MOST_ERRORS, _FEWEST_ERRORS = 1000, 30
# A count begins with this many bits, and each step multiplies them by a factor in this range.
_FIRST_BITS, _LEAST_GROWTH, _GROWTH = 1 << 20, 1.1, 3
_FEWEST_FRAMES = 16
_MOST_WORDS = 20_000
# An estimate takes about so many iterations for each word of its first replicas, and needs so many.
_ITERATIONS_FOR_A_WORD, _FEWEST_WORDS = 80_000, 32
# Those replicas may take this much more than the time that a run is given.
_OVERRUN = 1.25
# Where the test leaves an alpha open, the tuned set loses only by this factor at the others.
_GREAT_LOSS = 3
_AS_IN_A_POINT = "decoder", "alpha", "low", "high", "mean_iterations", "frames", "errors"


@dataclass(frozen=True, kw_only=True)
class Figure:
    """A decoder's FER at one alpha, from the final test.

    `low` and `high` are the 95 % interval of `fer`, or bounds if that is None. `method` is
    "counted", as `errors` in `frames`, or "estimated", as by `faid floor`.
    """

    decoder: str
    alpha: float
    fer: float | None
    low: float
    high: float
    method: str
    mean_iterations: float
    frames: int
    errors: int


class FinalTest:
    """Measures decoders at a goal's alphas: by counting while errors are common, then by estimate.

    Each step is sized by the speed so far, so that a slow decoder keeps to its time too.
    """

    def __init__(self, goal: Goal, workers: Workers, progress: Progress) -> None:
        self._goal, self._workers, self._progress = goal, workers, progress

    def figures(
        self, sets: Mapping[str, AnyDecoder], rivals: Mapping[str, AnyDecoder], seconds: float
    ) -> dict[str, list[Figure]]:
        """Share the time among the `sets`, of which the first is the tuned one, and the rivals."""
        decoders, found = {**sets, **rivals}, {}
        parts = dict.fromkeys(rivals, _RIVAL_PARTS) | dict.fromkeys([*sets][::-1], _SET_PARTS)
        self._budget = CpuBudget(self._workers, lambda: None)
        self._seconds, self._reported = seconds, 0.0
        # An estimate starts from the trapping sets that those before it met.
        self._records: dict[str, EstimateRecord] = {}
        # What one leaves over goes to those after it, so the tuned set comes last.
        for place, (name, part) in enumerate(parts.items()):
            labels = {"decoder": decoders[name], "name": name, "seed": self._goal.seed}
            task = FloorTask(**labels, alphas=self._goal.alphas)
            counts = [Task(**labels, alpha=alpha) for alpha in task.alphas]
            # A count leaves out the time of compiling, so one frame is run first, on the clock.
            self._budget.result(self._budget.submit(counts[0].run, range(1)))
            fair = (seconds - self._spent) * part / sum([*parts.values()][place:])
            # In a very short run, compiling would leave nothing.
            least = seconds * part / sum(parts.values()) / 2
            found[name] = self._figures_of(task, counts, max(fair, least))
        return {name: found[name] for name in decoders}

    @property
    def _spent(self) -> float:
        return self._budget.seconds + self._reported

    def _report(self, stage: str, _: float | None) -> None:
        self._progress(f"testing: {stage}", min(1, self._spent / self._seconds))

    def _figures_of(self, task: FloorTask, counts: list[Task], seconds: float) -> list[Figure]:
        end = self._spent + seconds
        points = [self._count(each, seconds * _SHARE_FOR_COUNTING / len(counts)) for each in counts]
        figures: dict[float, Figure] = {}
        for point in points:
            fields = {name: getattr(point, name) for name in _AS_IN_A_POINT}
            figures[point.alpha] = Figure(**fields, fer=point.fer or None, method="counted")

        rare = [point.alpha for point in points if point.errors < _FEWEST_ERRORS]
        pace = (points[0].seconds or 1e-9) / max(1, points[0].mean_iterations * points[0].frames)
        for point in self._estimate(task, rare, (end - self._spent) / _OVERRUN, pace):
            # Where the replicas disagree, the ends of their wide interval serve as bounds.
            found = {
                "fer": None if point.warning else point.fer,
                "low": point.low,
                "high": point.high,
            }
            figures[point.alpha] = replace(figures[point.alpha], **found, method="estimated")

        # FER falls with alpha, so that what bounds it at one alpha bounds it below.
        ceilings = itertools.accumulate(figures.values(), partial(min, key=attrgetter("high")))
        return [
            replace(x, high=ceiling.high, method=ceiling.method) if x.fer is None else x
            for x, ceiling in zip(figures.values(), ceilings, strict=True)
        ]

    def _count(self, task: Task, seconds: float) -> Point:
        """Count errors until there are enough, or it is clear that the time will bring too few."""
        run, frames = FerRun(task), max(_FEWEST_FRAMES, _FIRST_BITS // self._goal.code.n)
        while True:
            point = run.until(Limits(frames=frames), self._workers, self._report)
            for_time = seconds / (point.seconds or 1e-9)
            # Two more errors allow for bad luck.
            is_hopeless = (point.errors + 2) * for_time < _FEWEST_ERRORS
            growth = min(_GROWTH, for_time, _MOST_ERRORS / max(1, point.errors))
            if is_hopeless or growth < _LEAST_GROWTH:
                self._reported += point.seconds
                return point
            frames = int(frames * growth)

    def _estimate(
        self, task: FloorTask, alphas: list[float], seconds: float, pace: float
    ) -> list[Estimate]:
        """Run `faid floor` for so long, and return the estimates that have an interval.

        If an iteration's seconds, the `pace`, leave no time for its usual replicas, they shrink.
        """
        words = min(int(seconds / pace / _ITERATIONS_FOR_A_WORD), task.runs_on.batch_frames)
        if not alphas or words < _FEWEST_WORDS:
            return []
        engine = replace(task.runs_on, batch_frames=words - words % 4)
        run = FloorRun(replace(task, decoder=engine, alphas=alphas), earlier=self._records)
        run.until(Limits(errors=_MOST_WORDS, seconds=seconds), self._workers, self._report)
        self._records[str(task.name)] = run.record
        self._reported += max((point.seconds for point in run.points), default=0)
        return [point for point in run.points if point.fer is not None]


class SetComparison:
    """Compares a tuned set with a built-in one, by their figures at the same alphas.

    `ratio` is the geometric mean of our FER over theirs, at the alphas where that is known.
    """

    def __init__(self, ours: Sequence[Figure], theirs: Sequence[Figure]) -> None:
        self.rival, pairs = theirs[0].decoder, list(zip(ours, theirs, strict=True))
        self._better = [a.alpha for a, b in pairs if a.high < b.low]
        self._worse = [a.alpha for a, b in pairs if b.high < a.low]
        # A bound stands in for a FER only if the intervals lie apart.
        known = [
            (a, b)
            for a, b in pairs
            if (a.fer and b.fer) or a.alpha in (*self._better, *self._worse)
        ]
        ratios = [(a.fer or a.high) / (b.fer or b.high) for a, b in known]
        self._open = [a.alpha for a, b in pairs if (a, b) not in known]
        self.ratio = geometric_mean(ratios) if ratios else 1.0
        # A set may give a little in the waterfall for much in a floor that the test did not reach.
        is_far_behind = len(ratios) == len(self._worse) and self.ratio > _GREAT_LOSS
        self.is_lost = self.ratio >= 1 and (not self._open or is_far_behind)
        self.is_won = self.ratio < 1 and bool(self._better)
        self.rival_strength = self.is_lost, not self.is_won, self.ratio

    def __str__(self) -> str:
        if self.is_lost:
            return f"The tuned set is no better than {self.rival}, which is written in its place."
        lists = self._better, self._worse, self._open
        better, worse, left = (", ".join(f"{alpha:g}" for alpha in each) for each in lists)
        if self.is_won:
            but = f", but worse at {worse}" if worse else ""
            return f"The tuned set is better than {self.rival} at alpha {better}{but}."
        also = f", and is worse at alpha {worse}" if worse else ""
        hint = f" The test left alpha {left} open; compare there with faid floor." if left else ""
        return f"The tuned set is not shown to be better than {self.rival}{also}.{hint}"
