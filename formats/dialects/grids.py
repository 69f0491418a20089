"""Rectangles of numbers: QC exponents, and H written out in full."""

import numpy as np

from ..qc import expand, read_under_header, settle_circulant
from ..source import MatrixFile, Offer, Source
from ..table import Numbers, is_numbering
from .headers import account_for, misfit, split_header, stated_circulant, states_shape


def without_labels(table: Numbers, source: Source) -> Numbers:
    """Drop the row and column numbers that a data frame adds to a CSV file."""
    body = table
    if len(table) > 1 and is_numbering(table.values[: table.lengths[0]]):
        rest = table.after(1)
        if rest.is_rectangular and rest.is_numbered and rest.lengths[0] == table.lengths[0] + 1:
            body = rest.without_first_column()
        elif rest.is_binary and table.is_rectangular:
            body = rest
    if body is table and table.is_rectangular and table.is_numbered and table.lengths[0] > 3:
        rest = table.without_first_column()
        body = rest if rest.is_binary else table
    if body is not table:
        source.note("the numbers that label the rows or columns are left out")
    return body


def read_exponents(table: Numbers, source: Source) -> MatrixFile:
    header, body = split_header(table)
    if stated := stated_circulant(header, body):
        z, rows = stated
        return read_under_header(body, rows, z, header, table.first_line, source)
    source.note("QC exponents" + ", with sums of circulants" * bool(table.sums))
    if len(header) == 1 and body.is_rectangular:
        cure = "put COLUMNS ROWS Z in its place"
        raise source.error(table.first_line, f"this number may be the circulant size; {cure}")
    header, body = _split_shape(table, source)
    grid = body.grid(source)
    if header[2:] and sorted(header[:2]) != sorted(grid.shape):
        raise misfit(header, body, table.first_line, source)
    if source.format is None and not body.is_variable and _ends_like_puncturing(body):
        raise source.error(
            body.lines[-1],
            "this row looks like a puncturing pattern; if it is, put a line COLUMNS ROWS Z on top",
            Offer("qc", "for a row of exponents"),
        )
    z = settle_circulant(table.first_line, source.stated_circulant, _trial_z(body, source), source)
    h = expand(body, z, source)
    account_for(header, h, grid.shape[1], table.first_line, source)
    return MatrixFile(h, "qc", z)


def least_circulant(table: Numbers) -> int:
    return max(1, int(table.values.max()), *(shift for *_, shift in table.sums)) + 1


def read_dense(table: Numbers, source: Source) -> MatrixFile:
    header, body = _split_shape(table, source)
    grid = body.grid(source)
    if not body.is_binary:
        row, column = np.argwhere((grid < 0) | (grid > 1))[0]
        raise source.error(
            body.lines[row],
            f"H holds the value {grid[row, column]}, and non-binary codes are not supported; "
            "give a binary code",
            *[Offer("qc", "for exponents")] * (not is_mostly_zero(body)),
        )
    if source.circulant and any(size % source.circulant for size in grid.shape):
        raise source.error(
            None,
            f"a {len(grid)} x {grid.shape[1]} matrix has no circulants of size {source.circulant}; "
            "check the circulant size",
            *[Offer("qc", "if these are exponents")] * (not is_mostly_zero(body)),
        )
    source.check_size(body.first_line, len(grid), grid.shape[1], int(np.count_nonzero(grid)))
    rows, columns = np.nonzero(grid)
    h = source.matrix(rows, columns, *grid.shape)
    source.note("H in full, as 0 and 1")
    account_for(header, h, grid.shape[1], table.first_line, source)
    return MatrixFile(h, "dense")


def is_mostly_zero(table: Numbers) -> bool:
    """Whether there are too many zeros for these to be the exponents of a useful code."""
    return bool(2 * (table.values == 0).sum() > len(table.values) > 24)


def _trial_z(body: Numbers, source: Source) -> int:
    """The least Z that can be right. A stated size of H leaves no smaller one."""
    sizes = (source.stated_n, body.lengths[0]), (source.stated_m, len(body))
    return max([least_circulant(body), *(int(size.value // n) for size, n in sizes if size)])


def _split_shape(table: Numbers, source: Source) -> tuple[list[int], Numbers]:
    """A header that gives the shape and the rows under it, or no header and all the rows."""
    header, body = split_header(table)
    if not header or (table.is_rectangular and not (body.is_binary and max(header) > 3)):
        _refuse_empty_cells(table, source)
        return [], table
    body.grid(source)
    if not states_shape(header, body):
        raise misfit(header, body, table.first_line, source)
    return header, body


def _refuse_empty_cells(table: Numbers, source: Source) -> None:
    """Refuse empty cells. With equally many in each row, they would leave a smaller matrix."""
    for separator in ",;\t" * (not table.is_variable):
        if len({text.count(separator) for text in table.texts}) > 1:
            continue
        first = None
        for line, text in zip(table.lines, table.texts, strict=True):
            filled = [i for i, cell in enumerate(text.split(separator)) if cell.strip(' "')]
            # Doubled separators are harmless if all are doubled.
            if filled != (first := first or filled) or len(set(np.diff(filled))) > 1:
                raise source.error(
                    line, "some cells are empty; write -1 for a zero block, or 0 in a dense matrix"
                )


def _ends_like_puncturing(table: Numbers) -> bool:
    last = table.after(len(table) - 1)
    return len(table) > 1 and last.is_binary and bool(0.5 < last.values.mean() < 1)
