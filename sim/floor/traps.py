"""Small sets of bits with few odd checks, found from the graph alone by tabu search.

A set of a bits with b odd checks is an (a, b) trapping set, and a codeword if b is 0. The search
is not exhaustive, so that it is quick on any code.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...golden import Code
from ..fast.patterns import Positions
from ..guarantee.symmetry import Permutations
from ..kernels.jit import jit

LARGEST_SET = 16
# For each (a, b), its sets in rows.
Traps = dict[tuple[int, int], Positions]

_SIZES = range(2, LARGEST_SET + 1)
_PHASES = 6
# A set is found if any of its images is. With fewer images than this, the search is repeated.
_FEWEST_CHANCES = 6
_MOVES_AT_EACH_SIZE = 13
_SIZES_ALWAYS_GROWN = 6
_LONGEST_TABU = 16
_WALKS_AT_ONCE = 1024
# Of each size, for each bit of the code. Looking a word up takes time in proportion.
_SETS_KEPT, _MOST_SETS_KEPT = 8, 1 << 16
_NO_SET = 1 << 30
_NO_MOVE = 1 << 62


def find_traps(
    code: Code, group: Permutations, walks: int, rng: Generator, is_late: Callable[[], bool]
) -> Traps:
    """For each size, the sets with the fewest odd checks, and their images under `group`."""
    columns, room = code.h.tocsc(), min(_SETS_KEPT * code.n, _MOST_SETS_KEPT)
    arrays = columns.indptr, columns.indices, code.h.indptr, code.h.indices
    graph = [np.array(array, np.int32) for array in arrays]
    keys = rng.integers(1 << 63, size=code.n, dtype=np.uint64)
    single_bits = itertools.cycle(rng.permutation(code.n))
    # Each row is b, and then the bits.
    found = {a: np.zeros((0, 1 + a), np.int32) for a in _SIZES}
    for _ in range(_PHASES * math.ceil(_FEWEST_CHANCES / len(group))):
        batches = {a: [rows] for a, rows in found.items()}
        for left in range(-(-walks // _PHASES), 0, -_WALKS_AT_ONCE):
            if is_late():
                break
            starts = _starts(found, single_bits, min(left, _WALKS_AT_ONCE), rng)
            best = np.full((len(starts), LARGEST_SET + 1, LARGEST_SET + 1), _NO_SET, np.int32)
            _walk(starts, rng.integers(1 << 63, dtype=np.uint64), best, *graph)
            for a, rows in found.items():
                worst = rows[-1, 0] if len(rows) == room else _NO_SET
                batches[a].append(best[best[:, a, 0] < worst, a, : 1 + a])
        found = {a: _best_first(np.concatenate(batches[a]), keys)[:room] for a in _SIZES}
        if is_late():
            break
    traps = {}
    for a in _SIZES:
        rows = _with_images(found[a], group, keys, room)
        traps |= {(a, b): rows[rows[:, 0] == b, 1:] for b in np.unique(rows[:, 0]).tolist()}
    return traps


def _starts(
    found: dict[int, Positions], single_bits: Iterator[int], count: int, rng: Generator
) -> Positions:
    """Rows of a size and so many bits. Good sets overlap, so half of the walks start from one."""
    starts = np.ones((count, LARGEST_SET + 1), np.int32)
    starts[:, 1] = list(itertools.islice(single_bits, count))
    sizes = rng.choice(_SIZES, count) * rng.integers(2, size=count)
    for a, rows in found.items():
        if len(rows):
            ranks = (len(rows) + 1) ** rng.random(np.count_nonzero(sizes == a)) - 1
            starts[sizes == a, 0], starts[sizes == a, 1 : 1 + a] = a, rows[ranks.astype(int), 1:]
    return starts


def _best_first(rows: Positions, keys: NDArray[np.uint64]) -> Positions:
    """The distinct sets, by their number of odd checks."""
    rows = rows[np.unique(keys[rows[:, 1:]].sum(axis=1), return_index=True)[1]]
    return rows[np.argsort(rows[:, 0], kind="stable")]


def _with_images(
    rows: Positions, group: Permutations, keys: NDArray[np.uint64], room: int
) -> Positions:
    kept, step = rows[:0], max(1, room // len(group) // 4)
    while len(rows) and len(kept) < room:
        images = np.tile(rows[:step], (len(group), 1, 1))
        images[:, :, 1:] = group[:, rows[:step, 1:]]
        kept = _best_first(np.concatenate([kept, *images]), keys)
        rows = rows[~np.isin(keys[rows[:, 1:]].sum(axis=1), keys[kept[:, 1:]].sum(axis=1))]
    return kept


@jit
def _walk(
    starts: Positions,
    state: np.uint64,
    best: Positions,
    column_starts: Positions,
    column_rows: Positions,
    row_starts: Positions,
    row_columns: Positions,
) -> None:
    """Each walk grows or shrinks its set, and swaps some bits at each size. A move is always the
    one that leaves the fewest odd checks. `best[walk, a]` gets b and the bits of its best set."""
    n, now = len(column_starts) - 1, 0
    is_odd, members = np.zeros(len(row_starts) - 1, np.int8), np.zeros(LARGEST_SET + 1, np.int32)
    # What each bit would add to b, if it joined the set or left it.
    costs = np.zeros(n, np.int32)
    joins_from, leaves_from = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for bit in range(n):
        costs[bit] = column_starts[bit + 1] - column_starts[bit]
    for walk in range(len(starts)):
        first_size, now = starts[walk, 0], now + _LONGEST_TABU + 2
        growth = 1 if first_size < _SIZES_ALWAYS_GROWN or walk % 2 else -1
        size, b, moves, is_ending = 0, 0, -first_size, False
        while size or not is_ending:
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            salt = np.int64(state >> np.uint64(33)) | 1  # a hash of each bit breaks ties
            goal = first_size + growth * ((moves + 1) // _MOVES_AT_EACH_SIZE)
            least, bit = _NO_MOVE, 0
            if moves < 0:
                least, bit = 0, starts[walk, 1 + size]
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

            b, now, moves = b + costs[bit], now + 1, moves + 1
            for check in column_rows[column_starts[bit] : column_starts[bit + 1]]:
                is_odd[check] ^= 1
                change = 2 - 4 * is_odd[check]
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
            if size <= LARGEST_SET and b <= best[walk, size, 0]:
                best[walk, size, 0] = b
                for place in range(size):
                    best[walk, size, 1 + place] = members[place]
