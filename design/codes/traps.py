"""Finds the trapping sets and the lightest codewords of a code, by exhaustive search.

An (a, b) trapping set is a set of a variables that b checks meet an odd number of times. It is
elementary if no check meets it more than twice, and leafless if each variable has at least two
checks that meet it twice. Only connected sets count. None of this depends on weights or girth.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.progress import Progress, silent
from ...golden import Code, InputError
from .budget import BuildBudget
from .search import BATCH, SetLimits, SetsByClass, TrapClass, sets_through
from .tanner import Nodes, Tanner

MAX_SIZE = 64


class Lightest(NamedTuple):
    """The minimum distance, the number of codewords of that weight, and one's support."""

    weight: int
    multiplicity: int
    example: NDArray[np.intp]


def count_trapping_sets(
    code: Code, *, size: int, odd: int, progress: Progress = silent
) -> dict[TrapClass, int]:
    """Count the leafless elementary trapping sets of each (a, b) up to (size, odd)."""
    check_trap_class(size, odd)
    return _count(code, _search(code, SetLimits(size, odd, elementary=True), progress))


def trapping_sets(
    code: Code, *, size: int, odd: int, orbits: bool = False, progress: Progress = silent
) -> dict[TrapClass, NDArray[np.intp]]:
    """List the leafless elementary trapping sets of each (a, b) up to (size, odd).

    Each set is a row of a ascending variables, and rows are sorted. With `orbits`, only the first
    is kept of those sets that are shifts of one another within the circulants.
    """
    check_trap_class(size, odd)
    z = code.circulant or 1
    parts: dict[TrapClass, list[Nodes]] = defaultdict(list)
    for found in _search(code, SetLimits(size, odd, elementary=True), progress):
        for kind, sets in found.items():
            parts[kind].append(sets[_leads_its_orbit(sets, z)])
    result = {}
    for kind in sorted(parts):
        sets = np.concatenate(parts[kind]).astype(np.intp)
        shifted = [_shifted(sets, shift, z) for shift in range(1 if orbits else z)]
        result[kind] = np.unique(np.concatenate(shifted), axis=0)
    return result


def lightest_codewords(code: Code, *, weight: int, progress: Progress = silent) -> Lightest | None:
    """Find the minimum-weight codewords. None proves that all are heavier than `weight`."""
    if not 1 <= weight <= MAX_SIZE:
        raise InputError(f"cannot search up to weight {weight}; give a weight of 1 to {MAX_SIZE}")
    # Each weight costs a multiple of the one before, so the repeated work is slight.
    for limit in range(1, weight + 1):
        batches = _search(code, SetLimits(limit, 0, elementary=False), progress)
        if first := next(batches, None):
            counts = _count(code, itertools.chain([first], batches))
            return Lightest(limit, counts[limit, 0], np.sort(first[limit, 0][0]).astype(np.intp))
    return None


def has_codeword(code: Code, weight: int, budget: BuildBudget, progress: Progress) -> bool:
    """Whether a codeword has a weight from 1 to `weight`."""
    return any(_search(code, SetLimits(weight, 0, elementary=False), progress, budget))


def check_trap_class(size: int, odd: int) -> None:
    if not 1 <= size <= MAX_SIZE or not 0 <= odd <= 1000:
        raise InputError(
            f"cannot search for ({size},{odd}) trapping sets; "
            f"give 1 to {MAX_SIZE} variables and 0 to 1000 odd checks"
        )


def orbit_shares(sets: Nodes, z: int) -> Fraction:
    """Count the orbits of `sets` under the `z` shifts; a short orbit counts as a fraction.

    A search from the first variable of a block meets a set once for each member in that block.
    """
    in_block = np.count_nonzero(sets // z == sets[:, :1] // z, axis=1)
    tally = np.bincount(in_block).tolist()
    return sum((Fraction(count, times) for times, count in enumerate(tally) if count), Fraction())


def _search(
    code: Code, limits: SetLimits, progress: Progress, budget: BuildBudget | None = None
) -> Iterator[SetsByClass]:
    """Yield each set once for each shift that puts a member at the start of its first block."""
    graph, girth = Tanner.of(code), code.girth or 2 * MAX_SIZE
    stage = "trapping sets" if limits.elementary else f"codewords: weight {limits.size}"
    # A search with a budget must not pay for more than its first find.
    batch = 1 if budget else BATCH
    for root in range(0, code.n, code.circulant or 1):
        # Later roots have fewer variables left to combine.
        done = 1 - (1 - root / code.n) ** max(limits.size // 2, 1)
        for found in sets_through(
            graph, root, limits, girth=girth, lowest=root, batch=batch, budget=budget
        ):
            progress(f"Searching for {stage}", done)
            if found:
                yield found


def _count(code: Code, batches: Iterable[SetsByClass]) -> dict[TrapClass, int]:
    z = code.circulant or 1
    shares: dict[TrapClass, Fraction] = defaultdict(Fraction)
    for found in batches:
        for kind, sets in found.items():
            shares[kind] += orbit_shares(sets, z)
    return {kind: int(z * shares[kind]) for kind in sorted(shares)}


def _shifted(sets: NDArray[np.integer], shift: int | Nodes, z: int) -> NDArray[np.integer]:
    return np.sort(sets - sets % z + (sets + shift) % z, axis=1)


def _leads_its_orbit(sets: Nodes, z: int) -> NDArray[np.bool_]:
    """Whether no shift of a set sorts before it. Only shifts that put a member first can."""
    own, leads = np.sort(sets, axis=1), np.ones(len(sets), dtype=bool)
    for member in sets.T:
        difference = _shifted(sets, -member[:, None], z) - own
        leads &= difference[np.arange(len(sets)), (difference != 0).argmax(axis=1)] >= 0
    return leads
