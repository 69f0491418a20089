"""Batches of received words in the two forms, sparse and dense, that the engines take."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...golden.words import Bits

Positions = NDArray[np.int32]
Tags = NDArray[np.int64]


class Patterns(NamedTuple):
    """A batch of noise, in which word i is 0 except at `positions[starts[i]:starts[i + 1]]`.

    There it has the `symbols` that `Batch` describes, or ones if those are None. Frames finish out
    of order, so each carries a number of the caller's choice, `tags[i]`.
    """

    starts: NDArray[np.int64]
    positions: Positions
    tags: Tags
    symbols: Bits | None = None

    @classmethod
    def from_words(cls, words: Bits | NDArray[np.bool_], tags: Tags | None = None) -> Self:
        """Convert rows of noise. Without `tags`, the words are numbered from 0."""
        places, n = np.flatnonzero(words != 0), words.shape[1]
        starts = np.searchsorted(places, np.arange(len(words) + 1) * n)
        tags = np.arange(len(words)) if tags is None else tags
        symbols = words.take(places).astype(np.uint8, copy=False)
        is_soft = symbols.max(initial=0) > 1
        return cls(starts, (places % n).astype(np.int32), tags, symbols if is_soft else None)

    @classmethod
    def from_rows(cls, rows: Positions, tags: Tags) -> Self:
        """Convert patterns of one weight, each a row of positions."""
        return cls(np.arange(len(rows) + 1) * rows.shape[1], rows.ravel(), tags)

    @classmethod
    def room_for(cls, words: int, ones: int) -> Self:
        """Allocate arrays for a kernel to fill with up to so many words and ones.

        They share a block of a round size, which malloc can use again for a later batch. Blocks of
        many sizes go back to the system, and faulting them in again takes as long as the noise.
        """
        size = 2 * words + 1 + (ones + 1) // 2
        block = np.empty(1 << size.bit_length(), np.int64)
        starts, tags, positions = block[: words + 1], block[words + 1 :], block[2 * words + 1 :]
        return cls(starts, positions.view(np.int32)[:ones], tags[:words])

    def split(self, frames: int) -> Iterator[Self]:
        """Cut the batch into parts of so many `frames`, or of one."""
        for first in range(0, len(self.tags), size := max(1, frames)):
            starts, tags = self.starts[first : first + size + 1], self.tags[first : first + size]
            part = slice(starts[0], starts[-1])
            symbols = None if self.symbols is None else self.symbols[part]
            yield type(self)(starts - starts[0], self.positions[part], tags, symbols)

    def to_words(self, n: int) -> Bits:
        """Return the noise on `n` bits, in rows."""
        words, rows = np.zeros((len(self.tags), n), np.uint8), np.arange(len(self.tags))
        used = slice(self.starts[0], self.starts[-1])
        symbols = 1 if self.symbols is None else self.symbols[used]
        words[rows.repeat(np.diff(self.starts)), self.positions[used]] = symbols
        return words


def sparse_noise(word: Bits) -> tuple[int, ...]:
    """List where a row of noise is not 0, as position + N * (symbol - 1), by position.

    On a hard channel these are simply the positions of the errors.
    """
    positions = np.flatnonzero(word)
    return tuple((positions + len(word) * (word[positions].astype(np.intp) - 1)).tolist())


class DenseNoise(NamedTuple):
    """A batch of noise with a symbol for every bit, in `rows` that are padded with zeros."""

    rows: Bits
    tags: Tags

    @staticmethod
    def row_bytes(n: int) -> int:
        return -(-n // 64) * 64

    def split(self, frames: int) -> Iterator[Self]:
        """Cut the batch into parts of so many `frames`, or of one."""
        for first in range(0, len(self.tags), size := max(1, frames)):
            yield self._make(field[first : first + size] for field in self)

    def to_words(self, n: int) -> Bits:
        return self.rows[:, :n].copy()


Noise = Patterns | DenseNoise


def to_words(patterns: Sequence[Sequence[int]], n: int) -> Bits:
    """Turn lists of error positions, or of `sparse_noise`, into words of `n` bits, in rows."""
    words = np.zeros((len(patterns), n), dtype=np.uint8)
    for word, pattern in zip(words, patterns, strict=True):
        excess, positions = np.divmod(np.array(pattern, np.intp), n)
        word[positions] = 1 + excess
    return words
