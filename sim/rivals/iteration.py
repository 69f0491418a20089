"""The kernel for one iteration of a rival, flooding or layered, on a vector of frames.

The kernel decodes the syndrome: every bit starts as "not flipped", and a check that the received
word fails inverts its messages. That is the usual decoder with each sign taken relative to the
received bit. So the codeword sent cannot matter, and a tie keeps the received bit.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Iterator

import numpy as np

from ..kernels.language import Array, Function, Value
from ..kernels.native import Array64, Kernel, Struct
from ..lanes import LaneFlag
from .arithmetic import VECTOR_BYTES, Ratios, Sums, Vector
from .rival import Algorithm, BeliefPropagation, LayeredOffsetMinSum

# Each weight that some nodes have, with their number.
Weights = tuple[tuple[int, int], ...]


@Kernel
def iterate(
    f: Function,
    decoder: Struct,
    received: Array64,
    decided: Array64,
    flags: Array64,
    *,
    algorithm: Algorithm,
    dtype: np.dtype,
    rows: Weights,
    columns: Weights,
) -> None:
    """Update the checks and the variables, and test the parity of the decisions.

    `decoder.messages` has a vector for each edge and then, if layered, each variable's total.
    """
    b, vectors = f.builder, decoder.messages.vectors(VECTOR_BYTES)
    is_bp = isinstance(algorithm, BeliefPropagation)
    ops = Ratios(algorithm, b, dtype) if is_bp else Sums(algorithm, b, dtype)
    prior = ops.unpack(decoder.channel.vectors(VECTOR_BYTES)[0])
    fresh, edge_columns = ops.lanes(flags[LaneFlag.FRESH]), decoder.edge_columns
    noisy, unsatisfied, wrong = (f.variable(0) for _ in range(3))

    def parity_of(bits: Array, edges: list[Value]) -> Value:
        return functools.reduce(operator.xor, (bits[edge_columns[e]] for e in edges), f.constant(0))

    def check_outputs(edges: list[Value], inputs: list[Vector]) -> Iterator[Vector]:
        syndrome, signs = parity_of(received, edges), list(map(ops.is_negative, inputs))
        noisy.set(noisy | syndrome)
        parity = functools.reduce(b.xor, signs, ops.lanes(syndrome))
        others, _ = _all_but_each(ops.combine, ops.certain(), list(map(ops.magnitude, inputs)))
        for sign, magnitude in zip(signs, others, strict=True):
            yield ops.message(b.xor(parity, sign), magnitude)

    def decide(variable: Value, total: Vector) -> None:
        decided[variable] = bit = received[variable] ^ Value(b, ops.is_negative(total)).as_int()
        wrong.set(wrong | bit)

    def flood() -> None:
        for _, edges in _nodes(f, rows):
            inputs = [b.select(fresh, prior, ops.unpack(vectors[edge])) for edge in edges]
            for edge, output in zip(edges, check_outputs(edges, inputs), strict=True):
                vectors[edge] = ops.pack(output)
        for variable, places in _nodes(f, columns):
            edges = [decoder.column_edges[place] for place in places]
            others, total = _all_but_each(ops.add, prior, [ops.unpack(vectors[e]) for e in edges])
            for edge, message in zip(edges, others, strict=True):
                vectors[edge] = ops.pack(message)
            decide(decoder.column_order[variable], total)

    def run_layers(sums: Sums) -> None:
        totals = vectors.at(sum(weight * count for weight, count in rows))
        n, zero = sum(count for _, count in columns), sums.type(None)
        with f.range(0, n) as variable:
            totals[variable] = sums.pack(b.select(fresh, prior, sums.unpack(totals[variable])))
        for edges in _edges_in_order(f, rows, decoder.row_places):
            variables = [edge_columns[edge] for edge in edges]
            sent = (b.select(fresh, zero, sums.unpack(vectors[edge])) for edge in edges)
            inputs = list(map(sums.subtract, (sums.unpack(totals[v]) for v in variables), sent))
            for k, output in enumerate(check_outputs(edges, inputs)):
                vectors[edges[k]] = sums.pack(output)
                totals[variables[k]] = sums.pack(sums.add(inputs[k], output))
        with f.range(0, n) as variable:
            decide(variable, sums.unpack(totals[variable]))

    if isinstance(algorithm, LayeredOffsetMinSum):
        run_layers(Sums(algorithm, b, dtype))
    else:
        flood()
    for _, edges in _nodes(f, rows):
        unsatisfied.set(unsatisfied | parity_of(decided, edges))
    flags[LaneFlag.NOISY], flags[LaneFlag.UNSATISFIED] = noisy, unsatisfied
    flags[LaneFlag.WRONG] = wrong


def _nodes(f: Function, weights: Weights) -> Iterator[tuple[Value, list[Value]]]:
    """Open a loop over the nodes of each weight, and yield its node and that node's edges."""
    for weight, nodes, first_edge in _groups(weights):
        with f.range(nodes.start, nodes.stop) as node:
            yield node, [(node - nodes.start) * weight + (first_edge + k) for k in range(weight)]


def _edges_in_order(f: Function, weights: Weights, order: Array) -> Iterator[list[Value]]:
    """Open one loop over the nodes in `order`, and yield the edges in a branch for each weight."""
    with f.range(0, sum(count for _, count in weights)) as turn:
        node = order[turn]
        for weight, nodes, first_edge in _groups(weights):
            with f.when((node >= nodes.start) & (node < nodes.stop)):
                yield [(node - nodes.start) * weight + (first_edge + k) for k in range(weight)]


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
