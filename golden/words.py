"""Words: arrays of bits with one frame a row, and their text form, one word a line."""

import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .text import integers, is_title, numbered_fields

Bits = NDArray[np.uint8]


def as_words(words: ArrayLike, length: int) -> Bits:
    """`words` as a checked (frames, length) array. A single word becomes one frame."""
    try:
        array = np.atleast_2d(np.asarray(words))
    except ValueError:
        raise InputError(f"words differ in length; give {length} bits in each") from None
    if array.ndim != 2 or array.shape[1] != length:
        raise InputError(f"words have shape {array.shape}; give one row of {length} bits a word")
    if not ((array == 0) | (array == 1)).all():
        raise InputError("words hold values other than 0 and 1; give hard decisions")
    return array.astype(np.uint8, copy=False)


def parse_words(text: str, length: int, *, source: str = "words") -> Bits:
    """Read one word a line. Bits may be separated, and a title may stand above the first."""
    words: list[str] = []
    title = None
    for number, fields in numbered_fields(text):
        word = "".join(fields)
        if "." in word and (bits := integers(fields)) and set(bits) <= {0, 1}:
            word = "".join(map(str, bits))
        elif re.fullmatch(r"[0-9.]+[eE]\+[0-9]+", word):
            raise InputError(
                f"{source}:{number}: a spreadsheet has rounded this word to a number; "
                "format the cells as text and enter the words again"
            )
        strays = word.replace("0", "").replace("1", "")
        # A word with a mistyped bit must not pass for a title, so a title is mostly not bits.
        is_text = 2 * len(strays) > len(word) and any(c.isalpha() for c in strays)
        if not words and is_text and (len(fields) != length or is_title(fields, length)):
            title = title or number
        elif strays:
            raise InputError(f"{source}:{number}: {strays[0]!r} is not a bit; use only 0 and 1")
        elif len(word) != length:
            raise InputError(
                f"{source}:{number}: the word has {len(word)} bits; this code needs {length}"
            )
        else:
            words.append(word)
    if title and not words:
        raise InputError(f"{source}:{title}: found text but no word; write words as 0 and 1")
    characters = np.frombuffer("".join(words).encode(), dtype=np.uint8)
    return (characters == ord("1")).astype(np.uint8).reshape(len(words), length)


def format_word(word: Bits) -> str:
    return (word.astype(np.uint8) + ord("0")).tobytes().decode()
