"""Finds small trapping sets from the Tanner graph alone, by tabu search.

A set of a bits with b odd checks is an (a, b) trapping set, and a codeword if b is 0. The search
is not exhaustive, so that it is quick on any code.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...golden import Code
from ..kernels.jit import jit
from ..kernels.patterns import Positions
from ..results.estimates_file import Sets
from .growth import grow_sets
from .images import Group, with_images
from .team import ALONE, Team
from .words import Reals

LARGEST_SET = 16
# In place of the number of odd checks, where a walk met no set of some size.
_NO_SET = 1 << 30
# For each (a, b), its sets in rows.
Traps = dict[tuple[int, int], Positions]
# For each size, sets with the fewest odd checks first. A row is that number, and then the bits.
Ranking = dict[int, Positions]

_SIZES = range(2, LARGEST_SET + 1)
_PHASES = 6
# A set is found if any of its images is. With fewer images than this, the search is repeated.
_FEWEST_CHANCES = 6
_MOVES_AT_EACH_SIZE = 13
_SIZES_ALWAYS_GROWN = 6
_LONGEST_TABU = 16
_WALKS_AT_ONCE, _WALKS_IN_A_PART = 1024, 64
# Of each size, for each bit of the code. Looking a word up takes time in proportion.
_SETS_KEPT, _MOST_SETS_KEPT = 8, 1 << 16
_WALKS_PER_BONUS, _UNUSUAL_SETS_KEPT = 64, 16
# In odd checks, for each factor of e by which a bit's surroundings are rare.
_LARGEST_RARITY_BONUS = 0.6
_NO_MOVE = 1 << 62
# Costs are counted in this many parts of an odd check.
_PARTS = 16


def find_traps(
    code: Code, group: Group, walks: int, rng: Generator, is_late: Callable[[], bool]
) -> Traps:
    """Find the sets of each size with the fewest odd checks, and their images under `group`."""
    known = with_grown_sets(code, {}, walks, rng, is_late)
    return traps_of(tabu_search(code, group, known, walks, rng, is_late), group)


def with_grown_sets(
    code: Code, known: Ranking, walks: int, rng: Generator, is_late: Callable[[], bool]
) -> Ranking:
    """Add what a beam search of a punctured code finds, for about the work of so many walks."""
    if not code.punctured:
        return known
    grown = grow_sets(code, LARGEST_SET, 1 + walks // 2, rng, is_late)
    both = {a: np.concatenate([rows, known.get(a, rows[:0])]) for a, rows in grown.items()}
    return known | {a: rows[np.argsort(rows[:, 0], kind="stable")] for a, rows in both.items()}


def tabu_search(
    code: Code,
    group: Group,
    known: Ranking,
    walks: int,
    rng: Generator,
    is_late: Callable[[], bool],
    team: Team | None = None,
) -> Ranking:
    """Rank the `known` sets together with those that so many walks find, and keep the best.

    For a `team`, the walks are cut into short parts, each with random numbers of its own.
    """
    graph, room, no_bonus = graph_of(code.h), _room(code.n), np.zeros(code.n)
    keys = rng.integers(1 << 63, size=code.n, dtype=np.uint64)
    single_bits = itertools.cycle(rng.permutation(code.n))
    found = {a: known.get(a, np.zeros((0, 1 + a), np.int32)) for a in _SIZES}
    for _ in range(_PHASES * math.ceil(_FEWEST_CHANCES / len(group))):
        batches = {a: [rows] for a, rows in found.items()}
        for left in range(-(-walks // _PHASES), 0, -_WALKS_AT_ONCE):
            if is_late():
                break
            starts = _starts(found, single_bits, min(left, _WALKS_AT_ONCE), rng)
            parts = np.split(starts, range(_WALKS_IN_A_PART, len(starts), _WALKS_IN_A_PART))
            calls = [_walks(graph, part, no_bonus, rng) for part in (parts if team else [starts])]
            best = np.concatenate((team or ALONE).run(calls))
            for a, rows in found.items():
                worst = rows[-1, 0] if len(rows) == room else _NO_SET
                batches[a].append(best[best[:, a, 0] < worst, a, : 1 + a])
        found = {a: _best_first(np.concatenate(batches[a]), keys)[:room] for a in _SIZES}
        if is_late():
            break
    return found


def find_unusual_sets(code: Code, walks: int, rng: Generator, is_late: Callable[[], bool]) -> Sets:
    """For each size, find the few sets whose edges least often end in an odd check.

    A plain search keeps to the lightest columns, and to the kinds of bit of which there are many.
    This one gives a bonus to heavy columns, and to those whose surroundings in the graph are rare.
    """
    weights = code.column_weights
    neighbours = code.h.T @ code.row_weights.astype(np.int64)
    surroundings = np.column_stack([weights, neighbours, code.is_punctured])
    _, classes, counts = np.unique(surroundings, axis=0, return_inverse=True, return_counts=True)
    if len(counts) == 1:
        return []
    graph, alike, batches = graph_of(code.h), counts[classes.ravel()], []
    for _ in range(0, walks, _WALKS_PER_BONUS):
        starts = np.ones((_WALKS_PER_BONUS, LARGEST_SET + 1), np.int32)
        starts[:, 1] = rng.choice(code.n, _WALKS_PER_BONUS, p=1 / alike / len(counts))
        bonuses = rng.random() * weights - _LARGEST_RARITY_BONUS * rng.random() * np.log(alike)
        batches.append(_walks(graph, starts, bonuses, rng)())
        if is_late():
            break
    sets = []
    for size in range(2, LARGEST_SET + 1 if batches else 0):
        rows = np.concatenate([best[best[:, size, 0] < _NO_SET, size] for best in batches])
        rows = np.unique(np.column_stack([rows[:, 0], np.sort(rows[:, 1 : 1 + size])]), axis=0)
        shares = rows[:, 0] / np.maximum(1, weights[rows[:, 1:]].sum(axis=1))
        sets += rows[np.argsort(shares, kind="stable")[:_UNUSUAL_SETS_KEPT], 1:].tolist()
    return sets


def traps_of(ranking: Ranking, group: Group) -> Traps:
    """Add the images of the best sets of each size, and group them by (a, b)."""
    traps = {}
    for a, rows in ranking.items():
        sets, sources = with_images(rows[:, 1:], group, _room(group.shape[1]))
        odd = rows[sources, 0]
        traps |= {(a, b): sets[odd == b] for b in np.unique(odd).tolist()}
    return traps


def graph_of(h: csr_array) -> list[Positions]:
    """Give H's index arrays for the kernels: the compressed columns, then the compressed rows."""
    columns = h.tocsc()
    return [np.array(x, np.int32) for x in (columns.indptr, columns.indices, h.indptr, h.indices)]


