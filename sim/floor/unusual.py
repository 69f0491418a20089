"""Finds trapping sets and codewords among the bits that the plain tabu search passes over.

That search keeps to the lightest columns, and to the kinds of bit of which there are many. This
one gives a bonus to heavy columns, and to those whose surroundings in the graph are rare.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ...golden import Code
from .traps import LARGEST_SET, NO_SET, graph_of, walk

_WALKS_AT_ONCE = 64
# In odd checks, for each factor of e by which a bit's surroundings are rare.
_LARGEST_RARITY_BONUS = 0.6
_SETS_KEPT = 16


def find_unusual_sets(
    code: Code, walks: int, rng: Generator, is_late: Callable[[], bool]
) -> list[list[int]]:
    """For each size, find the few sets whose edges least often end in an odd check."""
    weights = code.column_weights
    surroundings = np.column_stack([weights, code.h.T @ code.row_weights.astype(np.int64)])
    _, classes, counts = np.unique(surroundings, axis=0, return_inverse=True, return_counts=True)
    if len(counts) == 1:
        return []
    graph, alike, batches = graph_of(code.h), counts[classes.ravel()], []
    for _ in range(0, walks, _WALKS_AT_ONCE):
        starts = np.ones((_WALKS_AT_ONCE, LARGEST_SET + 1), np.int32)
        starts[:, 1] = rng.choice(code.n, _WALKS_AT_ONCE, p=1 / alike / len(counts))
        bonuses = rng.random() * weights - _LARGEST_RARITY_BONUS * rng.random() * np.log(alike)
        batches.append(walk(graph, starts, bonuses, rng))
        if is_late():
            break
    sets = []
    for size in range(2, LARGEST_SET + 1 if batches else 0):
        rows = np.concatenate([best[best[:, size, 0] < NO_SET, size] for best in batches])
        rows = np.unique(np.column_stack([rows[:, 0], np.sort(rows[:, 1 : 1 + size])]), axis=0)
        shares = rows[:, 0] / np.maximum(1, weights[rows[:, 1:]].sum(axis=1))
        sets += rows[np.argsort(shares, kind="stable")[:_SETS_KEPT], 1:].tolist()
    return sets
