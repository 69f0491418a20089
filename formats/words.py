"""Word files, with one word a line as the characters 0 and 1."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from .text import integers, is_title, is_unknown_row, numbered_fields

Rows = NDArray[np.uint8]
HARD = -1  # in place of each reliability of a hard read
_HARD_DIGIT = chr(ord("0") + HARD)
_OTHER_BASE = re.compile(r"(0x|[0-9]*[bh])?[0-9a-fxz]+", re.IGNORECASE)


@dataclass(frozen=True)
class FrameFormat:
    """Says what a frame holds: a word of `length` bits, and a syndrome of so many bits.

    With `soft_bits`, a frame may also have a reliability for each bit of its word. In memory it
    is one row, with the word, the reliabilities and the syndrome in the order of a file's line.
    """

    length: int
    syndrome: int = 0
    soft_bits: int = 0

    @property
    def width(self) -> int:
        """The length of a row."""
        return self.length * (1 + bool(self.soft_bits)) + self.syndrome

    def split(self, rows: Rows) -> tuple[Rows, NDArray[np.int8] | None, Rows | None]:
        """Take rows apart into the words, any reliabilities and any syndromes."""
        words, soft, syndromes = np.hsplit(rows, [self.length, self.width - self.syndrome])
        reliabilities = soft.view(np.int8) if self.soft_bits else None
        return words, reliabilities, syndromes if self.syndrome else None

    def join(
        self,
        words: Rows,
        reliabilities: NDArray[np.int8] | None = None,
        syndromes: Rows | None = None,
    ) -> Rows:
        """Put rows together. They are hard reads, with syndromes of 0, unless those are given."""
        rows = np.zeros((len(words), self.width), np.uint8)
        own_words, own_reliabilities, own_syndromes = self.split(rows)
        own_words[:] = words
        if own_reliabilities is not None:
            own_reliabilities[:] = HARD if reliabilities is None else reliabilities
        if own_syndromes is not None and syndromes is not None:
            own_syndromes[:] = syndromes
        return rows

    def line(self, row: Rows) -> str:
        """Write a frame as a line of a file."""
        fields = (
            part.view(np.uint8) + ord("0") for part in self.split(row[None]) if part is not None
        )
        texts = (field.tobytes().decode() for field in fields)
        return " ".join(text for text in texts if not text.startswith(_HARD_DIGIT))


def parse_words(text: str, length: int, *, source: str = "words") -> Rows:
    """Read one word a line. Bits may be separated, and a title may stand above the first."""
    return join_words(parse_word_blocks([text], FrameFormat(length), source=source), length)


def join_words(batches: Iterable[Rows], length: int) -> Rows:
    return np.concatenate([np.zeros((0, length), np.uint8), *batches])


def parse_word_blocks(blocks: Iterable[str], form: FrameFormat, *, source: str) -> Iterator[Rows]:
    """Read frames from text that comes in blocks of whole lines, and give a batch for each."""
    title, has_begun, start, length = None, False, 1, form.length
    line = rf"[01]{{{length}}}"
    line += rf" [0-{(1 << form.soft_bits) - 1}]{{{length}}}" * bool(form.soft_bits)
    line += rf" [01]{{{form.syndrome}}}" * bool(form.syndrome)
    plain = re.compile(rf"(?:{line}\n)*")
    for block in map(without_verilog_marks, blocks):
        rows = block.replace(" ", "").split() if (is_plain := plain.fullmatch(block)) else []
        for number, fields in () if is_plain else numbered_fields(block, start=start):
            digits = _joined_digits(fields, f"{source}:{number}")
            if not (has_begun or rows) and _is_title(digits, fields, length + form.syndrome):
                title = title or number
            else:
                rows.append(_checked_row(digits, fields, form, f"{source}:{number}"))
        start += block.count("\n")
        if rows:
            has_begun = True
            characters = np.frombuffer("".join(rows).encode(), dtype=np.uint8)
            yield (characters - np.uint8(ord("0"))).reshape(len(rows), form.width)
    if title and not has_begun:
        raise InputError(f"{source}:{title}: found text but no word; write words as 0 and 1")


def without_verilog_marks(text: str) -> str:
    """Drop the `//` comments and the `_` between digits, as `$readmemb` does."""
    return re.sub("//.*", "", text).replace("_", "")


def _joined_digits(fields: list[str], place: str) -> str:
    word = "".join(fields)
    if "." in word and (digits := integers(fields)) and set(digits) <= {0, 1, 2, 3}:
        return "".join(map(str, digits))
    if re.fullmatch(r"([0-9.]+[eE]\+[0-9]+){1,3}", word):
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


def _checked_row(digits: str, fields: list[str], form: FrameFormat, place: str) -> str:
    """Check a line, and return a character for each place of its frame's row."""
    length, syndrome, hard_length = form.length, form.syndrome, form.length + form.syndrome
    if len(fields) == 2 + bool(syndrome) and len(digits) != hard_length:
        soft, others = fields[1], [fields[0], *fields[2:]]
    elif len(fields) > 3 and len(digits) == hard_length + length:  # digits that are set apart
        soft = digits[length : 2 * length]
        others = [digits[:length], digits[2 * length :]][: 1 + bool(syndrome)]
    else:
        soft, others = None, fields
    if soft is None or not form.soft_bits:
        if soft is not None and len(soft) == len(others[0]) == length and soft.isdigit():
            raise InputError(
                f"{place}: the word is followed by {length} more digits; if they are its "
                "reliabilities, add --soft-bits"
            )
        _check_bits(digits, fields, length, syndrome, place)
        return digits[:length] + _HARD_DIGIT * (form.width - hard_length) + digits[length:]
    _check_bits(bits := "".join(others), others, length, syndrome, place)
    most = (1 << form.soft_bits) - 1
    if stray := re.search(f"[^0-{most}]", soft):
        raise InputError(
            f"{place}: bit {stray.start()} has the reliability {stray[0]!r}; with --soft-bits "
            f"{form.soft_bits}, give 0 to {most}"
        )
    if len(soft) != length:
        raise InputError(f"{place}: there are {len(soft)} reliabilities; this code needs {length}")
    return bits[:length] + soft + bits[length:]


def _check_bits(word: str, fields: list[str], length: int, syndrome: int, place: str) -> None:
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
