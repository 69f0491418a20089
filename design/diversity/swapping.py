"""A small cover from a pool of tables, by the row weighting local search of Gao, Yao, Weise and Li
(Eur. J. Oper. Res. 2015). Its weights also say which patterns most need new tables."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

_SWAPS = 1000
_MEMORY = 0.8


class Swapper:
    """Tables are known by their places in the pool. `best` misses the fewest patterns, and of such
    covers it is the smallest so far. `chosen` is the search's next attempt."""

    def __init__(self, patterns: int, most: int, rng: Generator) -> None:
        self.weights = np.ones(patterns)
        self.best: list[int] = []
        self.chosen: list[int] = []
        self._most, self._rng, self._fewest_missed = most, rng, patterns

    def search(self, corrects: NDArray[np.bool_]) -> None:
        """`corrects` has a row for each table of the pool, and a column for each pattern."""
        solvers, chosen, weights = np.ascontiguousarray(corrects.T), self.chosen, self.weights
        is_solved, hits = solvers.any(axis=1), corrects[chosen].sum(axis=0, dtype=np.int32)
        weights[:] = 1 + (weights - 1) * _MEMORY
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

    def renumber(self, kept: NDArray[np.intp]) -> None:
        """The pool is cut down to its places `kept`, which rise, and which hold both covers."""
        self.best, self.chosen = (kept.searchsorted(x).tolist() for x in (self.best, self.chosen))
