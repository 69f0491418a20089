"""MacKay's alist: sizes, greatest weights, weights, then the ones by column and again by row."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .attempt import COLUMNS_FIRST, ROWS_FIRST, Attempt, MatrixFile
from .refusal import Refusal
from .sparse import Integers, are_equal, check_size, matrix_of_ones, weights_of
from .table import Numbers

GUESS = f"the alist is taken to list rows first; if not, add --format {COLUMNS_FIRST}"


class Entries(NamedTuple):
    """For each index in some lists: the list that has it, its value from 0, and its line."""

    owners: Integers
    indices: Integers
    lines: Integers

    def matrix(self, count: int, size: int, are_rows: bool) -> csr_array:
        """Make H of `count` lists of indices below `size`, which are its rows or its columns."""
        if are_rows:
            return matrix_of_ones(self.owners, self.indices, count, size, self.lines)
        return matrix_of_ones(self.indices, self.owners, size, count, self.lines)


def is_alist(head: Numbers, lines: int) -> bool:
    """Whether a file of so many `lines`, which starts with `head`, has a line for each part."""
    sizes = head.row(0)
    return head.lengths.tolist() == [2, 2, *sizes] and lines == 4 + sum(sizes)


def alist_rows(h: csr_array) -> Iterator[Sequence[int | str]]:
    """Give the lines of an alist: columns first, counted from 1 and padded with 0."""
    halves = weights_of(h)
    yield h.shape[::-1]
    yield [half.max() for half in halves]
    yield from (half.tolist() for half in halves)
    for matrix, half in zip((h.tocsc(), h), halves, strict=True):
        padded = np.zeros((len(half), half.max()), dtype=np.int32)
        padded[np.arange(half.max()) < half[:, None]] = matrix.indices + 1
        yield from padded.tolist()
    if h.shape[0] > h.shape[1]:
        # It would pass for rows first. The mark comes last, where other tools have stopped reading.
        yield "#", COLUMNS_FIRST


def read_alist(table: Numbers, attempt: Attempt) -> MatrixFile:
    """Read a whole alist. The weights say where each list ends, so line breaks do not matter."""
    a, b, start = _sizes(table)
    weights = table.values[start : start + a + b].astype(np.int64)
    ones = int(weights[:a].sum())
    if weights.min() < 0 or ones != weights[a:].sum() or not ones:
        cause = f"the two lists of weights add up to {ones} and {weights[a:].sum()}"
        raise table.refusal(f"{cause}; correct them", row=table.value_rows[start])
    check_size(b, a, ones, line=table.first_line)
    stated = stated_order(attempt)
    rows_first = stated == ROWS_FIRST or (stated is None and a < b)
    attempt.note(f"an alist, {'rows' if rows_first else 'columns'} first")
    attempt.is_sized = True

    owners = np.repeat(np.concatenate([np.arange(a), np.arange(b)]), weights)
    entries = np.stack([owners, *_indices(table, start + a + b, weights, a, attempt)])
    halves = [Entries(*half) for half in np.hsplit(entries, 2)]
    h = join_halves(halves, a, b, rows_first)
    greatest = sorted(table.values[start - 2 : start].tolist())
    if start > 3 and greatest != sorted([weights[:a].max(), weights[a:].max()]):
        attempt.note("its greatest weights are not those of the lists, whose halves agree")
    warnings = (GUESS,) * (rows_first and stated is None)
    return MatrixFile(h, ROWS_FIRST if rows_first else "alist", warnings=warnings)


def stated_order(attempt: Attempt) -> str | None:
    """Which half comes first, if the user or a comment says so."""
    if attempt.format in (COLUMNS_FIRST, ROWS_FIRST):
        return attempt.format
    return next((COLUMNS_FIRST for text in attempt.comments if COLUMNS_FIRST in text), None)


def join_halves(halves: list[Entries], a: int, b: int, rows_first: bool) -> csr_array:
    """Make H of a half of `a` lists, with which any second half, of `b` lists, must agree."""
    first, second = halves[0], halves[-1]
    h = first.matrix(a, b, rows_first)
    if second is not first and not are_equal(h, second.matrix(b, a, not rows_first)):
        owners, indices, lines = np.hstack([first, (second.indices, second.owners, second.lines)])
        rows, columns = (owners, indices) if rows_first else (indices, owners)
        keys = np.unique_all(rows.astype(np.int64) * h.shape[1] + columns)
        lone = keys.indices[keys.counts == 1].min()
        raise Refusal(
            "the two halves of the alist disagree: only this one has a one in row "
            f"{rows[lone] + 1}, column {columns[lone] + 1}, counted from 1; correct the file",
            line=lines[lone],
        )
    return h


def _sizes(table: Numbers) -> tuple[int, int, int]:
    """Find the number of lists in each half, and the place of the first weight."""
    header = table.row(0) if table.lengths[0] == 3 else table.values[:2].tolist()
    if len(header) < 2:
        raise table.refusal("an alist starts with N and M; correct the file")
    a, b, *field_size = header
    check_size(b, a, line=table.first_line)
    if field_size not in ([], [2]):
        cause = f"this is a non-binary alist, over GF({field_size[0]})"
        raise table.refusal(f"{cause}; give a binary code")
    if table.lengths[2:4].tolist() == [b, a]:
        a, b = b, a
    start = len(header) + 2
    if len(table) > 2 and table.lengths[1:3].tolist() == [a, b] and a != 2:
        start -= 2
    if len(table.values) <= start + a + b:
        raise table.refusal("the alist ends before its lists; get the whole file", row=-1)
    return a, b, start


def _indices(
    table: Numbers, start: int, weights: Integers, a: int, attempt: Attempt
) -> tuple[Integers, Integers]:
    """Read the entries of both halves, counted from 0 and without padding, and the line of each."""
    values, lines = table.values[start:], table.value_lines[start:]
    total = weights.sum()
    if (kept := values > 0).sum() == total and values.min() >= 0:
        attempt.note("indices count from 1" + ", padded with 0" * (not kept.all()))
        return values[kept] - 1, lines[kept]
    if (kept := values != -1).sum() == total and (values == 0).any():
        attempt.note("indices count from 0" + ", padded with -1" * (not kept.all()))
        return values[kept], lines[kept]
    if (values > 0).sum() == 2 * total:
        cause = "this is a non-binary alist, with a value for each index"
        raise Refusal(f"{cause}; give a binary code", line=lines[0])
    widths = np.repeat([weights[:a].max(), weights[a:].max()], [a, len(weights) - a])
    # Counted from 0 and padded with 0: the weights tell which is which.
    if len(values) == widths.sum():
        place = np.arange(len(values)) - np.repeat(np.cumsum(widths) - widths, widths)
        kept = place < np.repeat(weights, widths)
        if not values[~kept].any() and values.max() < max(a, len(weights) - a):
            attempt.note("indices count from 0, padded with 0")
            return values[kept], lines[kept]
    raise _miscount(table, start, weights)


def _miscount(table: Numbers, start: int, weights: Integers) -> Refusal:
    """Find the first list that does not have its weight."""
    lists = table.after(min(int(np.searchsorted(table.starts, start)), len(table)))
    for index, weight in enumerate(weights[: len(lists)].tolist()):
        row = lists.row(index)
        if weight not in (len(row), found := np.count_nonzero(row)):
            cause = f"this list has {found} entries, but its weight is given as {weight}"
            return lists.refusal(f"{cause}; correct it", row=index)
    if len(lists) > len(weights):
        cure = "remove them, and give any punctured columns with --puncture"
        return lists.refusal(f"numbers follow the end of the alist; {cure}", row=len(weights))
    if len(lists) < len(weights):
        cause = f"the alist ends after {len(lists)} of its {len(weights)} lists"
        return table.refusal(f"{cause}; get the whole file", row=-1)
    return lists.refusal("the lists do not match the weights; correct the file")
