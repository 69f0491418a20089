"""The kernel for one iteration of a rival, flooding or layered, on every frame in the lanes.

The kernel decodes the syndrome: every bit starts as "not flipped", and a check that the received
word fails inverts its messages. That is the usual decoder with each sign taken relative to the
received bit. So the codeword sent cannot matter, and a tie keeps the received bit.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..kernels.language import Array, Function, Value
from ..kernels.native import Array64, Kernel, Struct
from ..lanes import LaneFlag, all_lanes
from ..layout import Layout, Plane
from .arithmetic import VECTOR_BYTES, Ratios, Sums, Vector
from .decisions import bits_for
from .rival import Algorithm, BeliefPropagation, LayeredOffsetMinSum

# Each weight that some nodes have, with their number.
Weights = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class RivalShape:
    """What is compiled in: the algorithm, its numbers, and the weights of the graph in `layout`.

    With `has_absent`, some slots are those of shortened bits, and with `has_punctured`, of bits
    that are not sent.
    """

    algorithm: Algorithm
    dtype: np.dtype
    layout: Layout
    rows: Weights
    columns: Weights
    has_absent: bool
    has_punctured: bool
    soft_bits: int


@Kernel
def iterate(
    f: Function,
    decoder: Struct,
    received: Array64,
    decided: Array64,
    flags: Array64,
    *,
    shape: RivalShape,
) -> None:
    """Update the checks and the variables, and test the parity of the decisions."""
    iteration = _RivalIteration(f, decoder, received, decided, flags, shape)
    with f.when(flags[LaneFlag.FRESH].differs(0)):
        iteration.find_syndromes()
    if isinstance(shape.algorithm, LayeredOffsetMinSum):
        iteration.run_layers(Sums(shape.algorithm, f.builder, shape.dtype))
    else:
        iteration.flood()
    iteration.finish()


class _RivalIteration:
    """Writes the kernel. `lanes.py` describes the fields of `decoder`."""

    def __init__(
        self,
        f: Function,
        decoder: Any,
        received: Array,
        decided: Array,
        flags: Array,
        shape: RivalShape,
    ) -> None:
        self._f, self._decoder, self._flags, self._shape = f, decoder, flags, shape
        algorithm, b, layout = shape.algorithm, f.builder, shape.layout
        dtype = shape.dtype
        is_bp = isinstance(algorithm, BeliefPropagation)
        self._ops = ops = Ratios(algorithm, b, dtype) if is_bp else Sums(algorithm, b, dtype)
        self._layout, self._bits = layout, (bits := bits_for(layout)(f, layout))
        self._received, self._decided = bits.plane(received), bits.plane(decided)
        self._present, self._syndromes = bits.plane(decoder.present), bits.plane(decoder.syndromes)
        self._replies, self._messages, self._totals = (
            Plane(memory.vectors(VECTOR_BYTES), layout, VECTOR_BYTES // layout.nodes)
            for memory in (decoder.replies, decoder.messages, decoder.totals)
        )
        self._punctured, values = (
            bits.plane(decoder.punctured),
            decoder.channel.vectors(VECTOR_BYTES),
        )
        *self._priors, self._erased = (ops.unpack(values[k]) for k in range(1 + 2**shape.soft_bits))
        self._fresh = bits.truths(bits.from_flag(flags[LaneFlag.FRESH]))
        self._wrong = f.variable(bits.zeros)
        self._n = sum(count for _, count in shape.columns)

    def find_syndromes(self) -> None:
        """Store the syndromes of the received words, and set their flag."""
        f, layout, noisy = self._f, self._layout, self._f.variable(self._bits.zeros)
        self._received.close_all(f, 0, self._n * (1 + self._shape.soft_bits))
        for row, edges in _nodes(f, self._shape.rows):
            with layout.each_chunk(f) as chunk:
                syndrome = self._parity(self._received, edges, chunk)
                self._syndromes[layout.slot(row, chunk)] = syndrome
                noisy.set(noisy | syndrome)
        self._flags[LaneFlag.NOISY] = self._bits.to_flag(noisy)

    def flood(self) -> None:
        f, ops, layout, decoder = self._f, self._ops, self._layout, self._decoder
        for row, edges in _nodes(f, self._shape.rows):
            with layout.each_chunk(f) as chunk:
                stored = (
                    self._messages[self._rotated(decoder.edge_messages, e, chunk)] for e in edges
                )
                priors, fresh = (
                    map(self._prior, self._bit_slots(edges, chunk)),
                    itertools.repeat(self._fresh),
                )
                inputs = list(map(f.builder.select, fresh, priors, map(ops.unpack, stored)))
                for edge, reply in zip(edges, self._check(row, edges, chunk, inputs), strict=True):
                    self._replies[layout.slot(edge, chunk)] = ops.pack(reply)
            self._replies.close(*edges)
        for turn, places in _nodes(f, self._shape.columns):
            edges, column = [decoder.column_edges[k] for k in places], decoder.column_order[turn]
            with layout.each_chunk(f) as chunk:
                stored = (
                    self._replies[self._rotated(decoder.edge_replies, e, chunk)] for e in edges
                )
                prior = self._prior(slot := layout.slot(column, chunk))
                others, total = _all_but_each(ops.add, prior, [*map(ops.unpack, stored)])
                for edge, message in zip(edges, others, strict=True):
                    self._messages[layout.slot(edge, chunk)] = ops.pack(message)
                self._decide(slot, total)
            self._messages.close(*edges)

    def run_layers(self, sums: Sums) -> None:
        """Update the rows in turn. The rows of a circulant share no bit, so they go together."""
        f, layout, totals, zero = self._f, self._layout, self._totals, sums.type(None)
        select, fresh, in_rings = f.builder.select, self._fresh, layout.z > 1
        with f.range(0, self._n) as column, layout.each_chunk(f) as chunk:
            slot = layout.slot(column, chunk)
            totals[slot] = sums.pack(select(fresh, self._prior(slot), sums.unpack(totals[slot])))
        totals.close_all(f, 0, self._n)
        for row, edges in _nodes_in_order(f, self._shape.rows, self._decoder.row_places):
            with layout.each_chunk(f) as chunk:
                bits, own = self._bit_slots(edges, chunk), [layout.slot(e, chunk) for e in edges]
                sent = (select(fresh, zero, sums.unpack(self._replies[slot])) for slot in own)
                inputs = list(map(sums.subtract, (sums.unpack(totals[x]) for x in bits), sent))
                for k, reply in enumerate(self._check(row, edges, chunk, inputs)):
                    self._replies[own[k]] = sums.pack(reply)
                    total = sums.pack(sums.add(inputs[k], reply))
                    if in_rings:
                        self._messages[layout.slot(f.constant(k), chunk)] = total
                    else:
                        totals[bits[k]] = total
            if in_rings and edges:
                self._rotate_totals_back(edges[0], len(edges))
        with f.range(0, self._n) as column, layout.each_chunk(f) as chunk:
            slot = layout.slot(column, chunk)
            self._decide(slot, sums.unpack(totals[slot]))

    def finish(self) -> None:
        """Test the parity of the decisions, and set the flags."""
        f, bits = self._f, self._bits
        unsatisfied, every_lane = f.variable(0), all_lanes(self._layout.lanes)
        self._decided.close_all(f, 0, self._n)
        for _, edges in _nodes(f, self._shape.rows):
            with self._layout.each_chunk(f) as chunk, f.when(unsatisfied.differs(every_lane)):
                broken = bits.to_flag(self._parity(self._decided, edges, chunk))
                unsatisfied.set(unsatisfied | broken)
        self._flags[LaneFlag.UNSATISFIED] = unsatisfied
        self._flags[LaneFlag.WRONG] = bits.to_flag(self._wrong)

    def _check(
        self, row: Value, edges: list[Value], chunk: Value, inputs: list[Vector]
    ) -> Iterator[Vector]:
        """Yield a check's reply to each of its inputs."""
        b, ops = self._f.builder, self._ops
        if self._shape.has_absent:  # such a bit is surely 0, which changes nothing in a check
            present = (
                self._bits.truths(self._present[slot]) for slot in self._bit_slots(edges, chunk)
            )
            inputs = list(map(b.select, present, inputs, itertools.repeat(ops.certain())))
        syndrome = self._syndromes[self._layout.slot(row, chunk)]
        signs = list(map(ops.is_negative, inputs))
        parity = functools.reduce(b.xor, signs, self._bits.truths(syndrome))
        others, _ = _all_but_each(ops.combine, ops.certain(), list(map(ops.magnitude, inputs)))
        for sign, magnitude in zip(signs, others, strict=True):
            yield ops.message(b.xor(parity, sign), magnitude)

    def _prior(self, slot: Value) -> Vector:
        """Choose the channel values at a slot, by each binary digit of the bits' weakness."""
        select, truths, priors = self._f.builder.select, self._bits.truths, self._priors
        for plane in range(1, 1 + self._shape.soft_bits):
            digit = truths(self._received[slot + plane * self._n * self._layout.ring])
            priors = list(map(select, itertools.repeat(digit), priors[1::2], priors[::2]))
        if self._shape.has_punctured:
            return select(truths(self._punctured[slot]), self._erased, priors[0])
        return priors[0]

    def _decide(self, slot: Value, total: Vector) -> None:
        bit = self._received[slot] ^ self._bits.of(self._ops.is_negative(total))
        self._decided[slot] = bit = bit & self._present[slot] if self._shape.has_absent else bit
        self._wrong.set(self._wrong | bit)

    def _rotate_totals_back(self, first_edge: Value, weight: int) -> None:
        """Move a layer's new totals, which lie in its checks' order, to their variables."""
        f, layout, decoder = self._f, self._layout, self._decoder
        self._messages.close_all(f, 0, weight)
        with f.range(first_edge, first_edge + weight) as edge:
            column = decoder.edge_columns[edge]
            with layout.each_chunk(f) as chunk:
                slot = self._rotated(decoder.edge_replies, edge, chunk) - first_edge * layout.ring
                self._totals[layout.slot(column, chunk)] = self._messages[slot]
            self._totals.close(column)

    def _rotated(self, slots: Array, edge: Value, chunk: Value) -> Value:
        """Look up where a chunk of nodes reads an edge's ring, which the other end wrote."""
        return slots[chunk * self._decoder.edges + edge] if self._layout.z > 1 else edge

    def _bit_slots(self, edges: list[Value], chunk: Value) -> list[Value]:
        return [self._decoder.edge_bits[chunk * self._decoder.edges + edge] for edge in edges]

    def _parity(self, bits: Plane, edges: list[Value], chunk: Value) -> Value:
        slots = self._bit_slots(edges, chunk)
        return functools.reduce(operator.xor, (bits[slot] for slot in slots), self._bits.zeros)


