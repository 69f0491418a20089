"""Lists of indices: a line for each row of H, or for each column."""

import numpy as np

from .source import Integers, MatrixFile, Source, first_repeat
from .table import Table

_FIRST_INDEX = {"rows0": 0, "rows1": 1}


def stated_range(header: list[int], body: Table) -> int | None:
    """How many indices there are, if the header is that and the number of lines."""
    if len(header) < 2 or len(body) not in header[:2]:
        return None
    size = header[0] + header[1] - len(body)
    return size if size - 1 <= body.values.max() <= size or len(header) == 2 else None


def could_be_bare_rows(table: Table) -> bool:
    """Whether every column is used, none twice in a row, and there are more than rows."""
    table = _without_weights(table)
    used = table.values > 0
    greatest = int(table.values.max())
    keys = table.value_rows[used] * (greatest + 1) + table.values[used]
    return (
        len(table) < greatest + (table.values == 0).any()
        and len(np.unique(table.values[used])) == greatest
        and first_repeat(keys) is None
    )


def is_padded_with_minus_one(table: Table) -> bool:
    return np.array_equal(table.values < 0, _trailing(table, -1))


def looks_like_header(header: list[int], body: Table) -> bool:
    """A short first line that holds the greatest index is seldom a row."""
    return bool(header) and len(header) != body.lengths[0] and max(header) >= body.values.max()


def read_lists(table: Table, source: Source) -> MatrixFile:
    header, body = table.split_header()
    if (size := stated_range(header, body)) is None:
        body = table
    else:
        source.check_size(table.first_line, len(body), size)
        if source.format is None and len(body) > size:
            raise source.error(
                table.first_line,
                f"{len(body)} lists of indices up to {size} may be the columns of H or its rows; "
                "add --format columns or --format rows",
            )
    body = _without_weights(body)
    # The columns of an identity block count up too, but they appear nowhere else.
    if source.format is None and body.is_numbered:
        leaders = body.values[body.starts[:-1]]
        if np.isin(body.without_first_column().values, leaders[leaders > 0]).any():
            raise source.error(
                body.first_line,
                "each line may start with its own number; if so, put a colon after it, and if "
                "that is a column, add --format rows",
            )
    first = _FIRST_INDEX.get(source.format or "")
    first = _first_index(body, size, source) if first is None else first
    kept = ~_trailing(body, first - 1)
    owners, indices, lines = (
        body.value_rows[kept],
        body.values[kept] - first,
        body.value_lines[kept],
    )
    size = size or int(indices.max(initial=0)) + 1
    if source.format == "columns":
        return MatrixFile(source.code(indices, owners, size, len(body), lines), "columns")
    return MatrixFile(source.code(owners, indices, len(body), size, lines), "rows")


def _without_weights(table: Table) -> Table:
    """Some tools start each line with the number of indices on it."""
    leaders = table.values[table.starts[:-1]]
    counted = len(table) > 2 and leaders.any() and (leaders == table.lengths - 1).all()
    return table.without_first_column() if counted else table


def _trailing(table: Table, filler: int) -> Integers:
    """Marks each `filler` that only others follow on its line."""
    others = np.cumsum(table.values != filler)
    return (table.values == filler) & (others == others[table.starts[1:] - 1][table.value_rows])


def _first_index(table: Table, size: int | None, source: Source) -> int:
    """0 or 1. A 0 at the end of a line may be the first column, or padding."""
    zeros, padding = table.values == 0, _trailing(table, 0)
    if table.values.max() == size:
        return 1
    if (zeros & ~padding).any() or (table.values < 0).any():
        return 0
    if not zeros.any() and (size is None or source.format is not None):
        return 1
    per_line = np.bincount(table.value_rows[zeros], minlength=len(table))
    if per_line.max() > 1 or per_line.min() == 1:
        return 1
    if zeros.any() and (size is not None or not table.is_rectangular):
        return 0
    raise source.error(
        table.lines[per_line.argmax()],
        "cannot tell whether the indices count from 0 or from 1; add --format rows0 or rows1",
    )
