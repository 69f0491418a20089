"""Counts of frames, errors and iterations, as every kind of run adds them up."""

from dataclasses import dataclass, replace
from typing import Self

# The totals that every source counts, the board included.
COUNT_NAMES = ("frames", "errors", "undetected", "bit_errors", "iterations")


@dataclass(frozen=True, kw_only=True)
class Counts:
    """Totals over some frames.

    An error is a frame that differs from the one sent; it is undetected if it was flagged `ok`.
    `message_errors` are the errors with a wrong message bit; None if some were not examined.
    `failures` holds, for those errors that were kept, the positions that the channel flipped. With
    soft or punctured input it lists each symbol of noise but 0, as position + N * (symbol - 1).
    """

    frames: int = 0
    errors: int = 0
    undetected: int = 0
    bit_errors: int = 0
    iterations: int = 0
    message_errors: int | None = None
    failures: tuple[tuple[int, ...], ...] = ()

    def __post_init__(self) -> None:
        if self.message_errors is None and not self.errors:
            object.__setattr__(self, "message_errors", 0)

    def __add__(self, other: Self) -> Self:
        pairs = ((name, mine, getattr(other, name)) for name, mine in vars(self).items())
        return replace(self, **{name: None if None in (a, b) else a + b for name, a, b in pairs})
