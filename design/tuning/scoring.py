"""Scores rules for one slot of a set, on the words that the other rules fail on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...golden import DecoderSpec, Rule
from ...golden.channel import make_channel
from ...golden.rule import AnyRule
from ...sim.fast import simulate
from ...sim.floor.harvest import harvest
from ...sim.floor.leftovers import Leftovers, fails
from ...sim.floor.traps import Traps
from ...sim.floor.words import Population, Reals
from .budget import IsLate
from .goal import Goal

# A decoder's failing words, by alpha.
Harvest = dict[float, Population]
# What a slot holds. None leaves it empty, and its iterations go to the other rules.
Contender = AnyRule | None

# A first rule that takes 1 % more iterations must lower the FER by this many per cent.
_PRICE_OF_ITERATIONS = 1
# Each rule must lower the FER by the first factor, and each further L and T by the second too.
_PRICE_OF_A_RULE, _PRICE_OF_ADDERS = 1.02, 1.1
# A lone rule has no others, so it is scored on the words that outlast this share of its iterations.
_SLOW = 1 / 3


class WordSample(NamedTuple):
    """Holds `failures` for each alpha with their `weights`, and a `seed` for ordinary frames."""

    failures: Leftovers
    weights: Reals
    seed: int


@dataclass(frozen=True)
class Slot:
    """Scores contenders for the place `index` in `rules`, which may be just past their end."""

    goal: Goal
    rules: tuple[AnyRule, ...]
    index: int

    @property
    def incumbent(self) -> Contender:
        return self.rules[self.index] if self.index < len(self.rules) else None

    @property
    def others(self) -> tuple[AnyRule, ...]:
        return self.rules[: self.index] + self.rules[self.index + 1 :]

    def spec(self, rules: Sequence[AnyRule], share: float = 1) -> DecoderSpec:
        """Give each rule this `share` of the iterations that it has when the slot is filled."""
        limit = max(1, int(share * (self.goal.iterations // (len(self.others) + 1))))
        return self.goal.spec(rules, limit)

    def filled_with(self, rule: Contender) -> tuple[AnyRule, ...]:
        """Return the set with `rule` in this slot."""
        if rule == self.incumbent:
            return self.rules
        before, after = self.others[: self.index], self.others[self.index :]
        rules = self.others if rule is None else (*before, rule, *after)
        if rules[0].kind != "table":
            return rules
        # All tables decide alike, which keeps the hardware small. A frame stops soonest if the
        # channel weighs as much as the first rule's initial message.
        weight = max(1, rules[0].initial_message)
        return tuple(Rule(each.table, channel_weight=weight) for each in rules)

    def prefilter(self, rule: Contender) -> DecoderSpec:
        """Make a decoder that fails wherever the set would, with `rule` in this slot."""
        return self.spec(self.others) if self.others else self.spec(self.filled_with(rule), _SLOW)

    def harvest(
        self, decoder: DecoderSpec, traps: Traps, size: int, rng: Generator, is_late: IsLate
    ) -> Harvest:
        """Collect a decoder's failures at the target alphas, and at those between them."""
        found = harvest(decoder, self.goal.alphas, traps, size, rng, is_late)
        return {alpha: words.distinct() for alpha, words in found if alpha <= self.goal.alphas[0]}

    def sample(
        self, harvests: Sequence[tuple[DecoderSpec, Harvest]], count: int, rng: Generator
    ) -> WordSample | None:
        """Draw up to `count` of the decoders' failures, shared equally among the target alphas."""
        if not (pools := self._pools([found for _, found in harvests])):
            return None
        each = count // len(pools)
        parts = [pool.resampled(min(each, 2 * len(pool.masses)), rng).words for pool in pools]
        failures = Leftovers(self.spec(self.rules[: self.index]) if self.index else None, parts)
        # A word is drawn more often the more of the decoders fail on it.
        decoders, copies = dict(harvests).keys(), np.ones(len(failures.groups))
        if len(decoders) > 1:
            copies = np.sum([fails(decoder, failures.words) for decoder in decoders], axis=0)
        return WordSample(failures, 1 / copies, int(rng.integers(1 << 63)))

    def _pools(self, harvests: Sequence[Harvest]) -> list[Population]:
        """Pool the failures for each target alpha, with those of nearby alphas reweighted to it."""
        alphas = np.array(sorted({alpha for found in harvests for alpha in found}))
        near: dict[int, list[Population]] = {}
        for place, alpha in enumerate(alphas.tolist()):
            targets = np.array([abs(alphas - target).argmin() for target in self.goal.alphas])
            target = int(targets[abs(targets - place).argmin()])
            failures = Population.of([found[alpha] for found in harvests if alpha in found])
            old, new = (
                make_channel(x, self.goal.soft_bits) for x in (alpha, alphas[target].item())
            )
            words, masses = failures.carried(old, new, self.goal.code)
            share = 0.5 ** abs(target - place)
            near.setdefault(target, []).append(Population(words, masses * share))
        return list(map(Population.of, near.values()))

    def costs(self, rules: Sequence[Contender], sample: WordSample) -> list[float]:
        """Score each by the set's mean log FER over the alphas, up to a constant, and its price."""
        return [self._cost(rule, sample) for rule in rules]

    def left_by(self, rule: Contender, sample: WordSample) -> Reals:
        """Weigh, for each alpha, the words on which the set fails with `rule` in this slot."""
        spec = self.goal.spec(self.others) if rule is None else self.spec([rule])
        failed = sample.failures.fail_after(spec)
        return np.bincount(sample.failures.groups, failed * sample.weights).astype(float)

    def _cost(self, rule: Contender, sample: WordSample) -> float:
        rules = self.filled_with(rule)
        cost = np.log(self.left_by(rule, sample) + 1).mean() + price_of(rules)
        if self.index == 0:
            frames, first = len(sample.weights) // 2 + 1, self.spec(rules[:1])
            runs = (simulate(first, a, frames, seed=[sample.seed]) for a in self.goal.alphas)
            cost += _PRICE_OF_ITERATIONS * np.log([run.iterations + 1 for run in runs]).mean()
        # Rounded, so that the last digit of a logarithm decides no tie.
        return round(float(cost), 9)


def price_of(rules: Sequence[AnyRule]) -> float:
    """Price a set's hardware in the logarithm of FER. Sum rules with one L and T share adders."""
    adders = {(rule.weights, rule.thresholds) for rule in rules if rule.kind == "sum"}
    return len(rules) * math.log(_PRICE_OF_A_RULE) + len(adders) * math.log(_PRICE_OF_ADDERS)
