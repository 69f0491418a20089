"""A parity-check matrix as a sparse array: its size limits, and the checks that it is binary."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..base.errors import InputError

Integers = NDArray[np.integer]

MAX_SIZE = 1 << 18
MAX_ONES = 1 << 22


def check_size(m: int, n: int, ones: int = 0) -> None:
    """Refuse a matrix that is too large, before anything is allocated for it."""
    if max(m, n) > MAX_SIZE:
        raise InputError(
            f"a size of {max(m, n):,} is beyond the limit of {MAX_SIZE:,} bits or checks; "
            "choose a smaller code"
        )
    if min(m, n) < 1:
        raise InputError(f"H cannot be {m} x {n}; give it at least one row and one column")
    if ones > MAX_ONES:
        raise InputError(
            f"H has {ones:,} ones, beyond the limit of {MAX_ONES:,}; choose a sparser code"
        )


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


def binary_matrix(matrix: Any) -> csr_array:
    """A checked, read-only copy of a full or sparse matrix of 0 and 1, with sorted indices."""
    try:
        h = _sparse_copy(matrix if hasattr(matrix, "tocsr") else np.asarray(matrix))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("H is not a matrix; give a two-dimensional array of 0 and 1") from None
    h.sum_duplicates()
    h.eliminate_zeros()
    if not h.nnz:
        raise InputError("H has no checks; give a two-dimensional array with some ones")
    if (wrong := h.data[h.data != 1]).size:
        raise InputError(f"H holds the value {wrong[0]}; non-binary codes are not supported")
    h = csr_array((np.ones(h.nnz, dtype=np.uint8), h.indices, h.indptr), h.shape)
    for array in (h.data, h.indices, h.indptr):
        array.setflags(write=False)
    return h


def _sparse_copy(matrix: Any) -> csr_array:
    m, n = matrix.shape
    is_dense = isinstance(matrix, np.ndarray)
    check_size(m, n)
    check_size(m, n, int(np.count_nonzero(matrix)) if is_dense else matrix.nnz)
    if is_dense and matrix.dtype.kind in "biuf":
        # By way of the ones alone, because SciPy takes neither half floats nor swapped bytes.
        places = np.nonzero(matrix)
        wide = np.float64 if matrix.dtype.kind == "f" else np.int64
        return csr_array((matrix[places].astype(wide), places), (m, n))
    matrix = matrix.copy()
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # SciPy's compiled code trusts the indices
    return csr_array(matrix)
