"""Holds error patterns as the rows of a sparse matrix, and draws, moves and resamples them."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from ...golden.channel import BSC
from ..kernels.patterns import Patterns

# A csr_array of truth values. SciPy declares no types.
Words = Any
Reals = NDArray[np.float64]
_ERRORS_AT_ONCE = 1 << 19


def words_of(starts: NDArray[np.integer], positions: NDArray[np.integer], n: int) -> Words:
    return csr_array((np.ones(len(positions), bool), positions, starts), (len(starts) - 1, n))


def stacked(batches: Sequence[Words]) -> Words:
    return vstack(batches, format="csr")


def weights_of(words: Words) -> NDArray[np.integer]:
    return np.diff(words.indptr)


def as_patterns(words: Words) -> Patterns:
    starts, positions = words.indptr.astype(np.int64), words.indices.astype(np.int32)
    return Patterns(starts, positions, np.arange(words.shape[0]))


def batch_size(n: int, channel: BSC, more_errors: int) -> int:
    """How many words to draw at once, if each gets so many errors on top of the channel's."""
    return max(1, int(_ERRORS_AT_ONCE / (n * channel.alpha + more_errors)))


def noise(count: int, n: int, channel: BSC, rng: Generator) -> Words:
    """Draw so many error patterns of `n` bits from the channel."""
    ones = channel.error_positions(count * n, rng)
    return words_of(np.searchsorted(ones, np.arange(count + 1) * n), ones % n, n)


def redrawn(words: Words, share: float, channel: BSC, rng: Generator) -> Words:
    """Draw each bit afresh from the channel with chance `share`.

    This move is reversible under the channel. So accepting the results that fail, and no others,
    keeps the distribution of failing words.
    """
    (count, n), (removal, fresh) = words.shape, channel.redrawing(share)
    stays = rng.random(words.nnz) >= removal
    kept = words_of(np.append(0, stays.cumsum())[words.indptr], words.indices[stays], n)
    return kept + noise(count, n, fresh, rng)


class Population(NamedTuple):
    """A weighted sample of failing words. A word's mass is the part of the FER it stands for."""

    words: Words
    masses: Reals

    @classmethod
    def of(cls, parts: Sequence[Self]) -> Self:
        masses = np.concatenate([part.masses for part in parts])
        return cls(stacked([part.words for part in parts]), masses)

    @property
    def fer(self) -> float:
        return float(self.masses.sum())

    def carried(self, channel: BSC, to: BSC) -> Self:
        """Reweight the words from one channel to another."""
        ratios = to.likelihood_ratio(channel, self.words.shape[1], weights_of(self.words))
        return self._replace(masses=self.masses * ratios)

    def distinct(self) -> Self:
        """Keep each word once, with the mass of all its copies."""
        keys = np.random.default_rng(0).integers(1 << 63, size=self.words.shape[1], dtype=np.uint64)
        _, first, copies = np.unique(self.words @ keys, return_index=True, return_inverse=True)
        return type(self)(self.words[first], np.bincount(copies, self.masses).astype(float))

    def drawn(self, count: int, rng: Generator) -> NDArray[np.intp]:
        """Choose `count` indices in proportion to the masses, by systematic resampling."""
        ends = self.masses.cumsum()
        return np.searchsorted(ends[:-1], (np.arange(count) + rng.random()) / count * ends[-1])

    def standing_in(self, words: Words) -> Self:
        """Make a population of other words, which share this one's FER equally."""
        return type(self)(words, np.full(words.shape[0], self.fer / words.shape[0]))

    def resampled(self, count: int, rng: Generator) -> Self:
        return self.standing_in(self.words[self.drawn(count, rng)])
