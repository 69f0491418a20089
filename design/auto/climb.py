"""Finds the best 7-level sum rule for a degree distribution, by hill climbing on its merit.

A rule's merit is its density evolution threshold within a few iterations, less a handicap for what
that theory cannot see: trapping sets, and the width of the adders.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...golden.analysis.degrees import Degrees, EdgeTypes, WeightCounts
from ...golden.analysis.density import CheckNodes, converges
from ...golden.analysis.sum_density import SumNodes
from ...golden.rule import SumRule
from .rule_numbers import (
    STRONG_READ,
    RuleNumbers,
    as_rule,
    neighbours,
    numbers_of,
    soft_neighbours,
    with_soft_weights,
)

# The L and T from which the search starts, by the greatest L3 that it may reach: 2, 3 or 4 bits.
_STARTS = {
    3: [(1, 2, 3, 1, 2, 3), (1, 2, 3, 1, 3, 4), (1, 2, 3, 2, 4, 7)],
    7: [(1, 3, 6, 1, 3, 5), (2, 4, 7, 2, 4, 6), (2, 4, 7, 2, 5, 8), (2, 4, 7, 2, 6, 10)],
    15: [(2, 4, 9, 2, 4, 8), (2, 6, 15, 2, 6, 11), (3, 7, 13, 3, 7, 11), (3, 7, 13, 3, 8, 14)],
}
_CHANNEL_WEIGHTS = (1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 16, 21, 28, 37)
_MOST_MOVES = 8
# The greatest Y is searched up to this multiple of C.
_STRONGEST_READ = 2.5
# Heavy columns have wide sums, which cost time here and cells in hardware.
_WIDEST_SUM = 240
# A merit is an index into these crossover probabilities, which rise from 1e-8 to 0.5 by 0.2 %.
_ALPHAS = np.cumprod([0.5, *[511 / 512] * 9000])[::-1]
# A start whose merit is this far below the best start's is not worth a climb.
_WITHIN_REACH = 20
_STALLED = 0.005
# Success may leave this many wrong bits for each bit of weight 1 that the channel flips.
_WRONG_BITS_A_LEAF = 0.1
# It may also leave so many times the wrong bits that puncturing leaves without any noise.
_FOR_UNFILLED_BITS = 4
# A code that is shorter, or that corrects fewer errors, is judged as if it had these numbers.
_LEAST_LENGTH, _LEAST_ERRORS = 1024, 16
# The handicaps, in standard deviations of the number of errors in a frame.
_FOR_A_STRONG_CHANNEL, _FOR_A_BIT = 0.4, 0.05
_ROW_GROUPS = 8


class Choice(NamedTuple):
    """Holds a chosen rule, and roughly the alpha of its waterfall."""

    rule: SumRule
    threshold: float


@lru_cache(maxsize=256)
def best_rule(degrees: Degrees) -> Choice:
    """Climb once for each width of the weights, and return the rule of greatest merit."""
    climber, widths = Climber(degrees), _widths(degrees)
    first, _ = climber.leaders([start for most in widths for start in _starts(most)], 0)
    peaks = [climber.climb(most, max(first - _WITHIN_REACH, 0)) for most in widths]
    return max(peaks, key=lambda peak: peak.threshold)


class Climber:
    """Compares sum rules by their merit on one degree distribution, and climbs to the best.

    Decoding succeeds if it leaves at most `wrong_bits` in a frame after so many `iterations`.
    Columns of weight 1 and 2 keep the error rate above 0. A rule that needs many iterations is slow
    on most frames, and fails on a short code. With `soft_bits`, the merit is that of soft reads.
    """

    def __init__(
        self, degrees: Degrees, wrong_bits: float = 0.02, iterations: int = 30, soft_bits: int = 0
    ) -> None:
        self._types = replace(degrees, rows=_grouped(degrees.rows)).edge_types
        self._soft_bits = soft_bits
        self._length, self._iterations = sum(count for _, count in degrees.columns), iterations
        self._error_rate = wrong_bits / max(self._length, _LEAST_LENGTH)
        if degrees.punctured_types:
            self._error_rate += _FOR_UNFILLED_BITS * _unfilled(self._types, iterations)
        # A random graph puts two columns of weight 1 in a check, where no rule can tell them apart.
        # Real codes do not, so their bits follow the others' and need not be counted. With edge
        # types of their own, they lie as in the code.
        leaves = 0 if degrees.punctured_types else dict(degrees.columns).get(1, 0)
        self._uncounted = leaves / self._length
        # The harmonic mean, because trapping sets are made of the lighter columns.
        weight = self._length / math.fsum(count / w for w, count in degrees.columns)
        # A fit to simulations: floors rise once C / L3 passes this.
        self._safe_ratio = max(weight / 2 - 1, 1 / 4)

    def climb(self, most: int, least: int = 0) -> Choice:
        """Move from the best start to ever better neighbours, with L3 up to `most`."""
        return self._climb(_starts(most), lambda rule: neighbours(rule, most), least)

    def climb_soft(self, hard: SumRule) -> Choice:
        """Find the best weights Y for a rule, whose other numbers stay."""
        most = math.ceil(_STRONGEST_READ * hard.channel_weight)
        if self._uncounted and hard.channel_weight < hard.weights[-1]:
            # One message must still outweigh any read of a bit of weight 1.
            most = min(most, hard.weights[-1] - 1)
        starts = [with_soft_weights(hard, self._soft_bits, x) for x in range(1, most + 1)]
        return self._climb(list(map(numbers_of, starts)), lambda x: soft_neighbours(x, most), 0)

    def best_channel_weight(self, rule: SumRule) -> int:
        """Find the best C for a rule's L and T."""
        shape = numbers_of(rule)[:6]
        rules = [(*shape, c) for c in range(1, max(_CHANNEL_WEIGHTS) + 1)]
        return min(self.leaders(rules, 0)[1], default=numbers_of(rule))[6]

    def _climb(
        self, tried: list[RuleNumbers], near: Callable[[RuleNumbers], list[RuleNumbers]], least: int
    ) -> Choice:
        merit, leaders = self.leaders(tried, least)
        best = min(leaders or tried, key=_size)
        for _ in range(_MOST_MOVES):
            untried = [x for x in near(best) if x not in tried]
            if not leaders or not untried:
                break
            tried += untried
            merit, leaders = self.leaders(untried, merit)
            best = min(leaders, key=_size, default=best)
        return Choice(as_rule(best), float(_ALPHAS[merit]))

    def leaders(self, rules: Sequence[RuleNumbers], least: int) -> tuple[int, list[RuleNumbers]]:
        """Return the greatest merit above `least`, and the rules that have it, if any.

        It bisects on the merit. Whenever some rules reach one, the others drop out.
        """
        low, high, leaders = least, len(_ALPHAS), []
        stride = 1 if least else high
        while high - low > 1:
            merit = min(low + stride, (low + high) // 2)
            if succeeding := self._succeeding(_ALPHAS[merit], leaders or rules):
                low, leaders, stride = merit, succeeding, 4 * stride
            else:
                high = merit
        return low, leaders

    def _succeeding(self, alpha: float, rules: Sequence[RuleNumbers]) -> list[RuleNumbers]:
        deviation = alpha / math.sqrt(max(alpha * self._length, _LEAST_ERRORS))
        handicaps = np.array([self._handicap(rule) for rule in rules])
        numbers = np.delete(rules, 6, axis=1) if self._soft_bits else rules
        lightest = 2 if 0 < self._uncounted < 1 else 1
        succeeded = converges(
            SumNodes(self._types, numbers, soft_bits=self._soft_bits, counted_from=lightest),
            self._types.rows,
            np.minimum(alpha + deviation * handicaps, 0.5),
            error_rate=max(self._error_rate, _WRONG_BITS_A_LEAF * self._uncounted * alpha),
            iterations=self._iterations,
            stalled=_STALLED,
        )
        return list(itertools.compress(rules, succeeded))

    def _handicap(self, rule: RuleNumbers) -> float:
        """Penalise wide adders, and a C so large beside L3 that trapping sets stay wrong."""
        strongest, channel = rule[2], rule[-1] / (STRONG_READ if self._soft_bits else 1)
        excess = max(channel / strongest / self._safe_ratio - 1, 0)
        widest = rule[-1] if self._soft_bits else strongest
        return _FOR_A_STRONG_CHANNEL * excess + _FOR_A_BIT * widest.bit_length()


def starting_rules(degrees: Degrees) -> list[SumRule]:
    """List rules with a spread of L, T and C, from which a search can start."""
    return [as_rule(start) for most in _widths(degrees) for start in _starts(most)]


def greatest_weight(degrees: Degrees) -> int:
    """Return the greatest L3 that a search allows for these column weights."""
    return _widths(degrees)[-1]


def _unfilled(types: EdgeTypes, iterations: int) -> float:
    """Find the error rate that is left on a channel without noise.

    Punctured columns of weight 2 form chains, and a random graph has some of any length.
    """
    # This rule passes a lone message on as it is.
    variables, checks = SumNodes(types, [(1, 2, 3, 1, 2, 3, 3)]), CheckNodes(types.rows)
    incoming, errors = np.tile(np.eye(7)[3], (1, len(types.punctured))), np.ones(1)
    for _ in range(iterations):
        tails, errors = variables.update(np.arange(1), np.zeros(1), incoming)
        incoming = checks.update(tails)
    return float(errors[0])


def _widths(degrees: Degrees) -> list[int]:
    return [most for most in _STARTS if most * degrees.columns[-1][0] <= _WIDEST_SUM]


def _starts(most: int) -> list[RuleNumbers]:
    return [(*shape, c) for shape in _STARTS[most] for c in _CHANNEL_WEIGHTS if c <= 6 * shape[2]]


def _size(rule: RuleNumbers) -> tuple[int, RuleNumbers]:
    return sum(rule), rule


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
