"""The result of decoding every error pattern of one weight."""

import itertools
from dataclasses import dataclass
from typing import Self

Pattern = tuple[int, ...]
SLOWEST_KEPT = 32


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    """Exact counts over all `patterns` of a weight, for which `orbits` were decoded.

    A pattern fails if the decoder's output is not the word sent, and is `undetected` if that output
    is flagged `ok`. `failures_after_rule` counts those still not corrected after each rule in turn.
    `failing` holds the error positions of one pattern from each of the first failing orbits, and
    `slowest` the iterations and positions of some corrected ones that took longest.
    """

    weight: int
    patterns: int = 0
    orbits: int = 0
    failures: int = 0
    failing_orbits: int = 0
    undetected: int = 0
    failures_after_rule: tuple[int, ...] = ()
    failing: tuple[Pattern, ...] = ()
    slowest: tuple[tuple[int, Pattern], ...] = ()

    @property
    def max_iterations(self) -> int | None:
        """The most that a corrected pattern took."""
        return self.slowest[0][0] if self.slowest else None

    def merged(self, other: Self, *, keep_failures: int) -> Self:
        by_rule = itertools.zip_longest(
            self.failures_after_rule, other.failures_after_rule, fillvalue=0
        )
        failing = tuple(sorted(self.failing + other.failing)) if other.failing else self.failing
        return type(self)(
            weight=self.weight,
            patterns=self.patterns + other.patterns,
            orbits=self.orbits + other.orbits,
            failures=self.failures + other.failures,
            failing_orbits=self.failing_orbits + other.failing_orbits,
            undetected=self.undetected + other.undetected,
            failures_after_rule=tuple(map(sum, by_rule)),
            failing=failing[:keep_failures],
            slowest=tuple(sorted(self.slowest + other.slowest, reverse=True)[:SLOWEST_KEPT]),
        )
