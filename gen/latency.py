"""A core's latency: the cycles from a frame's first beat in to its first beat out.

The source and the sink are taken never to pause. docs/datasheet.md explains the formulas.
"""

from dataclasses import dataclass
from typing import Any

from .config import CoreConfig


@dataclass(frozen=True, kw_only=True)
class Latency:
    """Holds the most cycles that a frame takes when it is alone in a decoder.

    A frame that needs no iteration takes `clean` cycles. Any other takes `fixed`, and a `trip` for
    each of its passes: one for each iteration and, if its kind of read `primes`, one for each rule
    that it tries. With luck, such as finding the turn at hand, it saves up to `slack` cycles.
    """

    config: CoreConfig
    clean: int
    fixed: int
    trip: int
    primes: dict[str, bool]
    slack: int = 0

    def cycles(self, iterations: int, read: str = "hard") -> int:
        rules = -(-iterations // self.config.spec.iterations)
        passes = iterations + rules * self.primes[read]
        return self.fixed + self.trip * passes if iterations else self.clean

    @property
    def formulas(self) -> dict[str, str]:
        """For each kind of read, the cycles of a frame that takes i iterations and r rules."""
        is_single = len(self.config.spec.rules) == 1
        plain = f"{self.fixed} + {self.trip} * i"
        primed = f"{self.fixed + self.trip} + {self.trip} * i"
        primed = primed if is_single else f"{self.fixed} + {self.trip} * (i + r)"
        return {read: primed if primes else plain for read, primes in self.primes.items()}

    @property
    def worst(self) -> int:
        """The cycles of a frame that fails."""
        return max(self.cycles(self.config.spec.total_iterations, read) for read in self.primes)

    @property
    def worst_when_full(self) -> int:
        """A bound on the cycles of any frame, whatever others are in the core.

        Those ahead are decoded in groups, one frame in each context, and a pass waits for at most
        one pass of each other context. No time is credited for loading and unloading meanwhile.
        """
        architecture, contexts = self.config.architecture, self.config.contexts
        stages, frames = architecture.pipeline(), architecture.capacity()
        waiting = 0 if stages.steps == 1 and not self.slack else (contexts - 1) * (stages.steps + 1)
        decoding = (self.worst - self.fixed) // self.trip * (self.trip + waiting)
        return self.worst + -(-frames // contexts) * decoding + frames * stages.transfer

    def as_fields(self) -> dict[str, Any]:
        """Give the formulas and their extremes, as a manifest and a report state them."""
        extremes = {"worst": self.worst, "worst_when_full": self.worst_when_full}
        return {"clean": self.clean, **self.formulas, **extremes}


def priming_reads(config: CoreConfig, *, hard: bool, soft: bool) -> dict[str, bool]:
    """Say, for each kind of read that the core takes, whether each rule begins with a pass."""
    return {"hard": hard} | ({"soft": soft} if config.spec.soft_bits else {})
