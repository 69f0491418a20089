"""Chooses the second rule of `auto`, by trying sum rules on the words that the first fails on."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.random import Generator

from ...golden import DecoderSpec, SumRule
from ...golden.analysis.degrees import Degrees
from ...sim.floor.leftovers import Leftovers
from ...sim.floor.words import Population, Reals
from .climb import starting_rules
from .failures import thinned
from .rule_numbers import (
    RuleNumbers,
    as_rule,
    neighbours,
    numbers_of,
    soft_neighbours,
    strongest_read,
    with_soft_weights,
)

# Gives, for each alpha, the share of the FER that a rule leaves, and the share of the words.
_Scorer = Callable[[SumRule], tuple[Reals, Reals]]

# A rule with other L or T costs more cells, and must lower the FER by this factor more. With few
# words its lead may be chance, so the factor is greater.
_PRICE_OF_OWN_ADDERS, _PRICE_WITH_FEW_WORDS, _FEW_WORDS = 1.3, 2, 256
# A second rule is left out unless it lowers the FER by this factor at some alpha.
_LEAST_GAIN = 1.25
# A rule that fails on more words of little mass will also fail on more that were never drawn.
_DOUBT = 0.01
_CHANNEL_WEIGHTS_TRIED, _NEIGHBOURS_TRIED, _SOFT_RULES_TRIED = 8, 16, 24
# Rules whose C / L3 is much less than this seldom decode at all.
_LEAST_TRUST = 1 / 4
# Words are drawn by this root of their mass. A higher one brings more of the rare, hard words.
_ROOT, _ROOT_OF_THE_FINAL = 3, 6
# If the best rule leaves less than the first share of the FER at the lowest alpha, a final test on
# harder words tells shares apart down to the second.
_TOO_CLOSE, _LEAST_SHARE = 1e-3, 1e-6
# That test takes so many rules with the first rule's adders, and so many without.
_FINALISTS = 3
# About this share of the FER at the highest alpha is still the waterfall's, which planting misses.
_WATERFALL_AT_THE_FOOT = 0.03


class SecondRuleSearch:
    """Searches for a rule to follow `first`, on so many `words` of its `failures` at each alpha."""

    def __init__(
        self, first: DecoderSpec, failures: Sequence[Population], words: int, rng: Generator
    ) -> None:
        self._spec, self._first = first, cast(SumRule, first.rules[0])
        self._failures, self._words, self._rng = failures, words, rng
        # Adders are as wide as the heavier rule needs.
        self._greatest_weight = (1 << self._first.weights[-1].bit_length()) - 1
        self._costs: dict[SumRule, float] = {}

    def best(self, count: int, on_share: Callable[[float], None]) -> SumRule | None:
        """Try so many rules, and return the best, unless none gains anything."""
        left_by = self._scorer(self._failures, self._words // len(self._failures), _ROOT)
        # For each rule that helps, the share of the FER that it may leave at each alpha.
        useful: dict[SumRule, Reals] = {}
        for done, rule in enumerate(itertools.islice(self._candidates(count), count)):
            on_share(done / count)
            fer, words = left_by(rule)
            self._costs[rule] = self._cost(rule, left := fer + _DOUBT * words)
            if fer.min() * _LEAST_GAIN < 1:
                useful[rule] = left
        ranking = sorted(useful, key=self._costs.__getitem__)
        if not ranking or useful[ranking[0]][-1] >= _TOO_CLOSE:
            return next(iter(ranking), None)

        # The leaders correct nearly every word at the lowest alpha, so they meet harder ones.
        hard_left_by = self._scorer(self._failures[-1:], 2 * self._words, _ROOT_OF_THE_FINAL)

        def final_cost(rule: SumRule) -> float:
            left = np.append(useful[rule][:-1], hard_left_by(rule)[0] + _LEAST_SHARE)
            left[0] += _WATERFALL_AT_THE_FOOT
            return self._cost(rule, left)

        sharing = [rule for rule in ranking if self._shares_adders(rule)]
        others = [rule for rule in ranking if rule not in sharing]
        return min([*sharing[:_FINALISTS], *others[:_FINALISTS]], key=final_cost)

    def _scorer(self, failures: Sequence[Population], count: int, root: int) -> _Scorer:
        """Draw so many words at each alpha, and return the function that tries a rule on them."""
        samples = [thinned(found, count, root, self._rng) for found in failures]
        words = Leftovers(self._spec, [each.words for each in samples])
        shares, alphas = np.concatenate([each.masses / each.fer for each in samples]), words.groups

        def left_by(rule: SumRule) -> tuple[Reals, Reals]:
            fails = words.fail_after(replace(self._spec, rules=rule))
            fer = np.bincount(alphas, shares * fails).astype(float)
            return fer, (np.bincount(alphas, fails) + 0.5) / np.bincount(alphas)

        return left_by

    def _candidates(self, count: int) -> Iterator[SumRule]:
        """Yield the first rule with another C, then other L and T, then neighbours of the best."""
        *shape, channel_weight = numbers_of(self._first)
        family = [as_rule((*shape, weight)) for weight in range(1, channel_weight + 2)]
        yield from self._promising(family)[: min(_CHANNEL_WEIGHTS_TRIED, count // 3 + 1)]
        others = self._promising(starting_rules(Degrees.of(self._spec.code)))
        yield from others[: (count - len(self._costs) + 1) // 2]
        yield from self._near_the_best()

    def _near_the_best(self) -> Iterator[SumRule]:
        while untried := self._untried_neighbours():
            yield from (untried[i] for i in self._rng.permutation(len(untried))[:_NEIGHBOURS_TRIED])

    def _untried_neighbours(self) -> list[SumRule]:
        """List the untried neighbours of the best rule that still has some."""
        for rule in sorted(self._costs, key=self._costs.__getitem__):
            near = map(as_rule, self._neighbours(numbers_of(rule)))
            if untried := list(filter(self._may_try, near)):
                return untried
        return []

    def _neighbours(self, rule: RuleNumbers) -> list[RuleNumbers]:
        return neighbours(rule, self._greatest_weight)

    def _promising(self, rules: Sequence[SumRule]) -> list[SumRule]:
        """Sort untried rules by how near their C / L3 is to half of the first rule's."""
        ideal = max(strongest_read(self._first) / self._first.weights[-1] / 2, _LEAST_TRUST)

        def distance(rule: SumRule) -> float:
            ratio = strongest_read(rule) / rule.weights[-1] / ideal
            return max(ratio, 1 / ratio)

        return sorted(filter(self._may_try, rules), key=distance)

    def _may_try(self, rule: SumRule) -> bool:
        is_new = rule != self._first and rule not in self._costs
        speaks = strongest_read(rule) >= rule.thresholds[0]
        return is_new and speaks and rule.weights[-1] <= self._greatest_weight

    def _cost(self, rule: SumRule, left: Reals) -> float:
        """Average the logarithms of the shares of the FER left, and add the price of adders."""
        price = _PRICE_WITH_FEW_WORDS if self._words <= _FEW_WORDS else _PRICE_OF_OWN_ADDERS
        cost = np.log(left).mean() + (0 if self._shares_adders(rule) else math.log(price))
        # Rounded, so that the last digit of a logarithm decides no tie.
        return round(float(cost), 6)

    def _shares_adders(self, rule: SumRule) -> bool:
        return (rule.weights, rule.thresholds) == (self._first.weights, self._first.thresholds)


class SecondSoftRuleSearch(SecondRuleSearch):
    """Searches only for the weights Y of the second rule, whose other numbers are `hard`."""

    def __init__(
        self,
        first: DecoderSpec,
        failures: Sequence[Population],
        words: int,
        rng: Generator,
        hard: SumRule,
    ) -> None:
        super().__init__(first, failures, words, rng)
        self._hard = hard
        # Its channel values are no wider than the first rule's.
        self._most = (1 << strongest_read(self._first).bit_length()) - 1

    def _candidates(self, count: int) -> Iterator[SumRule]:
        """Yield weights Y of the usual shape, and then neighbours of the best."""
        soft_bits, greatest = self._spec.soft_bits, range(1, self._most + 1)
        family = self._promising([with_soft_weights(self._hard, soft_bits, y) for y in greatest])
        usual = family[: min(_CHANNEL_WEIGHTS_TRIED, count // 2 + 1)]
        return itertools.islice(itertools.chain(usual, self._near_the_best()), _SOFT_RULES_TRIED)

    def _neighbours(self, rule: RuleNumbers) -> list[RuleNumbers]:
        return soft_neighbours(rule, self._most)
