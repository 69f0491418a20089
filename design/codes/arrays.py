"""Builds codes whose matrix is an array of permutation matrices: quasi-cyclic and Latin-square.

Both label rows and columns of a block with the elements of an abelian group. The block of an
element s has its ones where the Latin square of differences, column less row, holds s.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...base.progress import Progress, silent
from ...formats.sparse import check_size
from ...golden import Code, InputError
from .budget import BuildBudget
from .goals import Goals
from .growth import Growth, Profile, check_shape, spread_weights
from .tanner import FAR, Nodes

# A product of cyclic groups of these orders. An element's digits are its components.
Group = tuple[int, ...]

# No full array of at least 2 x 3 blocks has a greater girth.
MOST_GIRTH = 12


def build_qc(
    *,
    rows: int = 3,
    columns: int,
    circulant: int,
    column_weight: Profile | None = None,
    goals: Goals | None = None,
    seed: int = 0,
    progress: Progress = silent,
    budget: BuildBudget | None = None,
) -> Code:
    """Build a `rows` x `columns` array of shifted identity matrices of size `circulant`.

    A `column_weight` below `rows` leaves zero blocks, which are spread evenly over the block rows.
    It may map several weights to their counts or shares of the block columns.
    A `budget` can end the search early, with `BudgetSpent`, but never changes the matrix.
    """
    goals = goals or Goals()
    weights = _checked_weights(rows, columns, circulant, goals, column_weight)
    return _Array((circulant,), rows, weights, goals, seed).build("qc", progress, budget)


def build_latin(
    *,
    rows: int = 3,
    columns: int,
    order: int,
    symmetric: bool = False,
    goals: Goals | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Code:
    """Build an array of permutation matrices from the subtraction table of GF(`order`).

    This is the construction of Nguyen, Chilappagari, Marcellin and Vasic (arXiv 1008.4177).

    If `symmetric`, each block row is the one above times a root of unity, as in Tanner's codes.
    Trapping sets then come and go `rows` at a time, which makes it far easier to avoid them all.
    """
    goals = goals or Goals()
    weights = _checked_weights(rows, columns, order, goals)
    group = _additive_group(order)
    if symmetric and (len(group) > 1 or (order - 1) % rows):
        raise InputError(
            f"--symmetric needs a prime order that is 1 more than a multiple of {rows}, "
            f"which {order} is not; change --order"
        )
    array = _SymmetricArray if symmetric else _Array
    return array(group, rows, weights, goals, seed).build("latin", progress)


class _Array(Growth):
    """Builds an array of permutation matrices, each given by an element of the `group`."""

    def __init__(self, group: Group, rows: int, weights: Nodes, goals: Goals, seed: int) -> None:
        z = math.prod(group)
        super().__init__(weights, z=z, m=rows * z, row_weight=len(weights), goals=goals, seed=seed)
        self.group, self.rows = group, rows
        self.elements, self.first_checks = np.arange(z), z * np.arange(rows, dtype=np.int32)

    def build(self, family: str, progress: Progress, budget: BuildBudget | None = None) -> Code:
        budget = budget or BuildBudget()
        self.fill("give larger or fewer blocks", progress, budget)
        self.reduce_trapping_sets(progress, budget)
        # Renumber the checks of each block row so that the first block column is all identities.
        checks, z = self.graph.checks, self.z
        first, offsets = checks[0, : self.weights[0]], np.zeros(self.rows, dtype=np.int32)
        offsets[first // z] = first % z
        checks[:] = checks - checks % z + self.subtract(checks % z, offsets[checks // z])
        return self.graph.to_code(f"{family}-{len(checks)}", self.group[-1])

    def propose(self, root: int) -> Iterator[Nodes | None]:
        """Yield random block columns that close no short cycle with the others."""
        below = self.goals.girth - 2
        distances = [self.graph.distances(np.array([c]), below=below) for c in self.first_checks]
        # far[i, j, d]: check d of block row j is far enough from check 0 of block row i.
        far = np.reshape(distances, (self.rows, self.rows, self.z)) == FAR
        while True:
            # The checks of the block's first variable. Fixing the first of them loses no code.
            top, *others = rows = self.lightest_rows(self.weights[root])
            picks, allowed = [0], far[top].copy()
            for row in others:
                if not (choices := np.flatnonzero(allowed[row])).size:
                    yield None
                    break
                picks.append(int(choices[self.rng.randint(len(choices))]))
                allowed &= far[row][:, self.subtract(self.elements, picks[-1])]
            else:
                yield self.block_column(self.subtract(0, picks), rows)

    def lightest_rows(self, count: int) -> NDArray[np.intp]:
        """Choose the `count` block rows that have the fewest ones, breaking ties at random."""
        if count == self.rows:
            return np.arange(count)
        ties = self.rng.permutation(self.rows)
        return np.sort(np.lexsort([ties, self.graph.row_weights[self.first_checks]])[:count])

    def block_column(self, shifts: ArrayLike, rows: NDArray[np.intp]) -> Nodes:
        return self.first_checks[rows] + self.subtract(self.elements[:, None], shifts)

    def subtract(self, left: ArrayLike, right: ArrayLike) -> Nodes:
        # Not by numpy's unravel_index, which is wrong for a column of more than 8,192 entries.
        left, right = np.asarray(left), np.asarray(right)
        difference, place = 0, 1
        for order in reversed(self.group):
            difference = difference + (left // place - right // place) % order * place
            place *= order
        return np.asarray(difference, dtype=np.int32)


class _SymmetricArray(_Array):
    """Builds an array in which each block row is the one above times a root of unity."""

    def propose(self, root: int) -> Iterator[Nodes | None]:
        """Yield the block columns whose shifts are multiples of the roots of unity, shuffled."""
        for multiple in self.rng.permutation(self.z):
            yield self.block_column(multiple * self._unit_roots % self.z, np.arange(self.rows))

    @cached_property
    def _unit_roots(self) -> NDArray[np.int64]:
        """1, w, w^2 and so on, for the least w whose order is the number of rows."""
        candidates = ([pow(w, i, self.z) for i in range(self.rows + 1)] for w in range(1, self.z))
        return np.array(next(p[:-1] for p in candidates if p[-1] == 1 and 1 not in p[1:-1]))


def _checked_weights(
    rows: int, columns: int, z: int, goals: Goals, profile: Profile | None = None
) -> Nodes:
    """Return each block column's weight, or refuse an array that cannot meet the goals."""
    if not 1 <= rows <= columns or z < 2:
        raise InputError(
            f"cannot build {rows} x {columns} blocks of size {z}; give at least 1 row, "
            "at least as many columns, and a size of at least 2"
        )
    check_size(rows * z, columns * z)
    weights = spread_weights(rows if profile is None else profile, columns, most=rows)
    check_shape(m=rows * z, weights=weights, z=z, girth=goals.girth)
    if weights[0] == rows:
        check_full_array(rows, columns, goals)
    return weights


def check_full_array(rows: int, columns: int, goals: Goals) -> None:
    """Refuse goals that no array without zero blocks meets, however large its blocks are."""
    # Fossorier (2004), and MacKay and Davey (2001): both follow from the blocks commuting.
    if goals.girth > MOST_GIRTH and rows > 1 and columns > 2:
        raise InputError(
            f"a full array of blocks has a girth of {MOST_GIRTH} at most; lower --girth"
        )
    if columns > rows and goals.distance > (most := math.factorial(min(rows + 1, 8))):
        raise InputError(f"{rows} block rows allow a distance of {most} at most; lower --distance")


def _additive_group(order: int) -> Group:
    prime = next(p for p in range(2, order + 1) if order % p == 0)
    power = round(math.log(order, prime))
    if prime**power != order:
        raise InputError(
            f"there is no field of order {order}; give a prime or a power of one, or build qc"
        )
    return (prime,) * power
