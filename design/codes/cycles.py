"""Counts the short cycles of a Tanner graph."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...base.progress import Progress, silent
from ...golden import Code, InputError

Paths = NDArray[np.int32]

_MAX_PATHS = 10_000_000
# Pairs of paths that can be compared in some ten seconds.
_QUICK_PAIRS = 100_000_000


def count_cycles(
    code: Code, *, longest: int | None = None, progress: Progress = silent
) -> dict[int, int]:
    """Count the cycles of each length from the girth to `longest`.

    That is by default the girth + 4, or less in a graph so dense that it would take long.
    """
    if longest is not None and not 0 <= longest <= 128:
        raise InputError(f"cannot count cycles up to length {longest}; give a length of 0 to 128")
    if code.girth is None:
        return {}
    if longest is None:
        longer = (code.girth + 2, code.girth + 4)
        longest = max([code.girth, *(size for size in longer if _is_quick(code, size))])
    if longest < code.girth:
        return {}

    z, sides = code.circulant or 1, (csr_array(code.h.T), code.h)
    through_roots = dict.fromkeys(range(code.girth, longest + 1, 2), 0)
    # A cycle is two paths from a variable to the node opposite, with no other node in common.
    for root in range(0, code.n, z):
        paths = np.array([[root]], dtype=np.int32)
        for half in range(1, longest // 2 + 1):
            paths = _extend(paths, sides[(half - 1) % 2])
            if 2 * half in through_roots:
                for count in _disjoint_pairs(paths):
                    through_roots[2 * half] += count
                    progress("Counting cycles", root / code.n)
    return {length: z * count // (length // 2) for length, count in through_roots.items()}


def _is_quick(code: Code, length: int) -> bool:
    """Estimate from the mean degrees whether cycles of this length are quick to count."""
    edges, half = code.h.nnz, length // 2
    onward = [float(w @ (w - 1)) / edges for w in (code.column_weights, code.row_weights)]
    paths = edges / code.n * onward[1] ** (half // 2) * onward[0] ** ((half - 1) // 2)
    pairs = paths * (1 + paths / (2 * (code.m if half % 2 else code.n)))
    return paths < _MAX_PATHS / 10 and pairs * code.n / (code.circulant or 1) < _QUICK_PAIRS


def _extend(paths: Paths, neighbours: csr_array) -> Paths:
    """Add an edge to each path, a column of nodes, in every way that repeats no node."""
    starts = neighbours.indptr[paths[-1]]
    degrees = neighbours.indptr[paths[-1] + 1] - starts
    if (total := degrees.sum()) > _MAX_PATHS:
        raise InputError(
            f"there are too many cycles of length {2 * len(paths)} to count; lower --cycles"
        )
    edges = np.arange(total) + np.repeat(starts + degrees - degrees.cumsum(), degrees)
    ends, paths = neighbours.indices[edges].astype(np.int32), np.repeat(paths, degrees, axis=1)
    return np.vstack([paths, ends])[:, (paths[-2::-2] != ends).all(axis=0)]


def _disjoint_pairs(paths: Paths) -> Iterator[int]:
    """Count the pairs of paths that share only their ends, and yield the count in parts."""
    paths = paths[:, np.argsort(paths[-1])]
    ends, inner = paths[-1], paths[1:-1]
    first = np.arange(len(ends))
    for gap in range(1, len(ends)):
        first = first[first + gap < len(ends)]
        if not (first := first[ends[first] == ends[first + gap]]).size:
            return
        left, right = inner[:, first], inner[:, first + gap]
        meet = np.zeros(len(first), dtype=bool)
        for i, nodes in enumerate(left):
            meet |= (right[i % 2 :: 2] == nodes).any(axis=0)
        yield len(first) - int(meet.sum())
