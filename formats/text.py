"""Reading users' text files, however an editor, a shell or a spreadsheet saved them."""

import codecs
import io
import itertools
import logging
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from ..base.errors import InputError
from .refusal import Refusal

MAX_FILE_BYTES = 1 << 28
_BLOCK_BYTES, _LONGEST_LINE_BYTES = 1 << 20, 1 << 24
_BYTES_THAT_TELL = 4  # the longest byte order mark
# A spreadsheet's error values start with # too, and must not hide the rest of their row.
COMMENT_MARK = re.compile(r"#(?!N/A|[A-Z/0]{3,6}[!?])")

# Tried in turn where there is no byte order mark. The last takes any bytes, so the library never
# guesses by statistics. Numbers are ASCII in every code page, so at worst a comment is garbled.
_ENCODINGS = ("utf-8", "cp1252", "latin-1")
# The library takes an empty text for a failure, and would print a warning.
logging.getLogger("bs4.dammit").addHandler(logging.NullHandler())
_TYPOGRAPHY = {
    "[\u2010-\u2014\u2212]": "-",
    "[\u2018\u2019\u201c\u201d]": '"',
    "[\u00a0\u2007\u2009\u202f\u3000]": " ",
    "[\ufeff\u200b-\u200f\u2060\u00ad]": "",
    "[\u2028\u2029]": "\n",
}
_FIELD = re.compile(r"[^\s,;\"']+")
_WHOLE_NUMBER = re.compile(r"[+-]?[0-9]{1,18}(\.0*)?")
_SCIENTIFIC = re.compile(r"[+-]?[0-9](\.[0-9]{1,30})?[eE]\+?0?[0-9]")
_DECIMAL_COMMA = re.compile(r"(?<![^;\t\"])([+-]?[0-9]+),(0+(?:[eE]\+[0-9]+)?)(?![^;\t\"])")
_FULL_WIDTH = re.compile("[\uff01-\uff5e]+")
_MARKDOWN_FENCE = re.compile(r"^```\w*$|```$", re.MULTILINE)
_MISSING_VALUE = re.compile(r"[+-]?(nan?|n/a|inf(inity)?|null|none)|#.*", re.IGNORECASE)
# Those of Verilog and VHDL, and the letters that are typed for 0 and 1.
_LOGIC_VALUES = re.compile(r"(?=.*[a-z])[-01xzuwlhoi?_]{4,}", re.IGNORECASE)
_WEB_PAGE = re.compile(r"\s*<(!doctype html|!--|html|head|body|meta|pre|table)", re.IGNORECASE)


def open_input(path: str | Path) -> io.BufferedReader:
    try:
        return open(path, "rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None


def read_bytes(path: str | Path) -> bytes:
    with open_input(path) as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path} is beyond the limit of {MAX_FILE_BYTES >> 20} MiB; give less")
    return data


def read_text(path: str | Path) -> str:
    return decode_text(read_bytes(path), str(path))


def decode_text(data: bytes, source: str = "this") -> str:
    """Decode a file, and give it plain minus signs, spaces and newlines."""
    from bs4.dammit import UnicodeDammit  # slow to import, and built-in rules do without it

    return _tidied(UnicodeDammit(data, user_encodings=_ENCODINGS).unicode_markup or "", source)


