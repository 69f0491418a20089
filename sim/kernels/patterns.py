"""Batches of received words in sparse form, which is how the engines take them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...golden.words import Bits

Positions = NDArray[np.int32]
Tags = NDArray[np.int64]


class Patterns(NamedTuple):
    """Word i has its ones at `positions[starts[i]:starts[i + 1]]`.

    Frames finish out of order, so each carries a number of the caller's choice, `tags[i]`.
    """

    starts: NDArray[np.int64]
    positions: Positions
    tags: Tags

    @classmethod
    def from_words(cls, words: Bits | NDArray[np.bool_], tags: Tags | None = None) -> Self:
        """Without `tags`, the words are numbered from 0."""
        ones, n = np.flatnonzero(words), words.shape[1]
        starts = np.searchsorted(ones, np.arange(len(words) + 1) * n)
        tags = np.arange(len(words)) if tags is None else tags
        return cls(starts, (ones % n).astype(np.int32), tags)

    @classmethod
    def from_rows(cls, rows: Positions, tags: Tags) -> Self:
        """Patterns of one weight, each a row of positions."""
        return cls(np.arange(len(rows) + 1) * rows.shape[1], rows.ravel(), tags)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        offsets = np.cumsum([0, *(part.starts[-1] for part in parts)])
        ends = (part.starts[1:] + offset for part, offset in zip(parts, offsets, strict=False))
        positions = np.concatenate([part.positions[: part.starts[-1]] for part in parts])
        return cls(np.concatenate([[0], *ends]), positions, np.concatenate([x.tags for x in parts]))

    def split(self, frames: int) -> Iterator[Self]:
        """Cut the batch into parts of so many `frames`, or of one."""
        for first in range(0, len(self.tags), size := max(1, frames)):
            starts, tags = self.starts[first : first + size + 1], self.tags[first : first + size]
            yield type(self)(starts - starts[0], self.positions[starts[0] : starts[-1]], tags)

    def to_words(self, n: int, chosen: NDArray[np.intp] | slice = slice(None)) -> Bits:
        """The words of `n` bits, or the `chosen` ones, in rows."""
        firsts, weights = self.starts[:-1][chosen], np.diff(self.starts)[chosen]
        rows = np.repeat(np.arange(len(weights)), weights)
        places = np.arange(len(rows)) + (firsts - weights.cumsum() + weights)[rows]
        words = np.zeros((len(weights), n), np.uint8)
        words[rows, self.positions[places]] = 1
        return words


def to_words(patterns: Sequence[Sequence[int]], n: int) -> Bits:
    """Turn lists of error positions into words of `n` bits, in rows."""
    words = np.zeros((len(patterns), n), dtype=np.uint8)
    for word, pattern in zip(words, patterns, strict=True):
        word[list(pattern)] = 1
    return words
