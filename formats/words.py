"""Word files, with one word a line as the characters 0 and 1."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from .text import integers, is_title, is_unknown_row, numbered_fields

_OTHER_BASE = re.compile(r"(0x|[0-9]*[bh])?[0-9a-fxz_]+", re.IGNORECASE)


def parse_words(text: str, length: int, *, source: str = "words") -> NDArray[np.uint8]:
    """Read one word a line. Bits may be separated, and a title may stand above the first."""
    return join_words(parse_word_blocks([text], length, source=source), length)


def join_words(batches: Iterable[NDArray[np.uint8]], length: int) -> NDArray[np.uint8]:
    return np.concatenate([np.zeros((0, length), np.uint8), *batches])


def parse_word_blocks(
    blocks: Iterable[str], length: int, *, source: str, syndrome: int = 0
) -> Iterator[NDArray[np.uint8]]:
    """Read words from text that comes in blocks of whole lines, and give a batch for each.

    On each line a `syndrome` of so many bits follows the word, and it is given as part of it.
    """
    title, has_begun, start, whole = None, False, 1, length + syndrome
    line = rf"[01]{{{length}}}" + rf" [01]{{{syndrome}}}" * bool(syndrome)
    plain = re.compile(rf"(?:{line}\n)*")
    for block in blocks:
        words = block.replace(" ", "").split() if (is_plain := plain.fullmatch(block)) else []
        for number, fields in () if is_plain else numbered_fields(block, start=start):
            word = _joined_bits(fields, f"{source}:{number}")
            if not (has_begun or words) and _is_title(word, fields, whole):
                title = title or number
            else:
                _check(word, fields, length, syndrome, f"{source}:{number}")
                words.append(word)
        start += block.count("\n")
        if words:
            has_begun = True
            characters = np.frombuffer("".join(words).encode(), dtype=np.uint8)
            yield (characters == ord("1")).astype(np.uint8).reshape(len(words), whole)
    if title and not has_begun:
        raise InputError(f"{source}:{title}: found text but no word; write words as 0 and 1")


def _joined_bits(fields: list[str], place: str) -> str:
    word = "".join(fields)
    if "." in word and (bits := integers(fields)) and set(bits) <= {0, 1}:
        return "".join(map(str, bits))
    if re.fullmatch(r"([0-9.]+[eE]\+[0-9]+){1,2}", word):
        raise InputError(
            f"{place}: a spreadsheet has rounded this word to a number; "
            "format the cells as text and enter the words again"
        )
    return word


def _is_title(word: str, fields: list[str], length: int) -> bool:
    """Whether a line is text that could not be a spoilt word."""
    strays = word.replace("0", "").replace("1", "")
    is_text = 2 * len(strays) > len(word) and any(c.isalpha() for c in strays)
    is_number = len(word) > 3 and _OTHER_BASE.fullmatch(word) and len(fields) != length
    is_monotone = len(set(word)) <= 2 < len(word)
    if not is_text or is_number or is_monotone or is_unknown_row(fields, length):
        return False
    return len(word) != length and (len(fields) != length or is_title(fields, length))


def _check(word: str, fields: list[str], length: int, syndrome: int, place: str) -> None:
    if strays := word.strip("01"):
        cure = ", and start a title with #" * (not re.search("[01]", word))
        raise InputError(f"{place}: {strays[0]!r} is not a bit; use only 0 and 1{cure}")
    # Two fields are the word and the syndrome. Any other number are bits that are set apart.
    count = len(fields[0]) if syndrome and len(fields) == 2 else len(word) - syndrome
    if syndrome and len(fields) != 2 and count != length:
        raise InputError(
            f"{place}: the line has {len(word)} bits; give a word of {length}, then its syndrome "
            f"of {syndrome}"
        )
    if count != length:
        raise InputError(f"{place}: the word has {count} bits; this code needs {length}")
    if (count := len(word) - length) != syndrome:
        raise InputError(f"{place}: the syndrome has {count} bits; this code has {syndrome} checks")
