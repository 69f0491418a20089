"""How the Z bits or checks of one block are stored in D words of P lanes."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....golden.code import Indices
from ...units.linear import NOTHING


class Shift(NamedTuple):
    """The range of a shifter: `base` + `stride` * amount lanes, for amounts of `levels` bits.

    It turns the words of a scan into stored words if `to_stored`, and otherwise the reverse.
    """

    to_stored: bool
    base: int = 0
    stride: int = 1
    levels: int = 0


@dataclass(frozen=True)
class BlockLayout:
    """Maps the items of a block, which are bits or checks, to words and lanes.

    A scan goes once round the block in D steps, from a `start`. The block is stored in the order of
    the scan that starts at 0.

    Where P divides Z, item x lies in lane x div D of word x mod D. Each word of any scan is then
    one stored word, rotated.

    Otherwise the layout is uneven. Its words are consecutive items, P or P - 1 of them, and a start
    is counted in D-ths of an item, so that step i begins at item (start + i Z) div D. Each word of
    a scan then lies within two neighbouring stored words, and each stored word within two of a
    scan.
    """

    size: int
    lanes: int

    @property
    def words(self) -> int:
        return -(-self.size // self.lanes)

    @property
    def is_uneven(self) -> bool:
        return self.size % self.lanes != 0

    @property
    def is_interleaved(self) -> bool:
        """Whether a word holds every D-th item, and not consecutive ones."""
        return not self.is_uneven and self.lanes > 1 and self.words > 1

    def moved(self, start: int, items: int) -> int:
        """The start of the scan that is `items` ahead of this one in every lane."""
        scale = self.words if self.is_uneven else 1
        return (start + items * scale) % (self.size * scale)

    def first_word(self, start: int) -> int:
        """The stored word that holds the first item of a scan."""
        return start // self.size if self.is_uneven else start % self.words

    def start_of(self, word: int) -> int:
        """The start of the scan that reads the stored words unshifted, beginning with `word`."""
        return word * self.size if self.is_uneven else word

    def items(self, start: int) -> Indices:
        """The item in each step and lane of a scan, or NOTHING in the top lane of a short word."""
        steps, lanes = np.ogrid[: self.words, : self.lanes]
        if not self.is_uneven:
            return (start + steps + lanes * self.words) % self.size
        firsts, stops = ((start + x * self.size) // self.words for x in (steps, steps + 1))
        return np.where(firsts + lanes < stops, (firsts + lanes) % self.size, NOTHING)

    def rotations(self, start: int) -> tuple[int, int]:
        """The rotation of a scan in an even layout, before and after its address wraps round."""
        rotation, word = divmod(start, self.words)
        return rotation, (rotation + (word > 0)) % self.lanes

    def shift(self, starts: Collection[int], *, to_stored: bool) -> Shift:
        """The shifter with the fewest levels that serves the scans from `starts`."""
        if not self.is_uneven:
            rotations = {x for start in starts for x in self.rotations(start)}
            return Shift(to_stored, *_covering(rotations, self.lanes))
        if any(start % self.size for start in starts):
            return Shift(to_stored, levels=self.lanes.bit_length())
        return Shift(to_stored, base=self.lanes * to_stored)


def _covering(rotations: Collection[int], lanes: int) -> tuple[int, int, int]:
    """Find the shortest arithmetic progression that holds all `rotations`: base, stride, levels.

    A code needs few of the possible rotations, so this often saves multiplexer levels.
    """
    best, needed = (0, 1, (lanes - 1).bit_length()), np.array(list(rotations) or [0])
    for stride in range(1, lanes // 2 + 1):
        if math.gcd(stride, lanes) == 1:
            amounts = np.sort(needed * pow(stride, -1, lanes) % lanes)
            gaps = np.diff(amounts, prepend=amounts[-1] - lanes)
            if (levels := int(lanes - gaps.max()).bit_length()) < best[-1]:
                best = int(amounts[gaps.argmax()]) * stride % lanes, stride, levels
    return best
