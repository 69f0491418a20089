"""A systematic encoder for any parity-check matrix."""

import numpy as np
from numpy.typing import ArrayLike

from .code import Code, row_space
from .words import Bits, as_words, bits_at


class Encoder:
    """Maps K message bits to a codeword, in which they appear at `message_positions`."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self._space = row_space(code.whole)
        self.message_positions = code.message_positions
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
