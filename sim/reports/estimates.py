"""Estimates of FER from independent replicas, and the checks that they must pass."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from .estimates_file import Record, Replica, Survey
from .statistics import mean_interval

FEWEST_REPLICAS = 4
# Replicas smaller than the first so many are left out: their surveys knew fewer trapping sets.
_REPLICAS_USED = 8
_DISAGREEING_RATIO, _USELESS_RATIO = 5, 100
_MORE_TIME = "give it more --seconds"
_Key = TypeVar("_Key", int, str)


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One decoder at one crossover probability.

    `low` and `high` are the 95 % interval of `fer`. Where the run supports no figure, `fer` is
    None, they are the bounds that it has, and `warning` says why. `weights` and `trapping_sets`
    are shares of the failing words. `seconds` is the decoder's CPU time over all alphas.
    """

    decoder: str
    alpha: float
    fer: float | None = None
    low: float = 0.0
    high: float = 1.0
    lower_bound: float = 0.0
    replicas: int = 0
    weights: dict[int, float] = field(default_factory=dict)
    trapping_sets: dict[str, float] = field(default_factory=dict)
    warning: str | None = None
    seconds: float
    code: str
    max_iterations: int
    source: str = "estimate"
    curve: str
    sum_rules: str = ""


def estimates_of(records: Iterable[Record]) -> list[Estimate]:
    """An estimate for each curve and alpha. Seeds are pooled, and copies of a run count once."""
    curves: dict[str, dict[tuple, Record]] = {}
    for record in records:
        runs, key = curves.setdefault(record.curve, {}), (record.seed, *sorted(record.alphas))
        runs[key] = max(runs.get(key, record), record, key=lambda run: run.seconds)
    return [point for runs in curves.values() for point in _curve(list(runs.values()))]


def _curve(records: Sequence[Record]) -> list[Estimate]:
    surveys = [survey for record in records for survey in record.surveys]
    replicas = [replica for record in records for replica in record.replicas]
    asked = dict.fromkeys(alpha for record in records for alpha in record.alphas)
    labels = records[0].model_dump(include={"decoder", "code", "max_iterations", "curve"})
    labels |= {"sum_rules": records[0].sum_rules, "seconds": sum(r.seconds for r in records)}
    # FER is taken to fall with alpha, so that what bounds it at one alpha bounds it below.
    ceilings = [bound for survey in surveys for bound in survey.upper_bounds.items()]
    points: dict[float, Estimate] = {}
    reached = None
    for alpha in sorted({*asked, *(a for r in replicas for a in r.samples)}, reverse=True):
        bound = max((survey.lower_bounds.get(alpha, 0.0) for survey in surveys), default=0.0)
        ceiling = min((high for at, high in ceilings if at >= alpha and high >= bound), default=1.0)
        point = Estimate(alpha=alpha, low=bound, high=ceiling, lower_bound=bound, **labels)
        there = [replica for replica in replicas if alpha in replica.samples]
        if alpha == 0:
            point = replace(point, fer=0.0, high=0.0)
        elif len(there) < FEWEST_REPLICAS:
            point = replace(point, warning=_how_far(surveys, reached))
        else:
            point, reached = _checked(point, there), alpha
            if not point.warning:
                ceilings.append((alpha, point.high))
        points[alpha] = point
    return [points[alpha] for alpha in asked]


def _how_far(surveys: Sequence[Survey], reached: float | None) -> str:
    if surveys and all(survey.ending == "no failure" for survey in surveys):
        return "no failing word was found to start from, at this alpha or above it"
    if reached:
        return f"the time ran out at alpha {reached:g}; {_MORE_TIME}"
    return f"the run ended with fewer than {FEWEST_REPLICAS} replicas; {_MORE_TIME}"


def _checked(bounds: Estimate, replicas: Sequence[Replica]) -> Estimate:
    least = sorted((replica.size for replica in replicas), reverse=True)[:_REPLICAS_USED][-1]
    sizes = np.array([replica.size for replica in replicas if replica.size >= least])
    samples = [replica.samples[bounds.alpha] for replica in replicas if replica.size >= least]
    rates = np.array([sample.fer for sample in samples])
    fer, low, high = (min(1.0, value) for value in mean_interval(rates, sizes))
    bounds = replace(
        bounds,
        replicas=len(samples),
        weights=dict(sorted(_shares([s.weights for s in samples], rates * sizes).items())),
        trapping_sets=_shares([s.trapping_sets for s in samples], rates * sizes),
    )
    ratio, warning = high / low if low else math.inf, None
    if (rates.max() if ratio > _USELESS_RATIO else high) < bounds.lower_bound:
        missed = "the lower bound is violated, so the replicas missed a kind of failure"
        return replace(bounds, warning=f"{missed}; {_MORE_TIME}")
    if ratio > _DISAGREEING_RATIO:
        span = f"{rates.min():.1e} to {rates.max():.1e}"
        warning = f"the replicas disagree, from {span}; {_MORE_TIME}"
    if ratio > _USELESS_RATIO:
        return replace(bounds, warning=warning)
    fer, low = max(fer, bounds.lower_bound), max(low, bounds.lower_bound)
    return replace(bounds, fer=fer, low=low, high=high, warning=warning)


def _shares(counts: Sequence[Mapping[_Key, int]], masses: Iterable[float]) -> dict[_Key, float]:
    """The mixture of several censuses, the commonest first."""
    mixture: Counter = Counter()
    for census, mass in zip(counts, masses, strict=True):
        mixture.update({key: mass * n / sum(census.values()) for key, n in census.items()})
    total = sum(mixture.values()) or 1
    ranked = sorted((-round(float(mass / total), 4), key) for key, mass in mixture.items())
    return {key: -share for share, key in ranked if share}
