"""Sets up the lanes that decode under one rule, and chooses the kernel that they run."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...golden import Code, Rule, SumRule
from ...golden.rule import AnyRule
from ..kernels.native import Native, Struct, aligned_words
from ..lanes import FrameLanes
from ..layout import Layout, block_graph
from .graph import kernel_graph
from .iteration import iterate
from .node import Node, message_planes
from .sum_node import SumNode
from .table_node import TableLayout, TableNode, decision_staircases, table_data, table_staircases

# Compiling a rule in takes about as long as this many edge updates lose without it.
_EDGE_UPDATES_BEFORE_COMPILING = 10_000_000


@dataclasses.dataclass
class RuleNodes:
    """A rule's two variable nodes: `shared` reads it from `data`, and `own` has it compiled in."""

    initial: NDArray[np.uint64]  # the planes of the initial message
    data: NDArray[Any]
    shared: Node
    own: Node
    edge_updates: int = 0  # made so far under this rule


def _sum_nodes(rule: SumRule, column_weight: int, bits: int) -> tuple[NDArray, Node, Node]:
    shared = SumNode.to_fit(rule, column_weight)
    data = shared.data(rule)
    return data, shared, dataclasses.replace(shared, built_in=tuple(data.tolist()))


def _table_nodes(rule: Rule, column_weight: int, bits: int) -> tuple[NDArray, Node, Node]:
    node = functools.partial(TableNode, decision_staircases(rule))
    return table_data(rule, bits), node(TableLayout.SHARED), node(table_staircases(rule))


_NODES: dict[str, Callable] = {"sum": _sum_nodes, "table": _table_nodes}


@functools.lru_cache(maxsize=1024)
def rule_nodes(rule: AnyRule, column_weight: int, bits: int) -> RuleNodes:
    """Make a rule's nodes for vectors of so many `bits`."""
    initial = message_planes(np.full(bits, rule.initial_message), rule.s, bits)
    return RuleNodes(initial, *_NODES[rule.kind](rule, column_weight, bits))


class RuleLanes(FrameLanes):
    """Decodes under one rule. With `targets`, each word is followed by the syndrome to reach."""

    def __init__(
        self,
        code: Code,
        layout: Layout,
        nodes: RuleNodes,
        limit: int,
        words: bool,
        targets: bool = False,
        soft_bits: int = 0,
    ) -> None:
        self._nodes = nodes
        self._graph = graph = kernel_graph(
            block_graph(code, layout), nodes.shared.s, targets, soft_bits
        )
        decoder = Struct(
            **graph.fields,
            initial=nodes.initial,
            rule=nodes.data,
            messages=aligned_words(graph.message_words),
            summaries=aligned_words(graph.summary_words),
        )
        super().__init__(decoder, layout.lanes, graph.places, limit, words)

    def iteration_kernel(self) -> Native:
        nodes = self._nodes
        node = nodes.own if nodes.edge_updates >= _EDGE_UPDATES_BEFORE_COMPILING else nodes.shared
        return iterate.compiled(self.decoder, shape=self._graph.shape, node=node)

    def count_passes(self, passes: int) -> None:
        self._nodes.edge_updates += passes * self._graph.vector_edges
