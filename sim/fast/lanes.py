"""Runs one rule on a stream of frames. A vector lane takes a new frame when its own is done."""

import dataclasses
import functools
from collections.abc import Callable, Iterator
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ...golden import Code, Rule, SumRule
from ...golden.rule import AnyRule
from ...golden.words import Bits
from ..engine import Finished
from ..kernels.language import Function, Value
from ..kernels.native import Array8, Array32, Array64, Kernel, Native, aligned_words, host
from ..kernels.patterns import Patterns
from .iteration import Flag, iterate
from .node import LOOK_AHEAD, Node
from .sum_node import SumNode
from .table_node import TableLayout, TableNode, decision_staircases, table_data, table_staircases

# The kernel comes back this often, so that Ctrl-C is heard.
_PASSES_PER_CALL = 256
# Compiling a rule in takes about as long as this many edge updates lose without it.
_EDGE_UPDATES_BEFORE_COMPILING = 10_000_000


class _Counter(IntEnum):
    PASSES = 0
    ADMITTED = 1
    ITERATIONS = 2
    REPORTED = 3


def _sum_nodes(rule: SumRule, column_weight: int, lanes: int) -> tuple[NDArray, Node, Node]:
    shared = SumNode.to_fit(rule, column_weight)
    data = shared.data(rule)
    return data, shared, dataclasses.replace(shared, built_in=tuple(data.tolist()))


def _table_nodes(rule: Rule, column_weight: int, lanes: int) -> tuple[NDArray, Node, Node]:
    node = functools.partial(TableNode, decision_staircases(rule))
    return table_data(rule, lanes), node(TableLayout.SHARED), node(table_staircases(rule))


# For each kind of rule: its data, the node that reads the data, and a node with the rule built in.
_NODES: dict[str, Callable] = {"sum": _sum_nodes, "table": _table_nodes}


class _RuleKernel:
    """Chooses a rule's kernel: first one that reads it as data, and later one with it built in."""

    def __init__(self, rule: AnyRule, column_weight: int, lanes: int) -> None:
        self.edge_updates, self._lanes = 0, lanes
        self.data, self._shared, self._own = _NODES[rule.kind](rule, column_weight, lanes)

    def native(self, targets: bool = False) -> Native:
        worn_in = self.edge_updates >= _EDGE_UPDATES_BEFORE_COMPILING
        node = self._own if worn_in else self._shared
        return iterate.compiled(lanes=self._lanes, node=node, targets=targets)


_rule_kernel = functools.lru_cache(maxsize=1024)(_RuleKernel)


@functools.lru_cache(maxsize=16)
def graph_arrays(code: Code) -> tuple[NDArray[np.int32], ...]:
    column_edges = np.pad(code.edges_by_column, (0, LOOK_AHEAD))
    arrays = code.h.indptr, code.edge_columns, code.column_starts, column_edges
    return tuple(np.ascontiguousarray(array, dtype=np.int32) for array in arrays)


