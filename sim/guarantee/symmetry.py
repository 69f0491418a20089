"""Finds a code's symmetries: the permutations of its bits that map its checks onto its checks.

They are found by individualisation and refinement, and each is then verified against H. Any group
of true symmetries gives exact counts, so the search may stop early at no cost but time.
"""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import bmat

from ...golden import Code
from ..engine import Permutations

_Colours = NDArray[np.uint64]

_LARGEST_ORDER = 4096
_LARGEST_TABLE = 1 << 23
_DEEPEST_SEARCH = 32
_SEARCH_EDGE_VISITS = 20_000_000


@functools.lru_cache(maxsize=4)
def symmetries(code: Code) -> Permutations:
    """Find a group of the code's symmetries, the identity first: g sends bit i to `[g, i]`."""
    group = _search(code)
    group.setflags(write=False)
    return group


def _search(code: Code) -> Permutations:
    identity = np.arange(code.n, dtype=np.int32)
    group, generators, search = identity[None], [], _Refinement(code)
    # Found afresh, because equal codes may have been given different circulant sizes.
    if z := Code(code.h).circulant:
        shift = identity - identity % z + (identity + 1) % z
        if is_symmetry(code, shift) and (larger := _generated([shift])) is not None:
            group, generators = larger, [shift]

    for depth in reversed(range(len(search.base))):
        fixed, settled = search.base[:depth], np.zeros(code.n, dtype=np.bool_)
        for image in search.alike(depth, search.path[depth]):
            if settled[image]:
                continue
            stabiliser = group[(group[:, fixed] == fixed).all(axis=1)]
            settled[stabiliser[:, image]] = True
            if image in stabiliser[:, search.base[depth]]:
                continue
            candidates = search.leaves(depth, search.path[depth], image)
            if (new := next((p for p in candidates if is_symmetry(code, p)), None)) is not None:
                generators.append(new)
                if (larger := _generated(generators)) is None:
                    return group
                group = larger
    return group


def is_symmetry(code: Code, permutation: Permutations) -> bool:
    def checks(columns: NDArray[np.integer]) -> list[list[int]]:
        return sorted(sorted(row.tolist()) for row in np.split(columns, code.h.indptr[1:-1]))

    is_permutation = np.array_equal(np.sort(permutation), np.arange(code.n))
    return is_permutation and checks(permutation[code.edge_columns]) == checks(code.edge_columns)


def _generated(generators: list[Permutations]) -> Permutations | None:
    """List the group that these generate, in order, unless it is too large."""
    elements = [np.arange(n := len(generators[0]), dtype=np.int32)]
    seen = {elements[0].tobytes()}
    for element in elements:  # the list grows until it is closed
        for product in (factor[element] for factor in generators):
            if product.tobytes() not in seen:
                seen.add(product.tobytes())
                elements.append(product)
        if len(elements) > min(_LARGEST_ORDER, _LARGEST_TABLE // n):
            return None
    return np.unique(elements, axis=0)


class _Refinement:
    """Marks bits one after another, the `base`, until colour refinement tells all bits apart.

    `path[d]` is the colouring with d bits marked. A symmetry carries it to a like colouring.
    """

    def __init__(self, code: Code) -> None:
        self._n = code.n
        self._adjacency = bmat([[None, code.h.T], [code.h, None]], "csr").astype(np.uint64)
        self._refinements_left = _SEARCH_EDGE_VISITS // (len(code.edge_rows) + 2000)
        self.base: list[int] = []
        self.path = [self._refined((np.arange(code.n + code.m) < code.n).astype(np.uint64))]
        while len(self.base) < _DEEPEST_SEARCH:
            _, first, sizes = np.unique(self.path[-1][: code.n], True, return_counts=True)
            if sizes.max() == 1:
                break
            self.base.append(int(first[sizes.argmax()]))
            self.path.append(self._refined(self.path[-1], self.base[-1]))

    def alike(self, depth: int, colours: _Colours) -> list[int]:
        """The bits that look like `base[depth]`."""
        return np.flatnonzero(colours[: self._n] == self.path[depth][self.base[depth]]).tolist()

    def leaves(self, depth: int, colours: _Colours, image: int) -> Iterator[Permutations]:
        """Permutations that may be symmetries, and send `base[depth]` to `image`."""
        if self._refinements_left <= 0:
            return
        colours, model = self._refined(colours, image), self.path[depth + 1]
        if colours.sum() != model.sum():
            return
        if depth + 1 == len(self.base):
            permutation = np.empty(self._n, dtype=np.int32)
            sources, images = (np.argsort(c[: self._n], kind="stable") for c in (model, colours))
            permutation[sources] = images
            yield permutation
        else:
            for next_image in self.alike(depth + 1, colours):
                yield from self.leaves(depth + 1, colours, next_image)

    def _refined(self, colours: _Colours, marked: int | None = None) -> _Colours:
        self._refinements_left -= 1
        colours, classes = colours + (np.arange(len(colours)) == marked), 0
        while True:
            colours = _scrambled(_scrambled(colours) + self._adjacency @ _scrambled(~colours))
            before, classes = classes, np.count_nonzero(np.diff(np.sort(colours))) + 1
            if classes <= before:
                return colours


def _scrambled(colours: _Colours) -> _Colours:
    colours = (colours ^ colours >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return colours ^ colours >> np.uint64(29)
