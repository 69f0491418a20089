"""Changes tables at random, freely or within a bound on a set's cost in hardware."""

import numpy as np
from numpy.typing import NDArray

from ...golden import Rule
from ...golden.rule import AnyRule
from ..rules.partitions import Tables, neighbour_tables, walk_tables

_CHANCE_OF_LAST_STEP = 0.6
_CHANCE_OF_CLASS_STEP = 0.3
_ATTEMPTS = 100
_FEWEST_STEPS, _MOST_STEPS = 3, 100


def as_table_rule(rule: AnyRule) -> Rule:
    """The rule that acts the same at column weight 3, and whose table can be changed."""
    weights, channel_weight = rule.weights, rule.channel_weight
    if len(set(weights)) < rule.s:
        # A table's weights must rise strictly. Adding its level to each moves a sum of three by at
        # most `slack`, which neither a tie nor any other decision feels on this scale.
        slack = 3 * rule.s
        scale = 2 * slack + 1
        weights = [scale * weight + level for level, weight in enumerate(weights, start=1)]
        channel_weight = scale * channel_weight + slack
    return Rule(rule.table, weights=weights, channel_weight=channel_weight)


def relatives(tables: Tables, mean_steps: int, rng: np.random.Generator) -> Tables:
    """Each table after a random walk, which is most often short and at times very long."""
    steps = np.minimum(rng.geometric(1 / mean_steps, len(tables)) + _FEWEST_STEPS, _MOST_STEPS)
    return walk_tables(tables, steps, rng)


def classes(tables: Tables) -> NDArray[np.int64]:
    """Numbers the table's positions: two share a number if no rule tells them apart."""
    by_position = np.ascontiguousarray(tables.reshape(len(tables), -1).T)
    seen: dict[bytes, int] = {}
    numbers = [seen.setdefault(entries.tobytes(), len(seen)) for entries in by_position]
    return np.reshape(numbers, tables.shape[1:])


def count_classes(tables: Tables) -> int:
    return int(classes(tables).max()) + 1


class Mover:
    """Proposes tables that, with the tables `others`, make at most `max_classes` classes."""

    def __init__(self, others: Tables, max_classes: int | None, rng: np.random.Generator) -> None:
        self._fixed, self._max_classes, self._rng = classes(others), max_classes, rng

    def near(self, table: NDArray[np.int8]) -> NDArray[np.int8]:
        """A table a few steps away; `table` itself if the bound leaves none in sight."""
        for _ in range(_ATTEMPTS):
            moved = table
            for _ in range(self._rng.geometric(_CHANCE_OF_LAST_STEP)):
                moved = self._step(moved)
            fits = (
                self._max_classes is None or len(np.unique(self._keys(moved))) <= self._max_classes
            )
            if fits and (moved != table).any():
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

    def _keys(self, table: NDArray[np.int8]) -> NDArray[np.int64]:
        return self._fixed * len(table) + table
