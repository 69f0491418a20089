"""Says what it means, on each channel, to plant a dose of j errors in a set of bits.

A symbol's *damage* is how far it moves the bit's log-likelihood ratio from surely right, which is
0, to surely wrong, which is one unit. A set's damage is the sum over its bits. A dose makes the
symbols of a set likelier by a factor that depends on that sum alone, and the set is said to *hold*
so many doses. Each mix of wrong and weak bits with one damage thus keeps the channel's own odds.
"""

import functools
from abc import ABC, abstractmethod

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import comb

from ...golden.channel import Channel
from ...golden.words import Bits
from .set_table import FEWEST_ERRORS, MOST_DAMAGE, SetTable
from .traps import LARGEST_SET
from .words import Reals, Words

Numbers = NDArray[np.integer]

_BINOMIALS = comb(*np.indices((LARGEST_SET + 1,) * 2))
_UNIT = MOST_DAMAGE // LARGEST_SET
# A dose that a word holds so often by chance tells nothing, and takes the longest to count.
_COMMON_VOLUME = 16


class Doses(ABC):
    """The doses of one channel, in sets of any size."""

    @abstractmethod
    def volumes(self, table: SetTable) -> Reals:
        """Find, by [kind, j], how many doses the channel gives the sets in one word on average."""

    @abstractmethod
    def held(self, words: Words, table: SetTable) -> Reals:
        """Count the doses that the sets hold, by [word, kind, j]."""

    @abstractmethod
    def lengths(self, sizes: Numbers, doses: Numbers) -> Numbers:
        """How many bits of a set each dose decides. The others are left to the channel."""

    @abstractmethod
    def symbols(self, sizes: Numbers, doses: Numbers, rng: Generator) -> Bits | None:
        """Draw the symbols of those bits, for one dose after another. None makes them all 1."""


class HardDoses(Doses):
    """A dose is j bits in error, so a set with c errors holds c choose j of them."""

    def __init__(self, channel: Channel) -> None:
        self._wrong = channel.noise_rate

    def volumes(self, table: SetTable) -> Reals:
        subsets = table.counts[:, None] * _BINOMIALS[table.sizes].round()
        return subsets * self._wrong ** np.arange(LARGEST_SET + 1.0)

    def held(self, words: Words, table: SetTable) -> Reals:
        return table.by_errors(words) @ _BINOMIALS

    def lengths(self, sizes: Numbers, doses: Numbers) -> Numbers:
        return doses

    def symbols(self, sizes: Numbers, doses: Numbers, rng: Generator) -> None:
        return None


class SoftDoses(Doses):
    """A dose is a damage of over j - 1 units, which wrong bits and weak ones do together.

    A set holds one whole dose from j units up. Below that it holds so small a part of one that all
    the damages within the unit are drawn about equally often.
    """

    def __init__(self, channel: Channel) -> None:
        chances, unit, top = channel.chances, _UNIT, MOST_DAMAGE
        # At alpha 0.5 every ratio is 0, and any damages would do.
        trust = np.clip(channel.llrs[::-1] / max(channel.llrs[-1], 1e-9), 0, 1)
        trust[0] = 1
        self._damages = np.rint(unit * (1 - np.outer(trust, [1, -1]).ravel()) / 2).astype(np.uint8)

        # [a, d, s] is the chance that a bits have the damage d, and that the last has the symbol s.
        ways = np.zeros((LARGEST_SET + 1, top + 1, len(chances)))
        ways[0, 0, 0] = 1
        for size in range(LARGEST_SET):
            before = ways[size].sum(axis=1)
            for symbol, damage in enumerate(self._damages.tolist()):
                ways[size + 1, damage:, symbol] = chances[symbol] * before[: top + 1 - damage]
        exactly = ways.sum(axis=2)
        at_least = exactly[:, ::-1].cumsum(axis=1)[:, ::-1]

        # [a, d, j] is how much of the dose j a set of a bits holds, if its damage is d.
        parts = at_least[:, None, ::unit] / np.maximum(at_least[:, :, None], np.finfo(float).tiny)
        is_enough = np.arange(top + 1)[:, None] > unit * (np.arange(LARGEST_SET + 1) - 1)
        self._parts = np.minimum(1, parts) * is_enough
        self._by_damage = (exactly[:, :, None] * self._parts).cumsum(axis=1)
        self._by_symbol = ways.cumsum(axis=2)

    def volumes(self, table: SetTable) -> Reals:
        volumes = table.counts[:, None] * self._by_damage[table.sizes, -1]
        return np.where(volumes < _COMMON_VOLUME, volumes, np.inf)

    def held(self, words: Words, table: SetTable) -> Reals:
        is_rare = np.isfinite(self.volumes(table)[:, FEWEST_ERRORS:])
        least = _UNIT * (FEWEST_ERRORS - 1 + is_rare.argmax(axis=1)) + 1
        parts, held = self._parts[table.sizes], [np.zeros((len(least), 0, LARGEST_SET + 1))]
        for tallies in table.by_damage(words, self._damages, least):
            held.append(tallies.astype(float) @ parts)
        return np.hstack(held).swapaxes(0, 1)

    def lengths(self, sizes: Numbers, doses: Numbers) -> Numbers:
        return sizes

    def symbols(self, sizes: Numbers, doses: Numbers, rng: Generator) -> Bits:
        left = _chosen(self._by_damage[sizes, :, doses], rng)
        symbols = np.zeros((len(sizes), LARGEST_SET), np.uint8)
        for size in range(sizes.max(), 0, -1):
            rows = np.flatnonzero(sizes >= size)
            symbols[rows, size - 1] = last = _chosen(self._by_symbol[size, left[rows]], rng)
            left[rows] -= self._damages[last]
        return symbols[np.arange(LARGEST_SET) < sizes[:, None]]


@functools.lru_cache(maxsize=128)
def doses_on(channel: Channel) -> Doses:
    return (SoftDoses if channel.soft_bits else HardDoses)(channel)


def _chosen(sums: Reals, rng: Generator) -> NDArray[np.intp]:
    """Draw a column in each row, given the running sums of their weights."""
    return (sums <= rng.random((len(sums), 1)) * sums[:, -1:]).sum(axis=1)
