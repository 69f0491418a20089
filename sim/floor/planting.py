"""Finds rare failures by stratified importance sampling: it plants errors in trapping sets.

A draw from a stratum is noise with j more errors in one (a, b) trapping set. The stratum's `volume`
is the mean number of such j-subsets that the channel puts wholly in error. A word that holds c of
them has the `gain` c / volume: a draw finds it as often as that many plain frames would.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import comb

from ...golden.channel import BSC
from ..kernels.jit import jit
from ..kernels.patterns import Positions
from .oracle import FailureOracle
from .traps import LARGEST_SET, Traps
from .words import Population, Reals, Words, batch_size, noise, stacked, words_of

Draws = NDArray[np.int64]

_FEWEST_PLANTED = 2
_BINOMIALS = comb(*np.indices((LARGEST_SET + 1,) * 2))
_FITTING_PASSES = 30
_DRAWS_PER_WORD = 32
_EXPLORING_FINDS_PER_WORD = 1 / 32
# Half of a codeword's bits defeat any decoder, however small a part of the FER that is.
_WEIGHTS_ALWAYS_PLANTED, _CODEWORD_DRAWS_PER_WORD = 2, 1 / 16


class Strata:
    """Plants errors in `traps`. Each of `others` is one more kind: sets of one size, in rows."""

    def __init__(self, traps: Traps, n: int, others: Sequence[Positions] = ()) -> None:
        self._n, self._sets = n, [*traps.values(), *others]
        sizes = np.array([sets.shape[1] for sets in self._sets], int)
        counts = np.array([len(sets) for sets in self._sets], int)
        pairs = [(k, j) for k, a in enumerate(sizes) for j in range(_FEWEST_PLANTED, a + 1)]
        lightest = sorted(kind for kind in traps if not kind[1])[:_WEIGHTS_ALWAYS_PLANTED]
        codewords = {k: kind[0] for k, kind in enumerate(traps) if kind in lightest}
        self._is_half_a_codeword = np.array(
            [k in codewords and 0 <= 2 * j - codewords[k] <= 2 for k, j in pairs], bool
        )
        self._kinds, self._planted = np.array(pairs, np.intp).reshape(-1, 2).T
        self._subsets = counts[self._kinds] * _BINOMIALS[sizes[self._kinds], self._planted].round()
        bits = np.concatenate([np.zeros(0, np.int32), *(sets.ravel() for sets in self._sets)])
        by_bit = words_of(np.append(0, sizes.repeat(counts).cumsum()), bits, n).tocsc()
        self._index = by_bit.indptr.astype(np.int64), by_bit.indices.astype(np.uint32)
        self._kind_of_set = np.arange(len(sizes), dtype=np.uint32).repeat(counts)

    def volumes(self, channel: BSC) -> Reals:
        return self._subsets * channel.chance_all_wrong(self._planted)

    def gains(self, words: Words, channel: BSC) -> Reals:
        """For each word and stratum, the plain frames that one draw is worth."""
        counts = np.zeros((words.shape[0], len(self._sets), LARGEST_SET + 1), np.int32)
        starts, positions = words.indptr.astype(np.int64), words.indices.astype(np.int32)
        _count_overlaps(starts, positions, *self._index, self._kind_of_set, counts)
        held = counts @ _BINOMIALS
        return held[:, self._kinds, self._planted] / self.volumes(channel)

    def failures(self, oracle: FailureOracle, draws: Draws, channel: BSC, rng: Generator) -> Words:
        """Draw `draws[s]` words from each stratum s, and return those that fail."""
        strata = np.repeat(np.arange(len(draws)), draws)
        size, found = batch_size(self._n, channel, LARGEST_SET), [noise(0, self._n, channel, rng)]
        for batch in (strata[i : i + size] for i in range(0, len(strata), size)):
            words = self._subsets_of(batch, rng) + noise(len(batch), self._n, channel, rng)
            found.append(words[oracle.fails(words)])
        return stacked(found)

    def _subsets_of(self, strata: NDArray[np.integer], rng: Generator) -> Words:
        parts = []
        for stratum, count in zip(*np.unique(strata, return_counts=True), strict=True):
            sets = self._sets[self._kinds[stratum]]
            shuffled = rng.permuted(sets[rng.integers(len(sets), size=count)], axis=1)
            parts.append(np.sort(shuffled[:, : self._planted[stratum]], axis=1).ravel())
        starts = np.append(0, self._planted[strata].cumsum())
        return words_of(starts, np.concatenate(parts), self._n)

    def allocate(
        self, known: Population, gains: Reals, channel: BSC, frames: float, least_yield: float = 0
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


@jit
def _count_overlaps(
    starts: NDArray[np.int64],
    positions: Positions,
    bit_starts: NDArray[np.int64],
    bit_sets: NDArray[np.uint32],
    kind_of_set: NDArray[np.uint32],
    counts: NDArray[np.int32],
) -> None:
    """`counts[word, kind, c]` gets the number of sets with just c errors, where c is 2 or more."""
    overlaps = np.zeros(len(kind_of_set), np.uint8)
    reached = np.zeros(len(kind_of_set) + 1, np.uint32)
    for word in range(len(starts) - 1):
        last, tally = np.uint64(0), counts[word]
        for bit in positions[starts[word] : starts[word + 1]]:
            for each in bit_sets[bit_starts[bit] : bit_starts[bit + 1]]:
                # No branch here: it could not be predicted.
                overlaps[each] = overlap = overlaps[each] + 1
                reached[last] = each
                last += np.uint64(overlap == _FEWEST_PLANTED)
        for each in reached[:last]:
            tally[kind_of_set[each], overlaps[each]] += 1
        overlaps[:] = 0
