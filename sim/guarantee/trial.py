"""Decodes one pattern from each orbit, and counts the results for all the patterns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Self

import numpy as np

from ...golden import Code, InputError
from ...golden.channel import BSC
from ..engine import Engine, Finished, Permutations
from ..kernels.patterns import Patterns
from .symmetry import symmetries

Pattern = tuple[int, ...]
_SLOWEST_KEPT = 32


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
        counts = "patterns", "orbits", "failures", "failing_orbits", "undetected"
        by_rule = zip_longest(self.failures_after_rule, other.failures_after_rule, fillvalue=0)
        failing = tuple(sorted(self.failing + other.failing)) if other.failing else self.failing
        return replace(
            self,
            **{name: getattr(self, name) + getattr(other, name) for name in counts},
            failures_after_rule=tuple(map(sum, by_rule)),
            failing=failing[:keep_failures],
            slowest=tuple(sorted(self.slowest + other.slowest, reverse=True)[:_SLOWEST_KEPT]),
        )


def check_plain(code: Code, soft_bits: int) -> None:
    """Refuse input on which the positions of the errors do not settle what a decoder does."""
    if soft_bits:
        raise InputError(
            "a guarantee counts errors, and a soft read has reliabilities too; leave out "
            "--soft-bits, or use faid floor"
        )
    if code.punctured:
        raise InputError(
            f"a guarantee counts errors, and {code.name} has punctured bits too, whose ties "
            "depend on the codeword; use faid floor"
        )


@dataclass(frozen=True)
class WeightTrial:
    """A decoder on patterns of one weight. `alpha` is for one that depends on the channel."""

    engine: Engine
    weight: int
    alpha: float | None = None
    keep_failures: int = 0

    def __post_init__(self) -> None:
        check_plain(self.engine.code, self.engine.soft_bits)
        n = self.engine.code.n
        if not 0 <= self.weight <= n:
            raise InputError(f"the weight is {self.weight}; give 0 to {n}, the code's length")
        if self.keep_failures < 0:
            raise InputError(f"cannot keep {self.keep_failures} failures; give 0 or more")
        if self.engine.uses_channel and self.alpha is None:
            raise InputError("BP and its like must be set for a channel; add --alpha, such as 0.01")
        if not self.engine.uses_channel and self.alpha is not None:
            raise InputError(
                "only BP and its like are set for a channel; leave out --alpha, or use --fer-at"
            )

    @property
    def group(self) -> Permutations:
        """The code's symmetries that the decoder keeps."""
        return self.engine.symmetries(symmetries(self.engine.code))

    def run(self, leaders: Iterable[Patterns]) -> Guarantee:
        """Decode patterns, each of which is tagged with the size of its orbit."""
        engine, patterns, orbits = self.engine, 0, 0

        def counted() -> Iterator[Patterns]:
            nonlocal patterns, orbits
            for batch in leaders:
                patterns, orbits = patterns + int(batch.tags.sum()), orbits + len(batch.tags)
                yield batch

        runner = engine.compile(None if self.alpha is None else BSC(self.alpha))
        runner.report_from = 0
        total = Guarantee(weight=self.weight, failures_after_rule=(0,) * engine.rule_count)
        for finished in runner.run(counted()):
            total = total.merged(self._tally(finished), keep_failures=self.keep_failures)
            if len(total.slowest) == _SLOWEST_KEPT:
                # Only a new record, or a frame that the first rule misses, is worth a look.
                runner.report_from = min(total.slowest[-1][0], engine.decoder.iterations) + 1
        return replace(total, patterns=patterns, orbits=orbits)

    def _tally(self, finished: Finished) -> Guarantee:
        sizes, wrong = finished.tags, ~finished.corrected
        limits = self.engine.decoder.iterations * np.arange(1, self.engine.rule_count + 1)[:, None]
        slow = np.flatnonzero(~wrong)[np.argsort(-finished.iterations[~wrong])[:_SLOWEST_KEPT]]
        failing, slowest = (
            [tuple(np.flatnonzero(word).tolist()) for word in finished.received[chosen]]
            for chosen in (wrong & (self.keep_failures > 0), slow)
        )
        return Guarantee(
            weight=self.weight,
            failures=int(sizes[wrong].sum()),
            failing_orbits=int(wrong.sum()),
            undetected=int(sizes[wrong & finished.ok].sum()),
            failures_after_rule=tuple(((wrong | (finished.iterations > limits)) @ sizes).tolist()),
            failing=tuple(failing),
            slowest=tuple(zip(finished.iterations[slow].tolist(), slowest, strict=True)),
        )
