"""Finding the sizes above a table, and accounting for each number among them."""

import numpy as np
from scipy.sparse import csr_array

from ..attempt import Attempt, spaced
from ..refusal import Offer, Refusal
from ..sparse import are_equal, weights_of
from ..table import Numbers

_LONGEST_HEADER = 6


def split_header(table: Numbers) -> tuple[list[int], Numbers]:
    """Split off what may be a header. Up to three numbers may have a line each."""
    if table.is_variable or len(table) == 1 or table.part(0, 1).sums:
        return [], table
    if table.lengths[0] > 3:
        return _header_like_a_row(table) or ([], table)
    rows = 1 if table.lengths[0] > 1 else int(np.cumprod(table.lengths[:3] == 1).sum())
    if rows == len(table):
        return [], table
    return table.values[: table.starts[rows]].tolist(), table.after(rows)


def stated_circulant(header: list[int], body: Numbers) -> tuple[int, int] | None:
    """Give Z and the number of block rows, if the header has Z and the shape in some order."""
    if len(header) != 3 or not body.is_rectangular:
        return None
    width, last = int(body.lengths[0]), body.after(len(body) - 1)
    heights = [len(body), len(body) - 1] if last.is_binary and len(body) > 1 else [len(body)]
    for height in heights:
        # Z stands last, or first if that cannot be the N of a tall list of rows.
        places = [2, 0] if height < width and header[0] > body.values.max() else [2]
        for place in places:
            z, sizes = header[place], sorted(header[:place] + header[place + 1 :])
            # Some headers give the size of H, not of its exponents.
            if sizes in (sorted([width, height]), sorted([width * z, height * z])):
                return z, height
    return None


def states_shape(header: list[int], body: Numbers) -> bool:
    """Whether the header starts with N and M in either order, or with N and K."""
    width, height = int(body.lengths[0]), len(body)
    sizes = sorted(header[:2])
    return body.is_rectangular and sizes in (sorted([height, width]), [width - height, width])


def misfit(table: Numbers, *offers: Offer) -> Refusal:
    """Make the refusal of a table whose header does not fit the rows under it."""
    header, body = split_header(table)
    rows = f"rows of {body.lengths[0]} entries" if body.is_rectangular else "lines"
    cause = f"the header {spaced(header)} does not fit the {len(body)} {rows} under it"
    return table.refusal(f"{cause}; correct it, or get the whole file", *offers)


def account_for(header: list[int], h: csr_array, width: int, line: int, attempt: Attempt) -> None:
    """Check that each number after the sizes is a figure of the matrix, or its lines' `width`."""
    (m, n), (column_weights, row_weights) = h.shape, weights_of(h)
    meanings = {
        2: "the size of the field",
        n - m: "K",
        m: "M",
        h.nnz: "the number of ones",
        width: "the length of a line",
        int(column_weights.max()): "the greatest column weight",
        int(row_weights.max()): "the greatest row weight",
    }
    for number in header[2:]:
        if number not in meanings and _has_circulants(h, number):
            meanings[number] = "Z"
        elif number not in meanings and n - m < number < n and number == n - _rank(h):
            meanings[number] = "K"
        elif number not in meanings:
            raise Refusal(
                f"the {number} in the header is not a weight, a width or another figure of the "
                "matrix under it; correct the file",
                line=line,
            )
    if header:
        further = (meanings[number] for number in header[2:])
        attempt.note_header(header, ", then ".join(["the size", *further]))


def _has_circulants(h: csr_array, z: int) -> bool:
    if z < 2 or any(size % z for size in h.shape):
        return False
    rows, columns = (np.roll(np.arange(size).reshape(-1, z), 1, axis=1).ravel() for size in h.shape)
    return are_equal(h[rows][:, columns], h)


def _rank(h: csr_array) -> int:
    """Count the independent checks, by elimination with an integer for each row."""
    pivots: dict[int, int] = {}
    for columns in np.split(h.indices, h.indptr[1:-1]):
        row = sum(1 << column for column in columns.tolist())
        while row.bit_length() in pivots:
            row ^= pivots[row.bit_length()]
        if row:
            pivots[row.bit_length()] = row
    return len(pivots)


def _header_like_a_row(table: Numbers) -> tuple[list[int], Numbers] | None:
    """Split off a header that is long, or padded like the rows, if the rest bears it out."""
    tops = [table.row(row) for row in range(min(3, len(table) - 1))]
    tops = [top[: len(np.trim_zeros(np.clip(top, 0, None), "b"))] for top in tops]
    rows = max(1, int(np.cumprod([len(top) == 1 for top in tops]).sum()))
    header, body = [number for top in tops[:rows] for number in top], table.after(rows)
    if not 2 <= len(header) <= _LONGEST_HEADER or min(header) < 1:
        return None
    greatest, is_padded = int(body.values.max()), len(tops[0]) < table.lengths[0]
    if body.is_binary:
        return (header, body) if states_shape(header, body) else None
    if is_padded and (stated := stated_circulant(header, body)) and stated[0] > greatest:
        return header, body
    has_count = len(body) in header[:2]
    has_range = greatest in header[:2] or greatest + 1 in header[:2]
    has_width = header[2:] in ([table.lengths[0]], [body.count_in_rows(body.values > 0).max()])
    # Such a header is known even above damaged rows, so that it never passes for one of them.
    is_evident = is_padded and has_width and max(header[:2]) >= greatest > header[2]
    if not (has_count or has_range or is_evident) or body.repeats_in_a_row():
        return None
    if body.is_wide:
        # It might be a row of exponents, so everything must agree.
        uses_all = len(np.unique(body.values)) >= greatest > body.lengths.max()
        fits = has_count and has_range and uses_all and (has_width or len(header) == 2)
    else:
        is_short = len(header) == 2 and has_range
        fits = (has_count and has_range) or (is_padded and (has_width or is_short))
    return (header, body) if fits or is_evident else None
