"""Confidence intervals for error rates."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_LEAST_RATE = 1e-150
# The standard errors that no unimodal error passes in one direction more than once in forty times:
# the inequality of Vysochanskij and Petunin.
_UNIMODAL_ERRORS = math.sqrt(4 * 40 / 9 - 1)


def binomial_interval(errors: int, frames: int, confidence: float = 0.95) -> tuple[float, float]:
    """Return the exact (Clopper-Pearson) two-sided interval of an error rate."""
    from scipy.special import betainc, betaincc

    tail, good = (1 - confidence) / 2, float(frames - errors)
    low, high, rate = 0.0, 1.0, errors / max(1, frames)
    if errors:
        low = _bisect(lambda p: betainc(float(errors), good + 1, p) > tail, _LEAST_RATE, rate)
    if good:
        high = _bisect(lambda p: betaincc(errors + 1.0, good, p) < tail, rate or _LEAST_RATE, 1.0)
    return low, high


def mean_interval(
    rates: NDArray, sizes: NDArray, independent: NDArray | None = None
) -> tuple[float, float, float]:
    """Average independent estimates, each from `sizes` failing words, with a 95 % interval.

    They are skewed, so the interval is Student's on the logarithm, with a jackknife's error. A few
    may agree by chance, so that error is never taken as less than Monte Carlo's with as many
    failures, or with as many as are `independent`. Given those, the upper end also allows for rare
    large estimates, which a few may well not include.
    """
    from scipy.special import stdtrit

    shares = sizes / sizes.sum()
    mean, counts = float(shares @ rates), sizes if independent is None else independent
    without_each = (1 - np.eye(len(rates))) @ (shares * rates) / (1 - shares)
    if not without_each.all():
        return mean, 0.0, math.inf
    variance = max((1 - shares) @ np.log(without_each / mean) ** 2, shares**2 @ (1 / counts))
    below = stdtrit(1 / (shares @ shares) - 1, 0.975)
    above = below if independent is None else max(below, _UNIMODAL_ERRORS)
    down, up = (math.exp(min(errors * math.sqrt(variance), 700)) for errors in (below, above))
    return mean, mean / down, mean * up


def sum_lower_bound(masses: NDArray, confidence: float = 0.999) -> float:
    """Bound from below the mean of a weighted Poisson sum (Fay and Feuer, Stat. Med. 1997).

    One huge mass would make it useless, so it is the best of those with the largest cut down.
    """
    from scipy.special import gammaincinv

    ordered, best = np.sort(masses[masses > 0])[::-1], 0.0
    for cap in ordered[4 ** np.arange(len(ordered).bit_length() + 1 >> 1) - 1]:
        cut = np.minimum(ordered / cap, 1)
        scale = cut @ cut / cut.sum()
        best = max(best, cap * scale * gammaincinv(cut.sum() / scale, 1 - confidence))
    return min(float(best), 1.0)


def _bisect(is_past: Callable[[float], bool], low: float, high: float) -> float:
    """Find where `is_past` turns true. SciPy's betaincinv is far off near 1,000 errors in 1e8."""
    while low < (middle := math.sqrt(low * high)) < high:
        low, high = (low, middle) if is_past(middle) else (middle, high)
    return high
