"""A source that cannot be stalled, and the buffer that it needs in front of a core."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...gen.interface import Interface
from ...golden import InputError

# A stream is simulated in one run, because the backlog of one frame passes to the next.
MAX_BITS = 1 << 27
_LOWEST_RATE = 0.01
# The line starts once the core is out of reset.
_FIRST_CYCLE = 4

# The file that a simulator reads its arrivals from, as driver.cpp describes.
ARRIVALS = "arrivals"

Cycles = NDArray[np.uint64]


class Backlog(NamedTuple):
    """Holds the most frames that waited for the core, and whether it fell behind for good.

    It has fallen behind if some beat was waiting throughout the second half of the stream.
    """

    buffer_frames: float
    falls_behind: bool


def check_line_rate(rate: float, *, idle: float, frames: int, n: int) -> None:
    if not _LOWEST_RATE <= rate < math.inf:
        raise InputError(f"the line rate is {rate}; give {_LOWEST_RATE} bits a cycle or more")
    if idle:
        raise InputError("a line is never idle; give only one of --line-rate and --idle")
    if frames * n > MAX_BITS:
        raise InputError(
            f"at a line rate, a point has at most {MAX_BITS // n:,} frames of this code; "
            "give fewer, and repeat the run with other seeds"
        )


def arrival_cycles(core: Interface, frames: int, rate: float) -> Cycles:
    """Give the cycle in which the line completes each beat, at `rate` bits a cycle.

    The line carries no padding, so a frame's last beat may follow the one before more closely.
    """
    ends = np.minimum(core.width * np.arange(1, core.beats_in + 1), core.takes)
    bits = (core.takes * np.arange(frames)[:, None] + ends).ravel()
    return (np.ceil(bits / rate) - np.ceil(bits[0] / rate) + _FIRST_CYCLE).astype(np.uint64)


def backlog_of(core: Interface, arrived: Cycles, taken: Cycles) -> Backlog:
    """Find the buffer that beats need, from the cycles in which they arrive and are taken."""
    waiting = np.arange(1, len(arrived) + 1) - np.searchsorted(taken, arrived, side="right")
    late = waiting[len(waiting) // 2 :]
    return Backlog(math.ceil(100 * waiting.max() / core.beats_in) / 100, bool(late.min() > 1))
