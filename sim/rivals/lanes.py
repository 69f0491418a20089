"""Runs a rival on a stream of frames, with one frame in each element of a vector."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...golden import Code
from ...golden.channel import BSC
from ..engine import DENSE_BITS, NEVER, Finished, Runner
from ..kernels.native import Native, Struct, aligned_words
from ..kernels.patterns import Patterns
from ..lanes import NO_PATTERNS, FrameLanes, WordSlots
from .arithmetic import VECTOR_BYTES, channel_vector, number_type
from .iteration import Weights, iterate
from .rival import Rival


@functools.lru_cache(maxsize=16)
def _graph_fields(code: Code) -> dict[str, Any]:
    """Describe the Tanner graph for the kernel, which visits the nodes in order of weight."""
    column_order = np.argsort(code.column_weights, kind="stable")
    row_places = np.argsort(np.argsort(code.row_weights, kind="stable"))
    edge_columns = code.edge_columns[np.argsort(row_places[code.edge_rows], kind="stable")]
    arrays = {
        "column_order": column_order,
        "row_places": row_places,
        "edge_columns": edge_columns,
        "column_edges": np.argsort(np.argsort(column_order)[edge_columns], kind="stable"),
    }
    return {name: array.astype(np.int32) for name, array in arrays.items()}


def _count_weights(weights: NDArray[np.intp]) -> Weights:
    return tuple(map(tuple, np.transpose(np.unique(weights, return_counts=True)).tolist()))


class RivalLanes(FrameLanes):
    """Decodes with a rival, in as many lanes as a vector holds of its numbers."""

    def __init__(self, rival: Rival, channel: BSC | None, words: bool = True) -> None:
        code, algorithm = rival.code, rival.algorithm
        dtype = number_type(algorithm, int(code.column_weights.max()))
        values = channel_vector(algorithm, rival.channel_value(channel), dtype)
        messages = aligned_words((code.h.nnz + code.n) * VECTOR_BYTES // 8).view(np.uint8)
        decoder = Struct(**_graph_fields(code), channel=values.view(np.uint8), messages=messages)
        places = WordSlots(np.arange(code.n, dtype=np.int32), code.n, 64)
        super().__init__(decoder, len(values), places, rival.iterations, words)
        rows, columns = _count_weights(code.row_weights), _count_weights(code.column_weights)
        self._kernel = iterate.compiled(
            decoder, algorithm=algorithm, dtype=dtype, rows=rows, columns=columns
        )

    def iteration_kernel(self) -> Native:
        return self._kernel


class RivalRunner(Runner):
    """Runs a rival on a stream of patterns. `words` is as for `Engine.compile`."""

    def __init__(self, rival: Rival, channel: BSC | None, words: bool = True) -> None:
        self._lanes, self._n = RivalLanes(rival, channel, words), rival.code.n

    def run(self, batches: Iterable[Patterns]) -> Iterator[Finished]:
        lanes, in_order = self._lanes, self.report_from != NEVER
        for patterns in batches:
            if in_order:  # a caller that seeks the slowest frames keeps the first among equals
                for part in patterns.split(DENSE_BITS // self._n):
                    yield self._decode_in_order(part)
            else:
                yield from lanes.feed(patterns, NEVER, drain=False)
        yield from lanes.feed(NO_PATTERNS, NEVER, drain=True)
        self.iterations = lanes.iterations

    def _decode_in_order(self, patterns: Patterns) -> Finished:
        lanes, numbered = self._lanes, patterns._replace(tags=np.arange(len(patterns.tags)))
        parts = lanes.take_reports(0), *lanes.feed(numbered, self.report_from, drain=True)
        done = Finished._make(map(np.concatenate, zip(*parts, strict=True)))
        return done._replace(tags=patterns.tags[done.tags]).where(np.argsort(done.tags))
