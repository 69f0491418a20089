"""Searches for few rules that between them correct given error patterns.

One rule at a time is annealed on the patterns that the others leave to it. A pattern gains weight
for as long as it stays uncorrected, which drives the search out of local optima. Whenever all are
corrected, the least useful rule is dropped and the search goes on. If new rules stop helping
while there is room for more, breeding takes over.
"""

import functools
import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...golden import DecoderSpec, Rule
from ...golden.rule import AnyRule
from ...golden.words import Bits
from ...sim.fast.tables import Outcome, Outcomes, try_rules
from ...sim.kernels.patterns import Patterns
from ..rules.partitions import tables_of, with_table
from .breeding import Breeder
from .moves import Mover

_STEPS_PER_ROUND = 100
# Each step decodes the larger sample only if more than the smaller is left to the rule.
_SMALL_SAMPLE, _LARGE_SAMPLE = 256, 512
_CHANCE_OF_RESTART = 0.25
_SPARE_WEIGHT = 0.05
_TEMPERATURE = 0.1
_USELESS_RULES_BEFORE_BREEDING = 3
_MOST_PATTERNS_TO_BREED_FOR, _MOST_RULES_CACHED = 1 << 16, 4096


class CoverSearch:
    """Adds rules after `spec.rules`, to correct the error patterns `words` that those miss."""

    def __init__(
        self, spec: DecoderSpec, words: Bits, *, max_rules: int, max_classes: int | None, seed: int
    ) -> None:
        self._spec, self._words = spec, words
        self._max_rules, self._max_classes = max_rules, max_classes
        self._rng = np.random.default_rng(seed)
        self._rules = list(map(as_table_rule, spec.rules))
        # A rule's outcome on every pattern. Those of the rules in the set stay in the cache.
        everything = Patterns.from_words(words)
        cached = functools.lru_cache(maxsize=2 * min(max_rules, _MOST_RULES_CACHED))
        self._outcomes = cached(lambda rule: try_rules(replace(spec, rules=rule), everything))
        self._hopeless = self._in_turn(self._rules) == Outcome.MISCORRECTS
        self._weights, self._useless = np.ones(len(words)), 0
        self._breeder: Breeder | None = None

    def result(self) -> tuple[tuple[AnyRule, ...], NDArray[np.bool_]]:
        """Return the rules in the order to try them, and which of the patterns they miss."""
        given = self._spec.rules
        return (*given, *self._rules[len(given) :]), self._missed(self._rules)

    def advance(self) -> bool:
        """Run one round, or return False if the rules cannot get any better."""
        fixed, missed = len(self._spec.rules), self._missed(self._rules)
        added = range(fixed, len(self._rules))
        is_complete = not (missed & ~self._hopeless).any()
        if is_complete and len(added) <= 1:
            return False
        if self._breeder:
            self._breeder.breed()
            self._rules[fixed:] = self._breeder.cover
        elif is_complete:
            del self._rules[min(added, key=lambda slot: self._left_to(slot).sum())]
            self._max_rules = len(self._rules)
        elif len(self._rules) == self._max_rules:
            self._weights[missed] += 1
            self._improve(int(self._rng.choice(added)))
        else:
            self._add_rule()
        return True

    def _add_rule(self) -> None:
        left = self._in_turn(self._rules) == Outcome.GIVES_UP
        self._rules.append(self._rules[self._rng.integers(len(self._rules))])
        self._improve(len(self._rules) - 1)
        self._useless += bool((self._outcomes(self._rules[-1])[left] == Outcome.GIVES_UP).all())
        # Bred tables are unlike each other, and would break any bound on the classes.
        may_breed = self._max_classes is None and len(left) <= _MOST_PATTERNS_TO_BREED_FOR
        if may_breed and self._useless >= _USELESS_RULES_BEFORE_BREEDING:
            spec = replace(self._spec, rules=self._rules)
            room = self._max_rules - len(self._spec.rules)
            self._breeder = Breeder(spec, self._words[~self._hopeless], room, self._rng)

    def _improve(self, slot: int) -> None:
        """Anneal a rule for this slot on a sample of the patterns, and keep it if no worse."""
        # Spare lanes take patterns that other rules correct too, at a small weight: without them
        # a rule that has little to do wanders off among tables that correct nothing.
        left = self._left_to(slot)
        order = np.argsort(self._rng.random(len(left)) - left)
        chosen = order[: _LARGE_SAMPLE if left.sum() > _SMALL_SAMPLE else _SMALL_SAMPLE]
        restart = self._rng.random() < _CHANCE_OF_RESTART
        start = self._rng.integers(len(self._rules)) if restart else slot
        weights = np.where(left, self._weights, _SPARE_WEIGHT)[chosen]
        rules = self._rules.copy()
        rules[slot] = self._anneal(slot, int(start), chosen, weights)
        if self._weights @ self._missed(rules) <= self._weights @ self._missed(self._rules):
            self._rules = rules

    def _anneal(
        self, slot: int, start: int, chosen: NDArray[np.intp], weights: NDArray[np.float64]
    ) -> Rule:
        """Find a rule for `slot` by small changes to the one in `start`."""
        patterns, tables = Patterns.from_words(self._words[chosen]), tables_of(self._rules)
        mover = Mover(np.delete(tables, slot, axis=0), self._max_classes, self._rng)
        best, table = self._rules[start], tables[start]
        least = cost = weights @ (self._outcomes(best)[chosen] != Outcome.CORRECTS)
        # Decoding is chaotic: a step changes the outcome of a share of the patterns at random.
        temperature = _TEMPERATURE * math.sqrt(weights @ weights)
        for _ in range(_STEPS_PER_ROUND):
            moved = mover.near(table)
            rule = with_table(best, moved)
            outcomes = try_rules(replace(self._spec, rules=rule), patterns)
            moved_cost = weights @ (outcomes != Outcome.CORRECTS)
            if moved_cost <= cost + self._rng.exponential(temperature):
                table, cost = moved, moved_cost
            if moved_cost <= least:
                best, least = rule, moved_cost
        return best

    def _left_to(self, slot: int) -> NDArray[np.bool_]:
        """Mark the patterns that reach this rule, and that no later one corrects."""
        reach = self._in_turn(self._rules[:slot]) == Outcome.GIVES_UP
        return reach & self._missed(self._rules[slot + 1 :])

    def _missed(self, rules: list[Rule]) -> NDArray[np.bool_]:
        return self._in_turn(rules) != Outcome.CORRECTS

    def _in_turn(self, rules: list[Rule]) -> Outcomes:
        """Find the outcome on each pattern of trying these rules in turn."""
        outcomes = np.full(len(self._words), Outcome.GIVES_UP, dtype=np.int8)
        for rule in rules:
            outcomes = np.where(outcomes == Outcome.GIVES_UP, self._outcomes(rule), outcomes)
        return outcomes


def as_table_rule(rule: AnyRule) -> Rule:
    """Make the table rule that acts the same as `rule` at column weight 3."""
    weights, channel_weight = rule.weights, rule.channel_weight
    if len(set(weights)) < rule.s:
        # A table's weights must rise strictly. Adding its level to each moves a sum of three by at
        # most `slack`, which neither a tie nor any other decision feels on this scale.
        slack = 3 * rule.s
        scale = 2 * slack + 1
        weights = [scale * weight + level for level, weight in enumerate(weights, start=1)]
        channel_weight = scale * channel_weight + slack
    return Rule(rule.table, weights=weights, channel_weight=channel_weight)
