"""The integers of a text file, line by line, without its comments."""

import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import SupportsIndex

import numpy as np
from numpy.typing import NDArray

from .attempt import Attempt, Line
from .refusal import Offer, Refusal
from .sparse import Integers, check_size, first_repeat
from .text import COMMENT_MARK, integers, split_fields

Marks = NDArray[np.bool_]

PLAIN = re.compile(r"[-0-9 \t]*")
_COMMENT = re.compile(COMMENT_MARK.pattern + r"|%|//|^[\s\"']*+[&!]")
# Comments to the end of the line are matched too, because a /* within one opens nothing.
_BLOCK_COMMENT = re.compile(
    r"(?P<block>/\*(?s:.*?)(?:\*/|\Z)|^[ \t]*+%\{[ \t]*+$(?s:.*?)(?:^[ \t]*+%\}|\Z))"
    r"|(?:[#%&]|//).*",
    re.MULTILINE,
)
_SUM = re.compile(r"[0-9]{1,9}(?:&[0-9]{1,9})++")


@dataclass(frozen=True)
class Numbers:
    """Rows of any length, end to end in `values`. Row i is from line `lines[i]`.

    Of a sum `a&b`, `values` has a alone. The value of a variable has no header.
    """

    values: Integers
    lengths: Integers
    lines: Integers
    texts: list[str]
    is_variable: bool = False

    @classmethod
    def of_grid(cls, grid: Integers, line: int | None) -> "Numbers":
        lengths, lines = (np.full(len(grid), fill) for fill in (grid.shape[1], line or 0))
        return cls(grid.ravel(), lengths, lines, [], is_variable=True)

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
        in_range = len(self) > 0 and self.values.min() >= 0 and self.values.max() <= 1
        return bool(in_range) and not self.sums

    @property
    def is_wide(self) -> bool:
        """Whether it is wider than tall, as exponents must be and lists of indices seldom are."""
        return bool(len(self) < self.lengths.max())

    @cached_property
    def sums(self) -> list[tuple[int, int, int]]:
        """The row, the column and the value of each term of a sum but its first."""
        return [
            (row, column, int(term))
            for row, text in enumerate(self.texts)
            if "&" in text
            for column, field in enumerate(split_fields(text)[-self.lengths[row] :])
            for term in field.split("&")[1:]
        ]

    @property
    def leaders(self) -> Integers:
        """The first number of each row."""
        return self.values[self.starts[:-1]]

    def refusal(self, reason: str, *offers: Offer, row: SupportsIndex = 0) -> Refusal:
        return Refusal(reason, *offers, line=self.lines[int(row)])

    def row(self, index: int) -> list[int]:
        return self.values[self.starts[index] : self.starts[index + 1]].tolist()

    def part(self, start: int, stop: int) -> "Numbers":
        values, rows = self.values[self.starts[start] : self.starts[stop]], slice(start, stop)
        return Numbers(values, self.lengths[rows], self.lines[rows], self.texts[rows])

    def after(self, rows: int) -> "Numbers":
        return self.part(rows, len(self))

    def without_first_column(self) -> "Numbers":
        values = np.delete(self.values, self.starts[:-1])
        return replace(self, values=values, lengths=self.lengths - 1)

    def trailing(self, filler: int) -> Marks:
        """Mark the run of `filler` that ends each row."""
        others = np.cumsum(self.values != filler)
        return (self.values == filler) & (others == others[self.starts[1:] - 1][self.value_rows])

    def count_in_rows(self, marks: Marks) -> Integers:
        return np.bincount(self.value_rows[marks], minlength=len(self))

    def repeats_in_a_row(self) -> bool:
        """Whether a line has some positive number twice, as no list of indices does."""
        used = self.values > 0
        keys = self.value_rows[used] * (int(self.values.max()) + 1) + self.values[used]
        return first_repeat(keys) is not None

    def grid(self) -> Integers:
        """Give the rows as a rectangle, or refuse the first whose length is unusual."""
        widths, counts = np.unique(self.lengths, return_counts=True)
        usual = widths[counts == counts.max()][-1]
        for row in np.flatnonzero(self.lengths != usual)[:1]:
            cause = f"this row has {self.lengths[row]} entries and others have {usual}"
            raise self.refusal(f"{cause}; make the rows equally long", row=row)
        return self.values.reshape(len(self), usual)


def is_numbering(numbers: Integers) -> bool:
    return len(numbers) > 2 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def mostly(marks: Marks) -> bool:
    """Whether so many lines follow a pattern that the others must be damaged."""
    return len(marks) > 3 and bool(marks.mean() >= 0.75)


def uncommented_lines(text: str, attempt: Attempt) -> Iterator[Line]:
    """Give the lines that are not blank, and record their comments in the `attempt`."""
    if "/*" in text or "%{" in text:
        text = _BLOCK_COMMENT.sub(lambda x: attempt.blank(x) if x["block"] else x[0], text)
    for number, line in enumerate(text.split("\n"), start=1):
        if not PLAIN.fullmatch(line) and (comment := _COMMENT.search(line)):
            attempt.comments.append(line[comment.start() :])
            line = line[: comment.start()]
        if line.strip():
            yield number, line


def parse_numbers(rows: Iterable[Line], cure: str = "start a comment with #") -> Numbers:
    """Parse lines that hold nothing but integers. `cure` is the advice for one that has more."""
    values, lengths, rows = array("i"), [], list(rows)
    for number, line in rows:
        row = row_numbers(line)
        if row is None:
            stray = next((x for x in split_fields(line) if row_numbers(x) is None), line)
            if re.fullmatch(r"[0-9]*[&+][-&+0-9]*", stray):
                cure = "write a sum of circulants as a&b, without spaces or signs"
            elif stray.lower() == "nan":
                cure = "write -1 for a zero block, or 0 in a dense matrix"
            raise Refusal(f"{stray[:20]!r} is not an integer; {cure}", line=number)
        if not row:
            raise Refusal("a row is empty; remove it, or give its entries", line=number)
        try:
            values.extend(row)
        except OverflowError:
            check_size(1, max(map(abs, row)), line=number)
        lengths.append(len(row))
    numbers, texts = zip(*rows, strict=True)
    return Numbers(
        np.frombuffer(values, np.intc), np.array(lengths), np.array(numbers), list(texts)
    )


def row_numbers(line: str) -> list[int] | None:
    """Parse the integers on a line, or give None if it has anything else."""
    plain = line.replace(",", " ") if ";" not in line and "\t" not in line else line
    if PLAIN.fullmatch(plain):
        try:
            return list(map(int, plain.split()))
        except ValueError:
            pass
    fields = split_fields(line)
    if "&" in line:
        fields = [field.partition("&")[0] if _SUM.fullmatch(field) else field for field in fields]
    # The standards print a dash for a zero block.
    return integers(["-1" if field == "-" else field for field in fields])
