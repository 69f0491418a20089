"""Batches of error patterns, one in each row of a sparse matrix."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from ..fast.patterns import Patterns

# A csr_array of truth values. SciPy declares no types.
Words = Any
Reals = NDArray[np.float64]


def words_of(starts: NDArray[np.integer], positions: NDArray[np.integer], n: int) -> Words:
    return csr_array((np.ones(len(positions), bool), positions, starts), (len(starts) - 1, n))


def stacked(batches: Sequence[Words]) -> Words:
    return vstack(batches, format="csr")


def weights_of(words: Words) -> NDArray[np.integer]:
    return np.diff(words.indptr)


def as_patterns(words: Words) -> Patterns:
    starts, positions = words.indptr.astype(np.int64), words.indices.astype(np.int32)
    return Patterns(starts, positions, np.arange(words.shape[0]))


def noise(count: int, n: int, alpha: float, rng: Generator) -> Words:
    """Words from the BSC, drawn as the gaps between their errors."""
    bits, ones = count * n, np.array([-1])
    while ones[-1] < bits:
        draws = rng.standard_exponential(int(bits * alpha + 4 * math.sqrt(bits * alpha)) + 1)
        gaps = 1 + (draws / -math.log1p(-alpha)).astype(np.int64)
        ones = np.append(ones, ones[-1] + gaps.cumsum())
    starts = np.searchsorted(ones[1:], np.arange(count + 1) * n)
    return words_of(starts, ones[1 : starts[-1] + 1] % n, n)


def redrawn(words: Words, share: float, alpha: float, rng: Generator) -> Words:
    """Each bit is drawn afresh from the BSC with chance `share`. This is reversible under the BSC,
    so taking the results that fail, and no others, keeps the distribution of failing words."""
    count, n = words.shape
    # The noise below also falls on errors, and brings some of them back.
    stays = rng.random(words.nnz) >= share * (1 - alpha) / (1 - share * alpha)
    kept = words_of(np.append(0, stays.cumsum())[words.indptr], words.indices[stays], n)
    return kept + noise(count, n, share * alpha, rng)


class Population(NamedTuple):
    """Failing words, each with the part of the FER that it stands for."""

    words: Words
    masses: Reals

    @classmethod
    def of(cls, parts: Sequence[Self]) -> Self:
        masses = np.concatenate([part.masses for part in parts])
        return cls(stacked([part.words for part in parts]), masses)

    @property
    def fer(self) -> float:
        return float(self.masses.sum())

    def carried(self, alpha: float, to: float) -> Self:
        """The same words, reweighted from one crossover probability to another."""
        errors, n = weights_of(self.words), self.words.shape[1]
        clean = math.log1p(-to) - math.log1p(-alpha)
        ratios = np.exp(errors * math.log(to / alpha) + (n - errors) * clean)
        return self._replace(masses=self.masses * ratios)

    def distinct(self) -> Self:
        """Each word once, with the mass of all its copies."""
        keys = np.random.default_rng(0).integers(1 << 63, size=self.words.shape[1], dtype=np.uint64)
        _, first, copies = np.unique(self.words @ keys, return_index=True, return_inverse=True)
        return type(self)(self.words[first], np.bincount(copies, self.masses).astype(float))

    def drawn(self, count: int, rng: Generator) -> NDArray[np.intp]:
        """The places of `count` words, each as often as its mass asks: systematic resampling."""
        ends = self.masses.cumsum()
        return np.searchsorted(ends[:-1], (np.arange(count) + rng.random()) / count * ends[-1])

    def standing_in(self, words: Words) -> Self:
        """These words, which share the FER equally."""
        return type(self)(words, np.full(words.shape[0], self.fer / words.shape[0]))

    def resampled(self, count: int, rng: Generator) -> Self:
        return self.standing_in(self.words[self.drawn(count, rng)])
