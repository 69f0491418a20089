"""Parity-check matrix files: MacKay's alist, and quasi-cyclic exponents."""

from pathlib import Path

from ..code import Code
from ..errors import InputError
from ..text import integers, numbered_fields, read_text
from .writing import write_code

__all__ = ["read_code", "write_code"]

Line = tuple[int, list[int]]


def read_code(path: Path, *, circulant: int | None = None) -> Code:
    lines: list[Line] = []
    for number, fields in numbered_fields(read_text(path)):
        if (values := integers(fields)) is None:
            raise InputError(f"{path}:{number}: expected integers; give an alist or QC exponents")
        lines.append((number, values))
    if len(lines) > 4 and len(lines[0][1]) == 2 and len(lines[2][1]) == lines[0][1][0]:
        return _read_alist(path, lines, circulant)
    return _read_exponents(path, lines, circulant)


def _read_alist(path: Path, lines: list[Line], circulant: int | None) -> Code:
    n, m = lines[0][1]
    if len(lines) != 4 + n + m:
        raise InputError(f"{path}: an alist of {m} x {n} has {4 + n + m} lines; it is incomplete")
    by_column = {(r - 1, c) for c, (_, rows) in enumerate(lines[4 : 4 + n]) for r in rows if r}
    by_row = {(r, c - 1) for r, (_, columns) in enumerate(lines[4 + n :]) for c in columns if c}
    if by_column != by_row or not by_row:
        raise InputError(f"{path}: the column lists and the row lists disagree; correct the file")
    rows, columns = zip(*by_row, strict=True)
    return Code.from_edges(rows, columns, m=m, n=n, name=path.stem, circulant=circulant)


def _read_exponents(path: Path, lines: list[Line], circulant: int | None) -> Code:
    rows = [values for _, values in lines]
    if len(rows) > 1 and len(rows[0]) == 3 and rows[0][:2] == [len(rows[1]), len(rows) - 1]:
        stated, rows = rows[0][2], rows[1:]
        if circulant not in (None, stated):
            raise InputError(f"{path} has circulants of size {stated}; leave out --circulant")
        circulant = stated
    if not rows or any(len(row) != len(rows[0]) for row in rows):
        raise InputError(f"{path} is neither an alist nor a matrix of exponents; convert it to one")
    if circulant is None:
        raise InputError(f"{path} does not give the size of its circulants; add --circulant Z")
    return Code.from_exponents(rows, circulant, name=path.stem)
