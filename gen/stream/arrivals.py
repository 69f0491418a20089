"""Follows one frame through the stages of an empty core, as the cycle of each of its words."""

import numpy as np
from numpy.typing import NDArray

Arrivals = NDArray[np.intp]


def paced(cycles: Arrivals) -> Arrivals:
    """Hold words back until they come one a cycle at most."""
    order = np.arange(len(cycles))
    return np.maximum.accumulate(cycles - order) + order


def word_ends(size: int, count: int) -> NDArray[np.intp]:
    """Count the bits of a frame up to the end of each of its words."""
    return size * np.arange(1, count + 1)


def geared(cycles: Arrivals, takes: int | NDArray[np.intp], ends: NDArray[np.intp]) -> Arrivals:
    """Find when a gearbox gives the words that have these `ends`.

    It `takes` words of that size, or with those ends.
    """
    taken = word_ends(takes, len(cycles)) if isinstance(takes, int) else takes
    return paced(cycles[np.searchsorted(taken, ends)] + 1)
