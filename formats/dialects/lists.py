"""Lists of indices: a line for each row of H, or for each column."""

import numpy as np

from ..alist import Entries
from ..source import LISTS, MatrixFile, Offer, Source
from ..table import Marks, Numbers, mostly
from .headers import account_for, split_header


def stated_range(header: list[int], body: Numbers) -> int | None:
    """How many indices there are, if the header is that and the number of lines."""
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


def read_lists(table: Numbers, source: Source, kind: str | None = None) -> MatrixFile:
    """Read lists of "rows" or "columns", as the user says, or else the `kind`, or else rows."""
    header, body = split_header(table)
    kind = (source.format or kind or "rows").rstrip("01")
    if (size := stated_range(header, body)) is None:
        stated = source.stated_n if kind == "rows" else source.stated_m
        header, body, size = [], table, stated.value if stated else None
    if size is not None:
        source.check_size(table.first_line, len(body), size)
    if header and size and source.format is None and len(body) > size:
        raise source.error(
            table.first_line,
            f"{len(body)} lists of indices up to {size} may be the columns of H or its rows; "
            "save it as an alist",
            Offer("columns", "if they are its columns"),
        )
    source.note("the columns of each row" if kind == "rows" else "the rows of each column")
    width = int(body.lengths.max())
    owners, indices, lines = entries(body, size, source, kind)
    size = size or int(indices.max(initial=0)) + 1
    if kind == "rows":
        h = source.matrix(owners, indices, len(body), size, lines)
    else:
        h = source.matrix(indices, owners, size, len(body), lines)
    account_for(header, h, width, table.first_line, source)
    return MatrixFile(h, kind)


def entries(table: Numbers, size: int | None, source: Source, kind: str | None = None) -> Entries:
    """The indices below `size`, without what leads or pads the lines.

    `kind` is the format whose variants would settle the first index, if there is one.
    """
    table = _without_leaders(table, source, may_be_labelled=kind is not None)
    if source.format in LISTS and source.format[-1] in "01":
        first = int(source.format[-1])
    else:
        first = _first_index(table, size, source, kind)
    padding = table.trailing(first - 1)
    _check_padding(table, padding, source)
    source.note(f"indices count from {first}" + f", padded with {first - 1}" * bool(padding.any()))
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
    """1 if the lines start with their weights, 2 if with their numbers and then their weights."""
    counts_up = mostly(np.diff(table.leaders, prepend=int(table.leaders[0]) - 1) == 1)
    if counts_up and mostly(_has_weight_at(table, 1)):
        return 2
    weighted = _has_weight_at(table, 0)
    return int(len(table) > 2 and (weighted.all() or (len(table) > 7 and mostly(weighted))))


def _without_leaders(table: Numbers, source: Source, *, may_be_labelled: bool) -> Numbers:
    if leading := _leading_numbers(table):
        for row in np.flatnonzero(~_has_weight_at(table, leading - 1))[:1]:
            raise source.error(
                table.lines[row], "this list is not as long as its weight says; correct it"
            )
        if leading == 2:
            turns = np.arange(len(table)) + (table.leaders[0] == 1)
            for row in np.flatnonzero(table.leaders != turns)[:1]:
                raise source.error(
                    table.lines[row], "this line's number is out of turn; give every line, in order"
                )
            table = table.without_first_column()
        source.note(f"each line starts with {'its number and ' * (leading == 2)}its weight")
        return table.without_first_column()
    if may_be_labelled and source.format is None and table.is_numbered and not table.is_variable:
        # The columns of an identity block count up too, but they appear nowhere else.
        rest = table.without_first_column()
        if np.isin(rest.values, table.leaders[table.leaders > 0]).any():
            raise source.error(
                table.first_line,
                "each line may start with its own number; if so, put a colon after it",
                Offer("rows", "for an index"),
            )
    return table


def _check_padding(table: Numbers, padding: Marks, source: Source) -> None:
    """Check that padding makes the lines equally long, or else ends each of them."""
    if padding.any() and not table.is_variable and (table.count_in_rows(padding) != 1).any():
        table.grid(source)


def _first_index(table: Numbers, size: int | None, source: Source, kind: str | None) -> int:
    """Tell whether indices count from 0 or 1. A 0 that ends a line may be padding."""
    zeros, padding = table.values == 0, table.trailing(0)
    if table.values.max() == size:
        return 1
    if (zeros & ~padding).any() or (table.values < 0).any():
        return 0
    if not zeros.any() and (size is None or source.format in LISTS):
        return 1
    per_line = table.count_in_rows(zeros)
    # With one line out of step, padded lists are likelier than a column 0 that always comes last.
    is_damaged = len(table) > 7 and (table.lengths != np.median(table.lengths)).sum() == 1
    if per_line.max() > 1 or per_line.min() == 1 or (is_damaged and zeros.any() and size is None):
        return 1
    if zeros.any() and (size is not None or not table.is_rectangular):
        return 0
    if not zeros.any():
        raise source.error(
            None,
            f"the indices reach neither 0 nor {size}, so they may count from 0 or from 1; "
            "check the stated size, or save the matrix as an alist",
        )
    raise source.error(
        table.lines[per_line.argmax()],
        "cannot tell whether the indices count from 0 or from 1; put a line N M on top",
        *(Offer(f"{kind}{first}") for first in (0, 1) if kind),
    )
