"""Scores rules for one slot of a set, on the words that the other rules fail on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...golden import DecoderSpec, Rule
from ...golden.rule import AnyRule
from ...sim.fast import simulate
from ...sim.floor.harvest import harvest
from ...sim.floor.leftovers import Leftovers, fails
from ...sim.floor.traps import Traps
from ...sim.floor.words import Population
from .budget import IsLate
from .goal import Goal

# A decoder's failing words, by alpha.
Harvest = dict[float, Population]

# A first rule that takes 1 % more iterations must lower the FER by this many per cent.
_PRICE_OF_ITERATIONS = 1
# A lone rule has no others, so it is scored on the words that outlast this share of its iterations.
_SLOW = 1 / 3


class WordSample(NamedTuple):
    """Holds equally weighted `failures` for each alpha, and a `seed` for ordinary frames."""

    failures: Leftovers
    seed: int


@dataclass(frozen=True)
class Slot:
    """Scores candidates for the place `index` in `rules`, which may be just past their end."""

    goal: Goal
    rules: tuple[AnyRule, ...]
    index: int

    @property
    def incumbent(self) -> AnyRule:
        """The rule to beat. For an empty slot it is the last again, which would add nothing."""
        return self.rules[min(self.index, len(self.rules) - 1)]

    @property
    def alphas(self) -> Sequence[float]:
        """The target alphas. The first rule of an unfinished set aims at the waterfall alone."""
        is_unfinished = len(self.rules) < self.goal.rules
        return self.goal.alphas[:1] if self.index == 0 and is_unfinished else self.goal.alphas

    def spec(self, rules: Sequence[AnyRule], share: float = 1) -> DecoderSpec:
        """Give each rule this `share` of the iterations that it would have in a full set."""
        limit = max(1, int(share * (self.goal.iterations // self.goal.rules)))
        return DecoderSpec(code=self.goal.code, rules=rules, iterations=limit)

    def filled_with(self, rule: AnyRule) -> tuple[AnyRule, ...]:
        """Return the set with `rule` in this slot."""
        rules = (*self.rules[: self.index], rule, *self.rules[self.index + 1 :])
        if rule.kind != "table":
            return rules
        # All tables decide alike, which keeps the hardware small. A frame stops soonest if the
        # channel weighs as much as the first rule's initial message.
        weight = max(1, rules[0].initial_message)
        return tuple(Rule(each.table, channel_weight=weight) for each in rules)

    def prefilter(self, rule: AnyRule) -> DecoderSpec:
        """Make a decoder that fails wherever the set would, with `rule` in this slot."""
        others = self.rules[: self.index] + self.rules[self.index + 1 :]
        return self.spec(others) if others else self.spec([rule], _SLOW)

    def harvest(
        self, prefilter: DecoderSpec, traps: Traps, size: int, rng: Generator, is_late: IsLate
    ) -> Harvest:
        """Collect the prefilter's failures at the target alphas, and at those between them."""
        found = harvest(prefilter, self.alphas, traps, size, rng, is_late)
        return {alpha: words.distinct() for alpha, words in found if alpha <= self.alphas[0]}

    def pooled(self, harvests: Sequence[tuple[DecoderSpec, Harvest]]) -> list[Population]:
        """Pool the prefilters' failures for each target alpha. Nearby alphas count for less."""
        alphas = sorted({alpha for _, found in harvests for alpha in found})
        targets, prefilters, near = np.searchsorted(alphas, self.alphas), dict(harvests).keys(), {}
        for place, alpha in enumerate(alphas):
            failures = Population.of([found[alpha] for _, found in harvests if alpha in found])
            masses = failures.masses
            if len(prefilters) > 1:
                masses = masses / sum(fails(prefilter, failures.words) for prefilter in prefilters)
            target = int(targets[abs(targets - place).argmin()])
            share = 0.5 ** abs(target - place) / masses.sum()
            near.setdefault(target, []).append(Population(failures.words, masses * share))
        return list(map(Population.of, near.values()))

    def sample(self, pools: Sequence[Population], count: int, rng: Generator) -> WordSample:
        """Draw up to `count` words, shared equally among the pools."""
        each = count // len(pools)
        parts = [pool.resampled(min(each, 2 * len(pool.masses)), rng).words for pool in pools]
        earlier = self.spec(self.rules[: self.index]) if self.index else None
        return WordSample(Leftovers(earlier, parts), int(rng.integers(1 << 63)))

    def costs(self, rules: Sequence[AnyRule], sample: WordSample) -> list[float]:
        """Score each rule by the set's mean log FER over the target alphas, up to a constant."""
        return [self._cost(self.spec([rule]), sample) for rule in rules]

    def _cost(self, spec: DecoderSpec, sample: WordSample) -> float:
        failed = sample.failures.fail_after(spec)
        cost = np.log(np.bincount(sample.failures.groups, failed) + 1).mean()
        if self.index == 0:
            frames = len(failed) // 2 + 1
            runs = (simulate(spec, a, frames, seed=[sample.seed]) for a in self.goal.alphas)
            cost += _PRICE_OF_ITERATIONS * np.log([run.iterations + 1 for run in runs]).mean()
        # Rounded, so that the last digit of a logarithm decides no tie.
        return round(float(cost), 9)