def _nodes(f: Function, weights: Weights) -> Iterator[tuple[Value, list[Value]]]:
    """Open a loop over the nodes of each weight, and yield its node and that node's edges."""
    for weight, nodes, first_edge in _groups(weights):
        with f.range(nodes.start, nodes.stop) as node:
            yield node, [(node - nodes.start) * weight + (first_edge + k) for k in range(weight)]


def _nodes_in_order(
    f: Function, weights: Weights, order: Array
) -> Iterator[tuple[Value, list[Value]]]:
    """Open one loop over the nodes in `order`, and yield as above in a branch for each weight."""
    with f.range(0, sum(count for _, count in weights)) as turn:
        node = order[turn]
        for weight, nodes, first_edge in _groups(weights):
            with f.when((node >= nodes.start) & (node < nodes.stop)):
                yield (
                    node,
                    [(node - nodes.start) * weight + (first_edge + k) for k in range(weight)],
                )


def _groups(weights: Weights) -> Iterator[tuple[int, range, int]]:
    """Yield each weight, the nodes that have it, and the first of their edges."""
    node = edge = 0
    for weight, count in weights:
        yield weight, range(node, node + count), edge
        node, edge = node + count, edge + count * weight


def _all_but_each(
    operation: Callable[[Vector, Vector], Vector], first: Vector, values: list[Vector]
) -> tuple[list[Vector], Vector]:
    """Combine `first` with all the values but one, for each in turn, and with all of them."""
    *before, total = itertools.accumulate(values, operation, initial=first)
    after = list(itertools.accumulate(values[:0:-1], operation))[::-1]
    return [*map(operation, before, after), *before[-1:]], total
