"""Measures decoders on words that the search never saw, and says if the tuned set is better."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean

from ...base.progress import Progress
from ...base.workers import Workers
from ...sim.fer.run import FerRun, Limits
from ...sim.fer.task import Task
from ...sim.floor.run import FloorRun
from ...sim.floor.task import FloorTask
from ...sim.points import Point

_MOST_ERRORS, _FEWEST_ERRORS = 1000, 30
_FRAMES_FOR_ITERATIONS = 10_000
_MOST_WORDS = 20_000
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


def figures_of(
    task: FloorTask, seconds: float, workers: Workers, progress: Progress
) -> list[Figure]:
    """Find the FER at falling alphas: by counting while errors are common, then by estimate."""
    points: list[Point] = []
    figures: dict[float, Figure] = {}
    seconds_each = seconds / (len(task.alphas) + 1)
    for alpha in task.alphas:
        is_in_reach = not points or points[-1].errors >= _MOST_ERRORS
        frames = None if is_in_reach else _FRAMES_FOR_ITERATIONS
        limits = Limits(errors=_MOST_ERRORS, frames=frames, seconds=seconds_each)
        counting = Task(decoder=task.decoder, name=task.name, alpha=alpha, seed=task.seed)
        points.append(point := FerRun(counting).until(limits, workers, progress))
        fields = {name: getattr(point, name) for name in _AS_IN_A_POINT}
        figures[alpha] = Figure(**fields, fer=point.fer or None, method="counted")

    rare = [point.alpha for point in points if point.errors < _FEWEST_ERRORS]
    if rare and (left := seconds - sum(point.seconds for point in points)) > 0:
        run = FloorRun(replace(task, alphas=rare))
        run.until(Limits(errors=_MOST_WORDS, seconds=left), workers, progress)
        for point in run.points:
            if point.fer is not None and not point.warning:
                found = {"fer": point.fer, "low": point.low, "high": point.high}
                figures[point.alpha] = replace(figures[point.alpha], **found, method="estimated")

    # FER falls with alpha, so that what bounds it at one alpha bounds it below.
    ceilings = itertools.accumulate((figure.high for figure in figures.values()), min)
    pairs = zip(figures.values(), ceilings, strict=True)
    return [replace(figure, high=high) if figure.fer is None else figure for figure, high in pairs]


class SetComparison:
    """Compares a tuned set with a built-in one, by their figures at the same alphas.

    `ratio` is the geometric mean of our FER over theirs, at the alphas where that is known.
    """

    def __init__(self, ours: Sequence[Figure], theirs: Sequence[Figure]) -> None:
        self.rival, pairs = theirs[0].decoder, list(zip(ours, theirs, strict=True))
        self._better = [a.alpha for a, b in pairs if a.high < b.low]
        self._worse = [a.alpha for a, b in pairs if b.high < a.low]
        # A bound stands in for a FER only if the intervals lie apart.
        ratios = [
            (a.fer or a.high) / (b.fer or b.high)
            for a, b in pairs
            if (a.fer and b.fer) or a.alpha in (*self._better, *self._worse)
        ]
        self.ratio = geometric_mean(ratios) if ratios else 1.0
        # A set may give a little in the waterfall for much in a floor that the test did not reach.
        is_settled = len(ratios) == len(pairs) or len(ratios) == len(self._worse) > 0
        self.is_lost = self.ratio >= 1 and is_settled
        self.is_won = self.ratio < 1 and bool(self._better)
        self.rival_strength = self.is_lost, not self.is_won, self.ratio

    def __str__(self) -> str:
        if self.is_lost:
            return f"The tuned set is no better than {self.rival}, which is written in its place."
        better, worse = (", ".join(f"{a:g}" for a in x) for x in (self._better, self._worse))
        if self.is_won:
            but = f", but worse at {worse}" if worse else ""
            return f"The tuned set is better than {self.rival} at alpha {better}{but}."
        also = f", and is worse at alpha {worse}" if worse else ""
        return f"The tuned set is not shown to be better than {self.rival}{also}."
