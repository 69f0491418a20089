"""Changes a table at random, within a bound on the classes, which set a core's size.

Two positions of the table are in one class if every rule has the same entry at both.
"""

import numpy as np
from numpy.typing import NDArray

from ..rules.partitions import Tables, neighbour_tables

_CHANCE_OF_LAST_STEP = 0.6
_CHANCE_OF_CLASS_STEP = 0.3
_ATTEMPTS = 100


def classes(tables: Tables) -> NDArray[np.intp]:
    """Give each position of the table the number of its class, counted from 0."""
    _, numbers = np.unique(tables.reshape(len(tables), -1), axis=1, return_inverse=True)
    return numbers.reshape(tables.shape[1:])


class Mover:
    """Proposes tables that, with the tables `others`, make at most `max_classes` classes."""

    def __init__(self, others: Tables, max_classes: int | None, rng: np.random.Generator) -> None:
        self._fixed, self._max_classes, self._rng = classes(others), max_classes, rng

    def near(self, table: NDArray[np.int8]) -> NDArray[np.int8]:
        """Return a table a few steps away, or `table` itself if none within the bound is found."""
        for _ in range(_ATTEMPTS):
            moved = table
            for _ in range(self._rng.geometric(_CHANCE_OF_LAST_STEP)):
                moved = self._step(moved)
            if (moved != table).any() and self._fits(moved):
                return moved
        return table

    def _step(self, table: NDArray[np.int8]) -> NDArray[np.int8]:
        options = neighbour_tables(table)
        moved = options[self._rng.integers(len(options))]
        if self._max_classes is not None and self._rng.random() < _CHANCE_OF_CLASS_STEP:
            # An entry that moves alone splits its class; one that takes it along costs nothing.
            keys, change = self._keys(table), moved - table
            together = table + (keys == keys[change != 0][0]) * change[change != 0][0]
            if (np.diff(together) >= 0).all():
                return together
        return moved

    def _fits(self, table: NDArray[np.int8]) -> bool:
        return self._max_classes is None or len(np.unique(self._keys(table))) <= self._max_classes

    def _keys(self, table: NDArray[np.int8]) -> NDArray[np.int64]:
        return self._fixed * len(table) + table
