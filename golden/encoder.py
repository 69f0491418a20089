"""A systematic encoder for any parity-check matrix."""

import numpy as np
from numpy.typing import ArrayLike

from .code import Code, row_space
from .words import Bits, as_words, bits_at


class Encoder:
    """Maps K message bits to a codeword, in which they appear at `message_positions`.

    It returns the word as it is sent. With `complete`, it returns all N bits of the codeword
    instead, the punctured ones too, and those are the bits that `message_positions` counts.
    """

    def __init__(self, code: Code) -> None:
        self.code = code
        self._space = row_space(code)
        self.message_positions = code.message_positions
        self.k = len(self.message_positions)

    def encode(self, messages: ArrayLike, *, complete: bool = False) -> Bits:
        messages, rows, columns = as_words(messages, self.k), self._space.rows, self.code.columns
        words = np.zeros((len(messages), 64 * rows.shape[1]), dtype=np.uint8)
        words[:, columns[self.message_positions]] = messages
        packed = np.packbits(words, axis=1, bitorder="little").view("<u8").T.copy()
        # Each reduced row holds one parity position, so it gives that bit from the message alone.
        for row, position in zip(rows, self._space.pivots, strict=True):
            words[:, position] = np.bitwise_count(np.bitwise_xor.reduce(packed & row[:, None])) & 1
        codewords = bits_at(words, columns)
        return codewords if complete else self.code.as_sent(codewords)

    def random_codewords(
        self, frames: int, rng: np.random.Generator, *, complete: bool = False
    ) -> Bits:
        return self.encode(rng.integers(0, 2, (frames, self.k), dtype=np.uint8), complete=complete)
