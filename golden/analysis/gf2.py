"""Gaussian elimination over GF(2)."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...base.errors import InputError

Packed = NDArray[np.uint64]
MAX_ENTRIES = 1 << 33


class RowSpace:
    """The span of a matrix's rows, in echelon form with the pivots as far right as they can be.

    A matrix of circulants of size Z spans a module over GF(2)[x] / (x^Z - 1), in which multiplying
    by x rotates every block. One row then stands for all the pivots of a block column, and Euclid's
    algorithm finds it, so the work is about Z times less. With Z = 1 this is plain elimination.

    The last `single_rows` belong to no circulant: a rotation leaves each of them as it is.

    Inside, a row is an integer whose bit c is column c.
    """

    def __init__(self, matrix: csr_array, circulant: int = 1, *, single_rows: int = 0) -> None:
        height, self._width = map(int, matrix.shape)
        if height * self._width > MAX_ENTRIES:
            raise InputError(
                f"encoding needs all {height:,} x {self._width:,} entries of H, and the limit is "
                f"{MAX_ENTRIES:,}; choose a smaller code"
            )
        self._z = circulant
        self._block_starts = _as_integer(np.arange(0, self._width, circulant))
        # For each block column with pivots, the row that ends there soonest.
        self._leaders: dict[int, int] = {}
        first_single = height - single_rows
        for row in (*range(0, first_single, circulant), *range(first_single, height)):
            self._insert(_as_integer(matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]))
        runs = (
            np.arange(row.bit_length() - 1, (block + 1) * circulant)
            for block, row in self._leaders.items()
        )
        self.pivots: NDArray[np.intp] = np.concatenate([np.zeros(0, np.intp), *runs])

    @cached_property
    def rows(self) -> Packed:
        """The reduced echelon form: for each of the `pivots`, its row, with no other pivot.

        Column c is bit c mod 64 of word c div 64.
        """
        words, is_pivot = -(-self._width // 64), _as_integer(self.pivots)
        packed, reduced = np.empty((len(self.pivots), words), dtype="<u8"), {}
        for place in np.argsort(self.pivots).tolist():
            block = (pivot := int(self.pivots[place])) // self._z
            is_first = self._leaders[block].bit_length() == pivot + 1
            row = self._leaders[block] if is_first else self._rotated(reduced[pivot - 1], 1)
            for other in _ones((row & is_pivot) ^ (1 << pivot)):
                row ^= reduced[other]
            reduced[pivot] = row
            packed[place] = np.frombuffer(row.to_bytes(8 * words, "little"), "<u8")
        return packed

    def _insert(self, row: int) -> None:
        while length := row.bit_length():
            block = (length - 1) // self._z
            if (leader := self._leaders.get(block)) is None:
                # Its leading one is rotated out of the block: a first step of Euclid on x^Z - 1.
                self._leaders[block] = row
                row = self._rotated(row, (block + 1) * self._z - length + 1)
            elif (shift := length - leader.bit_length()) < 0:
                self._leaders[block], row = row, leader
            else:
                row ^= self._rotated(leader, shift) if shift else leader

    def _rotated(self, row: int, shift: int) -> int:
        """Multiply the row by x to the power `shift`, from 1 to Z."""
        back = self._z - shift
        stays = row & ((self._block_starts << back) - self._block_starts)
        return (stays << shift) | ((row ^ stays) >> back)


def _as_integer(ones: NDArray[np.integer]) -> int:
    bits = np.zeros(ones.max(initial=0) + 1, dtype=np.uint8)
    bits[ones] = 1
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _ones(number: int) -> list[int]:
    data = np.frombuffer(number.to_bytes(-(-number.bit_length() // 8), "little"), np.uint8)
    places = np.flatnonzero(data)
    at, bit = np.nonzero(np.unpackbits(data[places, None], axis=1, bitorder="little"))
    return (8 * places[at] + bit).tolist()


def rank(matrix: csr_array) -> int:
    """Find the rank of a sparse matrix, eliminating only what substitution leaves over."""
    unknowns, equations = _substitute(matrix)
    width = -(-unknowns // 8)
    packed = np.frombuffer(b"".join(e.to_bytes(width, "little") for e in equations), np.uint8)
    # There are far fewer unknowns than equations, so the transpose is quicker to eliminate.
    basis: dict[int, int] = {}
    for byte in packed.reshape(len(equations), width).T:
        for bit in range(8):
            vector = int.from_bytes(np.packbits(byte & (1 << bit)).tobytes())
            while (lead := vector.bit_length()) in basis:
                vector ^= basis[lead]
            if vector:
                basis[lead] = vector
    return len(matrix.indptr) - 1 - unknowns + len(basis)


def _substitute(matrix: csr_array) -> tuple[int, set[int]]:
    """Reduce y H = 0 to a few unknowns, and equations on them with one bit for each.

    A column with one row left gives that row's y. When there is none, a row of a column with the
    fewest left becomes an unknown (Richardson and Urbanke's greedy triangulation).
    """
    by_column = matrix.tocsc()
    weights = np.diff(by_column.indptr).tolist()
    sums = [0] * len(weights)
    waiting: list[list[int]] = [[] for _ in range(max(2, *weights) + 1)]
    for column, weight in enumerate(weights):
        waiting[weight].append(column)
    is_open = np.ones(len(matrix.indptr) - 1, dtype=bool)
    unknowns, fewest = 0, 1
    while fewest < len(waiting):
        if not waiting[fewest]:
            fewest += 1
        elif weights[column := waiting[fewest].pop()] == fewest:
            rows = by_column.indices[by_column.indptr[column] : by_column.indptr[column + 1]]
            row = rows[is_open[rows].argmax()]
            is_open[row] = False
            value = sums[column] if fewest == 1 else 1 << unknowns
            unknowns += fewest > 1
            for other in matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].tolist():
                sums[other] ^= value
                weights[other] -= 1
                waiting[weights[other]].append(other)
            fewest = max(1, fewest - 1)
    # Empty rows are free too.
    return unknowns + int(is_open.sum()), set(sums) - {0}
