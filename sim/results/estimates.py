"""Pools the independent replicas of `faid floor` into estimates of FER, and checks them."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from ...golden.channel import make_channel
from .estimates_file import EstimateRecord, Replica, ReplicaPoint, Survey
from .statistics import mean_interval

FEWEST_REPLICAS = 4
# Replicas smaller than the first so many are left out: they knew fewer trapping sets.
_REPLICAS_USED = 8
_DISAGREEING_RATIO, _USELESS_RATIO = 5, 100
# A replica that is so many times below the lower bound has missed a kind of failure.
_BLIND_RATIO = 4
# A codeword's bound may be the FER itself, which one interval in forty then falls just short of.
_NEAR_MISS = 1.1
# A heavier codeword gives no bound worth having.
_HEAVIEST_BOUNDING = 200
_LABELS = {"decoder", "code", "max_iterations", "curve", "sum_rules", "soft_bits"}
_MORE_TIME = "give it more --seconds"
_Key = TypeVar("_Key", int, str)


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The estimated error rates of one decoder at one raw bit error rate, with so many `soft_bits`.

    `low` and `high` are the 95 % interval of `fer`. Where the run supports no figure, `fer` is
    None, they are the bounds that it has, and `warning` says why. `weights` and `trapping_sets`
    are shares of the failing words. `seconds` is the decoder's CPU time over all alphas.

    `message_fer` counts only the frames with a wrong message bit, and `undetected_fer` those that
    end on a wrong codeword; it is 0 if none was met. `uber` is `fer` over the number of message
    bits. No codeword weighs `no_codeword_up_to` or less, and `lightest_codeword` is the least
    weight that was met, punctured bits included. Each of these five is None where the run does not
    tell.
    """

    decoder: str
    alpha: float
    fer: float | None = None
    low: float = 0.0
    high: float = 1.0
    message_fer: float | None = None
    uber: float | None = None
    undetected_fer: float | None = None
    lower_bound: float = 0.0
    no_codeword_up_to: int | None = None
    lightest_codeword: int | None = None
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
    soft_bits: int = 0


def estimates_of(records: Iterable[EstimateRecord]) -> list[Estimate]:
    """Make an estimate for each curve and alpha. Seeds are pooled, and a run counts once."""
    curves: dict[str, dict[tuple, EstimateRecord]] = {}
    for record in records:
        runs, key = curves.setdefault(record.curve, {}), (record.seed, *sorted(record.alphas))
        runs[key] = max(runs.get(key, record), record, key=lambda run: run.seconds)
    return [point for runs in curves.values() for point in _estimate_curve(list(runs.values()))]


def _estimate_curve(records: Sequence[EstimateRecord]) -> list[Estimate]:
    surveys = [survey for record in records for survey in record.surveys]
    replicas = [replica for record in records for replica in record.replicas]
    asked = dict.fromkeys(alpha for record in records for alpha in record.alphas)
    labels = records[0].model_dump(include=_LABELS)
    labels["seconds"] = sum(record.seconds for record in records)
    findings = *surveys, *replicas, *(record.inherited for record in records)
    codewords = [bits for found in findings for bits in found.codewords]
    lightest = min(map(len, codewords), default=0)
    distance = min(map(records[0].sent_weight, codewords), default=_HEAVIEST_BOUNDING + 1)
    if searched := [survey.searched[0] for survey in surveys if survey.searched]:
        labels["no_codeword_up_to"] = min(max(searched), lightest - 1 if lightest else math.inf)
    labels["lightest_codeword"] = lightest or None
    message_bits = max(record.message_bits or 0 for record in records)
    # FER is taken to fall with alpha, so that what bounds it at one alpha bounds it below.
    ceilings = [bound for survey in surveys for bound in survey.upper_bounds.items()]
    points: dict[float, Estimate] = {}
    reached = None
    for alpha in sorted({*asked, *(a for r in replicas for a in r.samples)}, reverse=True):
        there = [replica for replica in replicas if alpha in replica.samples]
        channel = make_channel(alpha, records[0].soft_bits)
        bound = max(
            channel.pairwise_error(distance) if distance <= _HEAVIEST_BOUNDING else 0.0,
            *(survey.lower_bounds.get(alpha, 0.0) for survey in surveys),
            *(replica.samples[alpha].lower_bound for replica in there),
            0.0,
        )
        ceiling = min((high for at, high in ceilings if at >= alpha and high >= bound), default=1.0)
        point = Estimate(alpha=alpha, low=bound, high=ceiling, lower_bound=bound, **labels)
        if alpha == 0:
            point = replace(point, fer=0.0, high=0.0, message_fer=0.0, undetected_fer=0.0)
        elif len(there) < FEWEST_REPLICAS:
            point = replace(point, warning=_why_not_reached(surveys, reached))
        else:
            point, reached = _pool_replicas(point, there), alpha
            if not point.warning:
                ceilings.append((alpha, point.high))
        has_uber = point.fer is not None and message_bits
        points[alpha] = replace(point, uber=(point.fer or 0) / message_bits if has_uber else None)
    return [points[alpha] for alpha in asked]


