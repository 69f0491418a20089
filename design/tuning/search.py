"""Runs the rounds of the search, each of which breeds rules for one slot and tests the best.

What a round finds depends on the goal and on its number alone, and not on the workers or the time.
"""

import math
from collections.abc import Hashable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from ...golden import DecoderSpec
from ...golden.rule import AnyRule
from ...sim.floor.traps import Traps
from .budget import CpuBudget
from .candidates import SumCandidates, TableCandidates
from .effort import RoundEffort
from .goal import Goal
from .scoring import Contender, Harvest, Slot, WordSample

_FINALISTS, _FINALISTS_REMEMBERED = 4, 32
_BROODS, _PARENTS, _OUTSIDERS, _SURVIVORS = 2, 2, 32, 5
_RULES_IN_A_JOB, _WORDS_IN_A_JOB = 2, 512
# Two sets that together fail on fewer words of a sample, at some alpha, are not told apart by it.
_FEWEST_FAILURES = 12
_BREEDING, _JUDGING = range(2)
_Scored = TypeVar("_Scored", bound=Contender)


class SearchState(NamedTuple):
    """The best `rules` after so many `rounds`, and the `finalists` that are tried again."""

    rounds: int
    rules: tuple[AnyRule, ...]
    finalists: Sequence[AnyRule] = ()


