"""Finds the thresholds at which a soft read of Gaussian noise keeps the most information."""

import functools
import itertools
import math
from statistics import NormalDist

# Beyond these signal amplitudes, in standard deviations, the best thresholds cannot be computed.
_AMPLITUDES = 0.01, 20.0
_MOST_LLOYD_STEPS = 2000


def best_thresholds(alpha: float, soft_bits: int) -> tuple[float, ...]:
    """Give the thresholds in units of the signal, where the sign is wrong at rate `alpha`."""
    amplitude = _within_reach(_amplitude(alpha))
    return tuple(x / amplitude for x in _best_bounds(amplitude, soft_bits))


def read_chances(alpha: float, soft_bits: int) -> list[tuple[float, float]]:
    """Give the chances of the right and of the wrong sign at each reliability. Alpha is not 0."""
    amplitude = _amplitude(alpha)
    return _cell_chances(amplitude, _best_bounds(_within_reach(amplitude), soft_bits))


def _within_reach(amplitude: float) -> float:
    return min(max(amplitude, _AMPLITUDES[0]), _AMPLITUDES[1])


def _amplitude(alpha: float) -> float:
    """The signal, in standard deviations of the noise, whose sign is wrong at rate `alpha`."""
    return -NormalDist().inv_cdf(alpha) if alpha else math.inf


def _cell_chances(amplitude: float, bounds: tuple[float, ...]) -> list[tuple[float, float]]:
    """Find the chances of the right and of the wrong sign, at each reliability."""

    def between(low: float, high: float) -> float:
        # On the side where both tails are small, so that no digit is lost.
        near, far = (low, high) if low + high > 0 else (-high, -low)
        return (math.erfc(near / math.sqrt(2)) - math.erfc(far / math.sqrt(2))) / 2

    return [
        (between(low - amplitude, high - amplitude), between(low + amplitude, high + amplitude))
        for low, high in itertools.pairwise([0, *bounds, math.inf])
    ]


@functools.lru_cache(maxsize=1024)
def _best_bounds(amplitude: float, soft_bits: int) -> tuple[float, ...]:
    """Find the thresholds, in standard deviations, by Lloyd's algorithm on the divergence.

    At the optimum, a value on a threshold loses as much information in either of its two cells.
    """
    bounds = tuple(k / (1 << soft_bits) / max(1, amplitude) for k in range(1, 1 << soft_bits))
    for _ in range(_MOST_LLOYD_STEPS):
        cells = _cell_chances(amplitude, bounds)
        losses = [(math.log1p(wrong / right), math.log1p(right / wrong)) for right, wrong in cells]
        odds = ((b[1] - a[1]) / (a[0] - b[0]) for a, b in itertools.pairwise(losses))
        bounds, before = tuple(math.log(x) / (2 * amplitude) for x in odds), bounds
        if math.dist(bounds, before) < 1e-10:
            break
    # Rounded, so that a seed draws the same noise whatever the last digit of a machine's erfc.
    return tuple(round(x, 6) for x in bounds)
