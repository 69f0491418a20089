"""Finds rare failures by stratified importance sampling: it plants errors in trapping sets.

A draw from a stratum is noise with a dose of j errors in one (a, b) trapping set. The stratum's
`volume` is the mean number of such doses that the channel gives by itself. A word that holds c of
them has the `gain` c / volume: a draw finds it as often as that many plain frames would.

Only the sent bits of a set count, because a punctured bit does the same harm at any alpha.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...golden import Code
from ...golden.channel import Channel
from ..kernels.jit import jit
from ..kernels.patterns import Positions
from .doses import LEAST_DOSE, doses_on
from .oracle import FailureOracle
from .traps import LARGEST_SET, Traps
from .words import Population, Reals, Words, batch_size, noise, overlaid, stacked, words_of

Draws = NDArray[np.int64]

_FITTING_PASSES = 30
_DRAWS_PER_WORD = 32
_EXPLORING_FINDS_PER_WORD = 1 / 32
# Half of a codeword's bits defeat any decoder, however small a part of the FER that is.
_WEIGHTS_ALWAYS_PLANTED, _CODEWORD_DRAWS_PER_WORD = 2, 1 / 16
_COUNTS_AT_ONCE = 1 << 22


class Strata:
    """Plants errors in `traps`. Each of `others` is one more kind: sets of one size, in rows."""

    def __init__(self, traps: Traps, code: Code, others: Sequence[Positions] = ()) -> None:
        given = [*((not b, sets) for (_, b), sets in traps.items()), *((False, x) for x in others)]
        kinds = [(is_word, part) for is_word, sets in given for part in _sent_parts(sets, code)]
        self._code, self._sets = code, [sets for _, sets in kinds]
        self._sizes = sizes = np.array([sets.shape[1] for sets in self._sets], int)
        self._counts = counts = np.array([len(sets) for sets in self._sets], int)
        pairs = [(k, j) for k, a in enumerate(sizes) for j in range(LEAST_DOSE, a + 1)]
        weights = {k: sizes[k] for k, (is_word, _) in enumerate(kinds) if is_word}
        lightest = sorted({*weights.values()})[:_WEIGHTS_ALWAYS_PLANTED]
        self._is_half_a_codeword = np.array(
            [weights.get(k) in lightest and 0 <= 2 * j - sizes[k] <= 2 for k, j in pairs], bool
        )
        self._kinds, self._doses = np.array(pairs, np.intp).reshape(-1, 2).T
        bits = np.concatenate([np.zeros(0, np.int32), *(sets.ravel() for sets in self._sets)])
        by_bit = words_of(np.append(0, sizes.repeat(counts).cumsum()), bits, code.n).tocsc()
        self._index = by_bit.indptr.astype(np.int64), by_bit.indices.astype(np.uint32)
        self._kind_of_set = np.arange(len(sizes), dtype=np.uint32).repeat(counts)

    def volumes(self, channel: Channel) -> Reals:
        kinds = self._kinds
        return doses_on(channel).volumes(self._counts[kinds], self._sizes[kinds], self._doses)

    def gains(self, words: Words, channel: Channel) -> Reals:
        """For each word and stratum, the plain frames that one draw is worth."""
        doses, held = doses_on(channel), np.zeros((words.shape[0], len(self._kinds)))
        starts, positions = words.indptr.astype(np.int64), words.indices.astype(np.int32)
        damages = doses.damages.take(words.data.astype(np.uint8))
        shape = len(self._sets), LARGEST_SET * doses.unit + 1
        size = max(1, _COUNTS_AT_ONCE // max(1, shape[0] * shape[1]))
        for first in range(0, len(held), size):
            rows = starts[first : first + size + 1]
            counts = np.zeros((len(rows) - 1, *shape), np.int32)
            sets = *self._index, self._kind_of_set
            _count_damages(rows, positions, damages, *sets, doses.unit * (LEAST_DOSE - 1), counts)
            held[first : first + size] = doses.held(counts, self._sizes)[
                :, self._kinds, self._doses
            ]
        return held / self.volumes(channel)

    def failures(
        self, oracle: FailureOracle, draws: Draws, channel: Channel, rng: Generator
    ) -> Words:
        """Draw `draws[s]` words from each stratum s, and return those that fail."""
        code, strata = self._code, np.repeat(np.arange(len(draws)), draws)
        size, found = batch_size(code.n, channel, LARGEST_SET), [noise(0, code, channel, rng)]
        for batch in (strata[i : i + size] for i in range(0, len(strata), size)):
            planted = self._planted(batch, channel, rng)
            words = overlaid(noise(len(batch), code, channel, rng), planted)
            found.append(words[oracle.fails(words)])
        return stacked(found)

    def _planted(self, strata: NDArray[np.integer], channel: Channel, rng: Generator) -> Words:
        """Draw a set from each of the rising `strata`, and the symbols that its dose puts there."""
        doses, sizes, parts = doses_on(channel), self._sizes[self._kinds], []
        lengths = doses.lengths(sizes, self._doses)
        for stratum, count in zip(*np.unique(strata, return_counts=True), strict=True):
            sets = self._sets[self._kinds[stratum]]
            shuffled = rng.permuted(sets[rng.integers(len(sets), size=count)], axis=1)
            parts.append(np.sort(shuffled[:, : lengths[stratum]], axis=1).ravel())
        starts = np.append(0, lengths[strata].cumsum())
        symbols = doses.symbols(sizes[strata], self._doses[strata], rng)
        return words_of(starts, np.concatenate(parts), self._code.n, symbols)

    def allocate(
        self,
        known: Population,
        gains: Reals,
        channel: Channel,
        frames: float,
        least_yield: float = 0,
    ) -> Draws:
        """Share out draws among the strata, mostly to lower the variance of the `known` failures.

        The rest look for other failures, in each stratum that could matter. The population is worth
        so many `frames` of plain Monte Carlo. A stratum is not used for the known failures if a
        draw finds one with a chance below `least_yield`.
        """
        size, finds = len(known.masses), known.masses @ gains
        budget = _DRAWS_PER_WORD * size
        draws = np.ones(len(finds))
        for _ in range(_FITTING_PASSES if finds.any() else 0):
            draws *= np.sqrt(known.masses * (frames / (frames + gains @ draws)) ** 2 @ gains)
            # Failures cost far more than the other draws, and as many as the population are enough.
            draws *= min(budget / draws.sum(), size / (finds @ draws))

        # The draws for one find, if a stratum held all of the FER.
        rarity = self.volumes(channel) / known.fer
        exploring = np.where(rarity < budget / 10, _EXPLORING_FINDS_PER_WORD * size * rarity, 0)
        exploring = np.minimum(exploring, budget / 2 / max(1, np.count_nonzero(exploring >= 1)))
        exploring += self._is_half_a_codeword * _CODEWORD_DRAWS_PER_WORD * size
        return np.rint(draws * finds.any() * (finds >= least_yield) + exploring).astype(np.int64)


def _sent_parts(sets: Positions, code: Code) -> Iterator[Positions]:
    """Drop the punctured bits from sets of one size, and group what is left by its size."""
    if not code.punctured:
        yield sets
        return
    is_sent = ~code.is_punctured[sets]
    sizes = is_sent.sum(axis=1)
    for size in np.unique(sizes[sizes >= LEAST_DOSE]):
        yield sets[is_sent & (sizes == size)[:, None]].reshape(-1, size)


@jit
def _count_damages(
    starts: NDArray[np.int64],
    positions: Positions,
    damages: NDArray[np.uint8],
    bit_starts: NDArray[np.int64],
    bit_sets: NDArray[np.uint32],
    kind_of_set: NDArray[np.uint32],
    harmless: int,
    counts: NDArray[np.int32],
) -> None:
    """`counts[word, kind, d]` gets the number of sets whose damage is d, if that is not `harmless`.

    Each of the `positions` does its `damages` to the sets that it is in.
    """
    totals = np.zeros(len(kind_of_set), np.uint8)
    reached = np.zeros(len(kind_of_set) + 1, np.uint32)
    for word in range(len(starts) - 1):
        last, tally = np.uint64(0), counts[word]
        for place in range(starts[word], starts[word + 1]):
            bit, damage = positions[place], damages[place]
            for each in bit_sets[bit_starts[bit] : bit_starts[bit + 1]]:
                # No branch here: it could not be predicted.
                before = totals[each]
                totals[each] = before + damage
                reached[last] = each
                last += np.uint64(np.uint64(harmless - before) < damage)
        for each in reached[:last]:
            tally[kind_of_set[each], totals[each]] += 1
        totals[:] = 0
