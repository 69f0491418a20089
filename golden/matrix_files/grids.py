"""Rectangles of numbers: QC exponents, and H written out in full."""

import itertools

import numpy as np

from .source import Integers, MatrixFile, Source
from .table import Table, is_numbering


def stated_circulant(header: list[int], body: Table) -> tuple[int, int] | None:
    """Z and the number of block rows, if the header is Z and the body's shape in some order."""
    if len(header) != 3 or not body.is_rectangular:
        return None
    width, last = int(body.lengths[0]), body.after(len(body) - 1)
    heights = [len(body), len(body) - 1] if last.is_binary and len(body) > 1 else [len(body)]
    for (columns, rows, z), height in itertools.product(itertools.permutations(header), heights):
        # Z stands last, or first if that cannot be the N of a tall list of rows.
        in_place = z == header[2] or (z == header[0] and height < width and z > body.values.max())
        # Some headers give the size of H, not of its exponents.
        if in_place and (columns, rows) in ((width, height), (width * z, height * z)):
            return z, height
    return None


def states_shape(header: list[int], body: Table) -> bool:
    """Whether the header starts with N and M in either order, or with N and K."""
    width, height = int(body.lengths[0]), len(body)
    sizes = sorted(header[:2])
    return body.is_rectangular and sizes in (sorted([height, width]), [width - height, width])


def without_labels(table: Table) -> Table:
    """Drop the row and column numbers that a data frame adds to a CSV file."""
    if len(table) > 1 and is_numbering(table.values[: table.lengths[0]]):
        body = table.after(1)
        if body.is_rectangular and body.is_numbered and body.lengths[0] == table.lengths[0] + 1:
            return body.without_first_column()
        if body.is_binary and table.is_rectangular:
            return body
    if table.is_rectangular and table.is_numbered and table.lengths[0] > 3:
        body = table.without_first_column()
        return body if body.is_binary else table
    return table


def read_exponents(table: Table, source: Source) -> MatrixFile:
    header, body = table.split_header()
    if stated := stated_circulant(header, body):
        z, height = stated
        grid = body.grid(source)
        source.check_size(table.first_line, height * z, grid.shape[1] * z)
        source.settle_circulant(table.first_line, z, grid)
        code = source.expand(grid[:height], z, body.lines)
        # AFF3CT's extra line has a 0 for each block column that is not sent.
        unsent = np.repeat((grid[height:] == 0).any(axis=0), z)
        return MatrixFile(code, "qc", tuple(np.flatnonzero(unsent).tolist()))

    if len(header) == 1 and source.circulant is None and body.is_rectangular:
        raise source.error(
            table.first_line, f"this may be the circulant size; if so, add --circulant {header[0]}"
        )
    if header != [source.circulant]:
        body = _body(table, source)
    grid = body.grid(source)
    if source.format is None and _ends_like_puncturing(grid):
        raise source.error(
            body.lines[-1],
            "this row looks like a puncturing pattern; if it is, put a line COLUMNS ROWS Z on "
            "top, and if it holds exponents, add --format qc",
        )
    z = source.settle_circulant(table.first_line, None, grid)
    return MatrixFile(source.expand(grid, z, body.lines), "qc")


def read_dense(table: Table, source: Source) -> MatrixFile:
    body = _body(table, source)
    grid = body.grid(source)
    if not body.is_binary:
        row, column = np.argwhere((grid < 0) | (grid > 1))[0]
        raise source.error(
            body.lines[row],
            f"H holds the value {grid[row, column]}, and non-binary codes are not supported; "
            "for exponents, add --format qc and --circulant Z",
        )
    if source.circulant and any(size % source.circulant for size in grid.shape):
        raise source.error(
            None,
            f"a {len(grid)} x {grid.shape[1]} matrix has no circulants of size {source.circulant}; "
            "leave out --circulant, or add --format qc if these are exponents",
        )
    source.check_size(body.first_line, len(grid), grid.shape[1], int(np.count_nonzero(grid)))
    rows, columns = np.nonzero(grid)
    return MatrixFile(source.code(rows, columns, len(grid), grid.shape[1]), "dense")


def _body(table: Table, source: Source) -> Table:
    """The rows under a header that gives their shape, or all the rows."""
    header, body = table.split_header()
    if not header or table.is_rectangular:
        _refuse_empty_cells(table, source)
        return table
    height, width = body.grid(source).shape
    if not states_shape(header, body):
        raise source.error(
            table.first_line,
            f"the header {' '.join(map(str, header))} does not fit the {height} rows of {width} "
            "entries under it; correct it, or get the whole file",
        )
    return body


def _refuse_empty_cells(table: Table, source: Source) -> None:
    """With equally many in each row, they would vanish and leave a smaller matrix."""
    for separator in ",;\t":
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


def _ends_like_puncturing(grid: Integers) -> bool:
    last = grid[-1]
    return len(grid) > 1 and set(last.tolist()) == {0, 1} and last.mean() > 0.5
