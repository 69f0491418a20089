"""Alists that leave something out: a half, the weights, the greatest weights, or several."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..alist import GUESS, Entries, join_halves, read_alist, stated_order
from ..attempt import COLUMNS_FIRST, ROWS_FIRST, Attempt, MatrixFile
from ..refusal import Offer, Refusal
from ..sparse import Integers, weights_of
from ..table import Numbers
from .lists import entries


class Parts(NamedTuple):
    """The parts of an alist that has a list on each line. `greatest` and `weights` may be empty."""

    sizes: list[int]
    greatest: list[int]
    weights: list[Integers]
    lists: Numbers


def looks_like_alist(table: Numbers) -> bool:
    if len(table) > 2 and table.lengths[0] in (2, 3):
        sizes = table.row(0)[:2]
        if min(sizes) > 0 and table.lengths[1] == 2 and table.lengths[2] in sizes:
            return True
        # Non-binary alists often lack the greatest weights.
        if table.lengths[0] == 3 and table.lengths[1:3].tolist() == sizes:
            return True
    # The weights may be wrapped over several lines, or everything may stand on one.
    start = 5 if table.lengths[0] == 3 else 4
    if len(table.values) <= start:
        return False
    a, b = table.values[:2].tolist()
    if min(a, b) < 1 or len(table.values) <= start + a + b:
        return False
    first, second = np.split(table.values[start : start + a + b], [a])
    greatest = table.values[start - 2 : start].tolist()
    return bool(first.sum() == second.sum() and greatest == [first.max(), second.max()] != [1, 1])


def read_any_alist(table: Numbers, attempt: Attempt) -> MatrixFile:
    """Read a whole alist, or else one that lacks a part."""
    try:
        file = read_alist(table, trial := attempt.fresh())
    except Refusal:
        parts = find_parts(table)
        if parts is None or (len(parts.weights) == 2 and len(parts.lists) not in parts.sizes):
            raise
        return read_parts(parts, attempt)
    attempt.notes, attempt.is_sized = attempt.notes + trial.notes, True
    return file


def find_parts(table: Numbers) -> Parts | None:
    """Find the parts, if the header counts the lists or the greatest weights bear it out."""
    if len(table) < 4 or table.lengths[0] > 3 or table.row(0)[2:] not in ([], [2]):
        return None
    sizes = table.row(0)[:2]
    if len(sizes) < 2 or min(sizes) < 1 or (table.values > max(sizes)).sum() > 1:
        return None
    starts = (2, 1) if table.lengths[1] == 2 else (1,)
    choices = [parts for start in starts for parts in _partings(table, sizes, start)]
    for parts in choices:
        # One half under the sizes alone is a plain list of rows or columns.
        counts = [sum(sizes), *sizes] if parts.greatest or parts.weights else [sum(sizes)]
        if len(parts.lists) in counts:
            return parts
    return choices[0] if are_greatest_weights(choices[0].greatest, choices[0].lists) else None


def are_greatest_weights(pair: list[int], lists: Numbers) -> bool:
    """Whether `pair` are the greatest weights of these lists, even if a line is lost."""
    if len(pair) != 2 or len(lists) < 4 or not (used := lists.values[lists.values > 0]).size:
        return False
    width, uses = lists.lengths.max(), np.unique_counts(used).counts.max()
    return sorted(pair) in (sorted([width, uses]), sorted([width, uses + 1]))


def _first_half_size(parts: Parts) -> int:
    """Count the lists of the first half, or of the only one."""
    lists, (a, b) = parts.lists, parts.sizes
    if len(lists) in (a, b):
        return len(lists)
    if len(lists) != a + b:
        cause = f"the header calls for {a}, {b} or {a + b} lists, but there are {len(lists)}"
        raise lists.refusal(f"{cause}; get the whole file", row=-1)
    # The fewer lists hold the greater indices.
    fewer = min(a, b)
    top, bottom = lists.part(0, fewer), lists.after(len(lists) - fewer)
    beyond = [np.count_nonzero(part.values > fewer) for part in (top, bottom)]
    if beyond[0] == beyond[1]:
        beyond = [part.values.max() for part in (top, bottom)]
    return fewer if beyond[0] > beyond[1] else a + b - fewer


def read_parts(parts: Parts, attempt: Attempt) -> MatrixFile:
    count = _first_half_size(parts)
    other, stated = sum(parts.sizes) - count, stated_order(attempt)
    if count == other and not (stated or parts.greatest or parts.weights):
        raise parts.lists.refusal(
            "the lists of this square matrix may start with its rows or its columns; say which",
            Offer(ROWS_FIRST),
            Offer(COLUMNS_FIRST),
        )
    rows_first = stated == ROWS_FIRST or (stated is None and count < other)
    first, second = ("rows", "columns") if rows_first else ("columns", "rows")
    lists = f"the {first} alone" if len(parts.lists) == count else f"the {first}, then the {second}"
    attempt.note(f"an alist of {lists}" + ", without the weights" * (not parts.weights))
    attempt.note_header(parts.sizes, "the size")
    halves = [parts.lists.part(0, count), parts.lists.after(count)]
    sized = zip(halves, (other, count), strict=True)
    found = [_entries(half, size, parts, attempt) for half, size in sized if len(half)]
    h = join_halves(found, count, other, rows_first)
    true_weights = weights_of(h)
    for weights in parts.weights:
        if not any(np.array_equal(weights, true) for true in true_weights):
            raise Refusal("the weights do not fit the lists; correct the file")
    greatest = sorted(int(weights.max()) for weights in true_weights)
    widths = sorted([int(halves[0].lengths.max()), int(true_weights[not rows_first].max())])
    if parts.greatest and sorted(parts.greatest) not in (greatest, widths):
        raise Refusal(
            f"the greatest weights are given as {parts.greatest[0]} and {parts.greatest[1]}, but "
            f"the lists have {greatest[0]} and {greatest[1]}; correct the file"
        )
    warnings = (GUESS,) * (rows_first and stated is None and parts.sizes[0] == count)
    return MatrixFile(h, ROWS_FIRST if rows_first else "alist", warnings=warnings)


def _partings(table: Numbers, sizes: list[int], start: int) -> Iterator[Parts]:
    """Give each way to cut the lines from `start` on into weights and lists."""
    greatest, rest = table.row(1) if start == 2 else [], table.after(start)
    count = int(np.cumprod(np.isin(rest.lengths[:2], sizes)).sum())
    weights = [np.array(rest.row(row)) for row in range(count)]
    yield Parts(sizes, greatest, weights, rest.after(count))
    # A list may be as long as a line of weights, but it has no number twice.
    if count and not rest.part(0, count).repeats_in_a_row():
        yield Parts(sizes, greatest, [], rest)


def _entries(lists: Numbers, size: int, parts: Parts, attempt: Attempt) -> Entries:
    """Read the lists. Only the weights can tell an index 0 from a 0 that pads the line."""
    weights = next((weights for weights in parts.weights if len(weights) == len(lists)), None)
    if weights is not None and lists.is_rectangular and lists.values.max() < size:
        kept = (np.arange(lists.lengths[0]) < weights[:, None]).ravel()
        if not lists.values[~kept].any() and not lists.values[kept].all():
            attempt.note("indices count from 0" + ", padded with 0" * (not kept.all()))
            return Entries(lists.value_rows[kept], lists.values[kept], lists.value_lines[kept])
    return entries(lists, size, attempt)
