"""Brackets in MATLAB, Python and C: where a group ends, and which rows of a table it holds."""

import re

from ..attempt import Line
from ..refusal import Refusal

# Stands for a line break that continues its statement, so that lines can still be counted.
CONTINUATION = "\f"
MAX_DEPTH = 32

_ANY = r"[\[\](){}]"
_TABLE_BRACKET = re.compile(r"[\[\]{}]")
_ROW = re.compile(r"[^;\n]++")


def line_breaks(text: str, start: int, stop: int) -> int:
    return text.count("\n", start, stop) + text.count(CONTINUATION, start, stop)


def group_end(text: str, start: int, line: int | None = None) -> int:
    """Find the place after the bracket that closes the one at `start`."""
    awaited = []
    for found in re.compile(_ANY).finditer(text, start):
        if found[0] in "[({" and len(awaited) < MAX_DEPTH:
            awaited.append("])}"["[({".index(found[0])])
        elif not awaited or awaited.pop() != found[0]:
            break
        elif not awaited:
            return found.end()
    raise Refusal("the brackets do not pair up; get the whole file", line=line)


def part_end(text: str, start: int, separator: str, line: int | None = None) -> int:
    """Find the next one-character `separator` that no brackets enclose, or the end."""
    while found := re.compile(f"({_ANY})|{separator}").search(text, start):
        if not found[1]:
            return found.start()
        start = group_end(text, found.start(), line)
    return len(text)


def split_outside(text: str, separator: str) -> list[str]:
    parts, start = [], 0
    while start <= len(text):
        parts.append(text[start : (end := part_end(text, start, separator))])
        start = end + 1
    return parts


def is_nested(group: str) -> bool:
    return _TABLE_BRACKET.search(group, 1, len(group) - 1) is not None


def table_rows(group: str, line: int) -> list[Line] | None:
    """Split a table in brackets, which starts on `line`, into rows. Any but a plain one gives None.

    They are the groups within it, or else its lines and the parts between its semicolons.
    """
    if not is_nested(group):
        spans = [x.span() for x in _ROW.finditer(group, 1, len(group) - 1) if x[0].strip(" \t,\f")]
    elif (spans := _inner_groups(group)) is None:
        return None
    rows, place = [], 0
    for start, stop in spans:
        line, place = line + line_breaks(group, place, start), start
        rows.append((line, " ".join(group[start:stop].split())))
    return rows


def _inner_groups(text: str) -> list[tuple[int, int]] | None:
    """Find the innermost groups, if they hold everything and are all in one outer group."""
    spans, place, closed = [], 0, 0
    for found in _TABLE_BRACKET.finditer(text):
        between, opens = text[place : found.start()], found[0] in "[{"
        if not opens and text[place - 1] in "[{":
            spans.append((place, found.start()))
            if ";" in between.rstrip("; \t\n"):
                return None
        elif between.strip(" \t\n\f,;") or (
            opens and (closed or (spans and text[place - 1] in "[{"))
        ):
            return None
        elif not opens:
            closed += 1
        place = found.end()
    return spans