def _why_not_reached(surveys: Sequence[Survey], reached: float | None) -> str:
    if surveys and all(survey.ending == "no failure" for survey in surveys):
        return "no failing word was found to start from, at this alpha or above it"
    if reached:
        return f"the time ran out at alpha {reached:g}; {_MORE_TIME}"
    return f"the run ended with fewer than {FEWEST_REPLICAS} replicas; {_MORE_TIME}"


def _pool_replicas(bounds: Estimate, replicas: Sequence[Replica]) -> Estimate:
    """Add the replicas' mean to `bounds`, with a warning if they disagree or break the bound."""
    used, warning = _largest(replicas), None
    # Each searched for itself, so the few that met a kind of failure may be the right ones.
    floor = bounds.lower_bound / _BLIND_RATIO
    plausible = [replica for replica in replicas if replica.samples[bounds.alpha].fer >= floor]
    if plausible and all(replica.samples[bounds.alpha].independent for replica in plausible):
        used = _largest(plausible)
    sizes = np.array([replica.size for replica in used])
    samples = [replica.samples[bounds.alpha] for replica in used]
    rates = np.array([sample.fer for sample in samples])
    if len(used) < FEWEST_REPLICAS:
        met = f"only {len(used)} of {len(replicas)} replicas met the commonest kind of failure"
        fer, warning = float(sizes @ rates / sizes.sum()), f"{met}; {_MORE_TIME}"
        interval = fer, max(bounds.lower_bound, fer / _BLIND_RATIO), rates.max() * _BLIND_RATIO
    else:
        counts = [sample.independent or size for sample, size in zip(samples, sizes, strict=True)]
        has_counts = any(sample.independent for sample in samples)
        interval = mean_interval(rates, sizes, np.minimum(counts, sizes) if has_counts else None)
    fer, low, high = (min(1.0, float(value)) for value in interval)
    bounds = replace(
        bounds,
        replicas=len(samples),
        weights=dict(sorted(_shares([s.weights for s in samples], rates * sizes).items())),
        trapping_sets=_shares([s.trapping_sets for s in samples], rates * sizes),
    )
    # The spread of the replicas is judged by the lower end, which holds no allowance for others.
    ratio = (fer / low) ** 2 if low > fer / _USELESS_RATIO else math.inf
    # A mean that is raised to the bound takes its upper end along, or the interval would shrink.
    if 0 < fer < bounds.lower_bound < high * _NEAR_MISS:
        high = min(1.0, high * bounds.lower_bound / fer)
    if (rates.max() if ratio > _USELESS_RATIO else high) < bounds.lower_bound:
        missed = "the lower bound is violated, so the replicas missed a kind of failure"
        return replace(bounds, warning=f"{missed}; {_MORE_TIME}")
    if ratio > _DISAGREEING_RATIO and not warning:
        span = f"{rates.min():.1e} to {rates.max():.1e}"
        warning = f"the replicas disagree, from {span}; {_MORE_TIME}"
    if ratio > _USELESS_RATIO:
        return replace(bounds, warning=warning)
    fer, low = max(fer, bounds.lower_bound), max(low, bounds.lower_bound)
    parts = {
        name: _scaled_rate(fer, samples, sizes, name) for name in ("message_fer", "undetected_fer")
    }
    return replace(bounds, fer=fer, low=low, high=high, warning=warning, **parts)


def _largest(replicas: Sequence[Replica]) -> list[Replica]:
    least = sorted((replica.size for replica in replicas), reverse=True)[:_REPLICAS_USED][-1]
    return [replica for replica in replicas if replica.size >= least]


def _scaled_rate(
    fer: float, samples: Sequence[ReplicaPoint], sizes: Iterable[int], name: str
) -> float | None:
    """Scale `fer` by the share that the rate `name` has in the samples that recorded it."""
    part = whole = 0.0
    for sample, size in zip(samples, sizes, strict=True):
        if (rate := getattr(sample, name)) is not None:
            part, whole = part + size * rate, whole + size * sample.fer
    return fer * min(1.0, float(part / whole)) if whole else None


def _shares(counts: Sequence[Mapping[_Key, int]], masses: Iterable[float]) -> dict[_Key, float]:
    """Mix histograms in proportion to `masses`, and give each key's share, the largest first."""
    mixture: Counter = Counter()
    for histogram, mass in zip(counts, masses, strict=True):
        mixture.update({key: mass * n / sum(histogram.values()) for key, n in histogram.items()})
    total = sum(mixture.values()) or 1
    ranked = sorted((-round(float(mass / total), 4), key) for key, mass in mixture.items())
    return {key: -share for share, key in ranked if share}
