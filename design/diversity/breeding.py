"""Rules for patterns that almost no rule corrects.

Annealing has no slope to follow on these. But a table that corrects one rare pattern has relatives
that correct others, so such tables are kept, and their offspring tried by the ten thousand.
"""

import numpy as np
from numpy.typing import NDArray

from ...golden import DecoderSpec
from ...golden.words import Bits
from ...sim.fast.tables import Outcome, try_tables
from ..rules.partitions import Tables, random_tables, walk_tables

_TRIALS_PER_GENERATION = 1 << 18  # of one table on one pattern; a second or two
_FEWEST_CHILDREN = 512
_KEPT_PER_GENERATION = 512
_MEAN_STEPS, _MOST_STEPS = 20, 100
_SHARE_OF_STRANGERS = 1 / 8


class Breeder:
    """A growing pool of tables, each of which corrects some of `words`."""

    def __init__(self, spec: DecoderSpec, words: Bits, rng: np.random.Generator) -> None:
        self._spec, self._words, self._rng = spec, words, rng
        self._pool = np.array([rule.table for rule in spec.rules], dtype=np.int8)
        self._corrects = self._try(self._pool, words)

    @property
    def done(self) -> bool:
        return bool(self._corrects.any(axis=0).all())

    def breed(self) -> None:
        """One generation, judged on the patterns that no table corrects and on some rare ones."""
        hits = self._corrects.sum(axis=0)
        rarity = 1 / (hits + 1)
        order = np.argsort((hits > 0) * self._rng.exponential(hits + 1), kind="stable")
        targets = order[: np.count_nonzero(hits == 0) * 3 // 2 + 1]

        children = self._offspring(
            max(_FEWEST_CHILDREN, _TRIALS_PER_GENERATION // len(targets)), self._corrects @ rarity
        )
        merit = self._try(children, self._words[targets]) @ rarity[targets]
        best = np.argsort(-merit, kind="stable")[:_KEPT_PER_GENERATION]
        if len(kept := children[best[merit[best] > 0]]):
            self._pool = np.concatenate([self._pool, kept])
            self._corrects = np.concatenate([self._corrects, self._try(kept, self._words)])

    def cover(self, most: int) -> Tables:
        """Up to `most` tables, chosen greedily, and first for the rarest patterns."""
        hits = self._corrects.sum(axis=0)
        wanted, chosen = hits > 0, []
        while wanted.any() and len(chosen) < most:
            able = np.flatnonzero(self._corrects[:, np.where(wanted, hits, np.inf).argmin()])
            chosen.append(able[(self._corrects[able] & wanted).sum(axis=1).argmax()])
            wanted &= ~self._corrects[chosen[-1]]
        return self._pool[chosen]

    def _offspring(self, count: int, fitness: NDArray[np.float64]) -> Tables:
        """Different tables, none of which is in the pool."""
        rng, pool = self._rng, self._pool
        chances = fitness / fitness.sum() if fitness.any() else None
        steps = np.minimum(rng.geometric(1 / _MEAN_STEPS, count), _MOST_STEPS)
        relatives = walk_tables(rng.choice(pool, count, p=chances), steps, rng)
        strangers = random_tables(pool.shape[-1], round(count * _SHARE_OF_STRANGERS), rng)
        everything = np.concatenate([pool, relatives, strangers])
        as_bytes = everything.reshape(len(everything), -1).view(f"V{pool[0].size}")
        _, first = np.unique(as_bytes, return_index=True)
        return everything[first[first >= len(pool)]]

    def _try(self, tables: Tables, words: Bits) -> NDArray[np.bool_]:
        return try_tables(self._spec, tables, words) == Outcome.CORRECTS
