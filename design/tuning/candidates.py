"""Generates the rules to try: tables where the decoder can have them, and else sum rules."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.random import Generator

from ...golden import DecoderSpec, Rule, SumRule, load_rules
from ...golden.analysis.degrees import Degrees
from ...golden.rule import AnyRule
from ...sim.fast.tables import Outcome, try_tables
from ...sim.floor.leftovers import fails
from ...sim.floor.words import Words
from ..auto.climb import Climber, best_rule, greatest_weight, starting_rules
from ..auto.rule_numbers import (
    as_rule,
    numbers_of,
    strongest_read,
    with_channel_weight_like,
    with_soft_weights,
)
from ..rules.partitions import mutate_tables, tables_of
from ..rules.references import default_rules
from .goal import Goal

_CHILDREN = 12
_SHARE_OF_OUTSIDERS = 1 / 4
_PAPERS_RULES = ("faid7", "faid7-peg", "faid7-lt")
_TABLES_TRIED, _WORDS_TRIED, _MEAN_STEPS = 512, 16, 5
# The spreads of a change to the logarithm of each of a sum rule's numbers, and of them all.
_SPREADS, _SPREAD_OF_SCALE = (0.07, 0.15, 0.3), 0.2
_PROBES = 2048
# So many values of C are tried with each L and T of a set, up to this multiple of its greatest C.
_SIBLINGS, _STRONGEST_SIBLING = 12, 1.4
# This share of a soft rule's children differ from it in Y alone, and by wider spreads.
_SHARE_OF_SOFT_SIBLINGS, _WIDER = 1 / 2, 1.5


class TableCandidates:
    """Offers tables to start from, and mutates tables by random walks."""

    def __init__(self, goal: Goal) -> None:
        degrees = Degrees.of(goal.code)
        starts = [best_rule(degrees).rule, *(x for name in _PAPERS_RULES for x in load_rules(name))]
        starts += [*default_rules("good", 7), *starting_rules(degrees)]
        self.starts: list[AnyRule] = [Rule(rule.table) for rule in starts]

    def siblings(self, rules: Sequence[AnyRule]) -> list[AnyRule]:
        return []  # tables have no adders to share

    def children(
        self, parents: DecoderSpec, outsiders: Sequence[AnyRule], words: Words, rng: Generator
    ) -> list[AnyRule]:
        """Try many mutants on a few words that a parent corrects, and return the best."""
        drawn = tables_of(_draw_parents(parents.rules, outsiders, _TABLES_TRIED, rng))
        tables = rng.permutation(np.unique(mutate_tables(drawn, _MEAN_STEPS, rng), axis=0))
        solved = np.flatnonzero(~fails(parents, words))
        tried = words[rng.permutation(solved)[:_WORDS_TRIED]].toarray().astype(np.uint8)
        merits = (try_tables(parents, tables, tried) == Outcome.CORRECTS).sum(axis=1)
        return list(map(Rule, tables[np.argsort(-merits, kind="stable")[:_CHILDREN]]))

    def behaviour(self, rule: AnyRule) -> Hashable:
        return rule.table

    def completed(self, rule: AnyRule, earlier: Sequence[AnyRule]) -> AnyRule:
        return rule


class SumCandidates:
    """Offers sum rules to start from, and mutates them by scaling their numbers at random."""

    def __init__(self, goal: Goal) -> None:
        self._goal, self._degrees = goal, Degrees.of(goal.code)
        auto = load_rules("auto", code=goal.code, soft_bits=goal.soft_bits)
        spread = [with_soft_weights(x, goal.soft_bits) for x in starting_rules(self._degrees)]
        shared = [*goal.default.rules, *self.siblings(auto[:1])] if goal.shared_adders else []
        self.starts: list[AnyRule] = shared or [*auto, *spread]
        self._greatest_weight = greatest_weight(self._degrees)
        # How often each level comes among a variable's inputs, and among all but one of them.
        rng = np.random.default_rng(0)
        inputs = rng.choice([weight for weight, _ in self._degrees.columns], _PROBES)
        self._probes = rng.multinomial(np.stack([inputs, inputs - 1]), np.full(7, 1 / 7))

    def siblings(self, rules: Sequence[AnyRule]) -> list[AnyRule]:
        """List rules that share adders with one of `rules`: the same L and T, with other C or Y."""
        sums, soft_bits = cast(Sequence[SumRule], rules), self._goal.soft_bits
        greatest = _STRONGEST_SIBLING * max(map(strongest_read, sums), default=0)
        return [
            with_soft_weights(as_rule((*shape, weight)), soft_bits, weight)
            for shape in dict.fromkeys(numbers_of(rule)[:6] for rule in sums)
            # With a C below T1, a rule sends nothing.
            for weight in sorted({round(x) for x in np.linspace(shape[3], greatest, _SIBLINGS)})
        ]

    def children(
        self, parents: DecoderSpec, outsiders: Sequence[AnyRule], words: Words, rng: Generator
    ) -> list[AnyRule]:
        drawn = _draw_parents(parents.rules, outsiders, 3 * _CHILDREN, rng)
        return [self._mutate(cast(SumRule, rule), rng) for rule in drawn]

    def behaviour(self, rule: AnyRule) -> Hashable:
        """Give the same key to sum rules that differ in their numbers but not in their outputs."""
        rule = cast(SumRule, rule)
        unsent = [0] if self._goal.code.punctured else []
        sizes = [*(rule.soft_weights or [rule.channel_weight]), *unsent]
        totals, others = (self._probes @ rule.values)[..., None] + sizes
        sent = rule.quantise(sizes), rule.quantise(others)
        return (totals < 0).tobytes(), *(each.tobytes() for each in sent)

    def completed(self, rule: AnyRule, earlier: Sequence[AnyRule]) -> AnyRule:
        """Give a soft rule, whose C was never scored, one for hard reads after the `earlier` rules.

        Density evolution chooses the first rule's. A later one trusts a hard read as much less than
        the first rule does as it trusts a strong one.
        """
        rule = cast(SumRule, rule)
        if not self._goal.soft_bits:
            return rule
        if earlier:
            return with_channel_weight_like(rule, cast(SumRule, earlier[0]))
        auto = cast(SumRule, self._goal.default.rules[0])
        if numbers_of(rule)[:6] == numbers_of(auto)[:6]:
            return replace(rule, channel_weight=auto.channel_weight)
        return replace(rule, channel_weight=Climber(self._degrees).best_channel_weight(rule))

    def _mutate(self, rule: SumRule, rng: Generator) -> SumRule:
        spread, goal = rng.choice(_SPREADS), self._goal
        if goal.shared_adders or (goal.soft_bits and rng.random() < _SHARE_OF_SOFT_SIBLINGS):
            shape, spread, scale = numbers_of(rule)[:6], _WIDER * spread, 1
            weight = round(rule.channel_weight * np.exp(rng.normal(0, spread)))
            x = [*shape, max(weight, 1)]
        else:
            numbers = np.array(numbers_of(rule)[:7]) * np.exp(rng.normal(0, spread, 7))
            room = self._greatest_weight / numbers[:3].max()
            scale = min(np.exp(rng.normal(0, _SPREAD_OF_SCALE)), room)
            x = np.maximum(np.rint(numbers * scale), 1).astype(int).tolist()
        # With 1 added, so that a weight Y can reach 0 and leave it.
        moved = ((scale * y + 1) * np.exp(rng.normal(0, spread)) - 1 for y in rule.soft_weights)
        soft = sorted(max(round(y), 0) for y in moved)
        soft[-1:] = [max(y, 1) for y in soft[-1:]]  # all zeros would ignore the channel
        return as_rule((*sorted(x[:3]), *sorted(x[3:6]), x[6], *soft))


def _draw_parents(
    parents: Sequence[AnyRule], outsiders: Sequence[AnyRule], count: int, rng: Generator
) -> list[AnyRule]:
    """Draw a parent for each of so many children. Some are `outsiders`, for variety."""
    groups = (outsiders if x < _SHARE_OF_OUTSIDERS else parents for x in rng.random(count))
    return [group[int(rng.integers(len(group)))] for group in groups]
