"""Lays a code's Tanner graph out in vectors, for the fast engine and the rivals alike.

A plane holds one number for each node and frame. The numbers of one node make a slot, and a vector
holds `nodes` slots. On a short code that is one slot of many frames. On a long code so many frames
outgrow the caches, so a vector holds a few frames of several neighbours in a circulant.

The slots of a circulant make a ring: they are followed by a copy of the first vector. A kernel
writes a ring in aligned vectors, and then renews that copy. To rotate a ring is then only to read
it from another slot on.
"""

import functools
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..golden import Code
from .kernels.language import Array, Function, Value

Slots = NDArray[np.int32]

# Work on slots past the end of a ring is wasted, and so is that on shortened bits.
_SLIGHT_WASTE, _LEAST_USE = 0.08, 0.55


@dataclass(frozen=True)
class Layout:
    """Puts so many `lanes` of frames in a slot, and so many `nodes` of a ring of `z` in a vector.

    With one node in a vector, each node is a ring of its own, and needs no copy.
    """

    lanes: int
    nodes: int = 1
    z: int = 1

    @property
    def chunks(self) -> int:
        """The vectors that cover a ring. The last may run on into the copy."""
        return -(-self.z // self.nodes)

    @property
    def ring(self) -> int:
        """The slots from one ring to the next. An odd number of vectors spreads over the cache."""
        return self.nodes * (self.chunks + 1 | 1) if self.z > 1 else 1

    @property
    def waste(self) -> float:
        """The share of those vectors that lies past the ring's end."""
        return 1 - self.z / (self.chunks * self.nodes)

    def slots(self, nodes: NDArray[np.integer]) -> Slots:
        return (nodes // self.z * self.ring + nodes % self.z).astype(np.int32)

    def slot(self, ring: Value, chunk: Value) -> Value:
        """Find, in a kernel, where an aligned vector of a ring starts."""
        return ring * self.ring + chunk * self.nodes

    @contextmanager
    def each_chunk(self, f: Function) -> Iterator[Value]:
        """Loop over the vectors of a ring."""
        if self.chunks == 1:
            yield f.constant(0)
            return
        with f.range(0, self.chunks) as chunk:
            yield chunk


def rings_for(code: Code, layouts: Iterable[Layout]) -> Layout | None:
    """Choose the first of these layouts that wastes little on a code, if any is worth its waste."""
    fitting = [layout for layout in layouts if 1 < layout.nodes <= layout.z]
    if not fitting:
        return None
    best = min(fitting, key=lambda layout: max(layout.waste, _SLIGHT_WASTE))
    return best if (1 - best.waste) * code.h.nnz / code.whole.h.nnz >= _LEAST_USE else None


class Plane:
    """A kernel's view of rings, whose index is the slot at which a vector starts.

    `vectors` is their memory, as vectors of `slot_bytes` for each of the layout's nodes.
    """

    def __init__(self, vectors: Array, layout: Layout, slot_bytes: int) -> None:
        self._vectors, self._layout, self._slot_bytes = vectors, layout, slot_bytes

    def __getitem__(self, slot: Value) -> Value:
        return self._vectors.shifted(slot * self._slot_bytes)[0]

    def __setitem__(self, slot: Value, vector: Value) -> None:
        self._vectors.shifted(slot * self._slot_bytes)[0] = vector

    def close(self, *rings: Value) -> None:
        """Renew the copy at the end of each of these rings."""
        layout = self._layout
        for ring in rings if layout.z > 1 else ():
            self[ring * layout.ring + layout.z] = self[ring * layout.ring]

    def close_all(self, f: Function, first: Value | int, stop: Value | int) -> None:
        if self._layout.z > 1:
            with f.range(first, stop) as ring:
                self.close(ring)


class BlockGraph:
    """The graph of a code's circulants in a layout. With rings of one node, that is H itself.

    Its edges are numbered row by row. A shortened code has the circulants of its whole code, in
    which `present` is false at the slots of the bits that were left out.
    """

    def __init__(self, code: Code, layout: Layout) -> None:
        self.code, self.layout = code, layout
        whole = code.whole if layout.z > 1 else code
        self.m, self.n = whole.m // layout.z, whole.n // layout.z
        first = whole.edge_rows % layout.z == 0
        self.rows = whole.edge_rows[first] // layout.z
        self.columns, self.shifts = divmod(whole.edge_columns[first], layout.z)
        self.row_weights = np.bincount(self.rows, minlength=self.m)
        self.column_weights = np.bincount(self.columns, minlength=self.n)
        self.bit_slots = layout.slots(np.arange(code.n) if whole is code else code.columns)
        self.present = self.marked(np.ones(code.n, np.bool_))

    def marked(self, bits: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Lay out a truth for each of the code's bits. It is false at those that were left out."""
        columns = self.layout.slots(np.arange(self.n * self.layout.z))
        return self.in_rings(np.isin(columns, self.bit_slots[bits]))

    def in_rings(self, values: NDArray) -> NDArray:
        """Lay out one value for each node, with the copies."""
        z, ring = self.layout.z, self.layout.ring
        return np.ascontiguousarray(values.reshape(-1, z)[:, np.arange(ring) % z]).ravel()

    def rotated(self, rings: NDArray[np.integer], shifts: NDArray[np.integer]) -> Slots:
        """Find the slots at which to read `rings` from `shifts` on: a row for each chunk."""
        layout = self.layout
        starts = (np.arange(layout.chunks)[:, None] * layout.nodes + shifts) % layout.z
        return (rings * layout.ring + starts).astype(np.int32)


def block_graph(code: Code, layout: Layout) -> BlockGraph:
    return _cached_graph(code, layout, code.whole, code.shortened)


@functools.lru_cache(maxsize=16)
def _cached_graph(code: Code, layout: Layout, *origin: Hashable) -> BlockGraph:
    """Equal codes may have been shortened from different ones, so their `origin` is in the key."""
    return BlockGraph(code, layout)
