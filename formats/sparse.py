"""A parity-check matrix as a sparse array: its size limits, and the checks that it is binary."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from .refusal import Refusal

Integers = NDArray[np.integer]

MAX_SIZE = 1 << 18
MAX_ONES = 1 << 22


def check_size(m: int, n: int, ones: int = 0, line: int | None = None) -> None:
    """Refuse a matrix that is too large, before anything is allocated for it."""
    if max(m, n) > MAX_SIZE:
        cause = f"a size of {max(m, n):,} is beyond the limit of {MAX_SIZE:,} bits or checks"
        raise Refusal(f"{cause}; choose a smaller code", line=line)
    if min(m, n) < 1:
        raise Refusal(f"H cannot be {m} x {n}; give it at least one row and one column", line=line)
    if ones > MAX_ONES:
        cause = f"H has {ones:,} ones, beyond the limit of {MAX_ONES:,}"
        raise Refusal(f"{cause}; choose a sparser code", line=line)


def circulant_ones(blocks: Integers, z: int) -> tuple[Integers, Integers]:
    """The rows and the columns of the ones, for each (block row, block column, shift).

    Row k of a block with shift s has its one in column (k + s) mod Z.
    """
    rows, columns, shifts = blocks.astype(np.intp).T
    k = np.arange(z)[:, None]
    return np.ravel(rows * z + k), np.ravel(columns * z + (k + shifts) % z)


def weights_of(h: csr_array) -> tuple[Integers, Integers]:
    """The column weights and the row weights."""
    return np.diff(h.tocsc().indptr), np.diff(h.indptr)


def are_equal(a: csr_array, b: csr_array) -> bool:
    return a.shape == b.shape and not (a - b).nnz


def first_repeat(keys: Integers) -> int | None:
    """Find the first place at which a key comes for the second time."""
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][np.diff(keys[order]) == 0]
    return int(repeats.min()) if repeats.size else None


def matrix_of_ones(
    rows: Integers, columns: Integers, m: int, n: int, lines: Integers | None = None
) -> csr_array:
    """Make the matrix with these ones, counted from 0. `lines` says where a file lists each."""
    check_size(m, n, len(rows))
    lines = np.zeros_like(rows) if lines is None else lines
    for line in lines[(rows < 0) | (rows >= m) | (columns < 0) | (columns >= n)][:1]:
        raise Refusal(f"an index lies outside the {m} x {n} matrix; correct it", line=line)
    if (twice := first_repeat(rows.astype(np.int64) * n + columns)) is not None:
        raise Refusal("a one of the matrix is listed twice; list it once", line=lines[twice])
    return binary_matrix(coo_array((np.ones_like(rows), (rows, columns)), (m, n)))


def binary_matrix(matrix: Any, line: int | None = None) -> csr_array:
    """Make a checked, read-only copy of a full or sparse matrix of 0 and 1, with sorted indices."""
    try:
        h = _sparse_copy(matrix if hasattr(matrix, "tocsr") else np.asarray(matrix), line)
    except Refusal:
        raise
    except (TypeError, ValueError):
        cure = "give a two-dimensional array of 0 and 1"
        raise Refusal(f"H is not a matrix; {cure}", line=line) from None
    h.sum_duplicates()
    h.eliminate_zeros()
    if not h.nnz:
        raise Refusal("H has no checks; give a two-dimensional array with some ones", line=line)
    if (wrong := h.data[h.data != 1]).size:
        raise Refusal(
            f"H holds the value {wrong[0]}; non-binary codes are not supported", line=line
        )
    h = csr_array((np.ones(h.nnz, dtype=np.uint8), h.indices, h.indptr), h.shape)
    for array in (h.data, h.indices, h.indptr):
        array.setflags(write=False)
    return h


def _sparse_copy(matrix: Any, line: int | None) -> csr_array:
    m, n = matrix.shape
    is_dense = isinstance(matrix, np.ndarray)
    check_size(m, n, line=line)
    check_size(m, n, int(np.count_nonzero(matrix)) if is_dense else matrix.nnz, line)
    if is_dense and matrix.dtype.kind in "biuf":
        # By way of the ones alone, because SciPy takes neither half floats nor swapped bytes.
        places = np.nonzero(matrix)
        wide = np.float64 if matrix.dtype.kind == "f" else np.int64
        return csr_array((matrix[places].astype(wide), places), (m, n))
    matrix = matrix.copy()
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # SciPy's compiled code trusts the indices
    return csr_array(matrix)
