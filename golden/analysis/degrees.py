"""The degree distribution of a code: all that density evolution knows of it."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError
from ..code import Code
from ..rule import MAX_COLUMN_WEIGHT, check_column_weights

WeightCounts = tuple[tuple[int, int], ...]
# For each kind of node, how many edges of each type it has, and how many such nodes there are.
NodeKinds = tuple[tuple[tuple[int, ...], int], ...]

_MAX_ROW_WEIGHT = 10_000
_LONG = 32_768
# With more kinds of punctured column than this, their edges are all of one type, for speed.
_MOST_PUNCTURED_KINDS = 6
_MOST_PUNCTURED_IN_A_ROW = 4


class EdgeTypes(NamedTuple):
    """A multi-edge type ensemble: a random graph in which only edges of one type are shuffled.

    `punctured` tells, for each type, whether its edges end at punctured columns.
    """

    columns: NodeKinds
    rows: NodeKinds
    punctured: tuple[bool, ...] = (False,)

    @classmethod
    def of(cls, code: Code) -> Self:
        """Give types of their own to the edges of punctured columns, and to those of weight 1.

        A check tells a punctured bit nothing until its other punctured bits are known, so those
        edges are also typed by how many their row has. A code's design keeps some rows with just
        one, which a single type would leave to chance.
        """
        is_punctured = code.is_punctured[code.edge_columns]
        is_leaf = code.column_weights[code.edge_columns] == 1
        in_row = np.bincount(code.edge_rows, is_punctured, code.m).astype(np.intp)[code.edge_rows]

        def typed(labels: NDArray[np.intp]) -> Self:
            found, types = np.unique(np.where(is_punctured, labels, is_leaf), return_inverse=True)
            columns, rows = (_kinds(nodes, types) for nodes in (code.edge_columns, code.edge_rows))
            return cls(columns, rows, tuple((found > 1).tolist()))

        fine = typed(1 + np.minimum(in_row, _MOST_PUNCTURED_IN_A_ROW))
        kinds = sum(np.dot(edges, fine.punctured) > 0 for edges, _ in fine.columns)
        return fine if kinds <= _MOST_PUNCTURED_KINDS else typed(np.full_like(in_row, 2))


@dataclass(frozen=True, kw_only=True)
class Degrees:
    """A degree distribution: (weight, count) pairs for columns and rows, by rising weight.

    Empty rows are left out, as they take no part in decoding. The weights alone would misjudge a
    punctured code, so it has `punctured_types` too.
    """

    columns: WeightCounts
    rows: WeightCounts
    punctured_types: EdgeTypes | None = None

    @property
    def edge_types(self) -> EdgeTypes:
        return self.punctured_types or EdgeTypes(of_one_type(self.columns), of_one_type(self.rows))

    @classmethod
    def of(cls, code: Code) -> Self:
        check_column_weights(code)
        columns, rows = (
            tuple(sorted(Counter(weights[weights > 0].tolist()).items()))
            for weights in (code.column_weights, code.row_weights)
        )
        types = EdgeTypes.of(code) if code.punctured else None
        return cls(columns=columns, rows=rows, punctured_types=types)

    @classmethod
    def regular(cls, column_weight: int, row_weight: int) -> Self:
        """Make the distribution of a regular code of 32,768 bits."""
        if not 1 <= column_weight <= MAX_COLUMN_WEIGHT:
            raise InputError(f"the column weight is {column_weight}; give 1 to {MAX_COLUMN_WEIGHT}")
        if not 2 <= row_weight <= _MAX_ROW_WEIGHT:
            raise InputError(f"the row weight is {row_weight}; give 2 to {_MAX_ROW_WEIGHT}")
        checks = math.ceil(_LONG * column_weight / row_weight)
        return cls(columns=((column_weight, _LONG),), rows=((row_weight, checks),))


def of_one_type(counts: WeightCounts) -> NodeKinds:
    return tuple(((weight,), count) for weight, count in counts)


def other_inputs(kinds: NodeKinds, edge_type: int) -> dict[tuple[int, ...], float]:
    """List the other edges that an edge of this type may find at its node, with their chances."""
    ends = {edges: edges[edge_type] * count for edges, count in kinds if edges[edge_type]}
    total = sum(ends.values())
    return {less_one(edges, edge_type): count / total for edges, count in ends.items()}


def less_one(edges: tuple[int, ...], edge_type: int) -> tuple[int, ...]:
    return *edges[:edge_type], edges[edge_type] - 1, *edges[edge_type + 1 :]


def _kinds(nodes: NDArray[np.intp], types: NDArray[np.intp]) -> NodeKinds:
    """Count the kinds of node, given the node and the type of each edge."""
    edges = np.zeros((nodes.max() + 1, types.max() + 1), np.intp)
    np.add.at(edges, (nodes, types), 1)
    return tuple(sorted(Counter(map(tuple, edges[edges.any(axis=1)].tolist())).items()))
