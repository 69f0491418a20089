"""Measures a decoder's curve in software: counts where they reach, and estimates below."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...base.progress import Progress
from ...base.threads import usable_cores
from ...golden import DecoderSpec
from ..fer import FailureFile, Limits, Task, measure
from ..floor import Estimate, FloorTask, estimate
from ..floor.task import LEAST_ALPHA
from ..points import Point
from ..rivals import Rival
from .budget import Budget
from .crossing import FEWEST_ERRORS, Crossing, alpha_for, find_crossing, known_rates

_ERRORS, _MOST_FRAMES, _WORDS = 200, 10**9, 20_000
_MOST_EXTRA_COUNTS, _ESTIMATED_ALPHAS = 16, 5
# A rival's counts matter most, and the estimates of the design's own decoder.
_RIVAL_COUNTING_SHARE, _OWN_COUNTING_SHARE = 0.5, 0.15
# The shares of the time left for the rounds that look for the target, and for the last round,
# whose first replicas may run over.
_SEARCH_SHARES, _LAST_SHARE = (0.25, 0.4), 0.9
# However late it is, a short code gets its failing words.
_LEAST_ESTIMATING_SECONDS, _LEAST_PACED_SECONDS = 1, 0.5
# A run's first replicas keep no more threads busy, however many cores there are.
_MOST_ESTIMATING_THREADS = 4
# A round aims so many times below the target, since a curve flattens as it falls.
_OVERSHOOT = 30
# The frames that the time must pay for, if a rival is to get estimates, and if they are to be
# spread over several rounds.
_FRAMES_FOR_ESTIMATES, _FRAMES_FOR_SEARCHING = 10**6, 2 * 10**7


@dataclass(kw_only=True)
class Curve:
    """Holds a decoder's counts, and the estimates of one run that had so many CPU `seconds`.

    A `rival` has the name by which it is asked for. The design's own decoder has none.
    """

    decoder: DecoderSpec | Rival
    target: float
    rival: str | None = None
    counts: list[Point] = field(default_factory=list)
    estimates: list[Estimate] = field(default_factory=list)
    seconds: float = 0

    @property
    def points(self) -> list[Point | Estimate]:
        return [*self.counts, *self.estimates]

    @property
    def crossing(self) -> Crossing:
        return find_crossing(self.points, self.target)


class CurveRun:
    """Fills in a `curve` at the `alphas` that were asked for, and at others around its target."""

    def __init__(
        self, curve: Curve, alphas: Sequence[float], seed: int, progress: Progress
    ) -> None:
        self.curve, self._seed, self._progress = curve, seed, progress
        self._alphas = sorted(filter(None, alphas), reverse=True)
        self._paces: list[float] = []

    @property
    def _threads(self) -> float:
        """The CPU seconds in a second, as the counts found it. A busy machine has fewer."""
        return min(usable_cores(), max(self._paces, default=math.inf))

    def within(self, budget: Budget, folder: Path, failures: FailureFile | None = None) -> Curve:
        """Count, and then estimate. The words that the estimates meet go to `failures`."""
        curve = self.curve
        self._count(budget.part(_RIVAL_COUNTING_SHARE if curve.rival else _OWN_COUNTING_SHARE))
        frames = self._estimating_seconds(budget) * max(
            x.frames / (x.seconds or 1) for x in curve.counts
        )
        for share in _SEARCH_SHARES if frames >= _FRAMES_FOR_SEARCHING else ():
            if curve.crossing.alpha is None:
                self._estimate(budget.part(share), folder, failures)
        if frames >= _FRAMES_FOR_ESTIMATES or not curve.rival:
            self._estimate(budget.part(_LAST_SHARE), folder, failures)
        return curve

    def _count(self, budget: Budget) -> None:
        """Count at each alpha, and then at others on the way to the target."""
        for done, alpha in enumerate(self._alphas):
            self._count_at(alpha, budget.part(1 / (len(self._alphas) - done + 2)))
        for _ in range(_MOST_EXTRA_COUNTS):
            alpha = self._higher_alpha() or (budget.left and self._lower_alpha())
            if not alpha or any(point.alpha == alpha for point in self.curve.counts):
                break
            self._count_at(alpha, budget.part(0.3))
        self.curve.counts.sort(key=lambda point: -point.alpha)

    def _higher_alpha(self) -> float | None:
        """Step up, however late it is. Far below the waterfall, the steps are longer."""
        known, top = known_rates(self.curve.counts), max(self.curve.counts, key=lambda x: x.alpha)
        if top.fer >= 0.5 or (len(known) > 1 and known[-1].fer > self.curve.target):
            return None
        steps = 1 if top.errors and top.fer * _OVERSHOOT > self.curve.target else 2
        return _rounded(min(0.5, top.alpha * self._step(top.alpha) ** steps))

    def _lower_alpha(self) -> float | None:
        """Step down, for as long as the counts come easily and miss the target."""
        bottom = min(self.curve.counts, key=lambda x: x.alpha)
        if bottom.errors < _ERRORS or bottom.fer <= self.curve.target:
            return None
        return _rounded(bottom.alpha / self._step(bottom.alpha) ** (2 if bottom.fer > 0.5 else 1))

    def _step(self, alpha: float) -> float:
        """Give the ratio of alphas that moves a word's errors by one standard deviation."""
        return math.exp(min(0.5, (self.curve.decoder.code.sent_bits * alpha) ** -0.5))

    def _count_at(self, alpha: float, budget: Budget) -> None:
        task = Task(decoder=self.curve.decoder, name=self.curve.rival, alpha=alpha, seed=self._seed)
        limits = Limits(
            errors=_ERRORS, frames=_MOST_FRAMES, seconds=budget.cpu_seconds(self._threads)
        )
        (point,) = measure([task], limits, progress=self._progress)
        self.curve.counts.append(point)
        # A decoder's first count includes its compiling, and a short one its starting.
        if len(self.curve.counts) > 1 and budget.spent > _LEAST_PACED_SECONDS:
            self._paces.append(point.seconds / budget.spent)

    def _estimating_seconds(self, budget: Budget) -> float:
        threads = min(self._threads, _MOST_ESTIMATING_THREADS)
        return max(_LEAST_ESTIMATING_SECONDS, budget.cpu_seconds(threads))

    def _estimate(self, budget: Budget, folder: Path, failures: FailureFile | None) -> None:
        """Run one round. The file of estimates hands its trapping sets on to the next."""
        curve, seconds = self.curve, self._estimating_seconds(budget)
        task = FloorTask(
            decoder=curve.decoder,
            name=curve.rival,
            alphas=self._floor_alphas(),
            seed=self._seed,
        )
        files = {"save": folder / "estimates.json", "failures": failures}
        limits = Limits(errors=_WORDS, seconds=seconds)
        found = estimate([task], limits, **files, progress=self._progress)
        reaches = find_crossing([*curve.counts, *found], curve.target).alpha is not None
        if reaches or len(known_rates(found)) >= len(known_rates(curve.estimates)):
            curve.estimates, curve.seconds = found, seconds

    def _floor_alphas(self) -> list[float]:
        """Space alphas from the lowest good count to past the target, with those asked for."""
        counted = [x.alpha for x in self.curve.counts if x.errors >= FEWEST_ERRORS]
        top = min(counted or [self.curve.counts[0].alpha])
        bottom = self._predict(self.curve.target / _OVERSHOOT) or top / self._step(top) ** 3
        bottom = max(LEAST_ALPHA, min(bottom, top / self._step(top)))
        spaced = [_rounded(x) for x in np.geomspace(top, bottom, _ESTIMATED_ALPHAS + 1)[1:]]
        asked = [alpha for alpha in self._alphas if LEAST_ALPHA <= alpha < top]
        crossing = [_rounded(alpha)] if (alpha := self.curve.crossing.alpha) else []
        return sorted({*spaced, *asked, *crossing}, reverse=True)

    def _predict(self, fer: float) -> float | None:
        """Follow the curve to `fer`, by the nearest two figures that differ clearly."""
        known = known_rates(self.curve.points)
        if not known:
            return None
        lower = max((x for x in known if x.fer <= fer), default=known[0])
        upper = next((x for x in known if x.alpha > lower.alpha and x.fer > 3 * lower.fer), None)
        return upper and alpha_for(fer, lower, upper)


def _rounded(alpha: float) -> float:
    return float(f"{alpha:.3g}")
