"""Reading users' text files, however an editor, a spreadsheet or a browser saved them."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from .errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\ufeff": None, "\u200b": None, "\x1a": None}
)
_FIELD = re.compile(r"[^\s,;\"']+")


def read_bytes(path: str | Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None


def decode_text(data: bytes) -> str:
    """Text with plain minus signs and newlines, from UTF-8, -16, -32 or a Windows code page."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Numbers are ASCII in every code page, so a wrong guess can only garble a comment.
        text = data.decode(encoding or "cp1252", errors="replace")
    return text.translate(_TYPOGRAPHY).replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: str | Path) -> str:
    return decode_text(read_bytes(path))


def numbered_fields(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and fields, without `#` comments. Lines with no field are left out."""
    for number, line in enumerate(text.split("\n"), start=1):
        if fields := _FIELD.findall(line.partition("#")[0]):
            yield number, fields


def integers(fields: list[str]) -> list[int] | None:
    """The fields as integers, or None if one is not."""
    if all(re.fullmatch(r"[+-]?[0-9]{1,18}", field) for field in fields):
        return [int(field) for field in fields]
    return None
