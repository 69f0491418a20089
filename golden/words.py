"""Words: arrays of bits with one frame a row."""

from dataclasses import dataclass
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.errors import InputError
from ..formats.words import HARD

Bits = NDArray[np.uint8]
Reliabilities = NDArray[np.int8]
MAX_SOFT_BITS = 2
_SHORTEST_RUN = 64


@dataclass(frozen=True, eq=False)
class Batch:
    """What a decoder receives: the `bits` of some words, one a row, and their `reliabilities`.

    Those are None on a hard channel. A row of HARD marks one hard read among soft ones.

    A run sends the zero word, and keeps what it receives as *noise*, with a symbol for each bit.
    The symbol is the bit plus twice its *weakness*, which is how far its reliability is below the
    greatest. So most symbols are 0, and the noise of a hard channel is simply its errors.
    """

    bits: Bits
    reliabilities: Reliabilities | None = None

    @classmethod
    def from_noise(cls, noise: Bits, soft_bits: int) -> Self:
        if not soft_bits:
            return cls(noise)
        return cls(noise & np.uint8(1), (1 << soft_bits) - 1 - (noise >> 1).view(np.int8))

    def __getitem__(self, frames: slice | NDArray[np.intp | np.bool_]) -> "Batch":
        soft = self.reliabilities
        return Batch(self.bits[frames], None if soft is None else soft[frames])

    def noise(self, soft_bits: int) -> Bits:
        """Pack each bit and its reliability into a symbol. No row may be HARD."""
        if self.reliabilities is None:
            return self.bits
        weakness = (1 << soft_bits) - 1 - self.reliabilities
        return self.bits | (2 * weakness).astype(np.uint8)


def check_soft_bits(soft_bits: int) -> int:
    if not isinstance(soft_bits, Integral) or not 0 <= soft_bits <= MAX_SOFT_BITS:
        raise InputError(f"--soft-bits is {soft_bits!r}; give 1 or 2, or 0 for hard reads alone")
    return int(soft_bits)


def as_reliabilities(given: ArrayLike, shape: tuple[int, ...], soft_bits: int) -> Reliabilities:
    """`given` as a checked array of this `shape`, in which a row of HARD is a hard read."""
    if not soft_bits:
        raise InputError("this decoder takes no reliabilities; give it soft_bits=1 or 2")
    try:
        array = np.atleast_2d(np.asarray(given))
    except ValueError:
        raise InputError("the rows of reliabilities differ in length; give one a bit") from None
    if array.shape != shape:
        raise InputError(
            f"the reliabilities have shape {array.shape} and the words {shape}; give one a bit"
        )
    is_hard = (array == HARD).all(axis=1, keepdims=True)
    for frame, bit in np.argwhere(~(np.isin(array, range(1 << soft_bits)) | is_hard))[:1]:
        raise InputError(
            f"bit {bit} of word {frame} has the reliability {array[frame, bit]}; give 0 to "
            f"{(1 << soft_bits) - 1}, or a whole row of {HARD} for a hard read"
        )
    return array.astype(np.int8, copy=False)


def as_words(words: ArrayLike, length: int, *, what: str = "word") -> Bits:
    """`words` as a checked (frames, length) array. A single word becomes one frame."""
    try:
        array = np.atleast_2d(np.asarray(words))
    except ValueError:
        raise InputError(f"{what}s differ in length; give {length} bits in each") from None
    if array.ndim != 2 or array.shape[1] != length:
        raise InputError(
            f"{what}s have shape {array.shape}; give one row of {length} bits a {what}"
        )
    is_bytes = array.dtype == np.uint8  # for which one pass is enough
    if not (array.max(initial=0) <= 1 if is_bytes else ((array == 0) | (array == 1)).all()):
        raise InputError(f"{what}s hold values other than 0 and 1; give hard decisions")
    return array.astype(np.uint8, copy=False)


def bits_at(words: Bits, places: NDArray[np.intp]) -> Bits:
    """`words[:, places]`, which is many times quicker by slices where the places run on."""
    runs = np.split(places, np.flatnonzero(np.diff(places) != 1) + 1)
    if len(runs) * _SHORTEST_RUN > len(places):
        return words.take(places, axis=1)
    return np.hstack([words[:, run[0] : run[-1] + 1] for run in runs])


def format_word(word: Bits) -> str:
    return (word.astype(np.uint8) + ord("0")).tobytes().decode()
