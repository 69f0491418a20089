"""Compressed sparse columns or rows, as text: M N ONES, pointers, indices and perhaps values."""

import numpy as np

from ..source import MatrixFile, Offer, Source
from ..table import Numbers
from .headers import split_header


def count_pointers(header: list[int], body: Numbers) -> int | None:
    """How many pointers the body starts with, if they rise to the header's number of ones."""
    if len(header) != 3 or header[2] <= max(header[:2]):
        return None
    for count in (size + 1 for size in header[:2] if size > 1 and size + 1 in body.starts):
        pointers = body.values[:count].astype(np.int64)
        rises = pointers[0] in (0, 1) and (np.diff(pointers) >= 0).all()
        if rises and pointers[-1] - pointers[0] == header[2]:
            return count
    return None


def read_compressed(table: Numbers, source: Source) -> MatrixFile:
    header, body = split_header(table)
    count = count_pointers(header, body)
    if count is None or len(body.values) - count not in (header[2], 2 * header[2]):
        raise source.error(
            table.first_line,
            "the sizes, the pointers and the indices of this compressed sparse matrix do not "
            "agree in number; get the whole file",
        )
    pointers, indices, values = np.split(body.values, [count, count + header[2]])
    if (values != 1).any():
        raise source.error(
            table.lines[-1],
            "this compressed sparse matrix stores values other than 1, such as QC exponents or "
            "field elements; give the binary H",
        )
    lists, size = count - 1, sum(header[:2]) - (count - 1)
    if size == lists and source.format is None:
        raise source.error(
            None,
            "the pointers of this square matrix may be to columns or to rows; save an alist",
            Offer("csc"),
            Offer("csr"),
        )
    format = source.format or ("csc" if lists > size else "csr")
    first = 0 if indices.min() == 0 else 1 if indices.max() == size else int(pointers[0])
    source.note(f"compressed sparse {'columns' if format == 'csc' else 'rows'}")
    source.note(f"indices count from {first}")
    source.note_header(header, "the size, then the number of ones")
    owners = np.repeat(np.arange(lists), np.diff(pointers))
    if format == "csc":
        return MatrixFile(source.matrix(indices - first, owners, size, lists), format)
    return MatrixFile(source.matrix(owners, indices - first, lists, size), format)
