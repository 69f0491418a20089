"""Runs the rounds of the search, each of which breeds rules for one slot and tests the best.

What a round finds depends on the goal and on its number alone, and not on the workers or the time.
"""

import math
from collections.abc import Hashable, Sequence
from concurrent.futures import Future

import numpy as np

from ...golden import DecoderSpec
from ...golden.rule import AnyRule
from ...sim.floor.traps import Traps
from ...sim.floor.words import Population
from .budget import CpuBudget
from .candidates import SumCandidates, TableCandidates
from .goal import Goal
from .scoring import Slot, WordSample

_FINALISTS, _FINALISTS_REMEMBERED = 4, 32
# These three are multiplied by the effort.
_HARVEST_WORDS, _SAMPLE_WORDS, _GENERATIONS = 128, 512, 2
_MOST_EFFORT, _MOST_GENERATIONS = 32, 8
_BROODS, _PARENTS, _OUTSIDERS, _SURVIVORS = 2, 2, 32, 5
_QUICK_SAMPLE = 5  # so many times smaller than the full one
_RULES_IN_A_JOB, _WORDS_IN_A_JOB = 2, 512
_BREEDING, _JUDGING = range(2)


class SetTuner:
    """Improves `rules`, the best so far, round by round. A round may add one, if there is room."""

    def __init__(self, goal: Goal, traps: Traps, budget: CpuBudget) -> None:
        self.rules, self.rounds = goal.default.rules, 0
        self._goal, self._traps, self._budget = goal, traps, budget
        # At weight 3 every sum rule is a table too.
        kind = TableCandidates if goal.code.has_column_weight_3 else SumCandidates
        self._candidates = kind(goal.code)
        self._finalists: list[AnyRule] = []

    def advance(self) -> None:
        """Run one round. If it runs out of time, the rules stay as they are."""
        passes, index = divmod(self.rounds, self._goal.rules)
        # The effort doubles whenever the number of passes over the set does.
        self._effort = min(1 << (passes + 1).bit_length() - 1, _MOST_EFFORT)
        self._slot = slot = Slot(self._goal, self.rules, min(index, len(self.rules)))
        self._rng = np.random.default_rng([self._goal.seed, self.rounds + 1])
        self._harvest_rngs, words = self._rng.spawn(2), _SAMPLE_WORDS * (self._effort + 1)
        self._harvests: dict[tuple[DecoderSpec, int], list[Future]] = {}

        starts = [*self.rules, *self._finalists, *([] if passes else self._candidates.starts)]
        finalists = self._breed(starts, words)
        # The finalists meet the slot's present rule on new words, and it wins a tie.
        field = list(dict.fromkeys([slot.incumbent, *finalists]))
        if pools := self._failures(field, _JUDGING):
            winner, *_ = self._ranked(field, slot.sample(pools, 2 * words, self._rng))
            if winner != slot.incumbent:
                self.rules = slot.filled_with(winner)
        self._finalists = list(dict.fromkeys(finalists + self._finalists))[:_FINALISTS_REMEMBERED]
        self.rounds += 1

    def _breed(self, starts: list[AnyRule], words: int) -> list[AnyRule]:
        """Find the best few of `starts` and their descendants, on so many failing `words`."""
        slot, rng, candidates = self._slot, self._rng, self._candidates
        pools = self._failures([slot.incumbent, *self._finalists[:_FINALISTS]], _BREEDING)
        if not pools:
            return []
        full = slot.sample(pools, words, rng)
        quick = slot.sample(pools, max(_SAMPLE_WORDS, words // _QUICK_SAMPLE), rng)
        costs: dict[AnyRule, float] = {}
        seen: set[Hashable] = set()

        def rank(rules: list[AnyRule]) -> list[AnyRule]:
            """List the best rules so far. Only a few of the new ones go on to the full sample."""
            by_key = {candidates.behaviour(rule): rule for rule in reversed(rules)}
            new = [slot.filled_with(by_key[key])[slot.index] for key in by_key if key not in seen]
            seen.update(by_key)
            ranked = list(self._ranked(new, quick))
            costs.update(self._ranked(ranked[:_SURVIVORS], full))
            return sorted(costs, key=costs.__getitem__) + ranked[_SURVIVORS:]

        best = rank(starts)
        outsiders = best[:_OUTSIDERS]
        for _ in range(min(_GENERATIONS * self._effort, _MOST_GENERATIONS)):
            broods = []
            for k, source in enumerate(rng.spawn(_BROODS)):
                parents = slot.spec(best[k::_BROODS][:_PARENTS] or best)
                call = candidates.children, parents, outsiders, quick.failures.words, source
                broods.append(self._budget.submit(*call))
            best = rank([child for job in broods for child in self._budget.result(job)])
        return best[:_FINALISTS]

    def _failures(self, rules: Sequence[AnyRule], use: int) -> list[Population]:
        """Collect, for each target alpha, words on which the set may fail with any of `rules`."""
        prefilters = dict.fromkeys(map(self._slot.prefilter, rules))
        jobs = [(each, job) for each in prefilters for job in self._harvest(each, use)]
        # This is needed later, and gives another worker something to do meanwhile.
        self._harvest(self._slot.prefilter(self._slot.incumbent), _JUDGING)
        return self._slot.pooled([(each, self._budget.result(job)) for each, job in jobs])

    def _harvest(self, prefilter: DecoderSpec, use: int) -> list[Future]:
        """Start the jobs that collect a decoder's failures, unless this round already has."""
        if (prefilter, use) not in self._harvests:
            words = _HARVEST_WORDS * self._effort
            call = self._slot.harvest, prefilter, self._traps, min(words, _WORDS_IN_A_JOB)
            sources = self._harvest_rngs[use].spawn(math.ceil(words / _WORDS_IN_A_JOB))
            jobs = [self._budget.submit(*call, source, hurried=True) for source in sources]
            self._harvests[prefilter, use] = jobs
        return self._harvests[prefilter, use]

    def _ranked(self, rules: list[AnyRule], sample: WordSample) -> dict[AnyRule, float]:
        """Score the rules on the workers, and return their costs from the least up."""
        batches = (rules[i : i + _RULES_IN_A_JOB] for i in range(0, len(rules), _RULES_IN_A_JOB))
        jobs = [self._budget.submit(self._slot.costs, batch, sample) for batch in batches]
        costs = [cost for job in jobs for cost in self._budget.result(job)]
        return dict(sorted(zip(rules, costs, strict=True), key=lambda pair: pair[1]))