def _walks(
    graph: list[Positions], starts: Positions, bonuses: Reals, rng: Generator
) -> Callable[[], Positions]:
    """Seed a tabu search from each row of `starts`, which holds a size and then so many bits.

    A bit's bonus counts as so many odd checks fewer. The call that is returned runs the searches.
    In its result, `[walk, a]` holds b and then the bits of the best set of size a.
    """
    seed = rng.integers(1 << 63, dtype=np.uint64)

    def run() -> Positions:
        best = np.full((len(starts), LARGEST_SET + 1, LARGEST_SET + 1), _NO_SET, np.int32)
        _walk(starts, np.rint(_PARTS * bonuses).astype(np.int32), seed, best, *graph)
        return best

    return run


def _room(n: int) -> int:
    return min(_SETS_KEPT * n, _MOST_SETS_KEPT)


def _starts(found: Ranking, single_bits: Iterator[int], count: int, rng: Generator) -> Positions:
    """Choose `starts` for `_walks`. Good sets overlap, so half of the walks start from one."""
    starts = np.ones((count, LARGEST_SET + 1), np.int32)
    starts[:, 1] = list(itertools.islice(single_bits, count))
    sizes = rng.choice(_SIZES, count) * rng.integers(2, size=count)
    for a, rows in found.items():
        if len(rows):
            ranks = (len(rows) + 1) ** rng.random(np.count_nonzero(sizes == a)) - 1
            starts[sizes == a, 0], starts[sizes == a, 1 : 1 + a] = a, rows[ranks.astype(int), 1:]
    return starts


