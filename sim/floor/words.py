"""Holds noise as the rows of a sparse matrix, and draws, moves and resamples it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from ...golden import Code
from ...golden.channel import BSC, Channel
from ...golden.words import Bits
from ..engine import DENSE_BITS
from ..kernels.patterns import Patterns, sparse_noise

# A csr_array of symbols of noise, or of truth values if all are 0 or 1. SciPy declares no types.
Words = Any
Reals = NDArray[np.float64]
_ERRORS_AT_ONCE = 1 << 19
# A punctured bit is a fair coin, whatever alpha is.
_COIN = BSC(0.5)
# No symbol reaches it, so that two can share a byte.
_UPPER_HALF = 16


def words_of(
    starts: NDArray[np.integer], positions: NDArray[np.integer], n: int, symbols: Bits | None = None
) -> Words:
    data = np.ones(len(positions), bool) if symbols is None else symbols
    indices = (x.astype(np.int32, copy=False) for x in (positions, starts))
    return csr_array((data, *indices), (len(starts) - 1, n))


def stacked(batches: Sequence[Words]) -> Words:
    return vstack(batches, format="csr")


def weights_of(words: Words) -> NDArray[np.integer]:
    """Count the bits of each word that are not 0."""
    return np.diff(words.indptr)


def errors_of(words: Words, code: Code) -> Words:
    """Keep only the errors of the channel: the bits that are sent and wrong, however weakly."""
    is_error = (words.data & 1).astype(bool) & ~code.is_punctured[words.indices]
    return _where(words, is_error).astype(bool)


def as_patterns(words: Words) -> Patterns:
    starts, positions = words.indptr.astype(np.int64), words.indices.astype(np.int32, copy=False)
    symbols = None if words.dtype == bool else words.data
    return Patterns(starts, positions, np.arange(words.shape[0]), symbols)


def listed(words: Words) -> Iterator[tuple[int, ...]]:
    """Give each word as a `FailureFile` takes it."""
    for part in as_patterns(words).split(DENSE_BITS // (n := words.shape[1])):
        yield from map(sparse_noise, part.to_words(n))


def batch_size(n: int, channel: Channel, more_errors: int) -> int:
    """How many words to draw at once, if each gets so many errors on top of the channel's."""
    return max(1, int(_ERRORS_AT_ONCE / (n * channel.noise_rate + more_errors)))


def noise(count: int, code: Code, channel: Channel, rng: Generator, share: float = 1) -> Words:
    """Draw so many words as `channel.sample` does, but each bit only with chance `share`."""

    def drawn(source: Channel, bits: NDArray[np.intp]) -> Words:
        ones, symbols = source.draw_noise(count * len(bits), rng, share)
        starts = np.searchsorted(ones, firsts := np.arange(count + 1) * len(bits))
        places = ones - firsts[:-1].repeat(np.diff(starts))
        return words_of(starts, bits[places] if code.punctured else places, code.n, symbols)

    sent = drawn(channel, code.sent_positions)
    return sent + drawn(_COIN, np.flatnonzero(code.is_punctured)) if code.punctured else sent


def overlaid(words: Words, top: Words) -> Words:
    """Replace symbols by all those that `top` stores, which may include zeros."""
    if top.dtype == bool:
        return words + top
    both = words + words_of(top.indptr, top.indices, top.shape[1], (top.data + 1) * _UPPER_HALF)
    both.data = np.where(both.data < _UPPER_HALF, both.data, both.data // _UPPER_HALF - 1)
    both.eliminate_zeros()
    return both


def redrawn(words: Words, share: float, code: Code, channel: Channel, rng: Generator) -> Words:
    """Draw each bit afresh with chance `share`.

    This move is reversible under the channel. So accepting the results that fail, and no others,
    keeps the distribution of failing words.
    """
    removal = channel.removal(share)
    if code.punctured:
        removal = np.where(code.is_punctured, _COIN.removal(share), removal)[words.indices]
    kept = _where(words, rng.random(words.nnz) >= removal)
    return overlaid(kept, noise(words.shape[0], code, channel, rng, share))


def _symbol_counts(words: Words, code: Code, channel: Channel) -> NDArray[np.integer]:
    """Count, for each word and each of the channel's symbols, the sent bits that have it."""
    symbols = words.data * ~code.is_punctured[words.indices] if code.punctured else words.data
    entries = np.ones(words.nnz, np.int32), symbols.astype(np.int32), words.indptr
    counts = csr_array(entries, (words.shape[0], len(channel.chances))).toarray()
    counts[:, 0] = len(code.sent_positions) - counts[:, 1:].sum(axis=1)
    return counts


def _where(words: Words, stays: NDArray[np.bool_]) -> Words:
    """Keep some of the stored symbols."""
    kept = words.copy()
    kept.data *= stays
    kept.eliminate_zeros()
    return kept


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

    def carried(self, channel: Channel, to: Channel, code: Code) -> Self:
        """Reweight the words from one channel to another."""
        ratios = to.likelihood_ratio(channel, _symbol_counts(self.words, code, channel))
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
