"""Linear maps over GF(2). They work on whole vectors, which simulate far faster than bits."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from amaranth import Cat, Const, Module, Mux, Value
from numpy.typing import ArrayLike

from ...golden.code import Indices
from ...golden.words import Bits
from .registers import delayed, named
from .timetable import Timetable

NOTHING = -1
# Amaranth allows a vector, or all the inputs of a module, 65,536 bits. A move can take two, and a
# part ends with a whole target, which can have as many moves as the widest beat has bits.
_MOST_MOVES = 1 << 13


class Moves(NamedTuple):
    """In step `steps[i]`, bit `sources[i]` of a vector is added to bit `targets[i]` of another."""

    steps: Indices
    sources: Indices
    targets: Indices


def picked(vector: Value, places: ArrayLike) -> Value:
    """Gather the bits at `places`, with a zero for each that is NOTHING."""
    places = np.ravel(places)
    is_zero = places == NOTHING
    runs_on = np.where(is_zero[:-1], is_zero[1:], np.diff(places) == 1)
    return Cat(
        Const(0, len(run)) if run[0] == NOTHING else vector[int(run[0]) : int(run[-1]) + 1]
        for run in np.split(places, np.flatnonzero(~runs_on) + 1)
        if len(run)
    )


def total(vectors: Sequence[Value]) -> Value:
    """XOR the vectors together, by a tree."""
    half = len(vectors) // 2
    return total(vectors[:half]) ^ total(vectors[half:]) if half else vectors[0]


def sparse_product(vector: Value, sources: Indices, targets: Indices, width: int) -> Value:
    """Multiply by a sparse matrix: bit t is the XOR of the `sources` whose target is t."""
    order = np.lexsort([sources, targets])
    sources, targets = sources[order], targets[order]
    ranks = np.arange(len(targets)) - np.searchsorted(targets, targets)
    layers = np.full((ranks.max(initial=0) + 1, width), NOTHING)
    layers[ranks, targets] = sources
    return total([picked(vector, layer) for layer in layers])


def dense_product(vector: Value, matrix: Bits) -> Value:
    """Multiply by a dense matrix. Equal rows merge, so g columns take at most 2**g LUTs."""
    columns = np.packbits(matrix.T, axis=1, bitorder="little")
    constants = (Const(int.from_bytes(column, "little"), len(matrix)) for column in columns)
    return total([Mux(bit, column, 0) for bit, column in zip(vector, constants, strict=True)])


class Switchboard(NamedTuple):
    """Multiplies a vector by a sparse matrix that changes with a timetable's step.

    The product has `width` bits. A move costs the same however often it is made, and those made in
    the same steps share a flag.

    Attributes:
        sources, targets, flags: for each different move, its bits and the number of its flag.
        is_off: the flags. In front of a register, this way round is a synchronous reset.
    """

    sources: Indices
    targets: Indices
    flags: Indices
    is_off: list[Value]
    width: int

    @classmethod
    def of(cls, timetable: Timetable, moves: Moves, width: int) -> Self:
        order = np.lexsort(moves)
        steps, sources, targets = (field[order] for field in moves)
        changes = np.diff(sources, prepend=NOTHING) | np.diff(targets, prepend=NOTHING)
        starts = np.flatnonzero(changes)
        numbers: dict[bytes, int] = {}
        keys = (its_steps.tobytes() for its_steps in np.split(steps, starts[1:]))
        flags = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        is_off = [timetable.outside(np.frombuffer(key, steps.dtype)) for key in numbers]
        return cls(sources[starts], targets[starts], flags, is_off, width)

    def parts(self) -> Iterator[Self]:
        """Split it by runs of the targets, each with few enough moves for one vector."""
        firsts = np.unique(self.targets[_MOST_MOVES::_MOST_MOVES]).tolist()
        for first, stop in itertools.pairwise([0, *firsts, self.width]):
            own = slice(*np.searchsorted(self.targets, [first, stop]))
            used, flags = np.unique(self.flags[own], return_inverse=True)
            is_off, targets = [self.is_off[flag] for flag in used], self.targets[own] - first
            yield type(self)(self.sources[own], targets, flags, is_off, stop - first)

    def product(
        self, m: Module, vector: Value, *, is_delayed: bool = False, name: str = "gated"
    ) -> Value:
        """Multiply, with a gate for each flag and source, and then a register if `is_delayed`."""
        parts = list(self.parts())
        names = [f"{name}_part_{i}" for i in range(len(parts))] if parts[1:] else [name]
        return Cat(
            part._product(m, vector, own, is_delayed)
            for part, own in zip(parts, names, strict=True)
        )

    def _product(self, m: Module, vector: Value, name: str, is_delayed: bool) -> Value:
        gates, places = np.unique(self.flags * len(vector) + self.sources, return_inverse=True)
        flags, sources = np.divmod(gates, len(vector))
        runs = zip(self.is_off, np.split(sources, np.flatnonzero(np.diff(flags)) + 1), strict=True)
        gated = Cat(Mux(is_off, 0, picked(vector, run)) for is_off, run in runs)
        gated = (delayed if is_delayed else named)(m, gated, name)
        return sparse_product(gated, places, self.targets, self.width)
