"""Properties of a Tanner graph."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array


def girth(h: csr_array, *, roots: Iterable[int]) -> int | None:
    """The shortest cycle, given variables `roots` of which one lies on a shortest cycle."""
    sides = (csr_array(h.T), h)
    shortest = None
    for root in roots:
        nodes, parents, depth = np.array([root]), np.array([-1]), 0
        while nodes.size and (shortest is None or 2 * (depth + 1) < shortest):
            neighbours = sides[depth % 2][nodes]
            degrees = np.diff(neighbours.indptr)
            onward = neighbours.indices != np.repeat(parents, degrees)
            nodes, parents = neighbours.indices[onward], np.repeat(nodes, degrees)[onward]
            depth += 1
            # Two paths of equal length that meet close a cycle.
            if len(np.unique(nodes)) < len(nodes):
                shortest = 2 * depth
    return shortest
