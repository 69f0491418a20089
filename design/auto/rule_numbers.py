"""Treats a 7-level sum rule as a row of numbers, for the searches that change them."""

import itertools
from dataclasses import replace

import numpy as np

from ...golden.rule import SumRule

# L1, L2, L3, T1, T2, T3, C and any weights Y.
RuleNumbers = tuple[int, ...]

# A move changes one or two numbers by 1, or three in the same direction.
_STEPS = itertools.product((-1, 0, 1), repeat=7)
_MOVES = np.array([x for x in _STEPS if x.count(0) >= 5 or (x.count(0), abs(sum(x))) == (4, 3)])
# By the soft bits, each Y beside the greatest: about as the soft channel's log-likelihood ratios.
_SOFT_SHAPES = {1: (0.28, 1), 2: (0.09, 0.28, 0.53, 1)}
# The greatest Y is usually about so many times C.
STRONG_READ = 1.4


def neighbours(rule: RuleNumbers, most: int) -> list[RuleNumbers]:
    """List the rules that are one move away, and whose L3 is at most `most`."""
    moved = (tuple(x) for x in (_MOVES + rule).tolist() if min(x) > 0)
    return sorted(x for x in moved if x[0] <= x[1] <= x[2] <= most and x[3] <= x[4] <= x[5])


def soft_neighbours(rule: RuleNumbers, most: int) -> list[RuleNumbers]:
    """List the rules whose weights Y each differ by 1 or less, and are at most `most`."""
    moved = itertools.product(*((y - 1, y, y + 1) for y in rule[7:]))
    rising = (y for y in moved if list(y) == sorted(y) and y[0] >= 0 and 0 < y[-1] <= most)
    return [(*rule[:7], *y) for y in rising if y != rule[7:]]


def with_soft_weights(rule: SumRule, soft_bits: int, greatest: float | None = None) -> SumRule:
    """Give a rule weights Y of the usual shape, up to the `greatest`, which by default suits C."""
    top = greatest or STRONG_READ * rule.channel_weight
    return replace(rule, soft_weights=[round(top * x) for x in _SOFT_SHAPES.get(soft_bits, ())])


def with_channel_weight_like(rule: SumRule, model: SumRule) -> SumRule:
    """Give a soft rule the C that is to its greatest Y as the `model`'s is to its own."""
    scaled = round(model.channel_weight * strongest_read(rule) / strongest_read(model))
    # With a C below T1, a rule sends nothing.
    return replace(rule, channel_weight=max(scaled, rule.thresholds[0]))


def strongest_read(rule: SumRule) -> int:
    """Return the greatest channel weight on the channel for which the rule is chosen."""
    return numbers_of(rule)[-1]


def as_rule(numbers: RuleNumbers) -> SumRule:
    hard = {"weights": numbers[:3], "thresholds": numbers[3:6], "channel_weight": numbers[6]}
    return SumRule(**hard, soft_weights=numbers[7:])


def numbers_of(rule: SumRule) -> RuleNumbers:
    return *rule.weights, *rule.thresholds, rule.channel_weight, *rule.soft_weights
