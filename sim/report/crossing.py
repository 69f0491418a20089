"""Finds the raw bit error rate at which a measured curve meets a target FER."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

from ..points import Point
from ..results.estimates import Estimate

# A count of fewer errors is too rough to draw a line through.
FEWEST_ERRORS = 10


class Known(NamedTuple):
    """Holds a FER that is well enough known, and its 95 % interval."""

    alpha: float
    fer: float
    low: float
    high: float


class Crossing(NamedTuple):
    """Holds the `alpha` at which the target is met, between `low` and `high`.

    Where no two figures lie on either side of the target, `alpha` is None. The target is then known
    to be met at `low` and missed at `high`, each of which is None if no figure shows that.
    """

    alpha: float | None
    low: float | None
    high: float | None


def known_rates(points: Iterable[Point | Estimate]) -> list[Known]:
    """Keep the figure with the narrowest interval at each alpha, in rising order."""
    sound = (x for x in points if isinstance(x, Estimate) or x.errors >= FEWEST_ERRORS)
    known = [Known(x.alpha, x.fer, x.low, x.high) for x in sound if x.fer and x.low]
    widest_first = sorted(known, key=lambda x: x.low / x.high)
    return sorted({x.alpha: x for x in widest_first}.values())


def find_crossing(points: list[Point | Estimate], target: float) -> Crossing:
    """Interpolate, on logarithmic axes, at the lowest alpha where the curve passes the target."""
    for lower, upper in itertools.pairwise(known_rates(points)):
        if lower.fer <= target < upper.fer:
            share = math.log(target / lower.fer) / math.log(upper.fer / lower.fer)
            # An error in the FER there moves the crossing along the same line.
            ends = (lower.high, upper.high), (lower.low, upper.low)
            low, high = (
                alpha_for(target**2 / (a ** (1 - share) * b**share), lower, upper) for a, b in ends
            )
            return Crossing(alpha_for(target, lower, upper), low, high)
    missed = min((x.alpha for x in points if x.low > target), default=None)
    met = (x.alpha for x in points if x.high <= target and not getattr(x, "warning", None))
    return Crossing(None, max((x for x in met if 0 < x < (missed or 1)), default=None), missed)


def alpha_for(fer: float, lower: Known, upper: Known) -> float:
    """Find where the line through two figures reaches `fer`, on logarithmic axes."""
    share = math.log(fer / lower.fer) / math.log(upper.fer / lower.fer)
    return min(0.5, lower.alpha * math.exp(min(50, share * math.log(upper.alpha / lower.alpha))))
