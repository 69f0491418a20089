"""Finds a code's light codewords and small trapping sets by exhaustive search, weight by weight.

A set grows from its root, and each step tries in turn the bits of which it must gain one. A bit
that has been tried is barred from then on, so no set is met twice. A branch ends once the bits that
may still join cannot cancel its odd checks. None of this depends on the girth or the weights.

Give each check one more bit, which no other check has. An (a, b) trapping set is then a codeword of
weight a + b, so one search serves for both.
"""

import bisect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array, hstack

from ...golden import Code
from ..kernels.jit import jit
from ..kernels.patterns import Positions
from .images import Group, Shifts
from .traps import LARGEST_SET, Ranking, graph_of

# A search ends at the weight that has this many: they outweigh the heavier ones.
_MOST_CODEWORDS, _MOST_SETS = 256, 1 << 14
# Each one more makes the search several times slower.
_MOST_ODD_CHECKS = 2
_CALLS_FOR_A_WEIGHT = 64
# A bit's score is the number of odd checks that it meets, less this while it is barred.
_BARRED = 1 << 24


class Reach(NamedTuple):
    """How far the search has got: through this `weight`, and through so many `bits` at the next."""

    weight: int = 0
    bits: int = 0


def find_small_sets(code: Code, group: Group, work: int, is_late: Callable[[], bool]) -> Ranking:
    """Find the sets with up to two odd checks, by rising a + b, as far as `work` reaches.

    An image under `group` may stand for a set. One that splits into two such sets may be left out.
    """
    rows: dict[int, list[list[int]]] = {}
    for bits in find_codewords(code, group, Reach(), work, is_late, _MOST_ODD_CHECKS)[0]:
        a = bisect.bisect_left(bits, code.n)
        rows.setdefault(a, []).append([len(bits) - a, *bits[:a]])
    return {a: np.array(sets, np.int32) for a, sets in rows.items()}


