"""The search: each round breeds rules for one slot of the set, while the others stay.

What a round finds depends on the goal and on its number alone, and not on the workers or the time.
"""

import functools
import math
from collections.abc import Sequence
from concurrent.futures import Future

import numpy as np
from numpy.random import Generator

from ...golden import DecoderSpec
from ...golden.rule import AnyRule
from ...sim.floor.traps import Traps
from ...sim.floor.words import Population
from .budget import Budget
from .candidates import candidates_for, placed
from .goal import Goal
from .scoring import Sample, Slot

# These grow with the effort, which doubles as often as the number of passes over the set does.
_HARVEST_WORDS, _SAMPLE_WORDS, _GENERATIONS = 128, 512, 2
_MOST_EFFORT, _MOST_GENERATIONS = 32, 8
_LITTERS, _PARENTS, _SURVIVORS, _FINALISTS = 2, 2, 5, 4
_QUICK_SAMPLE = 5  # so many times smaller than the full one
_RULES_IN_A_JOB, _WORDS_IN_A_JOB = 2, 512
_REMEMBERED = 32
_TRAINING, _JUDGING = range(2)


class Search:
    """`rules` are the best so far. Until the set is full, each round adds one."""

    def __init__(self, goal: Goal, traps: Traps, budget: Budget) -> None:
        self.rules, self.rounds = goal.default.rules, 0
        self._goal, self._traps, self._budget = goal, traps, budget
        self._candidates = candidates_for(goal.code)
        self._finalists: list[AnyRule] = []

    def advance(self) -> None:
        """Run one round. If it runs out of time, nothing changes."""
        passes, index = divmod(self.rounds, self._goal.rules)
        effort = min(1 << (passes + 1).bit_length() - 1, _MOST_EFFORT)
        rng = np.random.default_rng([self._goal.seed, self.rounds + 1])
        slot, sources = Slot(self._goal, self.rules, min(index, len(self.rules))), rng.spawn(2)
        holder = self.rules[min(slot.index, len(self.rules) - 1)]

        @functools.cache
        def harvest(screen: DecoderSpec, use: int) -> list[Future]:
            words = _HARVEST_WORDS * effort
            call = slot.harvest, screen, self._traps, min(words, _WORDS_IN_A_JOB)
            jobs = sources[use].spawn(math.ceil(words / _WORDS_IN_A_JOB))
            return [self._budget.submit(*call, source, hurried=True) for source in jobs]

        def pools(rules: Sequence[AnyRule], use: int) -> list[Population]:
            screens = dict.fromkeys(map(slot.screen, rules))
            jobs = [(screen, job) for screen in screens for job in harvest(screen, use)]
            harvest(slot.screen(holder), _JUDGING)  # work for another worker meanwhile
            return slot.pooled([(screen, self._budget.result(job)) for screen, job in jobs])

        training = pools([holder, *self._finalists[:_FINALISTS]], _TRAINING)
        starts = [*self.rules, *self._finalists, *([] if passes else self._candidates.starts)]
        finalists = self._breed(slot, starts, training, effort, rng) if training else []
        # The holder comes first, so that it wins a tie.
        field = list(dict.fromkeys([holder, *finalists]))
        if judging := pools(field, _JUDGING):
            sample = slot.sample(judging, 2 * _sample_words(effort), rng)
            winner, *_ = self._costs(slot, field, sample)
            if winner != holder:
                self.rules = placed(winner, slot.index, self.rules)
        self._finalists = list(dict.fromkeys([*finalists, *self._finalists]))[:_REMEMBERED]
        self.rounds += 1

    def _breed(
        self,
        slot: Slot,
        starts: list[AnyRule],
        pools: list[Population],
        effort: int,
        rng: Generator,
    ) -> list[AnyRule]:
        """The best few rules, in order."""
        full = slot.sample(pools, _sample_words(effort), rng)
        quick = slot.sample(pools, max(_SAMPLE_WORDS, _sample_words(effort) // _QUICK_SAMPLE), rng)
        candidates, costs, seen = self._candidates, {}, set()

        def race(rules: list[AnyRule]) -> list[AnyRule]:
            """All the rules so far, in order. Only the quickest few meet the full sample."""
            actions = {candidates.action(rule): rule for rule in reversed(rules)}
            new = [slot.fitted(rule) for action, rule in actions.items() if action not in seen]
            seen.update(actions)
            ranked = list(self._costs(slot, new, quick))
            costs.update(self._costs(slot, ranked[:_SURVIVORS], full))
            return sorted(costs, key=costs.__getitem__) + ranked[_SURVIVORS:]

        best = strangers = race(starts)
        for _ in range(min(_GENERATIONS * effort, _MOST_GENERATIONS)):
            couples = (slot.spec(best[k::_LITTERS][:_PARENTS] or best) for k in range(_LITTERS))
            jobs = [
                self._budget.submit(
                    candidates.litter, parents, strangers[:_REMEMBERED], quick.words, x
                )
                for parents, x in zip(couples, rng.spawn(_LITTERS), strict=True)
            ]
            best = race([child for job in jobs for child in self._budget.result(job)])
        return best[:_FINALISTS]

    def _costs(self, slot: Slot, rules: list[AnyRule], sample: Sample) -> dict[AnyRule, float]:
        """From the least up."""
        batches = (rules[i : i + _RULES_IN_A_JOB] for i in range(0, len(rules), _RULES_IN_A_JOB))
        jobs = [self._budget.submit(slot.costs, batch, sample) for batch in batches]
        costs = [cost for job in jobs for cost in self._budget.result(job)]
        return dict(sorted(zip(rules, costs, strict=True), key=lambda pair: pair[1]))


def _sample_words(effort: int) -> int:
    return _SAMPLE_WORDS * (effort + 1)
