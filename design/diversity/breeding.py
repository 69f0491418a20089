"""Breeds rules for the patterns that almost no rule corrects, by a genetic search.

Annealing has no slope to follow on these. But a table that corrects one rare pattern has relatives
that correct others, so such tables are kept, and their offspring tried by the ten thousand.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...golden import DecoderSpec, Rule
from ...golden.words import Bits
from ...sim.fast.tables import Outcome, try_rules, try_tables
from ...sim.kernels.patterns import Patterns
from ..rules.partitions import Tables, random_tables, with_table
from .moves import relatives
from .swapping import Swapper

# Children meet a few patterns, the best of them meet more, and the best of those meet all.
_FIRST_TRIALS, _FIRST_TARGETS = 1 << 17, 24
_SECOND_CHILDREN, _SECOND_TARGETS = 1024, 96
_KEPT_PER_GENERATION = 24
_MOST_CHILDREN, _LARGEST_POOL = 1 << 15, 4096
_MEAN_STEPS = 15
_SHARE_OF_STRANGERS, _SHARE_FROM_THE_COVER = 1 / 16, 1 / 4


class Breeder:
    """A pool of tables that grows from those of `spec`, and up to `most` of them that between them
    correct as many of `words` as they can. All decide as the first rule of `spec` does."""

    def __init__(self, spec: DecoderSpec, words: Bits, most: int, rng: np.random.Generator) -> None:
        self._spec, self._words, self._rng = spec, words, rng
        self._patterns = Patterns.from_words(words)
        self._pool = np.array([rule.table for rule in spec.rules], dtype=np.int8)
        self._corrects = self._try_on_all(self._pool)
        self._swapper = Swapper(len(words), most, rng)
        self._swapper.search(self._corrects)

    @property
    def cover(self) -> list[Rule]:
        """The most useful first."""
        best = sorted(self._swapper.best, key=lambda place: -self._corrects[place].sum())
        return list(map(self._as_rule, self._pool[best]))

    def breed(self) -> None:
        """One generation, judged on the patterns that the cover has most trouble with."""
        weights, is_solved = self._swapper.weights, self._corrects.any(axis=0)
        urgency = weights * self._rng.exponential(size=len(weights)) ** 0.3
        targets = np.lexsort((-urgency, is_solved))[:_SECOND_TARGETS]
        first, second = np.split(targets, [min(_FIRST_TARGETS, (~is_solved).sum() or len(targets))])

        count = min(_FIRST_TRIALS // len(first), _MOST_CHILDREN)
        children = self._offspring(count, self._corrects[:, targets] @ weights[targets])
        merits = np.zeros(len(children))
        for some, room in ((first, _SECOND_CHILDREN), (second, _KEPT_PER_GENERATION)):
            corrects = try_tables(self._spec, children, self._words[some]) == Outcome.CORRECTS
            # Nothing else counts beside a pattern that no table has corrected.
            merits = merits + corrects @ np.where(is_solved, weights, weights.sum())[some]
            best = np.argsort(-merits, kind="stable")[:room]
            children, merits = children[best], merits[best]
        if len(kept := children[merits > 0]):
            self._make_room()
            self._pool = np.concatenate([self._pool, kept])
            self._corrects = np.concatenate([self._corrects, self._try_on_all(kept)])
        self._swapper.search(self._corrects)

    def _offspring(self, count: int, fitness: NDArray[np.float64]) -> Tables:
        """At most `count` different tables, none of which is in the pool."""
        rng, pool = self._rng, self._pool
        ranks = (len(pool) + 1) ** rng.random(count) - 1
        parents = np.argsort(-fitness, kind="stable")[ranks.astype(int)]
        if cover := self._swapper.chosen:
            is_from_cover = rng.random(count) < _SHARE_FROM_THE_COVER
            parents = np.where(is_from_cover, rng.choice(cover, count), parents)
        children = relatives(pool[parents], _MEAN_STEPS, rng)
        strangers = random_tables(pool.shape[-1], round(count * _SHARE_OF_STRANGERS), rng)
        everything = np.concatenate([pool, strangers, children])
        as_bytes = everything.reshape(len(everything), -1).view(f"V{pool[0].size}")
        _, first = np.unique(as_bytes, return_index=True)
        return everything[np.sort(first[first >= len(pool)])[:count]]

    def _make_room(self) -> None:
        if len(self._pool) >= _LARGEST_POOL:
            swapper = self._swapper
            worth = np.array([swapper.weights[corrects].sum() for corrects in self._corrects])
            useful = np.argsort(-worth, kind="stable")[: _LARGEST_POOL * 3 // 4]
            kept = np.unique([*useful, *swapper.best, *swapper.chosen])
            self._pool, self._corrects = self._pool[kept], self._corrects[kept]
            swapper.renumber(kept)

    def _as_rule(self, table: NDArray[np.int8]) -> Rule:
        return with_table(self._spec.rules[0], table)

    def _try_on_all(self, tables: Tables) -> NDArray[np.bool_]:
        specs = (replace(self._spec, rules=self._as_rule(table)) for table in tables)
        return np.array([try_rules(spec, self._patterns) for spec in specs]) == Outcome.CORRECTS
