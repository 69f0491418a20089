"""Hill climbing among the 7-level sum rules with small weights, guided by density evolution."""

import itertools
from functools import lru_cache
from typing import NamedTuple

from ...golden.analysis.degrees import Degrees
from ...golden.rule import SumRule
from .merit import MeritRanker, RuleNumbers, Success, alpha_of

# The L and T from which the search starts, by the greatest L3 that it may reach: 2, 3 or 4 bits.
_STARTS = {
    3: [(1, 2, 3, 1, 2, 3), (1, 2, 3, 1, 3, 4), (1, 2, 3, 2, 4, 7)],
    7: [(1, 3, 6, 1, 3, 5), (2, 4, 7, 2, 4, 6), (2, 4, 7, 2, 5, 8), (2, 4, 7, 2, 6, 10)],
    15: [(2, 4, 9, 2, 4, 8), (2, 6, 15, 2, 6, 11), (3, 7, 13, 3, 7, 11), (3, 7, 13, 3, 8, 14)],
}
_CHANNEL_WEIGHTS = (1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 16, 21, 28, 37)
# Heavy columns have wide sums, which cost time here and cells in hardware.
_WIDEST_SUM = 240
_MOST_MOVES = 8
# A start whose merit is this far below the best start's is not worth a climb.
_WITHIN_REACH = 20


class Choice(NamedTuple):
    """A chosen rule, and roughly the alpha of its waterfall."""

    rule: SumRule
    threshold: float


@lru_cache(maxsize=256)
def best_rule(degrees: Degrees) -> Choice:
    """Climb once for each width of the weights, and return the rule of greatest merit."""
    ranker, widths = MeritRanker(degrees, Success()), _widths(degrees)
    first, _ = ranker.best([start for most in widths for start in _starts(most)])
    peaks = [_climb(ranker, most, max(first - _WITHIN_REACH, 0)) for most in widths]
    merit, best = max(peaks, key=lambda peak: peak[0])
    return Choice(_as_rule(best), alpha_of(merit))


def best_wide_rule(degrees: Degrees, success: Success) -> Choice:
    """Climb among the widest weights alone, with another definition of `success`."""
    merit, best = _climb(MeritRanker(degrees, success), greatest_weight(degrees), 0)
    return Choice(_as_rule(best), alpha_of(merit))


def starting_rules(degrees: Degrees) -> list[SumRule]:
    """List rules with a spread of L, T and C, from which a search can start."""
    return [_as_rule(start) for most in _widths(degrees) for start in _starts(most)]


def neighbours(rule: SumRule, most: int) -> list[SumRule]:
    """List the rules that are one small move away, and whose L3 is at most `most`."""
    candidate = *rule.weights, *rule.thresholds, rule.channel_weight
    return list(map(_as_rule, sorted(_neighbours(candidate, most))))


def greatest_weight(degrees: Degrees) -> int:
    """Return the greatest L3 that a search allows for these column weights."""
    return _widths(degrees)[-1]


def _widths(degrees: Degrees) -> list[int]:
    return [most for most in _STARTS if most * degrees.columns[-1][0] <= _WIDEST_SUM]


def _as_rule(candidate: RuleNumbers) -> SumRule:
    return SumRule(weights=candidate[:3], thresholds=candidate[3:6], channel_weight=candidate[6])


def _climb(ranker: MeritRanker, most: int, least: int) -> tuple[int, RuleNumbers]:
    """From the best start, move to the best neighbour while that is better."""
    tried = _starts(most)
    merit, leaders = ranker.best(tried, least)
    best = min(leaders or tried, key=_size)
    for _ in range(_MOST_MOVES):
        untried = sorted(_neighbours(best, most).difference(tried))
        if not leaders or not untried:
            break
        tried += untried
        merit, leaders = ranker.best(untried, merit)
        best = min(leaders, key=_size, default=best)
    return merit, best


def _starts(most: int) -> list[RuleNumbers]:
    return [(*shape, c) for shape in _STARTS[most] for c in _CHANNEL_WEIGHTS if c <= 6 * shape[2]]


def _neighbours(candidate: RuleNumbers, most: int) -> set[RuleNumbers]:
    moved = (tuple(map(sum, zip(candidate, move, strict=True))) for move in _MOVES)
    return {
        x
        for x in moved
        if 0 < x[0] <= x[1] <= x[2] <= most and 0 < x[3] <= x[4] <= x[5] and x[6] > 0
    }


def _size(candidate: RuleNumbers) -> tuple[int, RuleNumbers]:
    return sum(candidate), candidate


def _is_move(steps: RuleNumbers) -> bool:
    """Whether one or two numbers change by 1, or three change in the same direction."""
    changed = len(steps) - steps.count(0)
    return changed <= 2 or abs(sum(steps)) == changed == 3


_MOVES = list(filter(_is_move, itertools.product((-1, 0, 1), repeat=7)))