class RuleLanes:
    """Decodes frames under one rule. Unfinished ones stay in their lanes until the next `feed`.

    `frames`, if known, is how many there will be in all: a few run faster in narrow vectors.
    Without `words`, a finished frame's `received` and `bits` are empty, which is quicker. With
    `targets`, each word is followed by the syndrome that it is to reach.
    """

    def __init__(
        self,
        code: Code,
        rule: AnyRule,
        limit: int,
        frames: int | None = None,
        *,
        words: bool = True,
        targets: bool = False,
    ) -> None:
        lanes = host().lanes
        while frames is not None and lanes > 128 and lanes >= 2 * frames:
            lanes //= 2
        self._code, self._limit, self._lanes = code, limit, lanes
        self._targets, self._length = targets, code.n + code.m * targets
        self._rule = _rule_kernel(rule, int(code.column_weights.max()), lanes)
        self._run = _run.compiled(lanes=lanes)
        planes = code.h.nnz * (rule.s + 1), self._length, self._length, len(Flag)
        self._planes = [aligned_words(count * lanes // 64) for count in planes]
        self._lane_tags, self._lane_starts = np.zeros((2, lanes), dtype=np.int64)
        self._counters = np.zeros(len(_Counter), dtype=np.int64)
        self._reports = np.empty((2 * lanes, 3), dtype=np.int64)
        self._report_bits = np.zeros((2 * lanes, self._length if words else 0), dtype=np.uint8)

    @property
    def iterations(self) -> int:
        """The total over the frames that are done."""
        return int(self._counters[_Counter.ITERATIONS])

    def feed(self, patterns: Patterns, *, report_from: int, drain: bool) -> Iterator[Finished]:
        """Yield the frames that end on any word but zero, or take `report_from` iterations.

        With `drain`, go on until no frame is in flight.
        """
        code, counters, more = self._code, self._counters, True
        graph, counters[_Counter.ADMITTED] = (code.n, code.m, *graph_arrays(code)), 0
        while more:
            step, passes = self._rule.native(self._targets), int(counters[_Counter.PASSES])
            more = self._run(
                *(step.address, *graph, self._rule.data, *self._planes),
                *(self._lane_tags, self._lane_starts, counters, len(patterns.tags), *patterns),
                *(self._reports, self._report_bits, self._length, self._report_bits.shape[1]),
                *(self._limit, report_from, drain),
            )
            self._rule.edge_updates += (int(counters[_Counter.PASSES]) - passes) * code.h.nnz
            if count := counters[_Counter.REPORTED]:
                tags, iterations, ok = self._reports[:count].T.copy()
                both = self._report_bits[:count]
                received, bits = np.bitwise_and(both, 1), np.right_shift(both, 1)
                both.fill(0)
                yield Finished(tags, received, bits, iterations, ok == 1)

    def trace(self, words: Bits) -> Iterator[Bits]:
        """The decisions after each iteration, with no early stop, on at most a word a lane."""
        code, count = self._code, len(words)
        _, received, decided, masks = (
            planes.view(np.uint8).reshape(-1, self._lanes // 8) for planes in self._planes
        )
        received[:, : (count + 7) // 8] = np.packbits(words.T, axis=1, bitorder="little")
        for iteration in range(self._limit):
            masks[Flag.FRESH] = 0 if iteration else 0xFF
            self._rule.native()(code.n, code.m, *graph_arrays(code), self._rule.data, *self._planes)
            yield np.unpackbits(decided, axis=1, count=count, bitorder="little").T


@Kernel
def _run(
    f: Function,
    step: Value,
    n: Value,
    m: Value,
    row_starts: Array32,
    edge_columns: Array32,
    column_starts: Array32,
    column_edges: Array32,
    rule: Array32,
    messages: Array64,
    received: Array64,
    decided: Array64,
    masks: Array64,
    lane_tags: Array64,
    lane_starts: Array64,
    counters: Array64,
    pattern_count: Value,
    starts: Array64,
    positions: Array32,
    tags: Array64,
    reports: Array64,
    report_bits: Array8,
    length: Value,
    report_length: Value,
    limit: Value,
    report_from: Value,
    drain: Value,
    *,
    lanes: int,
) -> Value:
    """Fill the free lanes, iterate, empty those that are done, and again. Gives 0 once finished."""
    words, one = lanes // 64, f.constant(1)
    busy, fresh, noisy, unsatisfied, wrong = (masks.at(mask * words) for mask in Flag)
    counters[_Counter.REPORTED] = 0
    now, admitted, total, reported = (f.variable(counters[counter]) for counter in _Counter)
    pause, more = now + _PASSES_PER_CALL, f.variable(1)
    report_rows = f.local_array([f.constant(0)] * 64)

    def admit(word: Value) -> None:
        free = f.variable(~busy[word])
        with f.loop(lambda: free.differs(0) & (admitted < pattern_count)):
            bit = free.lowest_bit()
            lane_tags[word * 64 + bit], lane_starts[word * 64 + bit] = tags[admitted], now
            with f.range(starts[admitted], starts[admitted + 1]) as k:
                received[positions[k] * words + word] |= one << bit
            admitted.set(admitted + 1)
            free.set(free & free - 1)
        fresh[word] |= ~free & ~busy[word]
        busy[word] = ~free

    def report(word: Value, bit: Value, iterations: Value) -> None:
        fields = lane_tags[word * 64 + bit], iterations, ~unsatisfied[word] >> bit & 1
        for k, field in enumerate(fields):
            reports[reported * 3 + k] = field
        report_rows[bit] = reported
        reported.set(reported + 1)

    def report_words(word: Value, chosen: Value) -> None:
        """The rows are all zero and the words mostly so, so only the ones are written."""
        with f.when(chosen.differs(0)), f.range(0, report_length) as variable:
            was, is_now = (bits[variable * words + word] for bits in (received, decided))
            with f.set_bits((was | is_now) & chosen) as bit:
                both = was >> bit & 1 | (is_now >> bit & 1) << 1
                report_bits[report_rows[bit] * length + variable] = both

    def retire(word: Value) -> None:
        began = lane_starts.vectors(64)[word]
        expired = began.equals((now - limit).spread(began)).as_int()
        done, decoding, failed = (
            busy[word] & (~unsatisfied[word] | expired),
            noisy[word],
            wrong[word],
        )
        chosen = f.variable(0)
        with f.set_bits(done) as bit:
            iterations = (now - lane_starts[word * 64 + bit]) * (decoding >> bit & 1)
            total.set(total + iterations)
            with f.when((failed >> bit & 1).equals(1) | (iterations >= report_from)):
                report(word, bit, iterations)
                chosen.set(chosen | one << bit)
        report_words(word, chosen)
        busy[word] &= ~done
        fresh[word] = 0

    with f.loop(lambda: more.equals(1) & (now < pause) & (reported <= lanes)):
        in_flight = f.variable(0)
        with f.range(0, words) as word:
            admit(word)
            in_flight.set(in_flight | busy[word])
        more.set(((admitted < pattern_count) | drain.equals(1) & in_flight.differs(0)).as_int())
        with f.when(more.equals(1)):
            graph = n, m, row_starts, edge_columns, column_starts, column_edges
            f.call(step, *graph, rule, messages, received, decided, masks)
            now.set(now + 1)
            with f.range(0, words) as word:
                retire(word)
            staying = busy.vectors(words)[0]
            with f.range(0, length) as variable:
                received.vectors(words)[variable] &= staying

    for counter, value in zip(_Counter, (now, admitted, total, reported), strict=True):
        counters[counter] = value
    return more
