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
from ..auto.climb import as_rule, best_rule, greatest_weight, numbers_of, starting_rules
from ..rules.partitions import mutate_tables, tables_of
from ..rules.references import default_rules

_CHILDREN = 12
_SHARE_OF_OUTSIDERS = 1 / 4
_PAPERS_RULES = ("faid7", "faid7-peg", "faid7-lt")
_TABLES_TRIED, _WORDS_TRIED, _MEAN_STEPS = 512, 16, 5
# The spreads of a change to the logarithm of each of a sum rule's numbers, and of them all.
_SPREADS, _SPREAD_OF_SCALE = (0.07, 0.15, 0.3), 0.2
_PROBES = 2048
# So many values of C are tried with each L and T of a set, up to this multiple of its greatest C.
_SIBLINGS, _STRONGEST_SIBLING = 12, 1.4


class TableCandidates:
    """Offers tables to start from, and mutates tables by random walks."""

    def __init__(self, code: Code) -> None:
        degrees = Degrees.of(code)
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


class SumCandidates:
    """Offers sum rules to start from, and mutates them by scaling their numbers at random."""

    def __init__(self, code: Code) -> None:
        degrees = Degrees.of(code)
        self.starts: list[AnyRule] = [*load_rules("auto", code=code), *starting_rules(degrees)]
        self._greatest_weight = greatest_weight(degrees)
        # How often each level comes among a variable's inputs, and among all but one of them.
        rng = np.random.default_rng(0)
        inputs = rng.choice([weight for weight, _ in degrees.columns], _PROBES)
        self._probes = rng.multinomial(np.stack([inputs, inputs - 1]), np.full(7, 1 / 7))

    def siblings(self, rules: Sequence[AnyRule]) -> list[AnyRule]:
        """List rules that share adders with one of `rules`: the same L and T, with another C."""
        numbers = [numbers_of(cast(SumRule, rule)) for rule in rules]
        greatest = _STRONGEST_SIBLING * max((each[-1] for each in numbers), default=0)
        return [
            as_rule((*shape, weight))
            for shape in dict.fromkeys(each[:-1] for each in numbers)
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
        totals, others = self._probes @ rule.values + rule.channel_weight
        return rule.initial_message, (totals < 0).tobytes(), rule.quantise(others).tobytes()

    def _mutate(self, rule: SumRule, rng: Generator) -> SumRule:
        numbers = np.array(numbers_of(rule)) * np.exp(rng.normal(0, rng.choice(_SPREADS), 7))
        room = self._greatest_weight / numbers[:3].max()
        numbers *= min(np.exp(rng.normal(0, _SPREAD_OF_SCALE)), room)
        x = np.maximum(np.rint(numbers), 1).astype(int).tolist()
        return as_rule((*sorted(x[:3]), *sorted(x[3:6]), x[6]))


def _draw_parents(
    parents: Sequence[AnyRule], outsiders: Sequence[AnyRule], count: int, rng: Generator
) -> list[AnyRule]:
    """Draw a parent for each of so many children. Some are `outsiders`, for variety."""
    groups = (outsiders if x < _SHARE_OF_OUTSIDERS else parents for x in rng.random(count))
    return [group[int(rng.integers(len(group)))] for group in groups]
