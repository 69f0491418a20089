"""The second rule of `auto`: a race among sum rules on the words that the first fails on."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.random import Generator

from ...golden import DecoderSpec, SumRule
from ...golden.evolution.auto import neighbours, starting_rules
from ...golden.evolution.degrees import Degrees
from ...sim.fast.tables import Outcome, try_rules
from ...sim.floor.words import Population, as_patterns, stacked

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


class Race:
    """Rules to follow `first`, judged on its `failures` at each of some alphas."""

    def __init__(self, first: DecoderSpec, failures: Sequence[Population]) -> None:
        (rule,) = first.rules
        assert isinstance(rule, SumRule)
        self._spec, self._first = first, rule
        self._patterns = as_patterns(stacked([each.words for each in failures]))
        self._aims = np.repeat(np.arange(len(failures)), [len(each.masses) for each in failures])
        self._shares = np.concatenate([each.masses / each.fer for each in failures])
        self._is_lost = try_rules(first, self._patterns) == Outcome.MISCORRECTS
        # Adders are as wide as the heavier rule needs.
        self._greatest_weight = (1 << rule.weights[-1].bit_length()) - 1
        self._costs: dict[SumRule, float] = {}
        self._useful: list[SumRule] = []

    def winner(
        self, entries: int, rng: Generator, on_share: Callable[[float], None]
    ) -> SumRule | None:
        """The best of so many rules, unless none gains anything."""
        for done, rule in enumerate(itertools.islice(self._candidates(entries, rng), entries)):
            on_share(done / entries)
            self._judge(rule)
        return min(self._useful, key=self._costs.__getitem__, default=None)

    def _candidates(self, entries: int, rng: Generator) -> Iterator[SumRule]:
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
            yield from (untried[i] for i in rng.permutation(len(untried))[:_LITTER])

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
        return is_new and rule.opening > 0 and rule.weights[-1] <= self._greatest_weight

    def _judge(self, rule: SumRule) -> None:
        """The cost is the mean over the alphas of the logarithm of the share of the FER left."""
        spec = DecoderSpec(code=self._spec.code, rules=rule, iterations=self._spec.iterations)
        fails = self._is_lost | (try_rules(spec, self._patterns) != Outcome.CORRECTS)
        left = np.bincount(self._aims, self._shares * fails)
        doubt = _DOUBT * (np.bincount(self._aims, fails) + 0.5) / np.bincount(self._aims)
        first, cost = self._first, np.log(left + doubt).mean()
        if (rule.weights, rule.thresholds) != (first.weights, first.thresholds):
            has_few = len(fails) <= _FEW_WORDS
            cost += math.log(_PRICE_WITH_FEW_WORDS if has_few else _PRICE_OF_OWN_ADDERS)
        # Rounded, so that the last digit of a logarithm decides no tie.
        self._costs[rule] = round(float(cost), 6)
        if left.min() * _LEAST_GAIN < 1:
            self._useful.append(rule)


def _trust(rule: SumRule) -> float:
    """The channel's weight against that of the strongest message."""
    return rule.channel_weight / rule.weights[-1]
