"""Gaussian elimination over GF(2), on rows packed 64 bits to a word."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Packed = NDArray[np.uint64]


def pack_rows(matrix: csr_array) -> Packed:
    """Column c of a row becomes bit c mod 64 of its word c div 64."""
    entries = matrix.tocoo()
    height, width = entries.shape
    packed = np.zeros((height, -(-width // 64)), dtype="<u8")
    bits = np.uint64(1) << (entries.col % 64).astype(np.uint64)
    np.bitwise_or.at(packed, (entries.row, entries.col // 64), bits)
    return packed


def reduce_rows(matrix: csr_array) -> tuple[Packed, NDArray[np.intp]]:
    """Independent rows with the same span, and for each the column in which it alone has a one.

    Pivots are taken from the right, so that the free columns come first where they can.
    """
    rows = pack_rows(matrix)
    kept, pivots = [], []
    for index, row in enumerate(rows):
        if not (occupied := np.flatnonzero(row)).size:
            continue
        word = int(occupied[-1])
        bit = int(row[word]).bit_length() - 1
        others = np.flatnonzero(rows[:, word] >> np.uint64(bit) & np.uint64(1))
        rows[others[others != index], : word + 1] ^= row[: word + 1]
        kept.append(index)
        pivots.append(64 * word + bit)
    return rows[kept], np.array(pivots, dtype=np.intp)
