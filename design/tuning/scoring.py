"""Scores rules for one slot of a set, on the words that the other rules fail on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...golden import DecoderSpec
from ...golden.rule import AnyRule
from ...sim.fast import simulate
from ...sim.floor.harvest import harvest
from ...sim.floor.leftovers import Leftovers, fails
from ...sim.floor.traps import Traps
from ...sim.floor.words import Population
from .candidates import placed
from .goal import Goal

# For each alpha of a descent, a decoder's failing words.
Harvest = dict[float, Population]

# A first rule that takes 1 % more iterations must lower the FER by this many per cent.
_PRICE_OF_ITERATIONS = 1
# A lone rule has no others to screen its words, so it screens them itself, in part of its limit.
_SLOW = 1 / 3


class WordSample(NamedTuple):
    """Equally weighted `failures` for each of the slot's alphas, and a `seed` for plain frames."""

    failures: Leftovers
    seed: int


@dataclass(frozen=True)
class Slot:
    """The place `index` in `rules`, which may be just past their end."""

    goal: Goal
    rules: tuple[AnyRule, ...]
    index: int

    @property
    def incumbent(self) -> AnyRule:
        """The rule to beat. For an empty slot it is the last again, which would add nothing."""
        return self.rules[min(self.index, len(self.rules) - 1)]

    @property
    def aims(self) -> Sequence[float]:
        """The target alphas. The first rule of an unfinished set aims at the waterfall alone."""
        is_founder = self.index == 0 and len(self.rules) < self.goal.rules
        return self.goal.alphas[:1] if is_founder else self.goal.alphas

    def spec(self, rules: Sequence[AnyRule], share: float = 1) -> DecoderSpec:
        limit = max(1, int(share * self.goal.limit))
        return DecoderSpec(code=self.goal.code, rules=rules, iterations=limit)

    def fitted(self, rule: AnyRule) -> AnyRule:
        return placed(rule, self.index, self.rules)[self.index]

    def prefilter(self, rule: AnyRule) -> DecoderSpec:
        """A decoder that fails wherever the set would, with `rule` in this slot."""
        others = self.rules[: self.index] + self.rules[self.index + 1 :]
        return self.spec(others) if others else self.spec([rule], _SLOW)

    def harvest(
        self,
        prefilter: DecoderSpec,
        traps: Traps,
        size: int,
        rng: Generator,
        is_late: Callable[[], bool],
    ) -> Harvest:
        """Collect the prefilter's failures at the target alphas, and at those between them."""
        alphas = self.aims
        found = harvest(prefilter, alphas, traps, size, rng, is_late)
        return {alpha: words.distinct() for alpha, words in found if alpha <= alphas[0]}

    def pooled(self, harvests: Sequence[tuple[DecoderSpec, Harvest]]) -> list[Population]:
        """Pool the prefilters' failures for each target alpha. Nearby alphas count for less."""
        rungs = sorted({alpha for _, found in harvests for alpha in found})
        aims, prefilters, near = np.searchsorted(rungs, self.aims), dict(harvests).keys(), {}
        for place, alpha in enumerate(rungs):
            rung = Population.of([found[alpha] for _, found in harvests if alpha in found])
            masses = rung.masses
            if len(prefilters) > 1:
                masses = masses / sum(fails(prefilter, rung.words) for prefilter in prefilters)
            aim = int(aims[abs(aims - place).argmin()])
            share = 0.5 ** abs(aim - place) / masses.sum()
            near.setdefault(aim, []).append(Population(rung.words, masses * share))
        return list(map(Population.of, near.values()))

    def sample(self, pools: Sequence[Population], count: int, rng: Generator) -> WordSample:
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
