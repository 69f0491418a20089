"""Finds codewords on which a decoder meets the same noise as it did on the zero word.

A decoder takes a punctured bit as a received 0, so the noise there is the codeword's own bit.
"""

import hashlib

import numpy as np

from ...golden import Code, Encoder
from ...golden.code import Indices
from ...golden.words import Bits


class CodewordFitter:
    """Encodes with the punctured bits among the message bits, as far as the checks allow."""

    def __init__(self, code: Code) -> None:
        # Moving whole blocks keeps the circulants, which make the encoder far quicker to find.
        for size in code.whole.circulant or 1, 1:
            moved, places = _unsent_first(code, size)
            self._encoder, self._places = Encoder(moved), places
            self._message_bits = np.argsort(places)[self._encoder.message_positions]
            self._is_given = code.is_punctured[self._message_bits]
            if size == 1 or self._is_given.sum() == len(code.punctured):
                break

    def fit(self, noise: Bits) -> Bits:
        """Choose all N bits of a codeword for each row of noise, always the same for that row.

        Its punctured bits are those of the noise, except any that the others already determine.
        """
        length = self._encoder.k
        drawn = (hashlib.shake_128(row.tobytes()).digest(length) for row in noise)
        free = np.frombuffer(b"".join(drawn), np.uint8).reshape(len(noise), length)
        messages = np.where(self._is_given, noise[:, self._message_bits], free) & 1
        return self._encoder.encode(messages, complete=True)[:, self._places]


def _unsent_first(code: Code, size: int) -> tuple[Code, Indices]:
    """Move the blocks of `size` that hold unsent bits to the front, where the message lies.

    Return that code, and where it has each of the N bits.
    """
    if not code.punctured:
        return code, np.arange(code.n)
    whole, z = code.whole, code.whole.circulant or 1
    is_sent = [~np.isin(whole.columns, x) for x in (code.shortened, code.punctured)]
    blocks = np.lexsort([each.reshape(-1, size).all(axis=1) for each in is_sent])
    order = (blocks[:, None] * size + np.arange(size)).ravel()
    subcode = (np.flatnonzero(np.isin(order[::size] // z, check)) for check in whole.subcode)
    moved = Code(whole.h[:, order], name=code.name, circulant=size).with_subcode(subcode)
    places = np.argsort(order)
    moved = moved.with_columns(shortened=places[list(code.shortened)])
    return moved, np.searchsorted(moved.columns, places[code.columns])
