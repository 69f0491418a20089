"""MatrixMarket, in its coordinate and array layouts."""

import re

import numpy as np

from ..text import split_fields
from .source import MatrixFile, Source
from .table import Table

_FIELD = re.compile(r"Field:\W*GF\(([0-9^]{1,12})\)", re.IGNORECASE)


def banner(source: Source) -> list[str]:
    """The words of the %%MatrixMarket line, if there is one."""
    remarks = (split_fields(remark.lstrip("%").lower()) for remark in source.remarks[:20])
    return next((words for words in remarks if words[:2] == ["matrixmarket", "matrix"]), [])


def is_bannerless_market(table: Table) -> bool:
    """A line M N COUNT, then that many lines ROW COLUMN 1."""
    if len(table) < 4 or not table.is_rectangular or table.lengths[0] != 3:
        return False
    return table.row(0)[2] == len(table) - 1 and bool((table.values[5::3] == 1).all())


def read_market(table: Table, source: Source) -> MatrixFile:
    kind = banner(source)
    field = _FIELD.search("\n".join(source.remarks))
    if "complex" in kind or (field and field[1] != "2"):
        over = f"GF({field[1]})" if field else "the complex numbers"
        raise source.error(1, f"this is a non-binary matrix, over {over}; give a binary code")
    is_array, is_symmetric = "array" in kind, "symmetric" in kind
    if "skew-symmetric" in kind or (is_array and is_symmetric):
        raise source.error(1, "this symmetry is not supported; save the matrix as general")
    if table.lengths[0] != (2 if is_array else 3):
        raise source.error(table.first_line, "expected the matrix's size here; check --format")
    m, n, *stated = table.row(0)
    source.check_size(table.first_line, m, n, sum(stated))

    body, count = table.after(1), m * n if is_array else stated[0]
    if (found := len(body.values) if is_array else len(body)) != count or not count:
        raise source.error(
            table.lines[-1], f"the header promises {count} entries, but {found} follow; correct it"
        )
    if is_array:
        values, lines = body.values, body.value_lines
        columns, rows = np.divmod(np.arange(count), m)
    else:
        grid, lines = body.grid(source), body.lines
        if grid.shape[1] not in (2, 3):
            raise source.error(body.first_line, "expected ROW COLUMN VALUE here; correct the file")
        rows, columns = grid[:, 0] - 1, grid[:, 1] - 1
        values = grid[:, 2] if grid.shape[1] == 3 else np.ones_like(rows)
    for wrong in np.flatnonzero((values < 0) | (values > 1))[:1]:
        raise source.error(
            lines[wrong], f"the value {values[wrong]} makes this non-binary; give a binary code"
        )
    ones = np.stack([rows, columns, lines])[:, values == 1]
    if is_symmetric:
        ones = np.hstack([ones, ones[[1, 0, 2]][:, ones[0] != ones[1]]])
    return MatrixFile(source.code(ones[0], ones[1], m, n, ones[2]), "mtx")
