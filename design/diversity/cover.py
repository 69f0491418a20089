"""A local search for few rules that between them correct given patterns.

One rule at a time is annealed on the patterns that the others leave to it. A pattern gains weight
for as long as it stays uncorrected, which drives the search out of local optima. Whenever all are
corrected, the least useful rule is dropped and the search goes on. If new rules stop helping
while there is room for more, breeding takes over.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden import DecoderSpec, Rule
from ...golden.rule import AnyRule
from ...golden.words import Bits
from ...sim.fast.tables import Outcome, Outcomes, try_rules
from ...sim.kernels.patterns import Patterns
from ..rules.partitions import with_table
from .breeding import Breeder
from .moves import Mover, as_table_rule

_STEPS_PER_ROUND = 100
# Each step decodes the larger sample only if more than the smaller is left to the rule.
_SMALL_SAMPLE, _LARGE_SAMPLE = 256, 512
_CHANCE_OF_RESTART = 0.25
_SPARE_WEIGHT = 0.05
_TEMPERATURE = 0.1
_USELESS_RULES_BEFORE_BREEDING = 3
_MOST_PATTERNS_TO_BREED_FOR = 1 << 16


class Cover(NamedTuple):
    """Rules in the order to try them, and which of the patterns they still miss."""

    rules: tuple[AnyRule, ...]
    missed: NDArray[np.bool_]


class CoverSearch:
    """Adds to `spec.rules`, which stay as they are. `words` are error patterns that those miss."""

    def __init__(
        self, spec: DecoderSpec, words: Bits, *, max_rules: int, max_classes: int | None, seed: int
    ) -> None:
        self._spec, self._words = spec, words
        self._max_rules, self._max_classes = max_rules, max_classes
        self._rng = np.random.default_rng(seed)
        self._everything = Patterns.from_words(words)
        self._rules = list(map(as_table_rule, spec.rules))
        self._outcomes = [self._try(rule, self._everything) for rule in self._rules]
        self._hopeless = self._verdicts(self._outcomes) == Outcome.MISCORRECTS
        self._weights = np.ones(len(words))
        self._useless = 0
        self._breeder: Breeder | None = None

    @property
    def cover(self) -> Cover:
        given = self._spec.rules
        return Cover((*given, *self._rules[len(given) :]), self._missed(self._outcomes))

    def advance(self) -> bool:
        """Run one round. False if the rules cannot get any better."""
        fixed, missed = len(self._spec.rules), self._missed(self._outcomes)
        added = range(fixed, len(self._rules))
        is_whole = not (missed & ~self._hopeless).any()
        if is_whole and len(added) <= 1:
            return False
        if self._breeder:
            self._breed(self._breeder)
        elif is_whole:
            spare = min(added, key=lambda slot: self._left_to(slot).sum())
            del self._rules[spare], self._outcomes[spare]
            self._max_rules = len(self._rules)
        elif len(self._rules) == self._max_rules:
            self._weights[missed] += 1
            self._improve(int(self._rng.choice(added)))
        else:
            self._add_rule()
        return True

    def _add_rule(self) -> None:
        parent = self._rng.integers(len(self._rules))
        self._rules.append(self._rules[parent])
        self._outcomes.append(self._outcomes[parent])
        left = self._verdicts(self._outcomes) == Outcome.GIVES_UP
        self._improve(len(self._rules) - 1)
        self._useless += bool((self._outcomes[-1][left] == Outcome.GIVES_UP).all())
        # Bred tables are unlike each other, and would break any bound on the classes.
        may_breed = self._max_classes is None and len(left) <= _MOST_PATTERNS_TO_BREED_FOR
        if may_breed and self._useless >= _USELESS_RULES_BEFORE_BREEDING:
            spec = replace(self._spec, rules=self._rules)
            room = self._max_rules - len(self._spec.rules)
            self._breeder = Breeder(spec, self._words[~self._hopeless], room, self._rng)

    def _breed(self, breeder: Breeder) -> None:
        breeder.breed()
        known, fixed = dict(zip(self._rules, self._outcomes, strict=True)), len(self._spec.rules)
        del self._rules[fixed:], self._outcomes[fixed:]
        for rule in breeder.cover:
            self._rules.append(rule)
            self._outcomes.append(
                known[rule] if rule in known else self._try(rule, self._everything)
            )

    def _improve(self, slot: int) -> None:
        # Spare lanes take patterns that other rules correct too, at a small weight: without them
        # a rule that has little to do wanders off among tables that correct nothing.
        left = self._left_to(slot)
        order = np.argsort(self._rng.random(len(left)) - left)
        chosen = order[: _LARGE_SAMPLE if left.sum() > _SMALL_SAMPLE else _SMALL_SAMPLE]
        restart = self._rng.random() < _CHANCE_OF_RESTART
        start = self._rng.integers(len(self._rules)) if restart else slot
        weights = np.where(left, self._weights, _SPARE_WEIGHT)[chosen]
        rule = self._anneal(slot, int(start), chosen, weights)
        if rule != self._rules[slot]:
            outcomes = self._outcomes.copy()
            outcomes[slot] = self._try(rule, self._everything)
            before, after = (self._weights @ self._missed(o) for o in (self._outcomes, outcomes))
            if after <= before:
                self._rules[slot], self._outcomes = rule, outcomes

    def _anneal(
        self, slot: int, start: int, chosen: NDArray[np.intp], weights: NDArray[np.float64]
    ) -> Rule:
        """A rule for `slot`, by way of small changes to the one in `start`."""
        patterns = Patterns.from_words(self._words[chosen])
        tables = np.array([rule.table for rule in self._rules], dtype=np.int8)
        mover = Mover(np.delete(tables, slot, axis=0), self._max_classes, self._rng)
        best, table = self._rules[start], tables[start]
        least = cost = weights @ (self._outcomes[start][chosen] != Outcome.CORRECTS)
        # Decoding is chaotic: a step changes the outcome of a share of the patterns at random.
        temperature = _TEMPERATURE * math.sqrt(weights @ weights)
        for _ in range(_STEPS_PER_ROUND):
            moved = mover.near(table)
            rule = with_table(best, moved)
            moved_cost = weights @ (self._try(rule, patterns) != Outcome.CORRECTS)
            if moved_cost <= cost + self._rng.exponential(temperature):
                table, cost = moved, moved_cost
            if moved_cost <= least:
                best, least = rule, moved_cost
        return best

    def _left_to(self, slot: int) -> NDArray[np.bool_]:
        """The patterns that reach this rule, and that no later one corrects."""
        reach = self._verdicts(self._outcomes[:slot]) == Outcome.GIVES_UP
        return reach & self._missed(self._outcomes[slot + 1 :])

    def _missed(self, outcomes: list[Outcomes]) -> NDArray[np.bool_]:
        return self._verdicts(outcomes) != Outcome.CORRECTS

    def _verdicts(self, outcomes: list[Outcomes]) -> Outcomes:
        """The outcome of trying these rules in turn."""
        verdicts = np.full(len(self._words), Outcome.GIVES_UP, dtype=np.int8)
        for outcome in outcomes:
            verdicts = np.where(verdicts == Outcome.GIVES_UP, outcome, verdicts)
        return verdicts

    def _try(self, rule: Rule, patterns: Patterns) -> Outcomes:
        return try_rules(replace(self._spec, rules=rule), patterns)
