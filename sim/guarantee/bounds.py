"""Bounds a FER below Monte Carlo's reach, by sampling that is stratified by the number of errors.

FER is the sum over w of the chance of w errors, times the share of such patterns that fail. Low
weights are counted exactly, the next ones are sampled, and the rest are too unlikely to matter.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...base.threads import Threads
from ...golden import InputError
from ...golden.channel import BSC
from ..decoders import AnyDecoder, engine_for
from ..engine import Engine
from ..kernels.noise import weight_patterns
from ..results.statistics import binomial_interval
from .trial import Guarantee, check_plain

_RISK = 0.05
_PILOT_FAILURES, _WANTED_FAILURES = 10, 400
_FIRST_BLOCK, _BITS_PER_BLOCK = 256, 1 << 26
# Sampling stops at the weight beyond which even certain failure adds only this share to the FER.
_NEGLIGIBLE = 1e-3
# Wider bounds mean that weights with hardly a failure seen could make up most of the FER.
_WIDEST_RATIO = 10


@dataclass(frozen=True, kw_only=True)
class WeightSample:
    """The `failures` among `samples` random patterns of a weight, and bounds on the true share."""

    weight: int
    samples: int
    failures: int
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class FerPoint:
    """Bounds on the FER at one alpha. `fer` is None unless they are within a factor of 10."""

    alpha: float
    fer: float | None
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class FerBounds:
    """With 95% confidence, the FER at every alpha at once lies between `low` and `high`."""

    points: tuple[FerPoint, ...]
    samples: tuple[WeightSample, ...]


def check_sampling(engine: Engine, samples: int, seed: int) -> None:
    check_plain(engine.code, engine.soft_bits)
    if engine.uses_channel:
        raise InputError("BP and its like change with alpha, so counts give no FER; use faid fer")
    if samples < 1:
        raise InputError(f"the number of samples is {samples}; give 1 or more")
    check_seed(seed)


def fer_bounds(
    decoder: AnyDecoder,
    exact: Sequence[Guarantee],
    alphas: Sequence[float],
    *,
    samples: int = 20_000_000,
    seed: int = 1,
    jobs: int | None = None,
    progress: Progress = silent,
) -> FerBounds:
    """Bound the FER at each of `alphas`, from exact counts at low weights and samples above them.

    `exact` holds this decoder's `guarantee` of weight 1, 2 and so on. Each further weight that
    matters gets up to `samples` random patterns.
    """
    engine, channels = engine_for(decoder), list(map(BSC, alphas))
    check_sampling(engine, samples, seed)
    if [result.weight for result in exact] != list(range(1, len(exact) + 1)):
        raise InputError("the exact counts leave a gap; give those of weight 1, 2, 3 and so on")

    def chances(weight: int) -> np.ndarray:
        """On each channel, the chance of just so many errors, and that of more."""
        return np.reshape([x.chance_of_weight(engine.code.n, weight) for x in channels], (-1, 2)).T

    sums, sampled = np.zeros((3, len(channels))), []  # the estimate, the low and the high bound
    for result in exact:
        sums += result.failures / result.patterns * chances(result.weight)[0]

    weight = len(exact)
    with Threads(jobs) as pool:
        while ((beyond := chances(weight)[1]) > _NEGLIGIBLE * sums[2]).any():
            weight += 1
            progress(f"sampling: weight {weight}", None)
            count, failures = _sample(pool, engine, weight, seed, samples)
            # These risks add up to less than _RISK, however many weights there turn out to be.
            risk = _RISK / (len(sampled) + 1) / (len(sampled) + 2)
            low, high = binomial_interval(failures, count, 1 - risk)
            sums += np.outer([failures / count, low, high], chances(weight)[0])
            sampled.append(
                WeightSample(weight=weight, samples=count, failures=failures, low=low, high=high)
            )
    sums[2] += beyond
    points = (
        FerPoint(alpha=a, fer=fer if high <= _WIDEST_RATIO * low else None, low=low, high=high)
        for a, (fer, low, high) in zip(alphas, sums.clip(max=1).T.tolist(), strict=True)
    )
    return FerBounds(points=tuple(points), samples=tuple(sampled))


def _sample(pool: Threads, engine: Engine, weight: int, seed: int, most: int) -> tuple[int, int]:
    """Decode up to `most` random patterns of a weight. Return their number, and how many fail."""
    size = max(1, _BITS_PER_BLOCK // engine.code.n)

    def failures_among(count: int, stream: int) -> int:
        def block(start: int) -> int:
            frames, key = min(size, count - start), [weight, stream, start // size, seed]
            noise = weight_patterns(engine.code.n, weight, frames, key)
            return engine.compile(None, frames=frames).count(noise, frames).errors

        return sum(pool.map(block, range(0, count, size)))

    # Pilot runs choose the number and are thrown away: a binomial interval needs it fixed.
    count, pilot = _FIRST_BLOCK, 1
    while count * _WANTED_FAILURES <= most * _PILOT_FAILURES * 4:
        if (failures := failures_among(count, pilot)) >= _PILOT_FAILURES:
            most = min(most, math.ceil(_WANTED_FAILURES * count / failures))
            break
        count, pilot = count * 4, pilot + 1
    return most, failures_among(most, 0)