def _best_first(rows: Positions, keys: NDArray[np.uint64]) -> Positions:
    """Drop repeated sets, and sort the rest by their number of odd checks."""
    rows = rows[np.unique(keys[rows[:, 1:]].sum(axis=1), return_index=True)[1]]
    return rows[np.argsort(rows[:, 0], kind="stable")]


@jit
def _walk(
    starts: Positions,
    bonuses: Positions,
    state: np.uint64,
    best: Positions,
    column_starts: Positions,
    column_rows: Positions,
    row_starts: Positions,
    row_columns: Positions,
) -> None:
    """Each walk grows or shrinks its set, and swaps some bits at each size. A move is always the
    one that leaves the fewest odd checks, less the members' bonuses."""
    n, now = len(column_starts) - 1, 0
    is_odd, members = np.zeros(len(row_starts) - 1, np.int8), np.zeros(LARGEST_SET + 1, np.int32)
    # What each bit would add to that, if it joined the set or left it.
    costs = np.zeros(n, np.int32)
    joins_from, leaves_from = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for bit in range(n):
        costs[bit] = _PARTS * (column_starts[bit + 1] - column_starts[bit]) - bonuses[bit]
    for each in range(len(starts)):
        first_size, now = starts[each, 0], now + _LONGEST_TABU + 2
        growth = 1 if first_size < _SIZES_ALWAYS_GROWN or each % 2 else -1
        size, b, moves, is_ending = 0, 0, -first_size, False
        while size or not is_ending:
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            salt = np.int64(state >> np.uint64(33)) | 1  # a hash of each bit breaks ties
            goal = first_size + growth * ((moves + 1) // _MOVES_AT_EACH_SIZE)
            least, bit = _NO_MOVE, 0
            if moves < 0:
                least, bit = 0, starts[each, 1 + size]
            elif not is_ending and 0 < goal <= LARGEST_SET:
                for member in members[:size]:
                    if size > goal:
                        score = (np.int64(costs[member]) << 32) + (member * salt & 0x7FFFFFFF)
                        if score < least and leaves_from[member] <= now:
                            least, bit = score, member
                        continue
                    for check in column_rows[column_starts[member] : column_starts[member + 1]]:
                        if is_odd[check]:
                            for other in row_columns[row_starts[check] : row_starts[check + 1]]:
                                score = (np.int64(costs[other]) << 32) + (other * salt & 0x7FFFFFFF)
                                if score < least and joins_from[other] <= now:
                                    least, bit = score, other
            if least == _NO_MOVE:
                is_ending, bit = True, members[size - 1]

            bonus = bonuses[bit] if joins_from[bit] < _NO_MOVE else -bonuses[bit]
            b, now, moves = b + (costs[bit] + bonus) // _PARTS, now + 1, moves + 1
            costs[bit] += 2 * bonus
            for check in column_rows[column_starts[bit] : column_starts[bit + 1]]:
                is_odd[check] ^= 1
                change = _PARTS * (2 - 4 * is_odd[check])
                for other in row_columns[row_starts[check] : row_starts[check + 1]]:
                    costs[other] += change
            if joins_from[bit] < _NO_MOVE:
                members[size], size = bit, size + 1
                joins_from[bit], leaves_from[bit] = _NO_MOVE, now + 1
            else:
                size, joins_from[bit] = size - 1, now + 2 + (salt >> 8) % _LONGEST_TABU
                for place in range(size):
                    if members[place] == bit:
                        members[place] = members[size]
            if size <= LARGEST_SET and b <= best[each, size, 0]:
                best[each, size, 0] = b
                for place in range(size):
                    best[each, size, 1 + place] = members[place]
