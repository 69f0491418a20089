"""Counts of frames, errors and iterations, as every kind of run adds them up."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...golden.words import Bits

# The totals that every source counts, the board included.
COUNT_NAMES = ("frames", "errors", "undetected", "bit_errors", "iterations")


@dataclass(frozen=True, kw_only=True)
class Counts:
    """Totals over some frames.

    An error is a frame that differs from the one sent; it is undetected if it was flagged `ok`.
    `message_errors` are the errors with a wrong message bit; None if some were not examined.
    `failures` holds, for those errors that were kept, the positions that the channel flipped.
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
        totals: dict[str, Any] = {}
        for key, mine in vars(self).items():
            theirs = vars(other)[key]
            totals[key] = None if mine is None or theirs is None else mine + theirs
        return type(self)(**totals)


def count_message_errors(decided: Bits, message: NDArray[np.bool_] | None) -> int | None:
    """Count the decisions with a wrong bit under the mask `message`, given that zero was sent."""
    # A product of booleans stops at the first such one, and copies no word.
    return None if message is None else int(np.count_nonzero(decided.view(np.bool_) @ message))
