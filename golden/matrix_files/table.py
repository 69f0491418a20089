"""The integers of a text file, line by line, without its titles, comments and punctuation."""

import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..text import COMMENT_MARK, integers, is_title, split_fields
from .source import Integers, Source

Line = tuple[int, str]

_COMMENT = re.compile(COMMENT_MARK.pattern + r"|%|//|^[\s\"']*[&!]")
_PLAIN = re.compile(r"[-0-9 \t]*")
_ONLY_BITS = re.compile(r"[01\s,;\"']*")
_ROW_LABEL = re.compile(r"^[\s\"]*[0-9]+\s*:(?![0-9]+:)")
_LITERAL_START = re.compile(r"^[^=]{0,80}=\s*[\w.]{0,20}\(?\s*(?=[\[{])")
_LITERAL_ROW_END = re.compile(r";|[\]}][\s,]*[\[{]")
_BRACKETS = re.compile(r"[\]}]\)|[\[\]{}|]")


@dataclass(frozen=True)
class Table:
    """Rows of any length, end to end in `values`. Row i is from line `lines[i]`."""

    values: Integers
    lengths: Integers
    lines: Integers
    texts: list[str]

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def starts(self) -> Integers:
        return np.concatenate([[0], np.cumsum(self.lengths)])

    @cached_property
    def value_rows(self) -> Integers:
        return np.repeat(np.arange(len(self)), self.lengths)

    @property
    def value_lines(self) -> Integers:
        return self.lines[self.value_rows]

    @property
    def first_line(self) -> int:
        return int(self.lines[0])

    @property
    def is_rectangular(self) -> bool:
        return len(self) > 0 and bool((self.lengths == self.lengths[0]).all())

    @property
    def is_binary(self) -> bool:
        return len(self) > 0 and bool(self.values.min() >= 0 and self.values.max() <= 1)

    @property
    def is_numbered(self) -> bool:
        return is_numbering(self.values[self.starts[:-1]])

    def row(self, index: int) -> list[int]:
        return self.values[self.starts[index] : self.starts[index + 1]].tolist()

    def after(self, rows: int) -> "Table":
        values = self.values[self.starts[rows] :]
        return Table(values, self.lengths[rows:], self.lines[rows:], self.texts[rows:])

    def without_first_column(self) -> "Table":
        values = np.delete(self.values, self.starts[:-1])
        return Table(values, self.lengths - 1, self.lines, self.texts)

    def split_header(self) -> tuple[list[int], "Table"]:
        """What may be a header, up to three numbers on one line or a line each, and the rest."""
        rows = 1 if 1 < self.lengths[0] <= 3 else int(np.cumprod(self.lengths[:3] == 1).sum())
        if rows == len(self):
            return [], self
        return self.values[: self.starts[rows]].tolist(), self.after(rows)

    def grid(self, source: Source) -> Integers:
        widths, counts = np.unique(self.lengths, return_counts=True)
        usual = widths[counts == counts.max()][-1]
        for row in np.flatnonzero(self.lengths != usual)[:1]:
            raise source.error(
                self.lines[row],
                f"this row has {self.lengths[row]} entries and others have {usual}; "
                "make the rows equally long",
            )
        return self.values.reshape(len(self), usual)


def is_numbering(numbers: Integers) -> bool:
    return len(numbers) > 2 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def uncommented_lines(text: str, source: Source) -> Iterator[Line]:
    """The lines that are not blank. Comments go to the source's remarks."""
    for number, line in enumerate(text.split("\n"), start=1):
        if not _PLAIN.fullmatch(line) and (comment := _COMMENT.search(line)):
            source.remarks.append(line[comment.start() :])
            line = line[: comment.start()]
        if line.strip():
            yield number, line


def read_table(lines: Iterable[Line], source: Source) -> Table:
    lines = _without_titles(list(_rows_of_literals(lines)), source)
    if not lines:
        raise source.error(None, "found no rows of numbers; give a parity-check matrix")
    values, lengths = array("i"), []
    for number, line in _with_bits_apart(lines):
        row = _numbers(line)
        if row is None:
            stray = next(f for f in split_fields(line) if f != "-" and integers([f]) is None)
            raise source.error(number, f"{stray[:20]!r} is not an integer; start a comment with #")
        try:
            values.extend(row)
        except OverflowError:
            source.check_size(number, 1, max(map(abs, row)))
        lengths.append(len(row))
    numbers, texts = zip(*lines, strict=True)
    return Table(np.frombuffer(values, np.intc), np.array(lengths), np.array(numbers), list(texts))


def _numbers(line: str) -> list[int] | None:
    plain = line.replace(",", " ") if ";" not in line and "\t" not in line else line
    if _PLAIN.fullmatch(plain):
        try:
            return list(map(int, plain.split()))
        except ValueError:
            pass
    # The standards print a dash for a zero block.
    return integers(["-1" if field == "-" else field for field in split_fields(line)])


def _rows_of_literals(lines: Iterable[Line]) -> Iterator[Line]:
    """A matrix pasted from MATLAB, Python or C has brackets, and may have many rows on a line."""
    in_literal = False
    for number, line in lines:
        if _PLAIN.fullmatch(line):
            yield number, line
            continue
        line = _LITERAL_START.sub("", _ROW_LABEL.sub("", line))
        in_literal = in_literal or line.lstrip().startswith(("[", "{"))
        for row in _LITERAL_ROW_END.split(line) if in_literal else [line]:
            if (row := _BRACKETS.sub(" ", row)).strip(" \t,;\"'") and split_fields(row):
                yield number, row


def _without_titles(lines: list[Line], source: Source) -> list[Line]:
    for index, (number, line) in enumerate(lines):
        fields = split_fields(line)
        if _ONLY_BITS.fullmatch(line) or (_numbers(line) is not None and fields != ["-"]):
            return lines[index:]
        if fields[0].lower().startswith("punctur") and integers(fields[-1:]):
            raise source.error(number, "puncturing is not supported; give an unpunctured code")
        width = len(split_fields(lines[index + 1][1])) if index + 1 < len(lines) else 0
        if not is_title(fields, width):
            return lines[index:]
        source.remarks.append(line)
    return []


def _with_bits_apart(lines: list[Line]) -> Iterator[Line]:
    """Dense rows are often written as 0110100, perhaps under a header."""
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