def find_codewords(
    code: Code,
    group: Group,
    begin: Reach,
    work: int,
    is_late: Callable[[], bool],
    most_odd: int = 0,
) -> tuple[list[list[int]], Reach]:
    """Continue the search from `begin` for about `work` visits to edges, and tell how far it got.

    Each codeword that contains no other is found, or else one of its images under `group` is, as
    the positions of its ones. It may leave `most_odd` checks odd: check c is then listed as N + c.
    """
    if not isinstance(group, Shifts):
        is_sent = np.ones(code.n, np.bool_)
        return _by_weight(code.h, group.min(axis=0), is_sent, begin, work, is_late, most_odd)

    # The shortened bits of a block are put back, so that one root stands for the block.
    (columns, bits), z = group.filled(), len(group)
    h, leaders = code.whole.h[:, columns], np.arange(len(columns)) // z * z
    found, reach = _by_weight(h, leaders, bits >= 0, begin, work, is_late, most_odd)
    # The checks of a block shift with the bits, so they are numbered on as further blocks.
    places, steps = np.append(bits, code.n + np.arange(code.m)), np.arange(z)[:, None]
    images = (places[word // z * z + (word + steps) % z] for word in map(np.array, found))
    sent = (rows[(rows >= 0).all(axis=1)] for rows in images)
    return [sorted(rows[0].tolist()) for rows in sent if len(rows)], reach


def _by_weight(
    h: csr_array,
    leaders: NDArray[np.integer],
    is_sent: NDArray[np.bool_],
    begin: Reach,
    work: int,
    is_late: Callable[[], bool],
    most_odd: int,
) -> tuple[list[list[int]], Reach]:
    """Search from the `leaders`, the first bit of each bit's orbit. A reach counts sent bits."""
    most_found, (m, n) = _MOST_SETS if most_odd else _MOST_CODEWORDS, np.shape(h)
    graph = graph_of(csr_array(hstack([h, eye_array(m)])) if most_odd else h)
    # Heavy bits come first, because barring them prunes the most. Each orbit has one root.
    order = np.lexsort((leaders, -np.diff(graph[0])[:n])).astype(np.int32)
    is_root, left, found = leaders == np.arange(n), np.array([work], np.int64), []
    roots, sent_before = np.flatnonzero(is_root[order]), np.append(0, is_sent[order].cumsum())
    cuts = roots[:: -(-len(roots) // _CALLS_FOR_A_WEIGHT)]
    done = int(roots[sent_before[roots] <= begin.bits][-1])
    is_even = not most_odd and _has_only_even_codewords(h, n // len(roots))
    for weight in range(begin.weight + 1, LARGEST_SET + 1):
        if is_even and weight % 2:
            done = 0
            continue
        scores, count = np.zeros(len(graph[0]) - 1, np.int32), 0
        scores[order[:done]] = -_BARRED
        words = np.zeros((most_found, weight), np.int32)
        for bits in np.split(order[done:], cuts[cuts > done] - done):
            count = _search(bits, is_root, most_odd, scores, words, count, left, *graph)
            if left[0] < 0 or count == most_found or is_late():
                reach = Reach(weight - 1, int(sent_before[done]))
                return found + np.sort(words[:count]).tolist(), reach
            done += len(bits)
        found, done = found + np.sort(words[:count]).tolist(), 0
    return found, Reach(LARGEST_SET)


def _has_only_even_codewords(h: csr_array, z: int) -> bool:
    """Whether all the checks add up to a check of every bit, or a block of `z` of them does."""
    m, n = np.shape(h)
    blocks = [(0, m), *((first, min(first + z, m)) for first in range(0, m if z > 1 else 0, z))]
    edges = (h.indices[h.indptr[first] : h.indptr[stop]] for first, stop in blocks)
    return any(len(bits) >= n and (np.bincount(bits, minlength=n) % 2).all() for bits in edges)


@jit
def _search(
    bits: Positions,
    is_root: NDArray[np.bool_],
    most_odd: int,
    scores: Positions,
    words: Positions,
    count: int,
    left: NDArray[np.int64],
    column_starts: Positions,
    column_rows: Positions,
    row_starts: Positions,
    row_columns: Positions,
) -> int:
    """Search from each root among `bits`, and bar them all. Return the new `count`.

    The codewords that are as heavy as `words` is wide go there, after the first `count`. Each has
    at most `most_odd` of the bits that lie beyond `is_root`.
    """
    n, weight, work = len(scores), words.shape[1], left[0]
    is_odd, seen_at = np.zeros(len(row_starts) - 1, np.int32), np.zeros(n, np.int64)
    # The bits to try as member d are choices[ends[d]:ends[d + 1]], and next_choice[d] is next.
    choices, members = np.zeros(n * weight + 1, np.int32), np.zeros(weight, np.int32)
    ends, next_choice = np.zeros(weight + 2, np.int64), np.zeros(weight + 1, np.int64)
    for root in bits:
        if not is_root[root]:
            scores[root] = -_BARRED
            continue
        heaviest = column_starts[root + 1] - column_starts[root]
        choices[0], ends[1], next_choice[0], size, odd, left_odd = root, 1, 0, 0, 0, 0
        while size or not next_choice[0]:
            is_joining = next_choice[size] < ends[size + 1]
            if is_joining:
                bit = choices[next_choice[size]]
                next_choice[size] += 1
                odd_after = odd + column_starts[bit + 1] - column_starts[bit] - 2 * scores[bit]
                scores[bit] -= _BARRED
                members[size] = bit
                if bit >= len(is_root) and left_odd == most_odd:
                    continue
                if odd_after == 0 and size + 1 == weight:
                    for place in range(weight):
                        words[count, place] = members[place]
                    count += 1
                    if count == len(words):
                        return count
                if not 0 < odd_after <= (weight - size - 1) * heaviest:
                    continue
                size, left_odd = size + 1, left_odd + (bit >= len(is_root))
            else:
                for place in range(ends[size], ends[size + 1]):
                    scores[choices[place]] += _BARRED
                bit = members[size - 1]
                size, left_odd = size - 1, left_odd - (bit >= len(is_root))
            for edge in range(column_starts[bit], column_starts[bit + 1]):
                check = column_rows[edge]
                is_odd[check] ^= 1
                change = 2 * is_odd[check] - 1
                odd, work = odd + change, work - (row_starts[check + 1] - row_starts[check])
                for place in range(np.uint32(row_starts[check]), np.uint32(row_starts[check + 1])):
                    scores[np.uint32(row_columns[place])] += change
            if work < 0:
                left[0] = work
                return count
            if not is_joining:
                continue

            # Each odd check needs one of its bits. And if the odd checks outnumber the places
            # that are left, some bit must meet several: `need` of them.
            room, first = weight - size, ends[size]
            need, last, surplus, fewest, narrowest = -(-odd // room), first, 0, n + 1, 0
            for member in members[:size]:
                for edge in range(column_starts[member], column_starts[member + 1]):
                    check, free = column_rows[edge], 0
                    if not is_odd[check]:
                        continue
                    begin, end = np.uint32(row_starts[check]), np.uint32(row_starts[check + 1])
                    for place in range(begin, end):
                        other = np.uint32(row_columns[place])
                        free += scores[other] > 0
                        if scores[other] > 1 and seen_at[other] != work:
                            seen_at[other], surplus = work, surplus + scores[other] - 1
                            choices[last] = other
                            last += scores[other] >= need
                    if free < fewest:
                        fewest, narrowest = free, check
            work -= odd * (row_starts[narrowest + 1] - row_starts[narrowest])
            if odd > room + surplus:
                last = first
            elif need == 1 or fewest < last - first:
                last = first
                for other in row_columns[row_starts[narrowest] : row_starts[narrowest + 1]]:
                    choices[last] = other
                    last += scores[other] > 0
            next_choice[size], ends[size + 1] = first, last
    left[0] = work
    return count
