"""Ranking sum rules for a degree distribution, by density evolution.

A rule's merit is its threshold within a few iterations, less a handicap for what density evolution
cannot see: trapping sets, and the width of the adders.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ...golden.analysis.degrees import Degrees, WeightCounts, node_shares
from ...golden.analysis.density import Floats, SumNodes, converges

# L1, L2, L3, T1, T2, T3 and C.
RuleNumbers = tuple[int, ...]

_STALLED = 0.005
# Success may leave this many wrong bits for each bit of weight 1 that the channel flips.
_WRONG_BITS_A_LEAF = 0.1
# A code that is shorter, or that corrects fewer errors, is judged as if it had these numbers.
_LEAST_LENGTH, _LEAST_ERRORS = 1024, 16
# The handicaps, in standard deviations of the number of errors in a frame.
_FOR_A_STRONG_CHANNEL, _FOR_A_BIT = 0.4, 0.05
_ROW_GROUPS = 8


class Success(NamedTuple):
    """Decoding succeeds if it leaves at most `wrong_bits` in a frame after so many `iterations`.

    Columns of weight 1 and 2 keep the error rate above 0. A rule that needs many iterations is slow
    on most frames, and fails on a short code.
    """

    wrong_bits: float = 0.02
    iterations: int = 30


@cache
def _alpha_grid() -> Floats:
    """List crossover probabilities from 1e-8 to 0.5, 0.2 % apart. A merit is an index."""
    return np.cumprod([0.5, *[511 / 512] * 9000], dtype=np.float64)[::-1]


def alpha_of(merit: int) -> float:
    return float(_alpha_grid()[merit])


class MeritRanker:
    """Finds which of some sum rules have the greatest merit on one degree distribution."""

    def __init__(self, degrees: Degrees, success: Success) -> None:
        self._success = success
        self._columns, self._rows = degrees.columns, _grouped(degrees.rows)
        self._length = sum(count for _, count in degrees.columns)
        # A random graph puts two columns of weight 1 in a check, where no rule can tell them apart.
        # Real codes do not, so their bits follow the others' and need not be counted.
        self._counted = tuple(pair for pair in degrees.columns if pair[0] > 1)
        self._leaves = node_shares(degrees.columns).get(1, 0)
        # The harmonic mean, because trapping sets are made of the lighter columns.
        weight = self._length / math.fsum(count / w for w, count in degrees.columns)
        # A fit to simulations: floors rise once C / L3 passes this.
        self._safe_ratio = max(weight / 2 - 1, 1 / 4)

    def best(
        self, candidates: Sequence[RuleNumbers], least: int = 0
    ) -> tuple[int, list[RuleNumbers]]:
        """Return the greatest merit above `least`, and the candidates that have it, if any.

        It bisects on the merit. Whenever some candidates reach one, the others drop out.
        """
        low, high, leaders = least, len(_alpha_grid()), []
        stride = 1 if least else high
        while high - low > 1:
            merit = min(low + stride, (low + high) // 2)
            if reaching := self._reaching(merit, leaders or candidates):
                low, leaders, stride = merit, reaching, 4 * stride
            else:
                high = merit
        return low, leaders

    def _reaching(self, merit: int, candidates: Sequence[RuleNumbers]) -> list[RuleNumbers]:
        alpha = _alpha_grid()[merit]
        deviation = alpha / math.sqrt(max(alpha * self._length, _LEAST_ERRORS))
        handicaps = np.array([self._handicap(candidate) for candidate in candidates])
        few_bits = self._success.wrong_bits / max(self._length, _LEAST_LENGTH)
        succeeded = converges(
            SumNodes(self._columns, candidates, counted=self._counted),
            self._rows,
            np.minimum(alpha + deviation * handicaps, 0.5),
            error_rate=max(few_bits, _WRONG_BITS_A_LEAF * self._leaves * alpha),
            iterations=self._success.iterations,
            stalled=_STALLED,
        )
        return list(itertools.compress(candidates, succeeded))

    def _handicap(self, candidate: RuleNumbers) -> float:
        """Penalise wide adders, and a C so large beside L3 that trapping sets stay wrong."""
        strongest, channel = candidate[2], candidate[-1]
        excess = max(channel / strongest / self._safe_ratio - 1, 0)
        return _FOR_A_STRONG_CHANNEL * excess + _FOR_A_BIT * strongest.bit_length()


def _grouped(rows: WeightCounts) -> WeightCounts:
    """Merge many row weights into a few means over equal shares of the edges, for speed."""
    if len(rows) <= _ROW_GROUPS:
        return rows
    weights = np.repeat([w for w, _ in rows], [w * count for w, count in rows])
    edges: dict[int, int] = {}
    for group in np.array_split(weights, _ROW_GROUPS):
        mean = round(int(group.sum(dtype=np.int64)) / len(group))
        edges[mean] = edges.get(mean, 0) + len(group)
    return tuple((weight, max(1, round(count / weight))) for weight, count in edges.items())
