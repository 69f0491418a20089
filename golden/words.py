"""Words: arrays of bits with one frame a row."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.errors import InputError

Bits = NDArray[np.uint8]
_SHORTEST_RUN = 64


@dataclass(frozen=True, eq=False)
class Batch:
    """What a decoder receives: the `bits` of some words, one a row.

    It is a record, so that a channel can add to it without changing any decoder's signature.
    """

    bits: Bits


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
