"""One iteration, flooding or layered, on a vector of frames.

The kernel decodes the syndrome: every bit starts as "not flipped", and a check that the received
word fails inverts its messages. That is the usual decoder with each sign taken relative to the
received bit. So the codeword sent cannot matter, a tie keeps the received bit, and a lane takes a
new frame just by taking its syndrome.

A mask is a 64-bit word with one bit for each lane.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Iterator
from enum import IntEnum

import numpy as np

from ..kernels.language import Array, Function, Value
from ..kernels.native import Array8, Array32, Array64, Kernel
from .arithmetic import VECTOR_BYTES, Sums, Vector, arithmetic_for
from .rival import Algorithm, LayeredOffsetMinSum

# Each weight that some nodes have, with their number.
Weights = tuple[tuple[int, int], ...]


class RivalFlag(IntEnum):
    FRESH = 0  # in: the lane starts a new frame
    FAILING = 1  # out: a check fails
    NONZERO = 2  # out: the decided word is not zero


@Kernel
def iterate(
    f: Function,
    edge_columns: Array32,
    column_edges: Array32,
    row_places: Array32,
    channel: Array8,
    messages: Array8,
    received: Array64,
    syndrome: Array64,
    flips: Array64,
    masks: Array64,
    *,
    algorithm: Algorithm,
    dtype: np.dtype,
    rows: Weights,
    columns: Weights,
) -> None:
    """`messages` has a vector for each edge and then, if layered, each variable's total. `syndrome`
    has a mask for each check, and `received` and `flips` one for each variable."""
    ops = arithmetic_for(algorithm, masks.address.builder, dtype)
    b, vectors = ops.builder, messages.vectors(VECTOR_BYTES)
    prior, fresh = ops.unpack(channel.vectors(VECTOR_BYTES)[0]), ops.lanes(masks[RivalFlag.FRESH])
    failing, nonzero = f.variable(0), f.variable(0)

    def answers(check: Value, inputs: list[Vector]) -> Iterator[Vector]:
        signs = [ops.is_negative(message) for message in inputs]
        parity = functools.reduce(b.xor, signs, ops.lanes(syndrome[check]))
        others, _ = _all_but_each(ops.combine, ops.certain(), list(map(ops.magnitude, inputs)))
        for sign, magnitude in zip(signs, others, strict=True):
            yield ops.message(b.xor(parity, sign), magnitude)

    def decide(variable: Value, total: Vector) -> None:
        flips[variable] = flipped = Value(b, ops.is_negative(total)).as_int()
        nonzero.set(nonzero | flipped ^ received[variable])

    def flood() -> None:
        for check, edges in _nodes(f, rows):
            inputs = [b.select(fresh, prior, ops.unpack(vectors[edge])) for edge in edges]
            for edge, answer in zip(edges, answers(check, inputs), strict=True):
                vectors[edge] = ops.pack(answer)
        for variable, places in _nodes(f, columns):
            edges = [column_edges[place] for place in places]
            others, total = _all_but_each(ops.add, prior, [ops.unpack(vectors[e]) for e in edges])
            for edge, message in zip(edges, others, strict=True):
                vectors[edge] = ops.pack(message)
            decide(variable, total)

    def take_turns(sums: Sums) -> None:
        totals = vectors.at(sum(weight * count for weight, count in rows))
        n, silence = sum(count for _, count in columns), sums.type(None)
        with f.range(0, n) as variable:
            totals[variable] = sums.pack(b.select(fresh, prior, sums.unpack(totals[variable])))
        for check, edges in _nodes_in_order(f, rows, row_places):
            variables = [edge_columns[edge] for edge in edges]
            sent = (b.select(fresh, silence, sums.unpack(vectors[edge])) for edge in edges)
            inputs = list(map(sums.subtract, (sums.unpack(totals[v]) for v in variables), sent))
            for k, answer in enumerate(answers(check, inputs)):
                vectors[edges[k]] = sums.pack(answer)
                totals[variables[k]] = sums.pack(sums.add(inputs[k], answer))
        with f.range(0, n) as variable:
            decide(variable, sums.unpack(totals[variable]))

    if isinstance(algorithm, LayeredOffsetMinSum):
        take_turns(Sums(algorithm, b, dtype))
    else:
        flood()
    for check, edges in _nodes(f, rows):
        bits = (flips[edge_columns[edge]] for edge in edges)
        failing.set(failing | functools.reduce(operator.xor, bits, syndrome[check]))
    masks[RivalFlag.FAILING], masks[RivalFlag.NONZERO] = failing, nonzero


def _nodes(f: Function, weights: Weights) -> Iterator[tuple[Value, list[Value]]]:
    """Opens a loop for each weight, and yields its node and that node's edges, unrolled."""
    for nodes, edges_of in _groups(weights):
        with f.range(nodes.start, nodes.stop) as node:
            yield node, edges_of(node)


def _nodes_in_order(
    f: Function, weights: Weights, order: Array
) -> Iterator[tuple[Value, list[Value]]]:
    """As `_nodes`, in one loop through `order` that has a branch for each weight."""
    with f.range(0, sum(count for _, count in weights)) as turn:
        node = order[turn]
        for nodes, edges_of in _groups(weights):
            with f.when((node >= nodes.start) & (node < nodes.stop)):
                yield node, edges_of(node)


def _groups(weights: Weights) -> Iterator[tuple[range, Callable[[Value], list[Value]]]]:
    """The nodes of each weight, and what gives the edges of one of them."""

    def edges_of(weight: int, shift: int, node: Value) -> list[Value]:
        return [node * weight + (shift + k) for k in range(weight)]

    first_node = first_edge = 0
    for weight, count in weights:
        nodes, shift = range(first_node, first_node + count), first_edge - first_node * weight
        yield nodes, functools.partial(edges_of, weight, shift)
        first_node, first_edge = nodes.stop, first_edge + count * weight


def _all_but_each(
    operation: Callable[[Vector, Vector], Vector], first: Vector, values: list[Vector]
) -> tuple[list[Vector], Vector]:
    """`first` joined with all the values but one, for each in turn; and with all of them."""
    *before, total = itertools.accumulate(values, operation, initial=first)
    after = list(itertools.accumulate(values[:0:-1], operation))[::-1]
    return [*map(operation, before, after), *before[-1:]], total
