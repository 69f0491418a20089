"""The block columns that a core works on, and where the bits of a received word lie in them."""

from typing import NamedTuple, Self

import numpy as np

from ...golden import Code
from ...golden.code import Indices
from ..units.timetable import Marks


def block_size(code: Code) -> int:
    """Give the circulant size Z, or 1 for a code that is not quasi-cyclic."""
    return code.circulant or 1


def lanes_of(z: int, parallelism: int) -> int:
    """Find the fewest lanes that cover a block in no more words than `parallelism` of them."""
    return -(-z // -(-z // parallelism))


class KeptBlocks(NamedTuple):
    """Holds a whole code, less the block columns that are wholly shortened.

    `columns` are those of its columns that are not shortened, and `sent` those that a word holds.
    """

    code: Code
    columns: Indices
    sent: Indices

    @classmethod
    def of(cls, shortened: Code) -> Self:
        code, columns = shortened.whole, shortened.columns
        z = block_size(code)
        kept = (np.unique(columns // z)[:, None] * z + np.arange(z)).ravel()
        if len(kept) < code.n:
            code, columns = Code(code.h[:, kept], circulant=z), np.searchsorted(kept, columns)
        return cls(code, columns, columns[shortened.sent_positions])

    @property
    def is_shortened(self) -> Marks:
        return ~np.isin(np.arange(self.code.n), self.columns)

    @property
    def is_punctured(self) -> Marks:
        return ~self.is_shortened & ~np.isin(np.arange(self.code.n), self.sent)
