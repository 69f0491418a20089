"""Runs a rival on a stream of frames. A vector lane takes a new frame when its own is done."""

import functools
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ...golden import Code
from ...golden.channel import BSC
from ...golden.words import Bits
from ..engine import DENSE_BITS, Finished, Runner
from ..kernels.language import Function, Value
from ..kernels.native import Array8, Array32, Array64, Kernel, aligned_words
from ..kernels.patterns import Patterns
from .arithmetic import VECTOR_BYTES, channel_vector, number_type
from .iteration import RivalFlag, Weights, iterate
from .rival import Rival

_MASKS_PER_VECTOR = VECTOR_BYTES // 8
_FRAMES_PER_CALL, _ONES_PER_CALL, _DENSE_PARTS_PER_CALL = 1 << 14, 1 << 19, 64


class _Graph:
    """The Tanner graph, renumbered so that nodes of one weight are neighbours."""

    def __init__(self, code: Code) -> None:
        self.rows, self.columns = _census(code.row_weights), _census(code.column_weights)
        self.row_order = np.argsort(code.row_weights, kind="stable")
        column_order = np.argsort(code.column_weights, kind="stable")
        self.column_place = np.argsort(column_order).astype(np.int32)
        self.row_places = np.argsort(self.row_order).astype(np.int32)
        edge_rows = self.row_places[code.edge_rows]
        edges = np.argsort(edge_rows, kind="stable")
        self.edge_columns = self.column_place[code.edge_columns[edges]]
        self.column_edges = np.argsort(self.edge_columns, kind="stable").astype(np.int32)
        self.column_rows = edge_rows[edges][self.column_edges].astype(np.int32)
        self.column_starts = np.append(0, code.column_weights[column_order].cumsum())


def _census(weights: NDArray[np.intp]) -> Weights:
    return tuple(map(tuple, np.transpose(np.unique(weights, return_counts=True)).tolist()))


_graph = functools.lru_cache(maxsize=16)(_Graph)


