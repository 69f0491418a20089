"""Holds a Tanner graph as padded adjacency lists, for the compiled searches and the builders."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...golden import Code
from ...sim.kernels.jit import jit

Nodes = NDArray[np.int32]

FAR = 1 << 30


class Tanner(NamedTuple):
    """A Tanner graph: variable v meets `checks[v, :column_weights[v]]`, and checks likewise."""

    checks: Nodes
    column_weights: Nodes
    variables: Nodes
    row_weights: Nodes

    @classmethod
    def of(cls, code: Code) -> Self:
        return cls(*_padded(csr_array(code.h.T)), *_padded(code.h))

    def to_code(self, name: str, circulant: int | None = None) -> Code:
        (n, most), m = self.checks.shape, len(self.row_weights)
        columns, places = np.nonzero(np.arange(most) < self.column_weights[:, None])
        rows = self.checks[columns, places]
        return Code.from_edges(rows, columns, m=m, n=n, name=name, circulant=circulant)

    def connect(self, first: int, checks: Nodes) -> None:
        """Join each variable from `first` on to its row of `checks`. No check may repeat."""
        block = np.arange(first, first + len(checks))
        self.checks[block, : checks.shape[1]] = checks
        self.column_weights[block] = checks.shape[1]
        self.variables[checks, self.row_weights[checks]] = block[:, None]
        self.row_weights[checks] += 1

    def disconnect(self, first: int, count: int) -> Nodes:
        """Undo a `connect`, and return the checks that it was given."""
        block = np.arange(first, first + count)
        checks = self.checks[block, : self.column_weights[first]]
        places = (self.variables[checks] == block[:, None, None]).argmax(axis=2)
        self.row_weights[checks] -= 1
        self.variables[checks, places] = self.variables[checks, self.row_weights[checks]]
        self.column_weights[block] = 0
        return checks

    def distances(self, sources: Nodes, *, below: int = FAR, without: int = -1) -> Nodes:
        """Find each check's distance in edges from the nearest of the checks `sources`.

        One that is not less than `below` is given as FAR. Paths avoid the variable `without`.
        """
        return _distances(self, np.array(sources, dtype=np.int32), below, without)

    def has_cycle(self, variable: int, *, below: int) -> bool:
        """Whether a cycle of fewer than `below` edges passes through `variable`."""
        checks = self.checks[variable, : self.column_weights[variable]]
        return any(
            self.distances(checks[:i], below=below - 2, without=variable)[checks[i]] < FAR
            for i in range(1, len(checks))
        )


def _padded(matrix: csr_array) -> tuple[Nodes, Nodes]:
    weights = np.diff(matrix.indptr).astype(np.int32)
    neighbours = np.zeros((len(weights), weights.max()), dtype=np.int32)
    neighbours[np.arange(weights.max()) < weights[:, None]] = matrix.indices
    return neighbours, weights


@jit
def _distances(graph: Tanner, sources: Nodes, below: int, without: int) -> Nodes:
    checks, column_weights, variables, row_weights = graph
    distance = np.full(len(row_weights), FAR, dtype=np.int32)
    queue = np.empty_like(distance)
    head = tail = 0
    for check in sources:
        distance[check], queue[tail] = 0, check
        tail += 1
    while head < tail < len(queue) and distance[queue[head]] + 2 < below:
        check = queue[head]
        head += 1
        for i in range(row_weights[check]):
            variable = variables[check, i]
            if variable == without:
                continue
            for j in range(column_weights[variable]):
                onward = checks[variable, j]
                if distance[onward] == FAR:
                    distance[onward], queue[tail] = distance[check] + 2, onward
                    tail += 1
    return distance
