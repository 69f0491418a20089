"""Looks words up in many sets of bits at once, and counts the sets by how hard each is hit."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...golden.words import Bits
from ..kernels.jit import jit
from ..kernels.patterns import Positions
from .traps import LARGEST_SET
from .words import Words, words_of

Tallies = NDArray[np.int32]

FEWEST_ERRORS = 2
# A set's damage is summed in one byte for each of so many words, and may be this much at most.
_WORDS_AT_ONCE, MOST_DAMAGE = 32, 128
_EVERY_BYTE = np.uint64(0x0101010101010101)


class SetTable:
    """Holds `sets` of some of `n` bits, by kind. Each kind has `counts` rows of one of `sizes`."""

    def __init__(self, sets: Sequence[Positions], n: int) -> None:
        self.sets, self._n = [np.ascontiguousarray(rows, np.int32) for rows in sets], n
        self.sizes = np.array([rows.shape[1] for rows in sets], int)
        self.counts = np.array([len(rows) for rows in sets], int)

    def by_errors(self, words: Words) -> Tallies:
        """Count the sets by [word, kind, errors], from `FEWEST_ERRORS` up.

        Errors are few, so it goes from each to the sets that it is in.
        """
        tallies = np.zeros((words.shape[0], len(self.sets), LARGEST_SET + 1), np.int32)
        starts, positions = words.indptr.astype(np.int64), words.indices.astype(np.int32)
        _count_overlaps(starts, positions, *self._by_bit, tallies)
        return tallies

    def by_damage(self, words: Words, damages: Bits, least: NDArray) -> Iterator[Tallies]:
        """Count the sets by [kind, word, damage], from each kind's `least` up, a few words a time.

        `damages` has that of each symbol. Weak bits are many, so it goes through all the sets.
        """
        for first in range(0, words.shape[0], _WORDS_AT_ONCE):
            some = words[first : first + _WORDS_AT_ONCE].tocoo()
            table = np.zeros((self._n, _WORDS_AT_ONCE), np.uint8)
            table[some.col, some.row] = damages.take(some.data)
            tallies = np.zeros((len(self.sets), _WORDS_AT_ONCE, MOST_DAMAGE + 1), np.int32)
            for sets, damage, tally in zip(self.sets, least.tolist(), tallies, strict=True):
                _count_damages(table.view(np.uint64).ravel(), sets.view(np.uint32), damage, tally)
            yield tallies[:, : some.shape[0]]

    @cached_property
    def _by_bit(self) -> tuple[NDArray[np.int64], NDArray[np.uint32], NDArray[np.uint32]]:
        """The sets that each bit is in, as a compressed matrix, and then the kind of each set."""
        bits = np.concatenate([np.zeros(0, np.int32), *(rows.ravel() for rows in self.sets)])
        starts = np.append(0, self.sizes.repeat(self.counts).cumsum())
        by_bit = words_of(starts, bits, self._n).tocsc()
        kinds = np.arange(len(self.sets), dtype=np.uint32).repeat(self.counts)
        return by_bit.indptr.astype(np.int64), by_bit.indices.astype(np.uint32), kinds


@jit
def _count_overlaps(
    starts: NDArray[np.int64],
    positions: Positions,
    bit_starts: NDArray[np.int64],
    bit_sets: NDArray[np.uint32],
    kind_of_set: NDArray[np.uint32],
    counts: Tallies,
) -> None:
    overlaps = np.zeros(len(kind_of_set), np.uint8)
    reached = np.zeros(len(kind_of_set) + 1, np.uint32)
    for word in range(len(starts) - 1):
        last, tally = np.uint64(0), counts[word]
        for bit in positions[starts[word] : starts[word + 1]]:
            for each in bit_sets[bit_starts[bit] : bit_starts[bit + 1]]:
                # No branch here: it could not be predicted.
                overlaps[each] = overlap = overlaps[each] + 1
                reached[last] = each
                last += np.uint64(overlap == FEWEST_ERRORS)
        for each in reached[:last]:
            tally[kind_of_set[each], overlaps[each]] += 1
        overlaps[:] = 0


@jit
def _count_damages(
    table: NDArray[np.uint64], sets: NDArray[np.uint32], least: int, counts: Tallies
) -> None:
    """A bit's four numbers in `table` hold its damage in 32 words, so one addition serves eight."""
    # With this added, a sum that is enough has the top bit of its byte.
    lift, tops = np.uint64(MOST_DAMAGE - least) * _EVERY_BYTE, np.uint64(MOST_DAMAGE) * _EVERY_BYTE
    sums = np.zeros(4, np.uint64)
    lifted = sums.view(np.uint8)
    for row in range(len(sets)):
        a = b = c = d = lift
        for place in range(sets.shape[1]):
            at = np.uint64(4) * sets[row, place]
            a, b = a + table[at], b + table[at + np.uint64(1)]
            c, d = c + table[at + np.uint64(2)], d + table[at + np.uint64(3)]
        if (a | b | c | d) & tops:
            sums[0], sums[1], sums[2], sums[3] = a, b, c, d
            for word in range(_WORDS_AT_ONCE):
                if lifted[word] >= MOST_DAMAGE:
                    counts[word, lifted[word] - MOST_DAMAGE + least] += 1
