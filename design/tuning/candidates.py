"""Generates the rules to try: tables at column weight 3, and sum rules on any other code."""

from collections.abc import Hashable, Sequence
from typing import cast

import numpy as np
from numpy.random import Generator

from ...golden import Code, DecoderSpec, Rule, SumRule, load_rules
from ...golden.analysis.degrees import Degrees
from ...golden.rule import AnyRule
from ...sim.fast.tables import Outcome, try_tables
from ...sim.floor.leftovers import fails
from ...sim.floor.words import Words
from ..auto.climb import best_rule, greatest_weight, starting_rules
from ..diversity.moves import relatives
from ..rules.references import default_rules

_LITTER = 12
_SHARE_OF_STRANGERS = 1 / 4
_PAPERS_RULES = ("faid7", "faid7-peg", "faid7-lt")
_TABLES_TRIED, _WORDS_TRIED, _MEAN_STEPS = 512, 16, 5
# The spreads of a change to the logarithm of each of a sum rule's numbers, and of them all.
_SPREADS, _SPREAD_OF_SCALE = (0.07, 0.15, 0.3), 0.2
_PROBES = 2048


class TableCandidates:
    def __init__(self, code: Code) -> None:
        degrees = Degrees.of(code)
        starts = [best_rule(degrees).rule, *(x for name in _PAPERS_RULES for x in load_rules(name))]
        starts += [*default_rules("good", 7), *starting_rules(degrees)]
        self.starts: list[AnyRule] = [Rule(rule.table) for rule in starts]

    def litter(
        self, parents: DecoderSpec, strangers: Sequence[AnyRule], words: Words, rng: Generator
    ) -> list[AnyRule]:
        """Few changes do good, so many are tried, on a few words that a parent corrects."""
        tables = [rule.table for rule in _lineage(parents.rules, strangers, _TABLES_TRIED, rng)]
        tables = relatives(np.array(tables, dtype=np.int8), _MEAN_STEPS, rng)
        tables = rng.permutation(np.unique(tables, axis=0))
        solved = np.flatnonzero(~fails(parents, words))
        tried = words[rng.permutation(solved)[:_WORDS_TRIED]].toarray().astype(np.uint8)
        merits = (try_tables(parents, tables, tried) == Outcome.CORRECTS).sum(axis=1)
        return list(map(Rule, tables[np.argsort(-merits, kind="stable")[:_LITTER]]))

    def action(self, rule: AnyRule) -> Hashable:
        return rule.table


class SumCandidates:
    def __init__(self, code: Code) -> None:
        degrees = Degrees.of(code)
        self.starts: list[AnyRule] = [*load_rules("auto", code=code), *starting_rules(degrees)]
        self._greatest_weight = greatest_weight(degrees)
        # How often each level comes among a variable's inputs, and among all but one of them.
        rng = np.random.default_rng(0)
        inputs = rng.choice([weight for weight, _ in degrees.columns], _PROBES)
        self._probes = rng.multinomial(np.stack([inputs, inputs - 1]), np.full(7, 1 / 7))

    def litter(
        self, parents: DecoderSpec, strangers: Sequence[AnyRule], words: Words, rng: Generator
    ) -> list[AnyRule]:
        lineage = _lineage(parents.rules, strangers, 3 * _LITTER, rng)
        return [self._near(cast(SumRule, rule), rng) for rule in lineage]

    def action(self, rule: AnyRule) -> Hashable:
        """Many sum rules differ in their numbers alone."""
        rule = cast(SumRule, rule)
        totals, others = self._probes @ rule.values + rule.channel_weight
        return rule.initial_message, (totals < 0).tobytes(), rule.quantise(others).tobytes()

    def _near(self, rule: SumRule, rng: Generator) -> SumRule:
        numbers = np.array([*rule.weights, *rule.thresholds, rule.channel_weight])
        numbers = numbers * np.exp(rng.normal(0, rng.choice(_SPREADS), len(numbers)))
        room = self._greatest_weight / numbers[:3].max()
        numbers *= min(np.exp(rng.normal(0, _SPREAD_OF_SCALE)), room)
        x = np.maximum(np.rint(numbers), 1).astype(int).tolist()
        return SumRule(weights=sorted(x[:3]), thresholds=sorted(x[3:6]), channel_weight=x[6])


Candidates = TableCandidates | SumCandidates


def candidates_for(code: Code) -> Candidates:
    """At weight 3 every sum rule is a table too."""
    return TableCandidates(code) if code.has_column_weight_3 else SumCandidates(code)


def placed(rule: AnyRule, slot: int, rules: Sequence[AnyRule]) -> tuple[AnyRule, ...]:
    """The set with `rule` in that slot.

    Tables all decide alike, which keeps the hardware small. A frame stops soonest if the channel
    weighs as much as the message with which the first rule opens.
    """
    rules = (*rules[:slot], rule, *rules[slot + 1 :])
    if rule.kind != "table":
        return rules
    weight = max(1, rules[0].initial_message)
    return tuple(Rule(each.table, channel_weight=weight) for each in rules)


def _lineage(
    parents: Sequence[AnyRule], strangers: Sequence[AnyRule], count: int, rng: Generator
) -> list[AnyRule]:
    """The rule that each of so many children grows from."""
    groups = (strangers if x < _SHARE_OF_STRANGERS else parents for x in rng.random(count))
    return [group[int(rng.integers(len(group)))] for group in groups]
