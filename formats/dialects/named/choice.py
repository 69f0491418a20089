"""Choosing which of a file's variables is H, and accounting for those beside it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import read_array
from ...attempt import Attempt, MatrixFile, Stated
from ...refusal import Offer, Refusal, quoted
from ...sparse import are_equal
from ...table import Numbers
from .. import detection, grids, lists
from . import names
from .names import Priority, is_called, mentions
from .values import Form, NamedValue, check_gaps

_MOST_NAMED = 12


def read_variables(variables: Sequence[NamedValue], format: str, attempt: Attempt) -> MatrixFile:
    """Read the variable that is most surely H. Several that are equally likely must agree."""
    _refuse_what_changes_the_code(variables, attempt)
    candidates = _candidates(variables, attempt)
    found = list(dict.fromkeys(variable.name for variable in candidates))
    others = [v for v in variables if v.name not in found]
    if len(candidates) > 1:
        _check_agreement(candidates, others, format, attempt)
    attempt.is_named_h = "H" in map(names.leaf, found)
    if len(variables) > 1 or format not in ("npy", "npz"):
        agree = ", which agree" * (len(found) > 1)
        attempt.note(f"the matrix is {' and '.join(map(quoted, found))}{agree}")
    return _read(candidates[0], others, format, attempt)


def _check_agreement(
    candidates: list[NamedValue], others: list[NamedValue], format: str, attempt: Attempt
) -> None:
    """Refuse the candidates unless all are one matrix, as its lists by row and by column are."""
    files = []
    with suppress(Refusal):
        files = [_read(v, others, format, attempt.fresh()) for v in candidates[:_MOST_NAMED]]
    if len(files) == len(candidates) and all(are_equal(file.h, files[0].h) for file in files):
        return
    found = list(dict.fromkeys(variable.name for variable in candidates))
    if len(found) == 1:
        raise candidates[1].refusal("is given twice; keep one")
    is_one_struct = len(set(map(names.scope, found))) == 1
    if is_one_struct and sorted(file.format for file in files) == ["columns", "rows"]:
        raise Refusal(f"the lists {_listed(found)} disagree; correct the file")
    raise Refusal(
        f"cannot tell which of {_listed(found)} is H; save it under that name",
        *(Offer(attempt.format or format, variable=name) for name in found[:_MOST_NAMED]),
    )


def _candidates(variables: Sequence[NamedValue], attempt: Attempt) -> list[NamedValue]:
    """Find the variable that the user names, or else the matrices with the most telling names."""
    if attempt.variable:
        tables = [v for v in variables if v.kind in (Form.MATRIX, Form.VECTOR)]
        found = [v for v in tables if v.name == attempt.variable]
        if found := found or [v for v in tables if names.leaf(v.name) == attempt.variable]:
            return found
        have = f"it has {_listed([v.name for v in tables])}" if tables else "save H as one"
        raise Refusal(f"this holds no matrix named {quoted(attempt.variable)}; {have}")
    if len(variables) == 1 and variables[0].kind is Form.VECTOR and variables[0].line:
        return list(variables)
    # Under the name H, a single row is a matrix too.
    named_h = (v for v in variables if v.name == "H" or v.is_expanded)
    matrices = [v for v in variables if v.kind is Form.MATRIX]
    matrices += [v for v in named_h if v.kind in (Form.VECTOR, Form.SCALAR)]
    if not matrices:
        raise Refusal("this holds no two-dimensional array of numbers; save H as one")
    best = min(variable.priority for variable in matrices)
    found = [variable for variable in matrices if variable.priority == best]
    if best is Priority.GENERATOR:
        raise found[0].refusal("is the name of a generator matrix; save H, under that name")
    # Which branch of an #if is built is not known, whatever the tables are called.
    branches = [v for v in matrices if v.is_alternative and best < v.priority < Priority.GENERATOR]
    found += branches * any(variable.is_alternative for variable in found)
    if 1 < len(found) <= _MOST_NAMED:
        return [variable for variable in found if not _is_other_data(variable)] or found
    return found


def _is_other_data(variable: NamedValue) -> bool:
    """Whether it holds results, as fractions, or test words, as 0 and 1 under a name like bits."""
    if (numbers := variable.numbers) is None:
        return variable.is_measured
    if isinstance(variable.load(), Numbers):
        return names.is_lists(variable.name) and variable.load().is_binary
    return numbers.dtype.kind == "f" and bool((numbers[np.isfinite(numbers)] % 1).any())


def _refuse_what_changes_the_code(variables: Sequence[NamedValue], attempt: Attempt) -> None:
    for variable in variables:
        if "punct" in variable.name.lower():
            if (numbers := variable.numbers) is None:
                attempt.comments.append("puncturing")
            elif numbers.any():
                attempt.pass_over_puncturing(quoted(variable.name), variable.line)
        if "shorten" in variable.name.lower():
            attempt.comments.append("shortening")
        if is_called(variable.name, names.FIELD_SIZE) and (variable.number or 0) > 2:
            cause = f"this is a non-binary code, over GF({variable.number})"
            raise Refusal(f"{cause}; give a binary code", line=variable.line)


def _read(
    variable: NamedValue, others: list[NamedValue], format: str, attempt: Attempt
) -> MatrixFile:
    """Read the matrix, with the sizes that `others` give."""
    if variable.is_flat and attempt.format is None:
        raise variable.refusal(
            "has one dimension, so its shape is not in the file; "
            "if you know it, declare the table as [ROWS][COLUMNS]",
            *(Offer(layout, "if each line is a row") for layout in ("dense", "qc", "rows")),
        )
    value = variable.load()
    # In a program or a saved workspace, names such as n and rows may mean anything.
    sizing = others if format == "json" else []
    sizes = [_nearest(variable, [v for v in sizing if f(v.name)]) for f in (names.is_m, names.is_n)]
    m, n = map(_stated, sizes)
    attempt.stated_m, attempt.stated_n = m and m.value, n and n.value
    circulants = [] if variable.is_expanded else _circulants(variable, others, attempt)
    attempt.stated_circulant = variable.circulant or _stated(circulants)

    table = _as_table(value, variable, attempt)
    if table is None:
        file = read_array(value, attempt, variable.line)
    else:
        _refuse_companions(table, variable, others, attempt)
        file = _read_table(table, variable, attempt)
    for stated, size, noun in (m, file.h.shape[0], "rows"), (n, file.h.shape[1], "columns"):
        if stated and stated.value not in (size, size // (file.circulant or 1)):
            cause = f"{stated.origin} is {stated.value}, but the matrix has {size} {noun}"
            raise Refusal(f"{cause}; correct the file")
        if stated:
            attempt.note(f"{stated.origin} gives the number of {noun}")
    used = [*sizes[0], *sizes[1], *(circulants if file.format == "qc" else [])]
    if ignored := [v.name for v in others if v not in used]:
        attempt.note(f"ignored: {_listed(ignored)}")
    return file


def _as_table(value: Any, variable: NamedValue, attempt: Attempt) -> Numbers | None:
    """Give the value as rows of integers, or None for an array that can only be H itself."""
    if isinstance(value, Numbers):
        return replace(value, is_variable=True)
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iuf" or value.ndim != 2:
        return None
    if value.dtype.kind == "f" and (gaps := np.isnan(value)).any():
        check_gaps(value[~gaps], variable.name, variable.line)
        value = np.where(gaps, -1, value)
    low, high = float(value.min()), float(value.max())
    is_qc = attempt.format == "qc" or variable.is_expanded or mentions(variable.name, names.SHIFTS)
    is_h = low >= 0 and high <= 1 and not is_qc
    if is_h or not -(2**31) < low <= high < 2**31 or (value % 1).any():
        return None
    return Numbers.of_grid(value.astype(np.intc), variable.line)


def _read_table(table: Numbers, variable: NamedValue, attempt: Attempt) -> MatrixFile:
    """Read a table in the layout that its name and the numbers beside it tell, or its looks."""
    if attempt.format is not None:
        return detection.read_layout(table, attempt)
    z = attempt.stated_circulant.value if attempt.stated_circulant else attempt.circulant
    is_shifts = mentions(variable.name, names.SHIFTS)
    if table.is_binary and not variable.is_expanded and not (z and is_shifts):
        if z and mentions(variable.name, names.BASES):
            cause = "has only 0 and 1, like a base graph without its shifts"
            raise variable.refusal(f"{cause}; give the exponents")
        return grids.read_dense(table, attempt)
    fits_z = z and table.is_rectangular and table.values.max() < z
    if variable.is_expanded or is_shifts or table.sums or fits_z:
        return grids.read_exponents(table, attempt)
    kind = _kind_of_lists(table, variable.name, attempt)
    return lists.read_lists(table, attempt, kind) if kind else detection.read_layout(table, attempt)


def _kind_of_lists(table: Numbers, name: str, attempt: Attempt) -> str | None:
    """Tell "rows" from "columns", by the shape first, as names like col_indices serve both."""
    m, n = attempt.stated_m, attempt.stated_n
    reach = int(table.values.max()) + (table.values == 0).any()
    is_sized = n in (len(table), reach, table.values.max()) and n != table.lengths.max()
    if not (names.is_lists(name) or is_sized) or not lists.is_padded_with_minus_one(table):
        return None
    if table.is_wide and table.is_rectangular and not (is_sized or lists.could_be_bare_rows(table)):
        return None
    if m != n and len(table) in (m, n):
        return "rows" if len(table) == m else "columns"
    if len(table) < max(reach, n or 0) and not (n and m is None and reach < len(table)):
        return "rows"
    if is_sized and mentions(name, names.ROWS) and not mentions(name, names.COLUMNS):
        return "rows"
    return "columns" if mentions(name, names.COLUMNS) and len(table) > reach else None


def _circulants(
    variable: NamedValue, others: list[NamedValue], attempt: Attempt
) -> list[NamedValue]:
    """Find the variables that may give the circulant size of this one."""
    sizes = [v for v in others if is_called(v.name, names.CIRCULANT) and v.number]
    # This is MATLAB's word for Z, but others use it for N or for the size of a buffer.
    sure = [v for v in sizes if not is_called(v.name, "blocksize")]
    if not sure and attempt.circulant is None:
        sure = [v for v in sizes if v.number != attempt.stated_n]
    # Parameters often have a struct of their own, but one beside another matrix is not ours.
    taken = {names.scope(v.name) for v in others if v.kind is Form.MATRIX}
    return _nearest(variable, sure) or [v for v in sure if names.scope(v.name) not in taken]


def _nearest(variable: NamedValue, others: list[NamedValue]) -> list[NamedValue]:
    """Find those numbers among `others` that lie in the nearest struct around the variable."""
    found = [v for v in others if v.number and variable.name.startswith(names.scope(v.name))]
    nearest = max((len(names.scope(v.name)) for v in found), default=0)
    return [v for v in found if len(names.scope(v.name)) == nearest]


def _stated(found: list[NamedValue]) -> Stated | None:
    if len({variable.number for variable in found}) != 1:
        return None
    return Stated(found[0].number or 0, quoted(found[0].name))


def _refuse_companions(
    table: Numbers, variable: NamedValue, others: list[NamedValue], attempt: Attempt
) -> None:
    """Refuse a mask or coefficients of the table's size, which would make it another code."""
    if attempt.variable or variable.is_expanded or table.is_binary:
        return
    suspects = (v for v in others if mentions(v.name, names.MASKS | names.COEFFICIENTS))
    for other in (v for v in suspects if v.kind is Form.MATRIX):
        if (numbers := other.numbers) is None or len(numbers) != len(table.values):
            continue
        is_mask = mentions(other.name, names.MASKS)
        if is_mask and set(numbers) == {0, 1} and (table.values[numbers == 0] >= 0).any():
            raise other.refusal(f"may mask blocks of {quoted(variable.name)}; write -1 for them")
        if not is_mask and numbers.max() > 1:
            raise other.refusal("makes this a non-binary code; give a binary code")


def _listed(found: list[str]) -> str:
    more = len(found) - _MOST_NAMED
    return ", ".join(map(quoted, found[:_MOST_NAMED])) + f" and {more:,} more" * (more > 0)