def text_blocks(file: io.BufferedIOBase, source: str, *, may_cut: bool = False) -> Iterator[str]:
    """Decode a file of any length as it arrives, and give its text in blocks of whole lines.

    If it `may_cut`, a long line with no comment comes in parts, and is cut between any fields.
    """
    from bs4.dammit import EncodingDetector

    data, rest = file.read(_BYTES_THAT_TELL), ""
    encoding = next(EncodingDetector(data, user_encodings=_ENCODINGS).encodings)
    chunks = itertools.chain([data], iter(lambda: file.read1(_BLOCK_BYTES), b""))
    for text in codecs.iterdecode(chunks, encoding, errors="replace"):
        rest += text
        # A CR at the very end may be half of a CR LF.
        end = max(rest.rfind("\n"), rest.rstrip("\r").rfind("\r")) + 1
        if may_cut and not end and len(rest) > _BLOCK_BYTES and not re.search("[#/\r]", rest):
            end = max(map(rest.rfind, " \t;")) + 1 or rest.rfind(",") + 1 or len(rest)
        if end:
            yield _tidied(rest[:end], source)
        if len(rest := rest[end:]) > _LONGEST_LINE_BYTES:
            raise InputError(
                f"{source} has a line of over {_LONGEST_LINE_BYTES >> 20} MiB; check it"
            )
    yield _tidied(rest, source)


def _tidied(text: str, source: str) -> str:
    if "\r" in text:
        text = re.sub("\r+\n|\r", "\n", text)
    text = text.rstrip("\x1a\0")
    if not text.isascii():
        for pattern, plain in _TYPOGRAPHY.items():
            text = re.sub(pattern, plain, text)
        text = _FULL_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    if _WEB_PAGE.match(text):
        raise Refusal(
            f"{source} is a saved web page, on which any numbers may be the data; "
            "download the raw file, or copy the data into a text file"
        )
    if text[:4].count("\0") == 2 == text[4:8].count("\0"):
        raise Refusal(f"{source} looks like UTF-16 without a byte order mark; save it as UTF-8")
    return _MARKDOWN_FENCE.sub("", text) if "```" in text else text


def numbered_fields(text: str, *, start: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Give the number and the fields of each line that has any, without `#` comments."""
    for number, line in enumerate(text.split("\n"), start=start):
        if fields := split_fields(COMMENT_MARK.split(line, maxsplit=1)[0]):
            yield number, fields


def split_fields(line: str) -> list[str]:
    """Split at spaces, tabs, commas, semicolons and quotes."""
    if "," in line and (";" in line or "\t" in line):
        # Between semicolons or tabs, 1,0 is a spreadsheet's 1.0, if every comma is of that kind.
        pointed = _DECIMAL_COMMA.sub(r"\1.\2", line)
        line = line if "," in pointed else pointed
    return _FIELD.findall(line)


def integers(fields: list[str]) -> list[int] | None:
    """Parse the fields as integers, or give None if one is not. 3.0 and 3.0e+00 are integers."""
    values = []
    for field in fields:
        if _WHOLE_NUMBER.fullmatch(field):
            values.append(int(field.partition(".")[0]))
        elif _SCIENTIFIC.fullmatch(field) and float(field).is_integer():
            values.append(int(float(field)))
        else:
            return None
    return values


def is_unknown_row(fields: list[str], width: int) -> bool:
    """Whether a line holds what simulators and spreadsheets write in place of `width` entries.

    Labels for the columns differ from each other, and a title has words.
    """
    is_repetitive = 2 * len(set(fields)) <= len(fields) == width
    if is_repetitive or all(map(_MISSING_VALUE.fullmatch, fields)):
        return True
    return _LOGIC_VALUES.fullmatch("".join(fields)) is not None


def is_title(fields: list[str], width: int) -> bool:
    """Whether a line that is not all numbers is a title, not a mistyped row of `width` entries."""
    text = "".join(fields)
    numbers = sum(integers([field]) is not None for field in fields)
    if is_unknown_row(fields, width):
        return False
    if len(fields) == 1:
        return 2 * (text.count("0") + text.count("1")) <= len(text)
    if 2 * numbers < len(fields):
        return True
    if any(map(_MISSING_VALUE.fullmatch, fields)) or numbers >= width - 1 >= 3:
        return False
    starts_with_a_word = re.match(r"[^\W\d]{2}", text) or (
        text[0].isalpha() and len(fields) != width
    )
    return bool(starts_with_a_word) and len(fields) < 8
