"""Grows trapping sets bit by bit, in a beam search that keeps room for heavy and punctured bits.

A tabu search drops a heavy bit at once, because that leaves fewer odd checks. But the set that such
a bit ties together may be the worst of all, as the (8, 5) set of the PON code is.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...golden import Code
from ..kernels.patterns import Positions
from .words import Reals, weights_of, words_of

# Sets with none, one, and more unusual bits each have a beam of their own.
_BEAMS = 3
_MOST_NEIGHBOURS = 1 << 20
# A set is met once from each of its subsets in the beam.
_COPIES = 4


def grow_sets(
    code: Code, largest: int, width: int, rng: Generator, is_late: Callable[[], bool]
) -> dict[int, Positions]:
    """Find, for each size, the `width` sets of each beam that have the fewest odd checks.

    A row is that number, and then the bits.
    """
    h, weights = code.h.astype(np.int32), code.column_weights
    is_unusual = code.is_punctured | (weights > np.bincount(weights).argmax())
    width = min(width, 1 + _MOST_NEIGHBOURS * code.n // max(1, int((code.row_weights**2).sum())))
    keys = rng.integers(1 << 63, size=code.n, dtype=np.uint64)
    sets, found = rng.permutation(code.n)[:width, None], {}
    for size in range(2, largest + 1):
        if is_late() or not len(sets):
            break
        members = words_of(np.arange(len(sets) + 1) * (size - 1), sets.ravel(), code.n)
        odd = members.astype(np.int32) @ h.T
        odd.data %= 2
        odd.eliminate_zeros()
        met = (odd @ h).tocoo()
        parents, bits = met.row, met.col
        odd_after = weights_of(odd)[parents] + weights[bits] - 2 * met.data
        beams = np.minimum(is_unusual[sets].sum(axis=1)[parents] + is_unusual[bits], _BEAMS - 1)
        kept = []
        for beam in range(_BEAMS):
            best = np.flatnonzero(beams == beam)
            best = best[_least(odd_after[best] + rng.random(len(best)), _COPIES * width)]
            best = best[(sets[parents[best]] != bits[best, None]).all(axis=1)]
            hashes = keys[sets[parents[best]]].sum(axis=1) + keys[bits[best]]
            kept.append(best[np.sort(np.unique(hashes, return_index=True)[1])[:width]])
        best = np.concatenate(kept)
        sets = np.column_stack([sets[parents[best]], bits[best]])
        found[size] = np.column_stack([odd_after[best], sets]).astype(np.int32)
    return found


def _least(values: Reals, count: int) -> NDArray[np.intp]:
    """Find the places of the `count` least values, in order."""
    places = (
        np.argpartition(values, count)[:count] if count < len(values) else np.arange(len(values))
    )
    return places[np.argsort(values[places])]
