"""Builds codes by progressive edge growth, after Hu, Eleftheriou and Arnold."""

from collections.abc import Iterator

import numpy as np

from ...base.progress import Progress, silent
from ...formats.sparse import check_size
from ...golden import Code, InputError
from .budget import BuildBudget
from .goals import Goals
from .growth import Growth, Profile, check_shape, spread_weights
from .tanner import Nodes

_MAX_COLUMN_WEIGHT = 64


def build_peg(
    *,
    n: int,
    m: int,
    column_weight: Profile = 3,
    max_row_weight: int | None = None,
    goals: Goals | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Code:
    """Build an m x n matrix, giving each edge to the farthest check, and then the lightest.

    No row is heavier than `max_row_weight`. That is by default the mean rounded up, so the code is
    regular where it can be; but the last of many heavy columns may then find no room.
    `column_weight` may map several weights to their counts or shares; the lightest come first.
    """
    goals = goals or Goals()
    if not 1 <= m <= n:
        raise InputError(
            f"cannot build {m} checks on {n} bits; give from one check up to one a bit"
        )
    check_size(m, n)
    weights = spread_weights(column_weight, n, most=min(m, _MAX_COLUMN_WEIGHT))
    if goals.reduce:
        # Once the rows are full, a column that is taken out has nowhere to go but back.
        raise InputError("PEG cannot reduce trapping sets; name them in avoid, or build an array")
    check_shape(m=m, weights=weights, girth=goals.girth)
    least = -(-int(weights.sum()) // m)
    row_weight, most = least if max_row_weight is None else max_row_weight, min(n, 2 * least)
    if not least <= row_weight <= most:
        raise InputError(f"the greatest row weight is {row_weight}; give {least} to {most}")
    peg = _Peg(weights, z=1, m=m, row_weight=row_weight, goals=goals, seed=seed)
    peg.fill(f"give more checks, a --max-row-weight above {row_weight}", progress, BuildBudget())
    return peg.graph.to_code(f"peg-{n}")


class _Peg(Growth):
    def propose(self, root: int) -> Iterator[Nodes | None]:
        ties = self.rng.permutation(len(self.graph.row_weights)).astype(np.int32)
        return self._extend([], self.weights[root], ties)

    def _extend(self, chosen: list[int], weight: int, ties: Nodes) -> Iterator[Nodes | None]:
        """Yield the ways to complete a column, best first. `ties` ranks checks that are as good."""
        if len(chosen) == weight:
            yield np.array([chosen], dtype=np.int32)
            return
        (m, row_weight), filled = self.graph.variables.shape, self.graph.row_weights
        distance = self.graph.distances(np.array(chosen)).astype(np.int64)
        usable = (filled < row_weight) & (distance + 2 >= self.goals.girth)
        merit = np.where(usable, (distance * row_weight - filled) * m + ties, -1)
        while merit[check := int(merit.argmax())] >= 0:
            merit[check] = -1
            yield from self._extend([*chosen, check], weight, ties)
        yield None
