"""Tidying lines of numbers: taking off their titles, captions, labels and brackets."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..attempt import Attempt, Line
from ..refusal import Refusal, quoted
from ..table import PLAIN, Numbers, parse_numbers, row_numbers
from ..text import integers, is_title, split_fields
from .brackets import group_end, table_rows

_ONLY_BITS = re.compile(r"[01\s,;\"']*")
_CAPTION = re.compile(r"\W*+(?:[^\W\d]|$)")
_MISSING = re.compile(r"\b(?:nan?|n/a|inf|null|none)\b|#", re.IGNORECASE)
_ROW_LABEL = re.compile(
    r"[\s\"]*+([0-9]{1,9})\s*+:(?![0-9]+:)"
    r"|[^=0-9]{1,40}([0-9]{1,9})[^=0-9]{0,9}=\s*+(?=[\[{][^\[\]{};]*+[\]}][\s,;]*+$)"
)
_C_ARRAY = re.compile(r"\s*+(?:\w++\s++)++\w++\s*+\[[0-9]++\]\s*+=\s*+\{")
_ASSIGNED = re.compile(r"(?:[^=]{0,80}=\s*+[\w.]{0,20}\(?)?\s*+(?=[\[{](?![^\W\d]))")
_ONE_ROW = re.compile(r".[^\[\]{};]*+[\]}][^\[{]*+")
_SEVERAL_ROWS = re.compile(r".[^\[\]{};]*+[\]}][\s,]*+[\[{]")
_BRACKETS = re.compile(r"[\]}]\)|[\[\]{}|]")


def read_table(lines: list[Line], attempt: Attempt) -> Numbers:
    if not all(PLAIN.fullmatch(line) for _, line in lines):
        lines = list(_without_brackets(list(_without_labels(lines, attempt))))
    if not (lines := _without_titles(lines, attempt)):
        raise Refusal("found no rows of numbers; give a parity-check matrix")
    rows = lines[:1]
    for row in lines[1:]:
        (attempt.captions if _is_caption(row[1]) else rows).append(row)
    table = parse_numbers(with_bits_apart(rows))
    return replace(table, texts=[text for _, text in rows])


def is_labelled(line: str) -> bool:
    """Whether the line is one row under its number, as in `7: 1 4` or `row7 = [1, 4]`."""
    return _ROW_LABEL.match(line) is not None and not _C_ARRAY.match(line)


def _without_labels(lines: Iterable[Line], attempt: Attempt) -> Iterator[Line]:
    """Take off labels, which must count up. Where they start again, another part begins."""
    first = last = None
    for number, line in lines:
        if found := _ROW_LABEL.match(line):
            label, row = int(found[1] or found[2]), line[found.end() :]
            if (numbers := row_numbers(_BRACKETS.sub(" ", row))) == []:
                raise Refusal("a row is empty; remove it, or give its entries", line=number)
            if numbers:
                if label == first:
                    attempt.captions.append((number, line))
                elif label not in ((0, 1) if last is None else (last + 1,)):
                    raise Refusal(
                        f"the label {label} is out of turn; list every row, in order", line=number
                    )
                first, last = label if first is None else first, label
            line = row
        yield number, line


def _without_brackets(lines: list[Line]) -> Iterator[Line]:
    """Take the brackets off each row, or else off one whole table from MATLAB, Python or C."""
    for index, (number, line) in enumerate(lines):
        start = found.end() if (found := _ASSIGNED.match(line)) else 0
        if not found or _ONE_ROW.fullmatch(line, start):
            if split_fields(row := _BRACKETS.sub(" ", line[start:])):
                yield number, row
            continue
        rest = dict(lines[index:])
        text = "\n".join(rest.get(at, "") for at in range(number, lines[-1][0] + 1))
        if _SEVERAL_ROWS.match(line, start):
            text, start = f"[{text[start:]}]", 0
        end = group_end(text, start, number)
        if (rows := table_rows(text[start:end], number)) is None or re.search("[0-9]", text[end:]):
            raise Refusal("these brackets do not hold all the rows; keep one matrix", line=number)
        yield from rows
        return


def _without_titles(lines: list[Line], attempt: Attempt) -> list[Line]:
    for index, (number, line) in enumerate(lines):
        fields = split_fields(line)
        if _ONLY_BITS.fullmatch(line) or (row_numbers(line) is not None and fields != ["-"]):
            return lines[index:]
        if fields[0].lower().startswith("punctur") and integers(fields[-1:]):
            attempt.pass_over_puncturing(f"the line {quoted(line.strip())}", number)
            continue
        width = len(split_fields(lines[index + 1][1])) if index + 1 < len(lines) else 0
        if not is_title(fields, width):
            return lines[index:]
        attempt.titles.append((number, line))
    return []


def _is_caption(line: str) -> bool:
    if not _CAPTION.match(line) or _MISSING.search(line) or row_numbers(line) is not None:
        return False
    return all(row_numbers(field) is None or field == "-" for field in split_fields(line))


def with_bits_apart(lines: list[Line]) -> Iterator[Line]:
    """Put spaces into dense rows that are written as 0110100, perhaps under a header."""
    rows = lines[1:]
    joined = all(_ONLY_BITS.fullmatch(line) for _, line in rows) and any(
        re.search("0[01]|[01]{3}", line) for _, line in rows
    )
    for index, (number, line) in enumerate(lines):
        if joined and _ONLY_BITS.fullmatch(line):
            fields = split_fields(line)
            if index or len(fields) == len(split_fields(rows[0][1])):
                line = " ".join("".join(fields))
        yield number, line
