"""MacKay's alist: sizes, greatest weights, weights, then the ones by column and again by row."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .source import COLUMNS_FIRST, ROWS_FIRST, MatrixFile, Refusal, Source
from .sparse import Integers, are_equal, weights_of
from .table import Numbers

GUESS = f"the alist is taken to list rows first; if not, add --format {COLUMNS_FIRST}"


class Entries(NamedTuple):
    """For each index in some lists: the list that has it, its value from 0, and its line."""

    owners: Integers
    indices: Integers
    lines: Integers


def is_alist(head: Numbers, lines: int) -> bool:
    """Whether a file of so many `lines`, which starts with `head`, has a line for each part."""
    sizes = head.row(0)
    return head.lengths.tolist() == [2, 2, *sizes] and lines == 4 + sum(sizes)


def alist_rows(h: csr_array) -> Iterator[Sequence[int | str]]:
    """The numbers on each line of an alist: columns first, counted from 1 and padded with 0."""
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


def read_alist(table: Numbers, source: Source) -> MatrixFile:
    """Read a whole alist. The weights say where each list ends, so line breaks do not matter."""
    a, b, start = _sizes(table, source)
    weights = table.values[start : start + a + b].astype(np.int64)
    ones = int(weights[:a].sum())
    if weights.min() < 0 or ones != weights[a:].sum() or not ones:
        raise source.error(
            table.value_lines[start],
            f"the two lists of weights add up to {ones} and {weights[a:].sum()}; correct them",
        )
    source.check_size(table.first_line, b, a, ones)
    stated = stated_order(source)
    rows_first = stated == ROWS_FIRST or (stated is None and a < b)
    source.note(f"an alist, {'rows' if rows_first else 'columns'} first")
    source.is_sized = True

    owners = np.repeat(np.concatenate([np.arange(a), np.arange(b)]), weights)
    entries = np.stack([owners, *_indices(table, start + a + b, weights, a, source)])
    halves = [Entries(*half) for half in np.hsplit(entries, 2)]
    h = join_halves(halves, a, b, rows_first, source)
    greatest = sorted(table.values[start - 2 : start].tolist())
    if start > 3 and greatest != sorted([weights[:a].max(), weights[a:].max()]):
        source.note("its greatest weights are not those of the lists, whose halves agree")
    warnings = (GUESS,) * (rows_first and stated is None)
    return MatrixFile(h, ROWS_FIRST if rows_first else "alist", warnings=warnings)


def stated_order(source: Source) -> str | None:
    """Which half comes first, if the user or a comment says so."""
    if source.format in (COLUMNS_FIRST, ROWS_FIRST):
        return source.format
    return next((COLUMNS_FIRST for text in source.comments if COLUMNS_FIRST in text), None)


def join_halves(
    halves: list[Entries], a: int, b: int, rows_first: bool, source: Source
) -> csr_array:
    """The matrix of a half of `a` lists, with which any second half, of `b` lists, must agree."""
    m, n = (a, b) if rows_first else (b, a)
    ones = [
        (owners, indices, lines) if is_rows else (indices, owners, lines)
        for (owners, indices, lines), is_rows in zip(
            halves, (rows_first, not rows_first), strict=False
        )
    ]
    h, *second = (source.matrix(rows, columns, m, n, lines) for rows, columns, lines in ones)
    if second and not are_equal(h, *second):
        rows, columns, lines = np.hstack(ones)
        keys = np.unique_all(rows.astype(np.int64) * n + columns)
        lone = keys.indices[keys.counts == 1].min()
        raise source.error(
            lines[lone],
            "the two halves of the alist disagree: only this one has a one in row "
            f"{rows[lone] + 1}, column {columns[lone] + 1}, counted from 1; correct the file",
        )
    return h


def _sizes(table: Numbers, source: Source) -> tuple[int, int, int]:
    """The number of lists in each half, and the place of the first weight."""
    header = table.row(0) if table.lengths[0] == 3 else table.values[:2].tolist()
    if len(header) < 2:
        raise source.error(table.first_line, "an alist starts with N and M; correct the file")
    a, b, *field_size = header
    source.check_size(table.first_line, b, a)
    if field_size not in ([], [2]):
        raise source.error(
            table.first_line,
            f"this is a non-binary alist, over GF({field_size[0]}); give a binary code",
        )
    if table.lengths[2:4].tolist() == [b, a]:
        a, b = b, a
    start = len(header) + 2
    if len(table) > 2 and table.lengths[1:3].tolist() == [a, b] and a != 2:
        start -= 2
    if len(table.values) <= start + a + b:
        raise source.error(table.lines[-1], "the alist ends before its lists; get the whole file")
    return a, b, start


def _indices(
    table: Numbers, start: int, weights: Integers, a: int, source: Source
) -> tuple[Integers, Integers]:
    """The entries of both halves, counted from 0 and without padding, and the line of each."""
    values, lines = table.values[start:], table.value_lines[start:]
    total = weights.sum()
    if (kept := values > 0).sum() == total and values.min() >= 0:
        source.note("indices count from 1" + ", padded with 0" * (not kept.all()))
        return values[kept] - 1, lines[kept]
    if (kept := values != -1).sum() == total and (values == 0).any():
        source.note("indices count from 0" + ", padded with -1" * (not kept.all()))
        return values[kept], lines[kept]
    if (values > 0).sum() == 2 * total:
        raise source.error(
            lines[0], "this is a non-binary alist, with a value for each index; give a binary code"
        )
    widths = np.repeat([weights[:a].max(), weights[a:].max()], [a, len(weights) - a])
    # Counted from 0 and padded with 0: the weights tell which is which.
    if len(values) == widths.sum():
        place = np.arange(len(values)) - np.repeat(np.cumsum(widths) - widths, widths)
        kept = place < np.repeat(weights, widths)
        if not values[~kept].any() and values.max() < max(a, len(weights) - a):
            source.note("indices count from 0, padded with 0")
            return values[kept], lines[kept]
    raise _miscount(table, start, weights, source)


def _miscount(table: Numbers, start: int, weights: Integers, source: Source) -> Refusal:
    """Find the first list that does not have its weight."""
    lists = table.after(min(int(np.searchsorted(table.starts, start)), len(table)))
    for index, weight in enumerate(weights[: len(lists)].tolist()):
        row = lists.row(index)
        if weight not in (len(row), found := np.count_nonzero(row)):
            return source.error(
                lists.lines[index],
                f"this list has {found} entries, but its weight is given as {weight}; correct it",
            )
    if len(lists) > len(weights):
        return source.error(
            lists.lines[len(weights)],
            "numbers follow the end of the alist; remove them (puncturing is not supported)",
        )
    if len(lists) < len(weights):
        return source.error(
            table.lines[-1],
            f"the alist ends after {len(lists)} of its {len(weights)} lists; get the whole file",
        )
    return source.error(lists.first_line, "the lists do not match the weights; correct the file")
