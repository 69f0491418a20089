"""Gathers the sets of bits that a job plants errors in, from the searches and earlier jobs.

These searches find them:

- An exhaustive one finds every codeword, and every trapping set with one or two odd checks, as far
  as its share of the time reaches. That for codewords goes on in each round, up to weight 16, and
  skips the odd weights if the checks rule them out.
- A tabu search for few odd checks finds sets of up to 16 bits, mostly among the lightest columns.
- Another has a bonus for heavy columns, and for those whose checks have unusual weights.
- On a punctured code, a beam search finds sets that one or two heavy or punctured columns tie
  together, such as the (8,5) set of pon-50g.

Each set that is found stands for all its images under the code's symmetries. A shortened or
punctured quasi-cyclic code uses the shifts of its whole code, and keeps the images that avoid the
shortened bits.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ...golden import Code
from ..kernels.patterns import Positions
from ..results.estimates_file import CODEWORDS_KEPT, Findings, Sets, distinct_sets
from .exhaustive import find_small_sets
from .images import Group, group_of, with_images
from .planting import Strata
from .team import ALONE, Team
from .traps import LARGEST_SET, Ranking, find_unusual_sets, tabu_search, traps_of, with_grown_sets

_WALKS_PER_BIT, _MORE_WALKS, _UNUSUAL_WALKS = 2, 1024, 256
# A replica's search goes on from its survey's, with this part of as many walks.
REPLICA_WALKS = 1 / 8
_VISITS_PER_EDGE = 15_000
# Of each size, with their images. Looking a word up takes time in proportion.
_SETS_PLANTED, _ORBITS_PLANTED = 1 << 12, 32
# A search of a longer graph needs no more work than this one, if it has symmetries to spare.
_EDGES_SEARCHED, _IMAGES_SEARCHED = 1 << 14, 16


def searched_share(code: Code) -> float:
    """The part of a code's size that sets the work of a search. Its images cover the rest."""
    return min(1, max(_EDGES_SEARCHED / code.h.nnz, _IMAGES_SEARCHED / len(group_of(code))))


def search_sets(
    code: Code,
    known: Findings,
    ranking: Ranking | None,
    effort: int,
    rng: Generator,
    is_late: Callable[[], bool],
    team: Team = ALONE,
) -> tuple[Strata, Ranking, Findings]:
    """Return the strata to plant in, the ranking to go on from, and some codewords that it met.

    With no `ranking` to go on from, the search starts exhaustively.
    """
    group, share = group_of(code), searched_share(code)
    walks = (int(_WALKS_PER_BIT * code.n * share) + _MORE_WALKS) * effort
    unusual = find_unusual_sets(code, _UNUSUAL_WALKS * effort, rng, is_late)
    if ranking is None:
        work = int(_VISITS_PER_EDGE * code.h.nnz * share) * effort
        ranking = find_small_sets(code, group, work, is_late)
        ranking = with_grown_sets(code, ranking, walks, rng, is_late)
    else:
        walks = int(walks * REPLICA_WALKS)
    ranking = tabu_search(code, group, ranking, walks, rng, is_late, team)
    traps, found = traps_of(ranking, group), _codewords_among(unusual, code)
    for sets in (sets for (_, odd), sets in traps.items() if not odd):
        found += np.sort(rng.permutation(sets)[:CODEWORDS_KEPT]).tolist()
    room = max(_SETS_PLANTED, min(code.n, _ORBITS_PLANTED * len(group)))
    for sets in _by_size([*known.codewords, *found], group, room):
        kind = sets.shape[1], 0
        both = np.sort(np.concatenate([sets, traps.get(kind, sets[:0])]))
        traps[kind] = np.unique(both, axis=0)
    room = min(code.n, room)
    others = [*_by_size(known.sets, group, room), *_by_size(unusual, group, room)]
    return Strata(traps, code, others), ranking, Findings(codewords=distinct_sets(found))


def fits(found: Findings, code: Code) -> bool:
    """Whether all are sets of this code's bits, and the codewords are its own."""
    sets = [*found.codewords, *found.sets]
    is_sound = all(bits == sorted({*bits}) and bits[-1] < code.n for bits in sets)
    return is_sound and _codewords_among(found.codewords, code) == found.codewords


def _codewords_among(sets: Sets, code: Code) -> Sets:
    columns = code.h.tocsc()
    return [bits for bits in sets if not (np.bincount(columns[:, bits].indices) % 2).any()]


def _by_size(sets: Sets, group: Group, room: int) -> list[Positions]:
    sizes = sorted({len(bits) for bits in sets} & {*range(2, LARGEST_SET + 1)})
    rows = (np.array([bits for bits in sets if len(bits) == size], np.int32) for size in sizes)
    return [with_images(sets, group, room)[0] for sets in rows]