class SetTuner:
    """Improves a set round by round. A round may replace a rule, add one or take one out."""

    def __init__(self, goal: Goal, traps: Traps, budget: CpuBudget) -> None:
        self._goal, self._traps, self._budget = goal, traps, budget
        # On plain input at weight 3, every sum rule is a table too.
        self._candidates = (TableCandidates if goal.takes_tables else SumCandidates)(goal)

    def advance(self, state: SearchState) -> SearchState:
        """Run the round that follows `state`."""
        self._slot = slot = self._next_slot(state)
        self._effort = RoundEffort.of(self._goal, state.rounds)
        self._rng = np.random.default_rng([self._goal.seed, state.rounds + 1])
        self._harvest_rngs = self._rng.spawn(2)
        self._harvests: dict[tuple[DecoderSpec, int], list[Future]] = {}

        finalists = self._breed(state)
        winner = self._winner(finalists)
        if winner is not None and winner != slot.incumbent:
            winner = self._candidates.completed(winner, slot.rules[: slot.index])
        rules = slot.filled_with(winner)
        remembered = list(dict.fromkeys([*finalists, *state.finalists]))[:_FINALISTS_REMEMBERED]
        return SearchState(state.rounds + 1, rules, remembered)

    def _next_slot(self, state: SearchState) -> Slot:
        goal = self._goal
        # Two default rules were chosen for the code, so the first empty slot has more to gain.
        start = chosen if (chosen := len(goal.default.rules)) > 1 else 0
        index = min((start + state.rounds) % goal.rules, len(state.rules))
        if state.rounds == index == 0 and len(state.rules) < goal.rules:
            # The first rule leaves the floor, and most of the iterations, to the rules to come.
            goal = replace(
                goal, alphas=goal.alphas[:1], rules=1, iterations=goal.iterations // goal.rules
            )
        return Slot(goal, state.rules, index)

    def _breed(self, state: SearchState) -> list[AnyRule]:
        """Find the best few of the rules to start from and their descendants."""
        slot, rng, candidates, effort = self._slot, self._rng, self._candidates, self._effort
        known = [slot.incumbent, *state.finalists[:_FINALISTS]]
        harvests = self._failures(list(map(slot.prefilter, known)), _BREEDING)
        full = slot.sample(harvests, effort.full_words, rng)
        quick = slot.sample(harvests, effort.quick_words, rng)
        if not (full and quick):
            return []
        costs: dict[AnyRule, float] = {}
        seen: set[Hashable] = set()

        def thinned(rules: list[AnyRule]) -> list[AnyRule]:
            kept = rng.permutation(len(rules))[: math.ceil(effort.share_tried * len(rules))]
            return [rules[place] for place in sorted(kept)]

        def rank(rules: list[AnyRule]) -> list[AnyRule]:
            """List the best rules so far. Only a few of the new ones go on to the full sample."""
            by_key = {candidates.behaviour(rule): rule for rule in reversed(rules)}
            new = [slot.filled_with(by_key[key])[slot.index] for key in by_key if key not in seen]
            seen.update(by_key)
            ranked = list(self._ranked(new, quick))
            costs.update(self._ranked(ranked[:_SURVIVORS], full))
            return sorted(costs, key=costs.__getitem__) + ranked[_SURVIVORS:]

        # Of the rules that act alike the first is tried, so those that share adders come early.
        starts = [*state.rules, *candidates.siblings(slot.others), *thinned([*state.finalists])]
        best = rank(
            starts + (thinned(candidates.starts) if state.rounds < self._goal.rules else [])
        )
        outsiders = best[:_OUTSIDERS]
        for _ in range(effort.generations):
            broods = []
            for k, source in enumerate(rng.spawn(_BROODS)):
                parents = slot.spec(best[k::_BROODS][:_PARENTS] or best)
                call = candidates.children, parents, outsiders, quick.failures.words, source
                broods.append(self._budget.submit(*call))
            best = rank(thinned([child for job in broods for child in self._budget.result(job)]))
        return best[:_FINALISTS]

    def _winner(self, finalists: list[AnyRule]) -> Contender:
        """Try the finalists, an empty slot and the incumbent, which wins a tie, on new words."""
        slot, words = self._slot, 2 * self._effort.full_words
        empty = [None] if slot.others else []
        field = list(dict.fromkeys([slot.incumbent, *empty, *finalists]))
        harvests = self._failures(list(map(slot.prefilter, field)), _JUDGING)
        if len(field) == 1 or not (sample := slot.sample(harvests, words, self._rng)):
            return slot.incumbent
        costs = self._ranked(field, sample)
        challenger = next(rule for rule in costs if rule != slot.incumbent)
        if costs[slot.incumbent] < costs[challenger]:
            return slot.incumbent
        pair = [slot.incumbent, challenger]
        jobs = [self._budget.submit(slot.left_by, rule, sample) for rule in pair]
        if np.sum(list(map(self._budget.result, jobs)), axis=0).min() >= _FEWEST_FAILURES:
            return next(iter(costs))
        # Both correct nearly all that the other rules leave, so they meet on their own failures.
        sets = [slot.goal.spec(slot.filled_with(rule)) for rule in pair]
        sample = slot.sample(self._failures(sets, _JUDGING), words // 2, self._rng) or sample
        return next(iter(self._ranked(pair, sample)))

    def _failures(self, decoders: list[DecoderSpec], use: int) -> list[tuple[DecoderSpec, Harvest]]:
        """Collect the words that each of the decoders fails on."""
        jobs = [(each, job) for each in dict.fromkeys(decoders) for job in self._harvest(each, use)]
        # This is needed later, and gives another worker something to do meanwhile.
        self._harvest(self._slot.prefilter(self._slot.incumbent), _JUDGING)
        return [(each, self._budget.result(job)) for each, job in jobs]

    def _harvest(self, decoder: DecoderSpec, use: int) -> list[Future]:
        """Start the jobs that collect a decoder's failures, unless this round already has."""
        if (decoder, use) not in self._harvests:
            words = self._effort.harvest_words
            call = self._slot.harvest, decoder, self._traps, min(words, _WORDS_IN_A_JOB)
            sources = self._harvest_rngs[use].spawn(math.ceil(words / _WORDS_IN_A_JOB))
            jobs = [self._budget.submit(*call, source, hurried=True) for source in sources]
            self._harvests[decoder, use] = jobs
        return self._harvests[decoder, use]

    def _ranked(self, rules: list[_Scored], sample: WordSample) -> dict[_Scored, float]:
        """Score the rules on the workers, and return their costs from the least up."""
        batches = (rules[i : i + _RULES_IN_A_JOB] for i in range(0, len(rules), _RULES_IN_A_JOB))
        jobs = [self._budget.submit(self._slot.costs, batch, sample) for batch in batches]
        costs = [cost for job in jobs for cost in self._budget.result(job)]
        return dict(sorted(zip(rules, costs, strict=True), key=lambda pair: pair[1]))
