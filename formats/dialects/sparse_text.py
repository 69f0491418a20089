"""The usual layouts of a sparse matrix, written as text.

Triplets are a line ROW COLUMN VALUE for each entry, as MATLAB's spconvert takes them. Compressed
columns or rows are the pointers, the indices and perhaps the values, in any order and perhaps
under M N or M N ONES.
"""

import re
from itertools import product

import numpy as np

from ..alist import Entries
from ..attempt import Attempt, MatrixFile, spaced
from ..mtx import coordinates, matrix_of
from ..refusal import Offer, Refusal
from ..sparse import Integers, check_size
from ..table import Numbers, mostly
from .headers import split_header

_ENTRY_END = re.compile(r"[0-9][\s,;\"]++1[\s,;\"]*+$")


def are_triplets(table: Numbers) -> bool:
    """Whether nearly every line has three numbers and ends in 1, as no lists of indices do."""
    return mostly(table.lengths == 3) and mostly(table.values[table.starts[1:] - 1] == 1)


def is_bannerless_mtx(table: Numbers) -> bool:
    """Whether a line M N COUNT is followed by that many lines ROW COLUMN 1, counted from 1."""
    if len(table) < 4 or (table.lengths != 3).any() or table.values[2] != len(table) - 1:
        return False
    return bool((table.values[5::3] == 1).all() and table.values.all())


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


def are_pointers(numbers: Integers) -> bool:
    return len(numbers) > 2 and numbers[0] in (0, 1) and bool((numbers[1:] >= numbers[:-1]).all())


def is_compressed(table: Numbers) -> bool:
    """Whether it has the arrays. A few short lists may pass for them, unless ONES is stated."""
    found = _find_arrays(table)
    return found is not None and (len(found[0]) > 2 or len(found[1]) > 7)


def starts_with_pointers(header: list[int], body: Numbers) -> bool:
    """Whether these are the arrays of a damaged file, which must not pass for lists."""
    count = min(header[:2]) if len(header) > 1 else int(body.lengths[0])
    steps = np.diff(body.values[: max(count, 0) + 1])
    is_long = count > 7 and (bool(header) or len(body) <= 3) and body.values[:2].min() in (0, 1)
    return bool(is_long and mostly(steps > 1) and (steps < 0).sum() <= 1)


def _find_arrays(table: Numbers) -> tuple[list[int], Integers, Integers] | None:
    """Find the header, the pointers, which have lines of their own, and the other arrays."""
    header, body = split_header(table)
    if len(header) < 2:
        header, body = [], table
    counts = [size + 1 for size in header[:2]] or body.lengths[[0, -1]].tolist() * (len(body) <= 3)
    for count, arrays in product(counts, (2, 1)):
        ones, odd = divmod(len(body.values) - count, arrays)
        if odd or not 3 <= count <= ones or ones <= max(header[:2], default=0):
            continue
        for start in range(0, arrays * ones + 1, ones) if header[2:] in ([], [ones]) else ():
            pointers = body.values[place := slice(start, start + count)]
            is_apart = place.start in body.starts and place.stop in body.starts
            if is_apart and are_pointers(pointers) and pointers[-1] - pointers[0] == ones:
                return header, pointers, np.delete(body.values, place).reshape(-1, ones)
    return None


def read_compressed(table: Numbers, attempt: Attempt) -> MatrixFile:
    if (found := _find_arrays(table)) is None:
        raise table.refusal(
            "the sizes, the pointers and the indices of this compressed sparse matrix do not "
            "agree in number; get the whole file"
        )
    header, pointers, others = found
    indices, *values = sorted(others, key=lambda array: (array == 1).all())
    if values and (values[0] != 1).any():
        raise table.refusal(
            "this compressed sparse matrix stores values other than 1, such as QC exponents or "
            "field elements; give the binary H",
            row=-1,
        )
    size = sum(header[:2]) - (len(pointers) - 1) if header else None
    file = expand_pointers(pointers, indices, size, attempt)
    if header:
        attempt.note_header(header, "the size" + ", then the number of ones" * (len(header) > 2))
    return file


def expand_pointers(
    pointers: Integers, indices: Integers, size: int | None, attempt: Attempt
) -> MatrixFile:
    """Make the matrix whose indices have the range `size`. Without a format, H is wide."""
    first = 0 if indices.min() == 0 else 1 if indices.max() == size else int(pointers[0])
    lists, size = len(pointers) - 1, size or int(indices.max()) + 1 - first
    check_size(lists, size)
    if size == lists and attempt.format is None:
        raise Refusal(
            "the pointers of this square matrix may be to columns or to rows; save an alist",
            Offer("csc"),
            Offer("csr"),
        )
    format = attempt.format or ("csc" if lists > size else "csr")
    attempt.note(f"compressed sparse {'columns' if format == 'csc' else 'rows'}")
    attempt.note(f"indices count from {first}")
    owners = np.repeat(np.arange(lists), np.diff(pointers))
    entries = Entries(owners, indices - first, np.zeros_like(owners))
    return MatrixFile(entries.matrix(lists, size, format == "csr"), format)
