"""Reads text that holds bits, hex digits or LLRs, wherever its lines break."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError
from ..text import COMMENT_MARK, is_unknown_row, split_fields
from ..words import Rows, without_verilog_marks
from .layout import BITS_IN_A_DIGIT, WordLayout

_COMMENT = re.compile(f"{COMMENT_MARK.pattern}.*")
_SEPARATORS = str.maketrans(dict.fromkeys(",;\t\"'[]", " "))
_FIRST_LINE = re.compile(r"\S.*")
_TITLE = re.compile(r"\D*[^\W\d]{3}\D*")
_PREFIX = re.compile(r"\b0[xX](?=[0-9a-fA-F])")
# As numpy, MATLAB and spreadsheets write them.
_REAL_BIT = re.compile(r"(?<!\S)([01])(?:\.0*+)?(?:[eE][-+]?0++)?(?!\S)")
_STRAY = {"bits": re.compile(r"[^01\s]"), "hex": re.compile(r"[^0-9a-fA-F\s]")}
_CURES = {"bits": "is not a bit; use only 0 and 1", "hex": "is not a hex digit; use 0 to 9, a to f"}
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_ONE_PAIR_A_LINE = re.compile(r"\s*+(?:[-+]?\d++(?:,\d++)?(?:[eE][-+]?\d++)?(?: *+\n\s*+|\Z))*+")


class Passage(NamedTuple):
    """Holds some text without its comments, which starts in that `line` of the `source`."""

    text: str
    source: str
    line: int

    def refusal(self, offset: int, cause: str) -> InputError:
        line = self.line + self.text.count("\n", 0, offset)
        return InputError(f"{self.source}:{line}: {cause}")


def passages(blocks: Iterable[str], source: str, *, has_title: bool) -> Iterator[Passage]:
    """Give the blocks that hold data. If the file `has_title`, a first line of words is dropped."""
    line = 1
    for block in blocks:
        text = without_verilog_marks(_COMMENT.sub("", block))
        if has_title and (first := _FIRST_LINE.search(text)):
            has_title = False
            if _TITLE.fullmatch(first[0]) and not is_unknown_row(split_fields(first[0]), 0):
                text = text.replace(first[0], "", 1)
        if text.strip():
            yield Passage(text, source, line)
        line += block.count("\n")


def first_line_digits(passage: Passage) -> int:
    first = _FIRST_LINE.search(_PREFIX.sub("", passage.text.translate(_SEPARATORS)))
    return len("".join(first[0].split())) if first else 0


def digit_bits(given: Iterable[Passage], layout: WordLayout) -> Iterator[Rows]:
    """Give the bits of binary or hex digits, in the order of the stream."""
    count, size = 0, BITS_IN_A_DIGIT[layout.format]
    for passage in given:
        text = passage.text.translate(_SEPARATORS)
        if size > 1:
            text = _PREFIX.sub("", text)
        elif any(mark in text for mark in ".eE"):
            text = _REAL_BIT.sub(r"\1", text)
        passage = passage._replace(text=text)
        if stray := _STRAY[layout.format].search(text):
            place = count + len("".join(text[: stray.start()].split())) + 1
            cause = f"{stray[0]!r}, digit {place:,} of the file, {_CURES[layout.format]}"
            raise passage.refusal(stray.start(), cause)
        if layout.is_reversed:
            # $readmemh would take each of several numbers on a line as a beat of its own.
            if several := re.search(r"\S\S +\S|\S +\S\S" if size == 1 else r"\S +\S", text):
                cause = "with --bit-order right a line is one number; give each a line of its own"
                raise passage.refusal(several.start(), cause)
            text = " ".join(line[::-1] for line in text.split("\n"))
        characters = np.frombuffer("".join(text.split()).encode(), np.uint8)
        digits = ((characters & 15) + 9 * (characters >> 6)).astype(np.uint8)
        bits = np.unpackbits(digits[:, None], axis=1, count=size, bitorder="little")
        count += len(digits)
        yield (bits if layout.is_reversed else bits[:, ::-1]).ravel()


def llr_values(given: Iterable[Passage]) -> Iterator[NDArray[np.float64]]:
    count = 0
    for passage in given:
        text = _with_decimal_points(passage).translate(_SEPARATORS)
        try:
            values = np.array(text.split(), np.float64)
        except ValueError:
            values = np.array([_number(field) for field in text.split()])
        for index in np.flatnonzero(np.isnan(values)):
            field = [*re.finditer(r"\S+", text)][index]
            cause = f"{field[0][:20]!r}, value {count + index + 1:,} of the file, is not a number"
            raise passage.refusal(field.start(), f"{cause}; give one LLR for each bit")
        count += len(values)
        yield values


def _number(field: str) -> float:
    try:
        return float(field)
    except ValueError:
        return np.nan


def _with_decimal_points(passage: Passage) -> str:
    """Tell decimal commas from those between numbers, or else refuse the text."""
    text = passage.text
    if "." in text or re.search(r",\D", text) or not (comma := _DECIMAL_COMMA.search(text)):
        return text
    if re.search(r"[;\t]|\d +[-+\d]", text):
        return _DECIMAL_COMMA.sub(".", text)
    if _ONE_PAIR_A_LINE.fullmatch(text):
        cause = "a comma here may be a decimal point, or part two numbers; write decimal points"
        raise passage.refusal(comma.start(), cause)
    return text
