"""The girth of a Tanner graph, and the number of its 4-cycles."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array

_ENTRIES_AT_ONCE = 1 << 21


def girth(h: csr_array, *, roots: Iterable[int]) -> int | None:
    """Find the length of the shortest cycle through any of the columns `roots`, if any."""
    sides = (csr_array(h.T, dtype=np.int32), csr_array(h, dtype=np.int32))
    remaining = np.fromiter(roots, dtype=np.intp)
    shortest, batch = None, 1
    while remaining.size and shortest != 4:
        length, widest = _search(sides, remaining[:batch], shortest)
        if length is None and shortest is None and batch == 1 and _is_forest(h):
            return None
        shortest, remaining = length or shortest, remaining[batch:]
        batch = max(2, min(4 * batch, batch * _ENTRIES_AT_ONCE // widest))
    return shortest


def count_4_cycles(h: csr_array) -> int:
    """Count the 4-cycles. Two rows that share s columns lie on s (s - 1) / 2 of them."""
    sides = (csr_array(h, dtype=np.int64), csr_array(h.T, dtype=np.int64))
    work = [int(np.square(np.diff(side.indptr), dtype=np.int64).sum()) for side in sides]
    lines, crossing = sides if work[1] <= work[0] else sides[::-1]
    weights = np.diff(lines.indptr).astype(np.int64)
    step = max(1, len(weights) * _ENTRIES_AT_ONCE // min(work))
    pairs = -int((weights * (weights - 1)).sum())  # each line also meets itself
    for start in range(0, len(weights), step):
        shared = (lines[start : start + step] @ crossing).data
        pairs += int((shared * (shared - 1)).sum())
    return pairs // 4


def _search(
    sides: tuple[csr_array, csr_array], roots: np.ndarray, bound: int | None
) -> tuple[int | None, int]:
    """Grow a tree from each root, a level at a time, as one row of a sparse matrix.

    Returns the length of the first cycle shorter than `bound`, and the size of the widest level.
    """
    level = sides[0][roots]
    ones = np.ones(len(roots), dtype=np.int32)
    previous = csr_array((ones, (np.arange(len(roots)), roots)), (len(roots), sides[0].shape[0]))
    depth, widest = 1, 1
    while level.nnz and (bound is None or 2 * (depth + 1) < bound):
        paths = level @ sides[depth % 2]
        previous, level = level, paths - paths.multiply(previous)
        depth, widest = depth + 1, max(widest, paths.nnz)
        # Two paths of equal length that meet close a cycle.
        if level.data.max(initial=0) > 1:
            return 2 * depth, widest
    return None, widest


def _is_forest(h: csr_array) -> bool:
    from scipy.sparse import block_array, csgraph

    trees, nodes = csgraph.connected_components(block_array([[None, h], [h.T, None]]))
    return h.nnz == len(nodes) - trees
