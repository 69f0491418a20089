"""Says how a file lays out its words, and cuts a run of values into frames."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError
from ..words import FrameFormat, Rows

OUTPUT_FORMATS = ("text", "bits", "hex", "bytes", "npy")
INPUT_FORMATS = (*OUTPUT_FORMATS, "llr")
# Only these have lines that can be read as numbers.
ORDERED_FORMATS = ("text", "bits", "hex")
BITS_IN_A_DIGIT = {"bits": 1, "hex": 4}


@dataclass(frozen=True)
class WordLayout:
    """Holds a file's `format`, and whether a line `is_reversed`, with its first bit on the right.

    Lines of just `width` bits are a core's beats, so each word is padded to whole lines. An LLR's
    reliability is the number of `thresholds` that its magnitude reaches.
    """

    format: str = "text"
    is_reversed: bool = False
    width: int | None = None
    thresholds: tuple[float, ...] = ()


def whole_rows(chunks: Iterable[NDArray], size: int, source: str) -> Iterator[NDArray]:
    """Cut values, which come in `chunks` of any length, into rows of this `size`."""
    rest, count = None, 0
    for chunk in chunks:
        values = chunk if rest is None else np.concatenate([rest, chunk])
        rows, rest = np.split(values, [len(values) // size * size])
        count += len(rows) // size
        if len(rows):
            yield rows.reshape(-1, size)
    if rest is not None and len(rest):
        raise CutShort(
            f"{source} ends {len(rest)} bits into word {count + 1}, and a word takes {size}; "
            "check the code and the format"
        )


class CutShort(InputError):
    """A file ends in the middle of a word."""


def hard_frames(
    chunks: Iterable[Rows], form: FrameFormat, source: str, *, unit: int = 1
) -> Iterator[Rows]:
    """Cut bits into frames. A word and its syndrome are each padded to a multiple of `unit`."""
    word, syndrome = (-(-bits // unit) * unit for bits in (form.length, form.syndrome))
    count = 0
    for rows in whole_rows(chunks, word + syndrome, source):
        words, padding, syndromes, more = np.hsplit(rows, [form.length, word, word + form.syndrome])
        for frame in np.flatnonzero(padding.any(axis=1) | more.any(axis=1)):
            raise InputError(
                f"{source}: word {count + frame + 1} has a 1 in the padding that fills it up to "
                f"{word} bits; check the code and --bit-order"
            )
        count += len(rows)
        yield form.join(words, syndromes=syndromes)


def soft_frames(
    chunks: Iterable[NDArray], form: FrameFormat, thresholds: tuple[float, ...], source: str
) -> Iterator[Rows]:
    """Cut LLRs into frames. Without thresholds, these are hard reads."""
    for rows in whole_rows(chunks, form.length, source):
        # A threshold is rounded as the file's numbers are, so that 0.7 reaches 0.7 in any type.
        kind = rows.dtype if rows.dtype.kind == "f" else np.float64
        reached = np.searchsorted(np.array(thresholds, kind), abs(rows.astype(kind)), side="right")
        yield form.join((rows < 0).view(np.uint8), reached.astype(np.int8) if thresholds else None)
