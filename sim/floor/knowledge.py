"""Gathers the sets of bits that a job plants errors in, from its own search and earlier jobs."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from ...golden import Code
from ..engine import Permutations
from ..guarantee.symmetry import symmetries
from ..kernels.patterns import Positions
from .exhaustive import find_small_sets
from .planting import Strata
from .traps import LARGEST_SET, Ranking, graph_of, tabu_search, traps_of, with_images
from .unusual import find_unusual_sets

# Sets of bits, each as its positions in rising order.
Sets = list[list[int]]

_WALKS_PER_BIT, _MORE_WALKS, _UNUSUAL_WALKS = 2, 1024, 256
# A replica's search goes on from its survey's, with this part of as many walks.
REPLICA_WALKS = 1 / 8
_VISITS_PER_EDGE = 15_000
# Of each size, with their images. Looking a word up takes time in proportion.
_SETS_PLANTED = 1 << 12
_CODEWORDS_HANDED_ON = 16


class Knowledge(NamedTuple):
    """The `codewords` that were found, and the `sets` that failing words ended in."""

    codewords: Sets
    sets: Sets

    @classmethod
    def of(cls, parts: Iterable[Self]) -> Self:
        """Merge the parts, with each set once and the latest first."""
        both = zip(*reversed([cls([], []), *parts]), strict=True)
        return cls(*(distinct(bits for sets in kind for bits in sets) for kind in both))

    def fits(self, code: Code) -> bool:
        """Whether all are sets of this code's bits, and the codewords are its own."""
        everything = [*self.codewords, *self.sets]
        is_sound = all(bits == sorted({*bits}) and bits[-1] < code.n for bits in everything)
        return is_sound and _codewords_among(self.codewords, code) == self.codewords

    def abridged(self) -> Self:
        """Drop all but the lightest few codewords."""
        lightest = sorted(self.codewords, key=len)[:_CODEWORDS_HANDED_ON]
        return self._replace(codewords=lightest)


class SetSearch(NamedTuple):
    """The `strata` to plant in, the `ranking` to go on from, and some codewords `found`."""

    strata: Strata
    ranking: Ranking
    found: Knowledge


def search(
    code: Code,
    known: Knowledge,
    ranking: Ranking | None,
    effort: int,
    rng: Generator,
    is_late: Callable[[], bool],
) -> SetSearch:
    """Search for sets to plant in. With no `ranking` to go on from, start exhaustively."""
    group, walks = symmetries(code), (_WALKS_PER_BIT * code.n + _MORE_WALKS) * effort
    unusual = find_unusual_sets(code, _UNUSUAL_WALKS * effort, rng, is_late)
    if ranking is None:
        ranking = find_small_sets(code, group, _VISITS_PER_EDGE * code.h.nnz * effort, is_late)
    else:
        walks = int(walks * REPLICA_WALKS)
    ranking = tabu_search(code, group, ranking, walks, rng, is_late)
    traps, found = traps_of(ranking, group), _codewords_among(unusual, code)
    for sets in (sets for (_, odd), sets in traps.items() if not odd):
        found += np.sort(rng.permutation(sets)[:_CODEWORDS_HANDED_ON]).tolist()
    for sets in _by_size([*known.codewords, *found], group, _SETS_PLANTED):
        kind = sets.shape[1], 0
        both = np.sort(np.concatenate([sets, traps.get(kind, sets[:0])]))
        traps[kind] = np.unique(both, axis=0)
    room = min(code.n, _SETS_PLANTED)
    others = [*_by_size(known.sets, group, room), *_by_size(unusual, group, room)]
    return SetSearch(Strata(traps, code.n, others), ranking, Knowledge(distinct(found), []))


def _codewords_among(sets: Sets, code: Code) -> Sets:
    starts, checks, *_ = graph_of(code.h)
    met = (np.concatenate([checks[starts[bit] : starts[bit + 1]] for bit in bits]) for bits in sets)
    return [bits for bits, rows in zip(sets, met, strict=True) if not (np.bincount(rows) % 2).any()]


def distinct(sets: Iterable[Sequence[int]]) -> Sets:
    return list(map(list, dict.fromkeys(map(tuple, sets))))


def _by_size(sets: Sets, group: Permutations, room: int) -> list[Positions]:
    sizes = sorted({len(bits) for bits in sets} & {*range(2, LARGEST_SET + 1)})
    rows = (np.array([bits for bits in sets if len(bits) == size], np.int32) for size in sizes)
    return [with_images(sets, group, room)[0] for sets in rows]
