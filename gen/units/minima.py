"""The tree of minima in a min-sum check node."""

import functools
from collections.abc import Sequence

from amaranth import Cat, Const, Module, Value

from .registers import delayed, named
from .table import look_up

_LOW_BITS = [min(a, b) & 1 for b in range(4) for a in range(4)]


def least_of_the_others(
    m: Module,
    magnitudes: Sequence[Value],
    s: int,
    name: str = "least",
    *,
    fan: int = 2,
    cycles: int = 0,
) -> list[Value]:
    """Find for each edge the least magnitude of the others, so many `cycles` later.

    Minima go up a tree that joins `fan` branches at a time, and the minimum of all that lies
    outside each branch comes down. The registers are spread evenly over those levels.
    """
    height = next(x for x in range(len(magnitudes)) if fan ** (x + 1) >= len(magnitudes))

    def cycle(level: int) -> int:
        """The levels up count from 0, and those down follow. The results are one more."""
        return min(level * (cycles + 1) // (2 * height + 1), cycles)

    def least(values: Sequence[Value | None], name: str, level: int) -> Value | None:
        if not (present := [x for x in values if x is not None]):
            return None
        result = named(m, functools.reduce(_lesser, present), name) if present[1:] else present[0]
        return delayed(m, result, f"{name}_held", cycles=cycle(level + 1) - cycle(level))

    def edges(branch: int, size: int) -> str:
        first, last = branch * size, min((branch + 1) * size, len(magnitudes)) - 1
        return f"{first}_to_{last}" if last > first else f"{first}"

    def outside(branches: Sequence[Value | None], up: int) -> list[Value | None]:
        """Each branch is the least magnitude of `fan ** up` edges."""
        size, down, beyond = fan**up, 2 * height - up, [None]
        if up < height:
            firsts = range(0, len(branches), fan)
            names = (f"{name}_of_{edges(i // fan, fan * size)}" for i in firsts)
            joined = [
                least(branches[i : i + fan], x, up) for i, x in zip(firsts, names, strict=True)
            ]
            beyond = outside(joined, up + 1)
        wait = cycle(down) - cycle(up)
        kept = [
            x if x is None else delayed(m, x, f"{name}_kept_{edges(i, size)}", cycles=wait)
            for i, x in enumerate(branches)
        ]
        return [
            least(
                [beyond[i // fan], *kept[i - i % fan : i], *kept[i + 1 : i - i % fan + fan]],
                f"{name}_but_{edges(i, size)}",
                down,
            )
            for i in range(len(branches))
        ]

    return [Const(s) if value is None else value for value in outside(magnitudes, 0)]


def _lesser(a: Value, b: Value) -> Value:
    # A comparator would be mapped to a carry chain, and a table of both bits to more LUTs.
    low = [look_up(_LOW_BITS, Cat(a, b), width=1)] * (len(a) - 1)
    return Cat(low, a[-1] & b[-1])
