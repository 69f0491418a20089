"""Writes words, and nothing beside them, in each output format."""

import io
import tempfile
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib import format as npy

from ..words import Rows
from .layout import BITS_IN_A_DIGIT, WordLayout

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_PIECE_BYTES = 1 << 20


def word_bytes(batches: Iterable[Rows], length: int, layout: WordLayout) -> Iterator[bytes]:
    """Give the file that holds these words of `length` bits, a piece at a time."""
    if layout.format == "npy":
        return _array_bytes(batches, length)
    if layout.format == "bytes":
        return (words.tobytes() for words in batches)
    size = BITS_IN_A_DIGIT.get(layout.format, 1)
    return (digit_lines(words, size, is_reversed=layout.is_reversed) for words in batches)


def digit_lines(words: Rows, size: int, *, is_reversed: bool) -> bytes:
    """Write a word a line, in digits of `size` bits. Zeros after its last bit fill up a digit."""
    bits = np.pad(words, ((0, 0), (0, -words.shape[1] % size)))
    groups = (np.fliplr(bits) if is_reversed else bits).reshape(
        len(bits), bits.shape[1] // size, size
    )
    digits = _DIGITS[np.packbits(groups, axis=2)[..., 0] >> 8 - size]
    return np.pad(digits, ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes()


def _array_bytes(batches: Iterable[Rows], length: int) -> Iterator[bytes]:
    """The header counts the words, so they wait on disk until the last has come."""
    with tempfile.TemporaryFile() as spool:
        spool.writelines(words.tobytes() for words in batches)
        fields = {"descr": "|u1", "fortran_order": False, "shape": (spool.tell() // length, length)}
        npy.write_array_header_1_0(header := io.BytesIO(), fields)
        yield header.getvalue()
        spool.seek(0)
        yield from iter(lambda: spool.read(_PIECE_BYTES), b"")