class RivalRunner(Runner):
    """Runs a rival in a vector of so many `lanes`. `words` is as for `Engine.compile`."""

    def __init__(self, rival: Rival, channel: BSC | None, *, words: bool = True) -> None:
        code, algorithm = rival.code, rival.algorithm
        self._rival, self._graph, self._words = rival, _graph(code), words
        graph, dtype = self._graph, number_type(algorithm, int(code.column_weights.max()))
        values = channel_vector(algorithm, rival.channel_value(channel), dtype)
        self._step = iterate.compiled(
            algorithm=algorithm, dtype=dtype, rows=graph.rows, columns=graph.columns
        )
        self.lanes = len(values)
        messages = aligned_words((code.h.nnz + code.n) * _MASKS_PER_VECTOR).view(np.uint8)
        messages.reshape(-1, VECTOR_BYTES)[:] = values.view(np.uint8)
        received, self._syndrome, self._flips, self._masks = (
            aligned_words(size + _MASKS_PER_VECTOR)
            for size in (code.n, code.m, code.n, len(RivalFlag))
        )
        self._arguments = (
            *(graph.edge_columns, graph.column_edges, graph.row_places, values.view(np.uint8)),
            *(messages, received, self._syndrome, self._flips, self._masks),
        )

    def run(self, batches: Iterable[Patterns]) -> Iterator[Finished]:
        n = self._rival.code.n
        size = max(1, DENSE_BITS // n)
        for patterns in (x for batch in batches for x in batch.split(size * _DENSE_PARTS_PER_CALL)):
            packed, iterations, ok, wrong = self.decode(patterns)
            self.iterations += int(iterations.sum())
            for first in range(0, len(ok), size):
                part = slice(first, first + size)
                rows = first + np.flatnonzero(wrong[part] | (iterations[part] >= self.report_from))
                if not len(rows):
                    continue
                received = bits = np.zeros((len(rows), 0), np.uint8)
                if self._words:
                    received = patterns.to_words(n, rows)
                    bits = np.unpackbits(packed[rows], axis=1, count=n, bitorder="little")
                spent = iterations[rows].astype(np.int64)
                yield Finished(patterns.tags[rows], received, bits, spent, ok[rows])

    def prepare(self, noise: Iterable[Patterns]) -> Iterator[Patterns]:
        """Join batches, because lanes stand idle while a call's last frames finish."""
        parts: list[Patterns] = []
        for batch in noise:
            parts.append(batch)
            frames, ones = sum(len(x.tags) for x in parts), sum(x.starts[-1] for x in parts)
            if frames >= _FRAMES_PER_CALL or ones >= _ONES_PER_CALL:
                yield Patterns.joined(parts)
                parts = []
        if parts:
            yield Patterns.joined(parts)

    def decode(
        self, patterns: Patterns
    ) -> tuple[Bits, NDArray[np.int32], NDArray[np.bool_], NDArray[np.bool_]]:
        """For each pattern: the packed decisions, the iterations, `ok`, and whether any is 1."""
        code, graph, frames = self._rival.code, self._graph, len(patterns.tags)
        packed, iterations = (
            np.zeros((frames, -(-code.n // 8)), np.uint8),
            np.zeros(frames, np.int32),
        )
        ok, wrong = np.zeros((2, frames), bool)
        _run(
            *(self._step.address, *self._arguments, code.n, code.m, self._rival.iterations),
            *(graph.column_place, graph.column_starts, graph.column_rows),
            *(frames, patterns.starts, patterns.positions, packed, iterations, ok, wrong),
            lanes=self.lanes,
        )
        return packed, iterations, ok, wrong

    def trace(self, words: Bits) -> Iterator[Bits]:
        """Yield the decisions on up to `lanes` words after each iteration, with no early stop."""
        code, lanes = self._rival.code, np.arange(len(words), dtype=np.uint64)[:, None]
        failing = code.syndrome(words)[:, self._graph.row_order]
        self._syndrome[: code.m] = (failing << lanes).sum(axis=0)
        for iteration in range(self._rival.iterations):
            self._masks.view(np.int64)[RivalFlag.FRESH] = 0 if iteration else -1
            self._step(*self._arguments)
            yield words ^ (self._flips[self._graph.column_place] >> lanes & 1).astype(np.uint8)


@Kernel
def _run(
    f: Function,
    step: Value,
    edge_columns: Array32,
    column_edges: Array32,
    row_places: Array32,
    channel: Array8,
    messages: Array8,
    received: Array64,
    syndrome: Array64,
    flips: Array64,
    masks: Array64,
    n: Value,
    m: Value,
    limit: Value,
    column_place: Array32,
    column_starts: Array64,
    column_rows: Array32,
    frames: Value,
    starts: Array64,
    positions: Array32,
    packed: Array8,
    iterations: Array32,
    ok: Array8,
    wrong: Array8,
    *,
    lanes: int,
) -> None:
    """Fill the free lanes, iterate, empty those that are done, and again."""
    one, every_lane = f.constant(1), -1 if lanes == 64 else (1 << lanes) - 1
    frame_in, began = (f.local_array([one] * lanes) for _ in range(2))
    frame, now, busy = (f.variable(0) for _ in range(3))

    def ones(of: Value) -> Iterator[tuple[Value, Value]]:
        with f.range(starts[of], starts[of + 1]) as k:
            yield positions[k], column_place[positions[k]]

    def checks(column: Value) -> Iterator[Value]:
        with f.range(column_starts[column], column_starts[column + 1]) as place:
            yield column_rows[place]

    def note_one(of: Value, position: Value) -> None:
        wrong[of] = 1
        packed[of * (n + 7 >> 3) + (position >> 3)] |= one << (position & 7)

    def admit(lane: Value) -> None:
        bit, fails, k = one << lane, f.variable(0), f.variable(starts[frame])
        for _, column in ones(frame):
            received[column] ^= bit
            for check in checks(column):
                syndrome[check] ^= bit
        with f.loop(lambda: fails.equals(0) & (k < starts[frame + 1])):
            for check in checks(column_place[positions[k]]):
                fails.set(fails | syndrome[check] & bit)
            k.set(k + 1)
        with f.when(fails.equals(0)):  # a codeword is returned as it is, and takes no lane
            ok[frame] = 1
            for position, column in ones(frame):
                received[column] ^= bit
                note_one(frame, position)
        busy.set(busy | fails)
        frame_in[lane], began[lane] = frame, now
        frame.set(frame + 1)

    def retire(lane: Value) -> None:
        done = frame_in[lane]
        iterations[done], ok[done] = now - began[lane], ~masks[RivalFlag.FAILING] >> lane & 1
        with f.when((masks[RivalFlag.NONZERO] >> lane & 1).equals(1)), f.range(0, n) as position:
            column = column_place[position]
            with f.when(((received[column] ^ flips[column]) >> lane & 1).equals(1)):
                note_one(done, position)

    with f.loop(lambda: (frame < frames) | busy.differs(0)):
        masks[RivalFlag.FRESH] = ~busy
        with f.loop(lambda: (frame < frames) & busy.differs(every_lane)):
            admit((~busy).lowest_bit())
        graph = edge_columns, column_edges, row_places
        f.call(step, *graph, channel, messages, received, syndrome, flips, masks)
        now.set(now + 1)
        ages = began.vectors(lanes)[0]
        done = busy & (~masks[RivalFlag.FAILING] | ages.equals((now - limit).spread(ages)).as_int())
        with f.set_bits(done) as lane:
            retire(lane)
        busy.set(busy & ~done)
        for array, size in ((received, n), (syndrome, m)):
            vectors = array.vectors(_MASKS_PER_VECTOR)
            staying = busy.spread(vectors[0])
            with f.range(0, size // _MASKS_PER_VECTOR + 1) as index:
                vectors[index] &= staying
