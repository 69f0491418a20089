"""Lists of indices: a line for each row of H, or for each column."""

import numpy as np

from ..alist import Entries
from ..attempt import LISTS, Attempt, MatrixFile
from ..refusal import Offer, Refusal
from ..sparse import check_size
from ..table import Marks, Numbers, is_numbering, mostly
from .headers import account_for, split_header


def stated_range(header: list[int], body: Numbers) -> int | None:
    """Give the number of indices, if the header is that and the number of lines."""
    if len(header) < 2 or len(body) not in header[:2]:
        return None
    size = header[0] + header[1] - len(body)
    fits = size - 1 <= body.values.max() <= size or _leading_numbers(body)
    return size if fits or len(header) == 2 else None


def could_be_bare_rows(table: Numbers) -> bool:
    """Whether every column is used, none twice in a row, and there are more than rows."""
    for _ in range(min(_leading_numbers(table), table.lengths.min())):
        table = table.without_first_column()
    greatest = int(table.values.max())
    return (
        len(table) < greatest + (table.values == 0).any()
        and len(np.unique(table.values[table.values > 0])) == greatest
        and not table.repeats_in_a_row()
    )


def is_padded_with_minus_one(table: Numbers) -> bool:
    return np.array_equal(table.values < 0, table.trailing(-1))


def read_lists(table: Numbers, attempt: Attempt, kind: str | None = None) -> MatrixFile:
    """Read lists of "rows" or "columns", as the user says, or else the `kind`, or else rows."""
    header, body = split_header(table)
    kind = (attempt.format or kind or "rows").rstrip("01")
    if (size := stated_range(header, body)) is None:
        header, body, size = [], table, attempt.stated_n if kind == "rows" else attempt.stated_m
    if size is not None:
        check_size(len(body), size, line=table.first_line)
    if header and size and attempt.format is None and len(body) > size:
        raise table.refusal(
            f"{len(body)} lists of indices up to {size} may be the columns of H or its rows; "
            "save it as an alist",
            Offer("columns", "if they are its columns"),
        )
    attempt.note("the columns of each row" if kind == "rows" else "the rows of each column")
    found = entries(body, size, attempt, kind)
    h = found.matrix(len(body), size or int(found.indices.max(initial=0)) + 1, kind == "rows")
    account_for(header, h, int(body.lengths.max()), table.first_line, attempt)
    return MatrixFile(h, kind)


def entries(table: Numbers, size: int | None, attempt: Attempt, kind: str | None = None) -> Entries:
    """Read the indices below `size`, without what leads or pads the lines.

    `kind` is the format whose variants would settle the first index, if there is one.
    """
    table = _without_leaders(table, attempt, may_be_labelled=bool(kind) and not attempt.format)
    if attempt.format in LISTS and attempt.format[-1] in "01":
        first = int(attempt.format[-1])
    else:
        first = _first_index(table, size, attempt, kind)
    padding = table.trailing(first - 1)
    # Padding must end each line, or else make the lines equally long.
    if padding.any() and not table.is_variable and (table.count_in_rows(padding) != 1).any():
        table.grid()
    attempt.note(f"indices count from {first}" + f", padded with {first - 1}" * bool(padding.any()))
    kept = ~padding
    return Entries(table.value_rows[kept], table.values[kept] - first, table.value_lines[kept])


def _has_weight_at(table: Numbers, place: int) -> Marks:
    """Mark the lines on which the number at `place` counts the indices after it."""
    stated = table.values[np.minimum(table.starts[:-1] + place, len(table.values) - 1)]
    counts = table.lengths - place - 1
    fits = stated == counts
    if table.is_rectangular:
        for filler in (0, -1):
            padded = stated == counts - table.count_in_rows(table.trailing(filler))
            fits = padded if padded.sum() > fits.sum() else fits
    return fits & (counts > 0)


def _leading_numbers(table: Numbers) -> int:
    """Count the numbers that lead each line: none, its weight, or its number and its weight."""
    counts_up = mostly(np.diff(table.leaders, prepend=int(table.leaders[0]) - 1) == 1)
    if counts_up and mostly(_has_weight_at(table, 1)):
        return 2
    weighted = _has_weight_at(table, 0)
    return int(len(table) > 2 and (weighted.all() or (len(table) > 7 and mostly(weighted))))


def _without_leaders(table: Numbers, attempt: Attempt, *, may_be_labelled: bool) -> Numbers:
    if leading := _leading_numbers(table):
        for row in np.flatnonzero(~_has_weight_at(table, leading - 1))[:1]:
            raise table.refusal("this list is not as long as its weight says; correct it", row=row)
        if leading == 2:
            turns = np.arange(len(table)) + (table.leaders[0] == 1)
            for row in np.flatnonzero(table.leaders != turns)[:1]:
                raise table.refusal(
                    "this line's number is out of turn; give every line, in order", row=row
                )
            table = table.without_first_column()
        attempt.note(f"each line starts with {'its number and ' * (leading == 2)}its weight")
        return table.without_first_column()
    if may_be_labelled and not table.is_variable and is_numbering(table.leaders):
        # The columns of an identity block count up too, but they appear nowhere else.
        rest = table.without_first_column()
        if np.isin(rest.values, table.leaders[table.leaders > 0]).any():
            raise table.refusal(
                "each line may start with its own number; if so, put a colon after it",
                Offer("rows", "for an index"),
            )
    return table


def _first_index(table: Numbers, size: int | None, attempt: Attempt, kind: str | None) -> int:
    """Tell whether indices count from 0 or 1. A 0 that ends a line may be padding."""
    zeros, padding = table.values == 0, table.trailing(0)
    if table.values.max() == size:
        return 1
    if (zeros & ~padding).any() or (table.values < 0).any():
        return 0
    if not zeros.any() and (size is None or attempt.format in LISTS):
        return 1
    per_line = table.count_in_rows(zeros)
    # With one line out of step, padded lists are likelier than a column 0 that always comes last.
    is_damaged = len(table) > 7 and (table.lengths != np.median(table.lengths)).sum() == 1
    if per_line.max() > 1 or per_line.min() == 1 or (is_damaged and zeros.any() and size is None):
        return 1
    if zeros.any() and (size is not None or not table.is_rectangular):
        return 0
    if not zeros.any():
        raise Refusal(
            f"the indices reach neither 0 nor {size}, so they may count from 0 or from 1; "
            "check the stated size, or save the matrix as an alist"
        )
    raise table.refusal(
        "cannot tell whether the indices count from 0 or from 1; put a line N M on top",
        *(Offer(f"{kind}{first}") for first in (0, 1) if kind),
        row=per_line.argmax(),
    )
