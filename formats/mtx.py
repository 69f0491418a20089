"""MatrixMarket, in its coordinate and array layouts."""

import re

import numpy as np
from scipy.sparse import csr_array

from .attempt import Attempt, MatrixFile
from .refusal import Refusal, quoted
from .sparse import Integers, check_size, matrix_of_ones
from .table import Numbers
from .text import split_fields

_FIELD = re.compile(r"Field:\W{0,9}GF\(([0-9^]{1,12})\)", re.IGNORECASE)
_SYMMETRIES = ("symmetric", "hermitian", "skew-symmetric")
_FIELDS = ("pattern", "integer", "real", "double", "complex")
_WORDS = ("coordinate", "array", *_FIELDS, "general", *_SYMMETRIES)


def banner(attempt: Attempt) -> list[str]:
    """Find the words of the %%MatrixMarket line, if there is one."""
    comments = (split_fields(comment.lstrip("%").lower()) for comment in attempt.comments[:20])
    return next((words for words in comments if words[:2] == ["matrixmarket", "matrix"]), [])


def read_mtx(table: Numbers, attempt: Attempt) -> MatrixFile:
    """Read the numbers here, because scipy.io adds up entries that come twice and names no line."""
    kind = banner(attempt)[2:]
    if (field := _FIELD.search("\n".join(attempt.comments))) and field[1] != "2":
        raise Refusal(
            f"this is a non-binary matrix, over GF({field[1]}); give a binary code", line=1
        )
    if kind[2:] and kind[2] not in _WORDS:
        raise Refusal(f"the symmetry {quoted(kind[2])} is unknown; save H as general", line=1)
    symmetry = next((word for word in kind if word in _SYMMETRIES), None)
    if table.lengths[0] != (2 if "array" in kind else 3):
        raise table.refusal("expected the matrix's size here; correct the file")
    m, n, *stated = table.row(0)
    check_size(m, n, sum(stated), line=table.first_line)
    if symmetry and m != n:
        raise table.refusal(f"a {m} x {n} matrix cannot be {symmetry}; correct it")
    words = [word for word in kind if word in _WORDS]
    attempt.note(f"MatrixMarket ({' '.join(words) or 'without its banner'})")
    attempt.note_header(table.row(0), "M and N" + ", then the number of entries" * len(stated))

    body = _real_parts(table.after(1)) if "complex" in kind and len(table) > 1 else table.after(1)
    # Of a symmetric matrix only a triangle is stored, and of a skew one not its diagonal.
    is_skew = symmetry == "skew-symmetric"
    count = stated[0] if stated else n * (n + 1) // 2 - n * is_skew if symmetry else m * n
    if (found := len(body) if stated else len(body.values)) != count or not count:
        raise table.refusal(
            f"the header promises {count} entries, but {found} follow; correct it", row=-1
        )
    if stated:
        attempt.note("indices count from 1")
        entries = coordinates(body)
    else:
        places = np.triu_indices(n, int(is_skew)) if symmetry else np.divmod(np.arange(count), m)
        used = np.flatnonzero(body.values)
        entries = np.stack([part[used] for part in (*places[::-1], body.values, body.value_lines)])
    if is_skew:
        attempt.note("-1 is taken as 1, which it is modulo 2")
        entries[2, entries[2] == -1] = 1
        for line in entries[3, (entries[0] == entries[1]) & (entries[2] != 0)][:1]:
            raise Refusal("a skew-symmetric matrix has an empty diagonal; correct it", line=line)
    if symmetry:
        attempt.note("one triangle is stored, and the other is its mirror image")
        entries = np.hstack([entries, entries[[1, 0, 2, 3]][:, entries[0] != entries[1]]])
    return MatrixFile(matrix_of(entries, m, n), "mtx")


def _real_parts(body: Numbers) -> Numbers:
    grid = body.grid()
    for row in np.flatnonzero(grid[:, -1] | grid.shape[1] % 2)[:1]:
        cause = "this is a non-binary matrix, of complex numbers"
        raise body.refusal(f"{cause}; give a binary code", row=row)
    return Numbers(grid[:, :-1].ravel(), body.lengths - 1, body.lines, body.texts)


def coordinates(table: Numbers, first: int = 1) -> Integers:
    """Give the row, column, value and line of each ROW COLUMN VALUE, counted from `first`."""
    grid = table.grid()
    if grid.shape[1] not in (2, 3):
        raise table.refusal("expected ROW COLUMN VALUE here; correct the file")
    values = grid[:, 2] if grid.shape[1] == 3 else np.ones_like(grid[:, 0])
    return np.stack([grid[:, 0] - first, grid[:, 1] - first, values, table.lines])


def matrix_of(entries: Integers, m: int, n: int) -> csr_array:
    """Make the matrix with these `coordinates`."""
    for _, _, value, line in entries.T[(entries[2] < 0) | (entries[2] > 1)][:1]:
        raise Refusal(f"the value {value} makes this non-binary; give a binary code", line=line)
    rows, columns, _, lines = entries[:, entries[2] == 1]
    return matrix_of_ones(rows, columns, m, n, lines)
