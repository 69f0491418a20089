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
from .climb import neighbours, starting_rules
from .failures import thinned

# A rule with other L or T costs more cells, and must lower the FER by this factor more. With few
# words its lead may be chance, so the factor is greater.
_PRICE_OF_OWN_ADDERS, _PRICE_WITH_FEW_WORDS, _FEW_WORDS = 1.3, 2, 256
# A second rule is left out unless it lowers the FER by this factor at some alpha.
_LEAST_GAIN = 1.25
# A rule that fails on more words of little mass will also fail on more that were never drawn.
_DOUBT = 0.01
_CHANNEL_WEIGHTS_TRIED, _LITTER = 8, 16
# Rules that trust the channel much less than this seldom decode at all.
_LEAST_TRUST = 1 / 4
# Words are drawn by this root of their mass. A higher one brings more of the rare, hard words.
_ROOT, _ROOT_OF_THE_FINAL = 3, 6
# There is a final if the leader leaves less than the first share of the FER at the lowest alpha.
# It tells shares apart down to the second.
_TOO_CLOSE, _LEAST_SHARE = 1e-3, 1e-6
# So many with the first rule's adders, and so many without.
_FINALISTS = 3
# About this share of the FER at the highest alpha is still the waterfall's, which planting misses.
_WATERFALL_AT_THE_FOOT = 0.03


class Scorer:
    """Scores rules on a sample of the words that `first` fails on, at each of some alphas."""

    def __init__(self, first: DecoderSpec, failures: Sequence[Population]) -> None:
        self._first = first
        self._words = Leftovers(first, [each.words for each in failures])
        self._shares = np.concatenate([each.masses / each.fer for each in failures])

    def left_by(self, rule: SumRule) -> tuple[Reals, Reals]:
        """At each alpha, the share of the FER that is left after `rule`, and that of the words."""
        fails, alphas = self._words.fail_after(replace(self._first, rules=rule)), self._words.groups
        words = (np.bincount(alphas, fails) + 0.5) / np.bincount(alphas)
        return np.bincount(alphas, self._shares * fails).astype(float), words


class Race:
    """Searches for a rule to follow `first`, on so many `words` of its `failures`."""

    def __init__(
        self, first: DecoderSpec, failures: Sequence[Population], words: int, rng: Generator
    ) -> None:
        rule = cast(SumRule, first.rules[0])
        self._spec, self._first, self._words, self._rng = first, rule, words, rng
        each, self._deepest = words // len(failures), failures[-1]
        self._scorer = Scorer(first, [thinned(found, each, _ROOT, rng) for found in failures])
        # Adders are as wide as the heavier rule needs.
        self._greatest_weight = (1 << rule.weights[-1].bit_length()) - 1
        # For each rule, the share of the FER that it may leave at each alpha, and its cost.
        self._left: dict[SumRule, Reals] = {}
        self._costs: dict[SumRule, float] = {}
        self._useful: list[SumRule] = []

    def winner(self, entries: int, on_share: Callable[[float], None]) -> SumRule | None:
        """The best of so many rules, unless none gains anything."""
        for done, rule in enumerate(itertools.islice(self._candidates(entries), entries)):
            on_share(done / entries)
            left, words = self._scorer.left_by(rule)
            self._left[rule] = left + _DOUBT * words
            self._costs[rule] = self._cost(rule, self._left[rule])
            if left.min() * _LEAST_GAIN < 1:
                self._useful.append(rule)
        if not (ranking := sorted(self._useful, key=self._costs.__getitem__)):
            return None
        return self._final(ranking) if self._left[ranking[0]][-1] < _TOO_CLOSE else ranking[0]

    def _final(self, ranking: Sequence[SumRule]) -> SumRule:
        """The leaders correct nearly every word at the lowest alpha, so they meet harder ones."""
        hard = thinned(self._deepest, 2 * self._words, _ROOT_OF_THE_FINAL, self._rng)
        scorer = Scorer(self._spec, [hard])

        def cost(rule: SumRule) -> float:
            left = np.append(self._left[rule][:-1], scorer.left_by(rule)[0] + _LEAST_SHARE)
            left[0] += _WATERFALL_AT_THE_FOOT
            return self._cost(rule, left)

        sharing = [rule for rule in ranking if self._shares_adders(rule)]
        others = [rule for rule in ranking if rule not in sharing]
        return min([*sharing[:_FINALISTS], *others[:_FINALISTS]], key=cost)

    def _candidates(self, entries: int) -> Iterator[SumRule]:
        """The first rule with another C, then other shapes, and then neighbours of the best."""
        first = self._first
        family = [
            SumRule(weights=first.weights, thresholds=first.thresholds, channel_weight=weight)
            for weight in range(1, first.channel_weight + 2)
        ]
        yield from self._promising(family)[: min(_CHANNEL_WEIGHTS_TRIED, entries // 3 + 1)]
        strangers = self._promising(starting_rules(Degrees.of(self._spec.code)))
        yield from strangers[: (entries - len(self._costs) + 1) // 2]
        while untried := next(filter(None, map(self._untried_neighbours, self._ranking())), None):
            yield from (untried[i] for i in self._rng.permutation(len(untried))[:_LITTER])

    def _ranking(self) -> list[SumRule]:
        return sorted(self._costs, key=self._costs.__getitem__)

    def _untried_neighbours(self, rule: SumRule) -> list[SumRule]:
        return list(filter(self._may_enter, neighbours(rule, self._greatest_weight)))

    def _promising(self, rules: Sequence[SumRule]) -> list[SumRule]:
        """The likeliest first: those that trust the channel half as much as the first rule."""

        def distance(rule: SumRule) -> float:
            ratio = _trust(rule) / max(_trust(self._first) / 2, _LEAST_TRUST)
            return max(ratio, 1 / ratio)

        return sorted(filter(self._may_enter, rules), key=distance)

    def _may_enter(self, rule: SumRule) -> bool:
        is_new = rule != self._first and rule not in self._costs
        return is_new and rule.initial_message > 0 and rule.weights[-1] <= self._greatest_weight

    def _cost(self, rule: SumRule, left: Reals) -> float:
        """The mean over the alphas of the logarithm of the share of the FER that is left."""
        price = _PRICE_WITH_FEW_WORDS if self._words <= _FEW_WORDS else _PRICE_OF_OWN_ADDERS
        cost = np.log(left).mean() + (0 if self._shares_adders(rule) else math.log(price))
        # Rounded, so that the last digit of a logarithm decides no tie.
        return round(float(cost), 6)

    def _shares_adders(self, rule: SumRule) -> bool:
        return (rule.weights, rule.thresholds) == (self._first.weights, self._first.thresholds)


def _trust(rule: SumRule) -> float:
    """The channel's weight against that of the strongest message."""
    return rule.channel_weight / rule.weights[-1]
