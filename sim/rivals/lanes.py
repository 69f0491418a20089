"""Runs a rival on a stream of frames, and chooses how they lie in its vectors."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...golden.channel import Channel
from ..admission import WordSlots
from ..engine import DENSE_BITS, NEVER, Finished, Runner
from ..kernels.native import Native, Struct, aligned_words
from ..kernels.patterns import Noise
from ..lanes import NO_PATTERNS, FrameLanes
from ..layout import BlockGraph, Layout, block_graph, rings_for
from .arithmetic import VECTOR_BYTES, channel_vectors, number_type
from .decisions import bits_for
from .iteration import RivalShape, Weights, iterate
from .rival import BeliefPropagation, LayeredOffsetMinSum, Rival

# With no more edges, a vector of frames stays in the cache, and is the quickest.
_EDGES_OF_A_SHORT_CODE = 24_000


def choose_layout(rival: Rival, numbers: int) -> Layout:
    """Choose how to fill a vector of so many `numbers`. The choice changes no result."""
    code, algorithm = rival.code, rival.algorithm
    rings = rings_for(code, [Layout(1, numbers, code.whole.circulant or 1)])
    if not rings or code.h.nnz <= _EDGES_OF_A_SHORT_CODE:
        return Layout(numbers)
    # BP rounds, so all nodes of a circulant must take their edges in one order. A layer is a block
    # row only if no two of its checks share a bit.
    has_sums = code.whole.exponents is None
    if isinstance(algorithm, BeliefPropagation) and (has_sums or code.shortened):
        return Layout(numbers)
    return Layout(numbers) if isinstance(algorithm, LayeredOffsetMinSum) and has_sums else rings


@functools.lru_cache(maxsize=16)
def _graph_fields(graph: BlockGraph) -> dict[str, Any]:
    """Describe the graph for the kernel, which visits the nodes in order of weight.

    For each chunk and edge, `edge_bits` and `edge_messages` are the slots that its checks read, and
    `edge_replies` the slot that its variables read.
    """
    column_order = np.argsort(graph.column_weights, kind="stable")
    row_places = np.argsort(np.argsort(graph.row_weights, kind="stable"))
    edges = np.argsort(row_places[graph.rows], kind="stable")
    edge_columns, shifts, rings = graph.columns[edges], graph.shifts[edges], np.arange(len(edges))
    arrays = {
        "column_order": column_order,
        "row_places": row_places,
        "edge_columns": edge_columns,
        "column_edges": np.argsort(np.argsort(column_order)[edge_columns], kind="stable"),
        "edge_bits": graph.rotated(edge_columns, shifts),
        "edge_messages": graph.rotated(rings, shifts),
        "edge_replies": graph.rotated(rings, -shifts),
    }
    fields = {name: array.astype(np.int32) for name, array in arrays.items()}
    return fields | {"edges": len(edges), "present": graph.present.view(np.uint8)}


def _count_weights(weights: NDArray[np.intp]) -> Weights:
    return tuple(map(tuple, np.transpose(np.unique(weights, return_counts=True)).tolist()))


class RivalLanes(FrameLanes):
    """Decodes with a rival: a frame in each element of a vector, or one along the circulants.

    Each edge has a ring of its variables' `messages`, and one of its checks' `replies`. A layered
    schedule has each column's `totals` too. `channel` has a vector for each weakness, and then one
    for the bits that are `punctured`.
    """

    def __init__(self, rival: Rival, channel: Channel | None, words: bool = True) -> None:
        code, algorithm = rival.code, rival.algorithm
        values = rival.channel_values(channel)
        dtype = number_type(algorithm, int(code.column_weights.max()), max(values))
        graph = block_graph(code, layout := choose_layout(rival, VECTOR_BYTES // dtype.itemsize))

        def rings(count: int) -> NDArray[np.uint8]:
            vectors = count * layout.ring // layout.nodes
            return aligned_words(vectors * VECTOR_BYTES // 8).view(np.uint8)

        replies, slot_bits = rings(len(graph.rows)), bits_for(layout).slot_bits
        is_punctured = np.zeros(graph.n * layout.z, np.bool_)
        is_punctured[code.columns if layout.z > 1 else slice(None)] = code.is_punctured
        decoder = Struct(
            **_graph_fields(graph),
            channel=channel_vectors(algorithm, [*values[::-1], 0], dtype).view(np.uint8),
            punctured=-graph.in_rings(is_punctured).astype(f"u{slot_bits // 8}"),
            replies=replies,
            # Where nothing is rotated, a node's output can take the place of its input.
            messages=rings(len(graph.rows)) if layout.z > 1 else replies,
            totals=rings(graph.n),
            syndromes=aligned_words(graph.m * layout.ring * slot_bits // 64),
        )
        places = WordSlots(graph.bit_slots, graph.n * layout.ring, slot_bits, 1 + rival.soft_bits)
        super().__init__(decoder, layout.lanes, places, rival.iterations, words)
        weights = _count_weights(graph.row_weights), _count_weights(graph.column_weights)
        inputs = not graph.present.all(), bool(code.punctured), rival.soft_bits
        shape = RivalShape(algorithm, dtype, layout, *weights, *inputs)
        self._kernel = iterate.compiled(decoder, shape=shape)

    def iteration_kernel(self) -> Native:
        return self._kernel


class RivalRunner(Runner):
    """Runs a rival on a stream of patterns. `words` is as for `Engine.compile`."""

    def __init__(self, rival: Rival, channel: Channel | None, words: bool = True) -> None:
        self._lanes, self._n = RivalLanes(rival, channel, words), rival.code.n

    def run(self, batches: Iterable[Noise]) -> Iterator[Finished]:
        lanes, in_order = self._lanes, self.report_from != NEVER
        for patterns in batches:
            if in_order:  # a caller that seeks the slowest frames keeps the first among equals
                for part in patterns.split(DENSE_BITS // self._n):
                    yield self._decode_in_order(part)
            else:
                yield from lanes.feed(patterns, NEVER, drain=False)
        yield from lanes.feed(NO_PATTERNS, NEVER, drain=True)
        self.iterations = lanes.iterations

    def _decode_in_order(self, patterns: Noise) -> Finished:
        lanes, numbered = self._lanes, patterns._replace(tags=np.arange(len(patterns.tags)))
        parts = lanes.take_reports(0), *lanes.feed(numbered, self.report_from, drain=True)
        done = Finished._make(map(np.concatenate, zip(*parts, strict=True)))
        return done._replace(tags=patterns.tags[done.tags]).where(np.argsort(done.tags))
