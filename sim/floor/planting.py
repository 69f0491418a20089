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
from ..kernels.patterns import Positions
from .doses import doses_on
from .oracle import FailureOracle
from .set_table import FEWEST_ERRORS, SetTable
from .traps import LARGEST_SET, Traps
from .words import Population, Reals, Words, batch_size, noise, overlaid, stacked, words_of

Draws = NDArray[np.int64]

_FITTING_PASSES = 30
_DRAWS_PER_WORD = 32
_EXPLORING_FINDS_PER_WORD = 1 / 32
# Half of a codeword's bits defeat any decoder, however small a part of the FER that is.
_WEIGHTS_ALWAYS_PLANTED, _CODEWORD_DRAWS_PER_WORD = 2, 1 / 16


class Strata:
    """Plants errors in `traps`. Each of `others` is one more kind: sets of one size, in rows."""

    def __init__(self, traps: Traps, code: Code, others: Sequence[Positions] = ()) -> None:
        given = [*((not b, sets) for (_, b), sets in traps.items()), *((False, x) for x in others)]
        kinds = [(is_word, part) for is_word, sets in given for part in _sent_parts(sets, code)]
        self._code, self._table = code, SetTable([sets for _, sets in kinds], code.n)
        sizes = self._table.sizes
        pairs = [(k, j) for k, a in enumerate(sizes) for j in range(FEWEST_ERRORS, a + 1)]
        weights = {k: sizes[k] for k, (is_word, _) in enumerate(kinds) if is_word}
        lightest = sorted({*weights.values()})[:_WEIGHTS_ALWAYS_PLANTED]
        self._is_half_a_codeword = np.array(
            [weights.get(k) in lightest and 0 <= 2 * j - sizes[k] <= 2 for k, j in pairs], bool
        )
        self._kinds, self._doses = np.array(pairs, np.intp).reshape(-1, 2).T

    def volumes(self, channel: Channel) -> Reals:
        """They are infinite for the strata that are too common to be worth drawing from."""
        return doses_on(channel).volumes(self._table)[self._kinds, self._doses]

    def gains(self, words: Words, channel: Channel) -> Reals:
        """For each word and stratum, the plain frames that one draw is worth."""
        held = doses_on(channel).held(words, self._table)
        return held[:, self._kinds, self._doses] / self.volumes(channel)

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
        doses, sizes, parts = doses_on(channel), self._table.sizes[self._kinds], []
        lengths = doses.lengths(sizes, self._doses)
        for stratum, count in zip(*np.unique(strata, return_counts=True), strict=True):
            sets = self._table.sets[self._kinds[stratum]]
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
        exploring += (
            self._is_half_a_codeword * np.isfinite(rarity) * _CODEWORD_DRAWS_PER_WORD * size
        )
        return np.rint(draws * finds.any() * (finds >= least_yield) + exploring).astype(np.int64)


def _sent_parts(sets: Positions, code: Code) -> Iterator[Positions]:
    """Drop the punctured bits from sets of one size, and group what is left by its size."""
    if not code.punctured:
        yield sets
        return
    is_sent = ~code.is_punctured[sets]
    sizes = is_sent.sum(axis=1)
    for size in np.unique(sizes[sizes >= FEWEST_ERRORS]):
        yield sets[is_sent & (sizes == size)[:, None]].reshape(-1, size)
