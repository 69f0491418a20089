"""Runs one round of the search: it breeds rules for a slot, and tests the best on other words."""

import math
from collections.abc import Hashable, Sequence
from concurrent.futures import Future

from numpy.random import Generator

from ...golden import DecoderSpec
from ...golden.rule import AnyRule
from ...sim.floor.traps import Traps
from ...sim.floor.words import Population
from .budget import CpuBudget
from .candidates import Candidates
from .scoring import Slot, WordSample

FINALISTS = 4
# These three grow with the effort.
_HARVEST_WORDS, _SAMPLE_WORDS, _GENERATIONS = 128, 512, 2
_MOST_GENERATIONS = 8
_LITTERS, _PARENTS, _STRANGERS, _SURVIVORS = 2, 2, 32, 5
_QUICK_SAMPLE = 5  # so many times smaller than the full one
_RULES_IN_A_JOB, _WORDS_IN_A_JOB = 2, 512
_BREEDING, _JUDGING = range(2)


class Round:
    def __init__(
        self, slot: Slot, traps: Traps, effort: int, budget: CpuBudget, rng: Generator
    ) -> None:
        self._slot, self._traps, self._effort, self._budget = slot, traps, effort, budget
        self._rng, self._sources = rng, rng.spawn(2)
        self._words = _SAMPLE_WORDS * (effort + 1)
        self._harvests: dict[tuple[DecoderSpec, int], list[Future]] = {}

    def breed(
        self, candidates: Candidates, starts: list[AnyRule], rivals: list[AnyRule]
    ) -> list[AnyRule]:
        """The best few of `starts` and their offspring. A lone rule learns from its `rivals`."""
        slot, rng = self._slot, self._rng
        if not (pools := self._pools([slot.incumbent, *rivals], _BREEDING)):
            return []
        full = slot.sample(pools, self._words, rng)
        quick = slot.sample(pools, max(_SAMPLE_WORDS, self._words // _QUICK_SAMPLE), rng)
        costs: dict[AnyRule, float] = {}
        seen: set[Hashable] = set()

        def race(rules: list[AnyRule]) -> list[AnyRule]:
            """The best so far come first. Only a few new rules go on to the full sample."""
            actions = {candidates.action(rule): rule for rule in reversed(rules)}
            new = [slot.fitted(rule) for action, rule in actions.items() if action not in seen]
            seen.update(actions)
            ranked = list(self._costs(new, quick))
            costs.update(self._costs(ranked[:_SURVIVORS], full))
            return sorted(costs, key=costs.__getitem__) + ranked[_SURVIVORS:]

        best = race(starts)
        strangers = best[:_STRANGERS]
        for _ in range(min(_GENERATIONS * self._effort, _MOST_GENERATIONS)):
            litters = []
            for k, source in enumerate(rng.spawn(_LITTERS)):
                parents = slot.spec(best[k::_LITTERS][:_PARENTS] or best)
                call = candidates.litter, parents, strangers, quick.failures.words, source
                litters.append(self._budget.submit(*call))
            best = race([child for job in litters for child in self._budget.result(job)])
        return best[:FINALISTS]

    def judge(self, finalists: list[AnyRule]) -> AnyRule:
        """Pick the best of them on new words. The slot's incumbent takes part, and wins a tie."""
        field = list(dict.fromkeys([self._slot.incumbent, *finalists]))
        if pools := self._pools(field, _JUDGING):
            field = list(self._costs(field, self._slot.sample(pools, 2 * self._words, self._rng)))
        return field[0]

    def _pools(self, rules: Sequence[AnyRule], use: int) -> list[Population]:
        slot = self._slot
        prefilters = dict.fromkeys(map(slot.prefilter, rules))
        jobs = [
            (prefilter, job) for prefilter in prefilters for job in self._harvest(prefilter, use)
        ]
        self._harvest(slot.prefilter(slot.incumbent), _JUDGING)  # work for another worker meanwhile
        return slot.pooled([(prefilter, self._budget.result(job)) for prefilter, job in jobs])

    def _harvest(self, prefilter: DecoderSpec, use: int) -> list[Future]:
        if (prefilter, use) not in self._harvests:
            words = _HARVEST_WORDS * self._effort
            call = self._slot.harvest, prefilter, self._traps, min(words, _WORDS_IN_A_JOB)
            sources = self._sources[use].spawn(math.ceil(words / _WORDS_IN_A_JOB))
            jobs = [self._budget.submit(*call, source, hurried=True) for source in sources]
            self._harvests[prefilter, use] = jobs
        return self._harvests[prefilter, use]

    def _costs(self, rules: list[AnyRule], sample: WordSample) -> dict[AnyRule, float]:
        """From the least up."""
        batches = (rules[i : i + _RULES_IN_A_JOB] for i in range(0, len(rules), _RULES_IN_A_JOB))
        jobs = [self._budget.submit(self._slot.costs, batch, sample) for batch in batches]
        costs = [cost for job in jobs for cost in self._budget.result(job)]
        return dict(sorted(zip(rules, costs, strict=True), key=lambda pair: pair[1]))
