"""Telling how a table of numbers holds its matrix, and asking where it leaves that open."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.sparse import csr_array

from .. import mtx
from ..attempt import ALISTS, LISTS, Attempt, MatrixFile
from ..refusal import Offer, Refusal
from ..sparse import check_size, weights_of
from ..table import Numbers
from . import grids, halves, headers, lists, misfits, sparse_text

READERS: dict[str, Callable[[Numbers, Attempt], MatrixFile]] = {
    **dict.fromkeys(ALISTS, halves.read_any_alist),
    "qc": grids.read_exponents,
    **dict.fromkeys(LISTS, lists.read_lists),
    **dict.fromkeys(("dense", "csv"), grids.read_dense),
    "mtx": mtx.read_mtx,
    "triplets": sparse_text.read_triplets,
    **dict.fromkeys(("csc", "csr"), sparse_text.read_compressed),
}


def read_layout(table: Numbers, attempt: Attempt) -> MatrixFile:
    if attempt.format in (None, "qc", "dense", "csv") and not table.is_variable:
        table = grids.without_labels(table, attempt)
    if table.sums and attempt.format not in (None, "qc"):
        row, _, _ = table.sums[0]
        raise table.refusal("only QC exponents can be sums a&b; correct the file", row=row)
    format = attempt.format or _detect(table, attempt)
    if format == "halves":
        return _read_bare_halves(table, attempt)
    file = READERS[format](table, attempt)
    if attempt.format is None and not (attempt.is_sized or table.is_variable):
        misfits.refuse_lookalikes(table, file)
    return file


def _detect(table: Numbers, attempt: Attempt) -> str:
    """Name the layout. Those whose header vouches for them are tried first."""
    if table.is_variable:
        return "dense" if table.is_binary else _detect_bare(table, attempt)
    if table.sums:
        header, body = headers.split_header(table)
        if not header and not table.is_wide and table.lengths.max() <= 2:
            raise table.refusal(misfits.BLOCKS)
        return "qc"
    if mtx.banner(attempt) or sparse_text.is_bannerless_mtx(table):
        return "mtx"
    if table.lengths[0] in (2, 3):
        check_size(1, max(1, *table.row(0)[:2]), line=table.first_line)
    if len(table) == 1 and len(table.values) <= 3:
        raise table.refusal("the file ends after a header; get the whole file")
    if table.is_binary and table.is_rectangular:
        return "dense"
    header, body = headers.split_header(table)
    if stated := headers.stated_circulant(header, body):
        if body.is_binary and stated[0] in (2, body.values.sum()):
            raise table.refusal(
                "these may be QC exponents or H itself; save the matrix as an alist",
                Offer("qc"),
                Offer("dense"),
            )
        return "dense" if body.is_binary and grids.is_mostly_zero(body) else "qc"
    if misfits.are_pairs(table) and table.values.max() > max(table.row(0)):
        return _detect_bare(table, attempt)
    if halves.looks_like_alist(table):
        return "alist"
    if body.is_binary:
        return "dense"
    if len(header) == 2 and headers.states_shape(header, body):
        # A row list cannot have as many entries on each line as there are columns.
        return "qc"
    if sparse_text.is_compressed(table):
        return "csc"
    if sparse_text.are_triplets(table):
        return "triplets"
    if halves.find_parts(table):
        return "alist"
    if lists.stated_range(header, body) is not None:
        return "rows"
    if sparse_text.starts_with_pointers(header, body) and not body.is_rectangular:
        return "csc"
    return _detect_bare(table, attempt)


def _detect_bare(table: Numbers, attempt: Attempt) -> str:
    """Name the layout of numbers that have no header which fits them."""
    header, body = headers.split_header(table)
    is_wide = len(table if table.is_rectangular else body) < body.lengths.max()
    has_circulant = attempt.circulant or attempt.stated_circulant
    if (table.values < 0).any():
        may_be_rows = not is_wide or (not has_circulant and lists.could_be_bare_rows(table))
        if not (may_be_rows and lists.is_padded_with_minus_one(table)):
            return "qc"
    if table.is_rectangular and table.lengths[0] == 1 and not table.is_variable:
        raise table.refusal(misfits.IMAGE)
    if _looks_like_header(header, table, body, is_wide):
        raise headers.misfit(table, Offer("rows", "if this line is a row", fits=_is_column_regular))
    if table.is_variable and sparse_text.are_triplets(table):
        return "triplets"
    if lists.could_be_bare_rows(table) and not (is_wide and body.is_rectangular):
        return "rows"
    if not header:
        misfits.refuse_addresses(table)
    if is_wide and (has_circulant or (header and not table.is_rectangular)):
        return "qc"
    if grids.is_mostly_zero(table):
        return "dense"
    if is_wide and (table.values.max() < table.lengths.max() / 2 or len(set(table.lengths)) == 2):
        table.grid()  # most likely a rectangle with a damaged row, which this names
    return "halves"


def _looks_like_header(header: list[int], table: Numbers, body: Numbers, is_wide: bool) -> bool:
    """Whether a short first line holds the greatest index or counts the others, unlike a row."""
    if not header:
        return False
    if len(header) == body.lengths[0] == table.lengths[0]:
        # As long as a row, it shows only as N M WIDTH.
        return header[2:] == [3] and not is_wide and header[0] >= body.values.max() > header[1] > 3
    stands_out = len(header) < body.lengths.min() or len(table) - len(body) > 1
    is_padded, has_range = table.lengths[0] > 3, max(header) >= body.values.max()
    if is_wide:
        is_lists = len(body) > 3 and not body.repeats_in_a_row()
        return is_padded or (is_lists and stands_out and (has_range or len(body) in header))
    return is_padded or has_range or (stands_out and len(body) in header)


def _read_bare_halves(table: Numbers, attempt: Attempt) -> MatrixFile:
    """Try the last reading that proves itself: both halves of an alist, without the header."""
    for size in int(table.values.max()) + np.array([1, 0]):
        if 0 < len(table) - size < size:
            with suppress(Refusal):
                parts = halves.Parts([int(size), len(table) - int(size)], [], [], table)
                file = halves.read_parts(parts, trial := attempt.fresh())
                attempt.note(*(note for note in trial.notes if "header" not in note))
                attempt.is_sized = True
                return file._replace(warnings=())
    raise _doubt(table, attempt)


def _doubt(table: Numbers, attempt: Attempt) -> Refusal:
    """Make the refusal of bare numbers, which offers each layout that they might have."""
    header, body = headers.split_header(table)
    misfits.refuse_addresses(table)
    is_unlike = header and len(header) < body.lengths.min() and len(body) > 7
    if is_unlike or halves.are_greatest_weights(header, body):
        return headers.misfit(table)
    z = None if attempt.circulant else grids.least_circulant(table)
    offers = [
        Offer(None if table.is_wide else "qc", "for exponents", circulant=z),
        Offer("rows", "for the columns of each row", fits=lambda h: h.nnz > 2 * h.shape[0]),
        Offer("columns", "for the rows of each column", fits=_is_more_than_pairs),
        Offer("triplets", "for a pair ROW COLUMN on each line", fits=_is_more_than_pairs),
    ]
    unsound = (
        "with no header, these numbers make no sound matrix, either as QC exponents or as lists of "
        "indices; give the whole matrix, with its sizes"
    )
    is_blocks = not table.is_wide and table.lengths.max() <= 4
    doubt = "with no header, the layout of these numbers is in doubt"
    reason = misfits.BLOCKS if is_blocks else unsound
    return Refusal(reason, *offers, line=table.first_line, doubt=doubt)


def _is_column_regular(h: csr_array) -> bool:
    return not np.ptp(weights_of(h)[0])


def _is_more_than_pairs(h: csr_array) -> bool:
    """Whether the columns are heavier than 2, as any pairs of small numbers would make them."""
    m, n = h.shape
    return h.nnz > 2 * n > 2 * m and weights_of(h)[1].min() > 1
