"""Tries rules or raw tables on given error patterns, for the searches among rules."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ...golden import DecoderSpec
from ...golden.words import Bits
from ..kernels.language import Function, Value
from ..kernels.native import Array32, Array64, Kernel, aligned_words, host
from ..kernels.patterns import Patterns
from .decoder import FastRunner
from .iteration import Flag, iterate
from .lanes import graph_arrays
from .table_node import TableLayout, TableNode, decision_staircases, lane_data

Outcomes = NDArray[np.int8]


class Outcome(IntEnum):
    """How one rule ends on an error pattern. The next rule is tried only if it gives up."""

    MISCORRECTS = -1
    GIVES_UP = 0
    CORRECTS = 1


def try_rules(spec: DecoderSpec, errors: Patterns) -> Outcomes:
    """The outcome of the spec's rules on each pattern, whose tag is its place."""
    outcomes = np.full(len(errors.tags), Outcome.CORRECTS, dtype=np.int8)
    for wrong in FastRunner(spec, frames=len(outcomes), words=False).run([errors]):
        outcomes[wrong.tags] = np.where(wrong.ok, Outcome.MISCORRECTS, Outcome.GIVES_UP)
    return outcomes


def try_tables(spec: DecoderSpec, tables: NDArray[np.int8], errors: Bits) -> Outcomes:
    """The outcome of each class-A table, a row, on each error pattern, a column.

    The tables take the place of that of the spec's first rule, and keep its decision weights.
    Each lane has a table, where the decoder has a frame, which suits many tables on few patterns.
    """
    code, rule, lanes = spec.code, spec.rules[0], host().lanes
    code.require_column_weight_3("a table rule")
    step = iterate.compiled(
        lanes=lanes, node=TableNode(decision_staircases(rule), TableLayout.BY_LANE)
    )
    run, words = _run.compiled(lanes=lanes), lanes // 64
    counts = 3 * code.n * (rule.s + 1), code.n, code.n, len(Flag), 2
    _, received, *_, ends = planes = [aligned_words(count * words) for count in counts]
    fixed = step.address, code.n, code.m, *graph_arrays(code)

    outcomes = np.empty((len(tables), len(errors)), dtype=np.int8)
    for start in range(0, len(tables), lanes):
        batch = outcomes[start : start + lanes]
        data = _packed(lane_data(tables[start : start + lanes]), lanes)
        for column, word in enumerate(errors):
            received[:] = np.repeat(-word.astype(np.int64), words).view(np.uint64)
            run(*fixed, data, *planes, spec.iterations)
            bits = np.unpackbits(ends.view(np.uint8), bitorder="little").view(np.int8)
            right, wrong = bits.reshape(2, lanes)[:, : len(batch)]
            batch[:, column] = right - wrong
    return outcomes


def _packed(planes: NDArray[np.bool_], lanes: int) -> NDArray[np.uint64]:
    """Spare lanes repeat the last, so that they do not keep the kernel running."""
    packed = aligned_words(len(planes) * lanes // 64)
    full = np.pad(planes, ((0, 0), (0, lanes - planes.shape[1])), mode="edge")
    packed.view(np.uint8)[:] = np.packbits(full, axis=None, bitorder="little")
    return packed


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
    tables: Array64,
    messages: Array64,
    received: Array64,
    decided: Array64,
    masks: Array64,
    ends: Array64,
    limit: Value,
    *,
    lanes: int,
) -> None:
    """Sets the lanes that stop at the zero word in the first plane of `ends`, and those that stop
    at another in the second."""
    words = lanes // 64
    fresh, unsatisfied, wrong = (
        masks.at(mask * words) for mask in (Flag.FRESH, Flag.UNSATISFIED, Flag.WRONG)
    )
    stopped_right, stopped_wrong = ends, ends.at(words)
    for word in range(words):
        fresh[word], stopped_right[word], stopped_wrong[word] = -1, 0, 0

    done, going = f.variable(0), f.variable(1)
    with f.loop(lambda: going.differs(0) & (done < limit)):
        graph = n, m, row_starts, edge_columns, column_starts, column_edges
        f.call(step, *graph, tables, messages, received, decided, masks)
        done.set(done + 1)
        going.set(0)
        for word in range(words):
            busy = ~(stopped_right[word] | stopped_wrong[word])
            stopped_right[word] |= busy & ~unsatisfied[word] & ~wrong[word]
            stopped_wrong[word] |= busy & ~unsatisfied[word] & wrong[word]
            going.set(going | busy & unsatisfied[word])
            fresh[word] = 0
