"""Rectangles of numbers: QC exponents, and H written out in full."""

import numpy as np

from ..attempt import Attempt, MatrixFile
from ..qc import expand, read_under_header, settle_circulant
from ..refusal import Offer, Refusal
from ..sparse import binary_matrix
from ..table import Numbers, is_numbering
from .headers import account_for, misfit, split_header, stated_circulant, states_shape


def without_labels(table: Numbers, attempt: Attempt) -> Numbers:
    """Drop the row and column numbers that a data frame adds to a CSV file."""
    body, width = table, table.lengths[0]
    if len(table) > 1 and is_numbering(table.values[:width]):
        rest = table.after(1)
        if rest.is_rectangular and is_numbering(rest.leaders) and rest.lengths[0] == width + 1:
            body = rest.without_first_column()
        elif rest.is_binary and table.is_rectangular:
            body = rest
    if body is table and table.is_rectangular and is_numbering(table.leaders) and width > 3:
        rest = table.without_first_column()
        body = rest if rest.is_binary else table
    if body is not table:
        attempt.note("the numbers that label the rows or columns are left out")
    return body


def read_exponents(table: Numbers, attempt: Attempt) -> MatrixFile:
    header, body = split_header(table)
    if stated := stated_circulant(header, body):
        z, rows = stated
        return read_under_header(body, rows, z, header, table.first_line, attempt)
    attempt.note("QC exponents" + ", with sums of circulants" * bool(table.sums))
    if len(header) == 1 and attempt.circulant is None and body.is_rectangular:
        raise table.refusal(
            "this number may be the circulant size; put COLUMNS ROWS Z in its place",
            Offer(purpose="if it is", circulant=header[0]),
        )
    if header == [attempt.circulant]:
        attempt.note("the first line is Z")
        header = []
    else:
        header, body = _split_shape(table)
    grid = body.grid()
    if header[2:] and sorted(header[:2]) != sorted(grid.shape):
        raise misfit(table)
    if attempt.format is None and not body.is_variable and _ends_like_puncturing(body):
        raise body.refusal(
            "this row looks like a puncturing pattern; if it is, put a line COLUMNS ROWS Z on top",
            Offer("qc", "for a row of exponents"),
            row=-1,
        )
    # A stated size of H leaves no smaller Z than its own.
    sizes = (attempt.stated_m or 0) // len(grid), (attempt.stated_n or 0) // grid.shape[1]
    least = max(least_circulant(body), *sizes)
    z = settle_circulant(table.first_line, attempt.stated_circulant, least, attempt)
    h = expand(body, z)
    account_for(header, h, grid.shape[1], table.first_line, attempt)
    return MatrixFile(h, "qc", z)


def least_circulant(table: Numbers) -> int:
    return max(1, int(table.values.max()), *(shift for *_, shift in table.sums)) + 1


def read_dense(table: Numbers, attempt: Attempt) -> MatrixFile:
    header, body = _split_shape(table)
    grid = body.grid()
    if not body.is_binary:
        row, column = np.argwhere((grid < 0) | (grid > 1))[0]
        raise body.refusal(
            f"H holds the value {grid[row, column]}, and non-binary codes are not supported; "
            "give a binary code",
            *[Offer("qc", "for exponents")] * (not is_mostly_zero(body)),
            row=row,
        )
    (m, n), z = grid.shape, attempt.circulant
    if z and (m % z or n % z):
        raise Refusal(
            f"a {m} x {n} matrix has no circulants of size {z}; check the circulant size",
            *[Offer("qc", "if these are exponents")] * (not is_mostly_zero(body)),
        )
    h = binary_matrix(grid, body.first_line)
    attempt.note("H in full, as 0 and 1")
    account_for(header, h, n, table.first_line, attempt)
    return MatrixFile(h, "dense")


def is_mostly_zero(table: Numbers) -> bool:
    """Whether there are too many zeros for these to be the exponents of a useful code."""
    return bool(2 * (table.values == 0).sum() > len(table.values) > 24)


def _split_shape(table: Numbers) -> tuple[list[int], Numbers]:
    """Split off a header that gives the shape, if there is one."""
    header, body = split_header(table)
    if not header or (table.is_rectangular and not (body.is_binary and max(header) > 3)):
        _refuse_empty_cells(table)
        return [], table
    body.grid()
    if not states_shape(header, body):
        raise misfit(table)
    return header, body


def _refuse_empty_cells(table: Numbers) -> None:
    """Refuse empty cells. With equally many in each row, they would leave a smaller matrix."""
    for separator in ",;\t" * (not table.is_variable):
        if len({text.count(separator) for text in table.texts}) > 1:
            continue
        first = None
        for line, text in zip(table.lines, table.texts, strict=True):
            filled = [i for i, cell in enumerate(text.split(separator)) if cell.strip(' "')]
            # Doubled separators are harmless if all are doubled.
            if filled != (first := first or filled) or len(set(np.diff(filled))) > 1:
                cure = "write -1 for a zero block, or 0 in a dense matrix"
                raise Refusal(f"some cells are empty; {cure}", line=line)


def _ends_like_puncturing(table: Numbers) -> bool:
    last = table.after(len(table) - 1)
    return len(table) > 1 and last.is_binary and bool(0.5 < last.values.mean() < 1)
