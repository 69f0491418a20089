"""The degree distribution of a code: all that density evolution knows of it."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Self

from ...base.errors import InputError
from ..code import Code
from ..rule import MAX_COLUMN_WEIGHT, check_column_weights

WeightCounts = tuple[tuple[int, int], ...]

_MAX_ROW_WEIGHT = 10_000
_LONG = 32_768


@dataclass(frozen=True, kw_only=True)
class Degrees:
    """A degree distribution: (weight, count) pairs for columns and rows, by rising weight.

    Empty rows are left out, as they take no part in decoding.
    """

    columns: WeightCounts
    rows: WeightCounts

    @classmethod
    def of(cls, code: Code) -> Self:
        check_column_weights(code)
        columns, rows = (
            tuple(sorted(Counter(weights[weights > 0].tolist()).items()))
            for weights in (code.column_weights, code.row_weights)
        )
        return cls(columns=columns, rows=rows)

    @classmethod
    def regular(cls, column_weight: int, row_weight: int) -> Self:
        """Make the distribution of a regular code of 32,768 bits."""
        if not 1 <= column_weight <= MAX_COLUMN_WEIGHT:
            raise InputError(f"the column weight is {column_weight}; give 1 to {MAX_COLUMN_WEIGHT}")
        if not 2 <= row_weight <= _MAX_ROW_WEIGHT:
            raise InputError(f"the row weight is {row_weight}; give 2 to {_MAX_ROW_WEIGHT}")
        checks = math.ceil(_LONG * column_weight / row_weight)
        return cls(columns=((column_weight, _LONG),), rows=((row_weight, checks),))


def node_shares(counts: WeightCounts) -> dict[int, float]:
    """Return the fraction of the nodes that has each weight."""
    nodes = sum(count for _, count in counts)
    return {weight: count / nodes for weight, count in counts}


def edge_shares(counts: WeightCounts) -> dict[int, float]:
    """Return the fraction of the edges that ends at a node of each weight."""
    return node_shares(tuple((weight, weight * count) for weight, count in counts))
