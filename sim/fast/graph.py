"""Chooses how a code lies in the fast engine's vectors, and describes it to the kernel."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...golden import Code
from ..admission import WordSlots
from ..kernels.native import host
from ..layout import BlockGraph, Layout, rings_for
from .iteration import GraphShape

_MOST_UNROLLED = 6
_RING_LANES = 8, 16, 32, 64
# With no more edges, a vector of frames stays in the cache, and is the quickest.
_EDGES_OF_A_SHORT_CODE = 4000
# With more edges than this, more lanes than this cost memory, and gain no speed.
_EDGES_BEYOND_ANY_CACHE, _LANES_BEYOND_ANY_CACHE = 100_000, 256


def choose_layout(code: Code, frames: int | None = None) -> Layout:
    """Choose the quickest layout for a code, and for so many `frames` if that is known."""
    bits, z = host().lanes, code.whole.circulant or 1
    # The fewest lanes come first: they need the least memory, and seldom stand idle.
    rings = rings_for(code, (Layout(lanes, bits // lanes, z) for lanes in _RING_LANES))
    if rings and code.h.nnz > _EDGES_OF_A_SHORT_CODE:
        return rings
    most = _LANES_BEYOND_ANY_CACHE if code.h.nnz > _EDGES_BEYOND_ANY_CACHE else bits
    return Layout(min(most, host().lanes_for(frames)))


class KernelGraph:
    """Describes a code to the iteration kernel, for messages of `s` magnitudes.

    `fields` are those of the kernel's struct. The kernel reads a row's edges through `edge_bits`
    and `edge_messages`, and a column's through `edge_summaries`. Each has a row for each chunk, and
    gives the slot of the first plane. The messages lie in the order of the columns.
    """

    def __init__(self, graph: BlockGraph, s: int, targets: bool, soft_bits: int) -> None:
        code, layout, ring = graph.code, graph.layout, graph.layout.ring
        by_column, weights = np.argsort(graph.columns, kind="stable"), graph.column_weights
        self.fields: dict[str, Any] = {
            "n": graph.n,
            "m": graph.m,
            "edges": len(graph.rows),
            "row_starts": _starts(graph.row_weights),
            "column_starts": _starts(weights),
            "edge_bits": graph.rotated(graph.columns, graph.shifts),
            "edge_messages": graph.rotated(np.argsort(by_column) * (s + 1), graph.shifts),
            "edge_summaries": graph.rotated(
                graph.rows[by_column] * (2 * s + 1), -graph.shifts[by_column]
            ),
            "is_even": _masks(graph.in_rings(code.row_weights % 2 == 0)),
            "is_lone": _masks(graph.in_rings(code.row_weights == 1)),
            "present": _masks(graph.present),
            "is_sent": _masks(graph.marked(~code.is_punctured)),
        }
        self.vector_edges = len(graph.rows) * layout.chunks
        self.message_words = len(graph.rows) * (s + 1) * ring * layout.lanes // 64
        self.summary_words = graph.m * (2 * s + 1) * ring * layout.lanes // 64
        is_regular = weights.min() == weights.max() <= _MOST_UNROLLED
        weight = int(weights[0]) if is_regular else None
        has_absent, has_punctured = not graph.present.all(), bool(code.punctured)
        self.shape = GraphShape(layout, weight, has_absent, targets, soft_bits, has_punctured)
        checks = graph.n * ring + layout.slots(np.arange(code.m * targets))
        slots = np.concatenate([graph.bit_slots, checks])
        total = (graph.n + graph.m * targets) * ring
        self.places = WordSlots(slots, total, layout.lanes, 1 + soft_bits)


kernel_graph = functools.lru_cache(maxsize=16)(KernelGraph)


def _starts(weights: NDArray[np.intp]) -> NDArray[np.int32]:
    return np.append(0, weights.cumsum()).astype(np.int32)


def _masks(truths: NDArray[np.bool_]) -> NDArray[np.uint8]:
    return truths * np.uint8(255)
