"""Breeds rules for the patterns that almost no rule corrects, by a genetic search.

Annealing finds no slope on those. But a table that corrects one such pattern has mutants that
correct others, so such tables are kept, and their children are tried by the ten thousand.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...golden import DecoderSpec, Rule
from ...golden.words import Bits
from ...sim.fast.tables import Outcome, try_rules, try_tables
from ...sim.kernels.patterns import Patterns
from ..rules.partitions import Tables, mutate_tables, random_tables, tables_of, with_table

# Children meet a few patterns, the best of them meet more, and the best of those meet all.
_FIRST_TRIALS, _FIRST_TARGETS = 1 << 17, 24
_SECOND_CHILDREN, _SECOND_TARGETS = 1024, 96
_KEPT_PER_GENERATION = 24
_MOST_CHILDREN, _LARGEST_POOL = 1 << 15, 4096
_MEAN_STEPS = 15
_SHARE_OF_RANDOM_TABLES, _SHARE_FROM_THE_COVER = 1 / 16, 1 / 4
_SWAPS, _WEIGHT_KEPT = 1000, 0.8


class Breeder:
    """Breeds a pool of tables from those of `spec`, and picks up to `most` to correct `words`."""

    def __init__(self, spec: DecoderSpec, words: Bits, most: int, rng: Generator) -> None:
        self._spec, self._words, self._rng = spec, words, rng
        self._patterns = Patterns.from_words(words)
        self._pool = tables_of(spec.rules)
        self._corrects = self._try_on_all(self._pool)
        self._solver = SetCover(len(words), most, rng)
        self._solver.search(self._corrects)

    @property
    def cover(self) -> list[Rule]:
        """The best choice so far, with the most useful rule first."""
        best = sorted(self._solver.best, key=lambda place: -self._corrects[place].sum())
        return [with_table(self._spec.rules[0], table) for table in self._pool[best]]

    def breed(self) -> None:
        """Breed one generation, for the patterns that the chosen tables most often miss."""
        weights, is_solved = self._solver.weights, self._corrects.any(axis=0)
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
            if len(self._pool) >= _LARGEST_POOL:
                self._make_room()
            self._pool = np.concatenate([self._pool, kept])
            self._corrects = np.concatenate([self._corrects, self._try_on_all(kept)])
        self._solver.search(self._corrects)

    def _offspring(self, count: int, fitness: NDArray[np.float64]) -> Tables:
        """Make at most `count` different new tables, mostly from the fitter ones in the pool."""
        rng, pool = self._rng, self._pool
        ranks = (len(pool) + 1) ** rng.random(count) - 1
        parents = np.argsort(-fitness, kind="stable")[ranks.astype(int)]
        if cover := self._solver.chosen:
            is_from_cover = rng.random(count) < _SHARE_FROM_THE_COVER
            parents = np.where(is_from_cover, rng.choice(cover, count), parents)
        children = mutate_tables(pool[parents], _MEAN_STEPS, rng)
        fresh = random_tables(pool.shape[-1], round(count * _SHARE_OF_RANDOM_TABLES), rng)
        everything = np.concatenate([pool, fresh, children])
        as_bytes = everything.reshape(len(everything), -1).view(f"V{pool[0].size}")
        _, first = np.unique(as_bytes, return_index=True)
        return everything[np.sort(first[first >= len(pool)])[:count]]

    def _make_room(self) -> None:
        """Drop the least useful quarter of the pool, but no table that the solver has chosen."""
        solver = self._solver
        worth = np.array([solver.weights[corrects].sum() for corrects in self._corrects])
        useful = np.argsort(-worth, kind="stable")[: _LARGEST_POOL * 3 // 4]
        kept = np.unique([*useful, *solver.best, *solver.chosen])
        self._pool, self._corrects = self._pool[kept], self._corrects[kept]
        solver.best = kept.searchsorted(solver.best).tolist()
        solver.chosen = kept.searchsorted(solver.chosen).tolist()

    def _try_on_all(self, tables: Tables) -> NDArray[np.bool_]:
        specs = (replace(self._spec, rules=with_table(self._spec.rules[0], x)) for x in tables)
        return np.array([try_rules(spec, self._patterns) for spec in specs]) == Outcome.CORRECTS


class SetCover:
    """Picks up to `most` tables of a pool that between them correct as many patterns as they can.

    This is the row weighting local search of Gao, Yao, Weise and Li (Eur. J. Oper. Res. 2015).
    `best` has the places in the pool of the best choice so far, and `chosen` of the next attempt.
    The `weights` say which patterns most need new tables.
    """

    def __init__(self, patterns: int, most: int, rng: Generator) -> None:
        self.weights = np.ones(patterns)
        self.best: list[int] = []
        self.chosen: list[int] = []
        self._most, self._rng, self._fewest_missed = most, rng, patterns

    def search(self, corrects: NDArray[np.bool_]) -> None:
        """Swap tables in and out. `corrects` has a row for each, and a column for each pattern."""
        solvers, chosen, weights = np.ascontiguousarray(corrects.T), self.chosen, self.weights
        is_solved, hits = solvers.any(axis=1), corrects[chosen].sum(axis=0, dtype=np.int32)
        weights[:] = 1 + (weights - 1) * _WEIGHT_KEPT
        dropped = None
        for _ in range(_SWAPS):
            standing = np.count_nonzero(hits == 0), len(chosen)
            if standing < (self._fewest_missed, len(self.best)):
                self._fewest_missed, self.best = standing[0], chosen.copy()
            wanted = np.flatnonzero((hits == 0) & is_solved)
            is_whole = self._fewest_missed == np.count_nonzero(~is_solved)
            if len(wanted) and len(chosen) < (len(self.best) - 1 if is_whole else self._most):
                able = np.flatnonzero(solvers[self._rng.choice(wanted)])
                gains = weights[wanted] @ solvers[wanted[:, None], able] * (able != dropped)
                chosen.append(int(able[gains.argmax()]))
                hits += corrects[chosen[-1]]
                weights[(hits == 0) & is_solved] += 1
            elif len(chosen) > 1:
                alone = np.flatnonzero(hits == 1)
                # The newest stays, or the search would go round in a circle.
                losses = weights[alone] @ solvers[alone[:, None], chosen[:-1]]
                dropped = chosen.pop(losses.argmin())
                hits -= corrects[dropped]
            elif len(wanted) and chosen:
                hits -= corrects[dropped := chosen.pop()]
            else:
                break
        weights[~is_solved] = weights[is_solved].max(initial=1)
