"""Received words in the sparse form that the engine takes."""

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
    def from_words(cls, words: Bits, tags: Tags) -> Self:
        ones, n = np.flatnonzero(words), words.shape[1]
        starts = np.searchsorted(ones, np.arange(len(words) + 1) * n)
        return cls(starts, (ones % n).astype(np.int32), tags)

    @classmethod
    def from_rows(cls, rows: Positions, tags: Tags) -> Self:
        """Patterns of one weight, each a row of positions."""
        return cls(np.arange(len(rows) + 1) * rows.shape[1], rows.ravel(), tags)
