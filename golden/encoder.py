"""A systematic encoder for any parity-check matrix."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from .analysis import gf2
from .code import Code
from .words import Bits, as_words, bits_at


class Encoder:
    """Maps K message bits to a codeword, in which they appear at `message_positions`."""

    def __init__(self, code: Code) -> None:
        self.code = code
        # Shortening leaves out message bits alone, so the whole code's circulants still serve.
        self._space = row_space(code.whole)
        self.message_positions = np.flatnonzero(~np.isin(code.columns, self._space.pivots))
        self.k = len(self.message_positions)

    def encode(self, messages: ArrayLike) -> Bits:
        messages, rows, sent = as_words(messages, self.k), self._space.rows, self.code.columns
        words = np.zeros((len(messages), 64 * rows.shape[1]), dtype=np.uint8)
        words[:, sent[self.message_positions]] = messages
        packed = np.packbits(words, axis=1, bitorder="little").view("<u8").T.copy()
        # Each reduced row holds one parity position, so it gives that bit from the message alone.
        for row, position in zip(rows, self._space.pivots, strict=True):
            words[:, position] = np.bitwise_count(np.bitwise_xor.reduce(packed & row[:, None])) & 1
        return bits_at(words, sent)

    def random_codewords(self, frames: int, rng: np.random.Generator) -> Bits:
        return self.encode(rng.integers(0, 2, (frames, self.k), dtype=np.uint8))


@functools.lru_cache(maxsize=2)
def row_space(code: Code) -> gf2.RowSpace:
    """The span of H, whose pivots are the parity positions."""
    return gf2.RowSpace(code.h, code.circulant or 1)
