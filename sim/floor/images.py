"""Multiplies the sets of bits that a search finds, by the symmetries of the code.

A short code's symmetries are a table. A long quasi-cyclic code has too many shifts for one, and a
shortened code keeps only a part of each shift, so there they are computed as they are needed.
They are the symmetries of H, and need not keep the punctured bits: no image is taken to fail alike.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from ...golden import Code
from ..engine import Permutations
from ..guarantee.symmetry import symmetries
from ..kernels.patterns import Positions

_NOT_SENT = -1
# In entries. Beyond this, more symmetries than the shifts are not worth looking for.
_LARGEST_TABLE = 1 << 20
_FEWEST_SETS_AT_ONCE = 16


class Shifts:
    """The cyclic shifts within each block of `z` of a code's `columns`, indexed like a table.

    `shifts[k, bits]` is where k steps take the bits, or -1 if that column is shortened.
    """

    def __init__(self, columns: NDArray[np.intp], z: int) -> None:
        self.shape = z, len(columns)
        blocks, offsets = np.divmod(columns, z)
        self._blocks, ranks = np.unique(blocks, return_inverse=True)
        # Each block is listed twice over, so that a shift is an addition.
        self._places = 2 * z * ranks + offsets
        self._bits = np.full(2 * z * len(self._blocks), _NOT_SENT, np.int32)
        self._bits[self._places] = self._bits[self._places + z] = np.arange(len(columns))

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: tuple[NDArray[np.integer], NDArray[np.integer]]) -> Positions:
        steps, bits = key
        return self._bits.take(self._places[bits] + steps)

    def filled(self) -> tuple[NDArray[np.intp], Positions]:
        """List all the columns of the blocks that are in use, and the bit that each is, or -1."""
        z = len(self)
        columns = self._blocks[:, None] * z + np.arange(z)
        return columns.ravel(), self._bits.reshape(-1, 2, z)[:, 0].ravel()


Group = Permutations | Shifts


def group_of(code: Code) -> Group:
    """Choose the symmetries that the searches of a code use, however long or shortened it is."""
    return _group_of(code, code.whole, code.shortened)


@functools.lru_cache(maxsize=4)
def _group_of(code: Code, whole: Code, shortened: tuple[int, ...]) -> Group:
    # Found afresh, because equal codes may have been given different circulant sizes.
    z = Code(whole.h).circulant or 1
    if z > 1 and (shortened or z * code.n > _LARGEST_TABLE):
        return Shifts(code.columns, z)
    # A set's images are trapping sets and codewords too, even where they meet other punctured bits.
    return symmetries(code.with_columns(shortened=shortened, fill=0))


def with_images(sets: Positions, group: Group, room: int) -> tuple[Positions, NDArray[np.intp]]:
    """List the distinct images of the first sets, in whole orbits, until there are `room`.

    It also returns, for each image, the index of the set that it comes from.
    """
    (order, n), last = group.shape, np.iinfo(np.uint64).max
    keys = np.random.default_rng(0).integers(1 << 63, size=n, dtype=np.uint64)
    every, step = np.arange(order), max(_FEWEST_SETS_AT_ONCE, room // order // 4)
    waiting, own_keys = np.arange(len(sets)), keys[sets].sum(axis=1)
    kept, count = [np.zeros(0, np.intp)], 0
    while len(waiting) and count < room:
        chosen, waiting = waiting[:step], waiting[step:]
        moved = group[every, sets[chosen].T.copy()[:, :, None]]
        images = np.where(moved.min(axis=0) == _NOT_SENT, last, keys.take(moved).sum(axis=0))
        # Two orbits are equal or share no set, so an image that comes again is a repeat.
        met, firsts = np.unique(images, return_index=True)
        firsts = np.sort(firsts[met != last])
        kept.append(chosen[firsts // order] * order + firsts % order)
        count += len(firsts)
        nearest = np.searchsorted(met[:-1], own_keys[waiting])
        waiting = waiting[met[nearest] != own_keys[waiting]]
    sources, elements = np.divmod(np.concatenate(kept), order)
    is_kept = sources <= sources[:room].max(initial=0)
    return group[elements[is_kept, None], sets[sources[is_kept]]], sources[is_kept]
