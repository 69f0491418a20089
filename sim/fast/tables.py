"""Tries rules or raw tables on given error patterns, for the searches among rules."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ...golden import DecoderSpec
from ...golden.words import Bits
from ..engine import NEVER
from ..kernels.native import host
from ..kernels.patterns import Patterns
from ..layout import Layout
from .decoder import FastRunner
from .lanes import RuleLanes, RuleNodes
from .node import message_planes
from .table_node import TableLayout, TableNode, decision_staircases, lane_data

Outcomes = NDArray[np.int8]


class Outcome(IntEnum):
    """How one rule ends on an error pattern. The next rule is tried only if it gives up."""

    MISCORRECTS = -1
    GIVES_UP = 0
    CORRECTS = 1


_FAILURE_BY_OK = np.array([Outcome.GIVES_UP, Outcome.MISCORRECTS], np.int8)


def try_rules(spec: DecoderSpec, errors: Patterns) -> Outcomes:
    """Find how the spec's rules end on each error pattern. The tags must count from 0."""
    outcomes = np.full(len(errors.tags), Outcome.CORRECTS, dtype=np.int8)
    for wrong in FastRunner(spec, frames=len(outcomes), words=False).run([errors]):
        outcomes[wrong.tags] = _FAILURE_BY_OK.take(wrong.ok)
    return outcomes


def try_tables(spec: DecoderSpec, tables: NDArray[np.int8], errors: Bits) -> Outcomes:
    """Find how each class-A table (a row of the result) ends on each error pattern (a column).

    The tables take the place of that of the spec's first rule, and keep its decision weights.
    Each lane has its own table and all take the same word, which suits many tables on few patterns.
    """
    code, lanes = spec.code, host().lanes
    code.require_column_weight_3("a table rule")
    node = TableNode(decision_staircases(spec.rules[0]), TableLayout.BY_LANE)
    outcomes = np.full((len(tables), len(errors)), Outcome.CORRECTS, dtype=np.int8)
    for start in range(0, len(tables), lanes):
        rows = np.arange(start, min(start + lanes, len(tables)))
        phi = -tables[rows, ::-1, ::-1]  # Phi_v(+C), from Phi_v(-C)
        initial = message_planes(phi[:, node.s, node.s], node.s, lanes)
        nodes = RuleNodes(initial, lane_data(phi, lanes), node, node)
        decoder = RuleLanes(code, Layout(lanes), nodes, spec.iterations, words=False)
        for column, word in enumerate(errors):
            # The lanes are all free, so copy i of the word goes to lane i.
            copies = word.nonzero()[0].astype(np.int32)[None].repeat(len(rows), axis=0)
            for wrong in decoder.feed(Patterns.from_rows(copies, rows), NEVER, drain=True):
                outcomes[wrong.tags, column] = _FAILURE_BY_OK.take(wrong.ok)
    return outcomes
