"""The usual layouts of a sparse matrix, written as text.

Triplets are a line ROW COLUMN VALUE for each entry, as MATLAB's spconvert takes them. Compressed
columns or rows are M N ONES, the pointers, the indices and perhaps the values.
"""

import re

import numpy as np

from ..alist import Entries
from ..attempt import Attempt, MatrixFile, spaced
from ..mtx import coordinates, matrix_of
from ..refusal import Offer, Refusal
from ..table import Numbers, mostly
from .headers import split_header

_ENTRY_END = re.compile(r"[0-9][\s,;\"]++1[\s,;\"]*+$")


def are_triplets(table: Numbers) -> bool:
    """Whether nearly every line has three numbers and ends in 1, as no lists of indices do."""
    return mostly(table.lengths == 3) and mostly(table.values[table.starts[1:] - 1] == 1)


def read_triplets(table: Numbers, attempt: Attempt) -> MatrixFile:
    """Read the entries. The size is in a header, an entry of value 0, or the greatest indices."""
    attempt.note("a line ROW COLUMN VALUE for each entry")
    first, size = table.row(0), None
    is_short = len(table) > 1 and len(first) == 2 < table.lengths[1]
    has_count = len(first) == 3 and first[2] > 1 and table.values[3::3].max(initial=0) <= first[0]
    if is_short or has_count:
        size, line, table = first[:2], table.first_line, table.after(1)
        attempt.note_header(first, "M and N" + ", then the number of entries" * (not is_short))
        if first[2:] not in ([], [len(table)]) or not len(table):
            cause = f"the header promises {first[2]} entries, but {len(table)} follow"
            raise Refusal(f"{cause}; correct it", line=line)
    entries = coordinates(table, first=0)
    base = int(entries[:2].min() > 0)
    attempt.note(f"indices count from {base}")
    zeros = np.flatnonzero(entries[2] == 0).tolist()
    if size is None and zeros in ([0], [len(table) - 1]) and len(table) > 1:
        size, entries = table.row(zeros[0])[:2], np.delete(entries, zeros, axis=1)
        attempt.is_sized = True
        attempt.note(f"the line {spaced(size)} 0 is M and N")
        # Counted from 0, the line may as well be the last cell.
        if not base and entries[:2].max(axis=1).tolist() == size:
            size = None
    entries[:2] -= base
    if size is None:
        for line, title in attempt.titles[-1:]:
            if _ENTRY_END.search(title):
                raise Refusal("this may be a mistyped entry; if not, start it with #", line=line)
        attempt.note("the size is that of the greatest indices")
        size = (entries[:2].max(axis=1) + 1).tolist()
    return MatrixFile(matrix_of(entries, size[0], size[1]), "triplets")


def count_pointers(header: list[int], body: Numbers) -> int | None:
    """Count the pointers that start the body, if they rise to the header's number of ones."""
    if len(header) != 3 or header[2] <= max(header[:2]):
        return None
    for count in (size + 1 for size in header[:2] if size > 1 and size + 1 in body.starts):
        pointers = body.values[:count].astype(np.int64)
        rises = pointers[0] in (0, 1) and (np.diff(pointers) >= 0).all()
        if rises and pointers[-1] - pointers[0] == header[2]:
            return count
    return None


def read_compressed(table: Numbers, attempt: Attempt) -> MatrixFile:
    header, body = split_header(table)
    count = count_pointers(header, body)
    if count is None or len(body.values) - count not in (header[2], 2 * header[2]):
        raise table.refusal(
            "the sizes, the pointers and the indices of this compressed sparse matrix do not "
            "agree in number; get the whole file"
        )
    pointers, indices, values = np.split(body.values, [count, count + header[2]])
    if (values != 1).any():
        raise table.refusal(
            "this compressed sparse matrix stores values other than 1, such as QC exponents or "
            "field elements; give the binary H",
            row=-1,
        )
    lists, size = count - 1, sum(header[:2]) - (count - 1)
    if size == lists and attempt.format is None:
        raise Refusal(
            "the pointers of this square matrix may be to columns or to rows; save an alist",
            Offer("csc"),
            Offer("csr"),
        )
    format = attempt.format or ("csc" if lists > size else "csr")
    first = 0 if indices.min() == 0 else 1 if indices.max() == size else int(pointers[0])
    attempt.note(f"compressed sparse {'columns' if format == 'csc' else 'rows'}")
    attempt.note(f"indices count from {first}")
    attempt.note_header(header, "the size, then the number of ones")
    owners = np.repeat(np.arange(lists), np.diff(pointers))
    entries = Entries(owners, indices - first, np.zeros_like(owners))
    return MatrixFile(entries.matrix(lists, size, format == "csr"), format)
