"""Choosing which of a file's variables is H, and accounting for those beside it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import read_array
from ...source import MatrixFile, Offer, Source, Stated, quoted
from ...table import Numbers
from .. import detection, grids, lists
from . import names
from .names import Priority, is_called, mentions
from .values import Form, NamedValue, check_gaps

_MOST_NAMED = 12


def read_variables(variables: Sequence[NamedValue], format: str, source: Source) -> MatrixFile:
    """Read the variable that is most surely H, if there is just one."""
    _refuse_what_changes_the_code(variables, source)
    candidates = _candidates(variables, source)
    found = list(dict.fromkeys(variable.name for variable in candidates))
    if len(found) > 1:
        raise source.error(
            None,
            f"cannot tell which of {_listed(found)} is H; save it under that name",
            *(Offer(source.format or format, variable=name) for name in found[:_MOST_NAMED]),
        )
    for twin in candidates[1:2]:
        raise source.error(twin.line, f"{quoted(twin.name)} is given twice; keep one")
    source.is_named_h = names.leaf(found[0]) == "H"
    if len(variables) > 1 or format not in ("npy", "npz"):
        source.note(f"the matrix is {quoted(found[0])}")
    others = [v for v in variables if v is not candidates[0]]
    return _read(candidates[0], others, format, source)


def _candidates(variables: Sequence[NamedValue], source: Source) -> list[NamedValue]:
    """The variable that the user names, or else the matrices with the most telling names."""
    if source.variable:
        tables = [v for v in variables if v.kind in (Form.MATRIX, Form.VECTOR)]
        found = [v for v in tables if v.name == source.variable]
        if found := found or [v for v in tables if names.leaf(v.name) == source.variable]:
            return found
        have = f"it has {_listed([v.name for v in tables])}" if tables else "save H as one"
        raise source.error(None, f"this holds no matrix named {quoted(source.variable)}; {have}")
    if len(variables) == 1 and variables[0].kind is Form.VECTOR and variables[0].line:
        return list(variables)
    # Under the name H, a single row is a matrix too.
    named_h = (v for v in variables if v.name == "H" or v.is_expanded)
    matrices = [v for v in variables if v.kind is Form.MATRIX]
    matrices += [v for v in named_h if v.kind in (Form.VECTOR, Form.SCALAR)]
    if not matrices:
        raise source.error(None, "this holds no two-dimensional array of numbers; save H as one")
    best = min(variable.priority for variable in matrices)
    found = [variable for variable in matrices if variable.priority == best]
    if best is Priority.GENERATOR:
        raise source.error(
            found[0].line,
            f"{quoted(found[0].name)} is the name of a generator matrix; save H, under that name",
        )
    # Which branch of an #if is built is not known, whatever the tables are called.
    branches = [v for v in matrices if v.is_alternative and best < v.priority < Priority.GENERATOR]
    return found + branches * any(variable.is_alternative for variable in found)


def _refuse_what_changes_the_code(variables: Sequence[NamedValue], source: Source) -> None:
    for variable in variables:
        if "punct" in variable.name.lower():
            if (numbers := variable.numbers) is None:
                source.comments.append("puncturing")
            elif numbers.any():
                cause = f"{quoted(variable.name)} describes puncturing, which is not supported"
                raise source.error(variable.line, f"{cause}; remove it")
        if is_called(variable.name, names.FIELD_SIZE) and (variable.number or 0) > 2:
            raise source.error(
                variable.line,
                f"this is a non-binary code, over GF({variable.number}); give a binary code",
            )


def _read(
    variable: NamedValue, others: list[NamedValue], format: str, source: Source
) -> MatrixFile:
    """Read the matrix, with the sizes that `others` give."""
    if variable.is_flat and source.format is None:
        raise source.error(
            variable.line,
            f"{quoted(variable.name)} has one dimension, so its shape is not in the file; "
            "if you know it, declare the table as [ROWS][COLUMNS]",
            *(Offer(layout, "if each line is a row") for layout in ("dense", "qc", "rows")),
        )
    value = variable.load()
    # In a program or a saved workspace, names such as n and rows may mean anything.
    sizing = others if format == "json" else []
    sizes = [_nearest(variable, [v for v in sizing if f(v.name)]) for f in (names.is_m, names.is_n)]
    source.stated_m, source.stated_n = (_stated(found) for found in sizes)
    circulants = [] if variable.is_expanded else _circulants(variable, others, source)
    source.stated_circulant = variable.circulant or _stated(circulants)

    table = _as_table(value, variable, source)
    if table is None:
        file = read_array(value, variable.line, source)
    else:
        _refuse_companions(table, variable, others, source)
        file = _read_table(table, variable, source)
    _check_sizes(file, source)
    used = [*sizes[0], *sizes[1], *(circulants if file.format == "qc" else [])]
    if ignored := [v.name for v in others if v not in used]:
        source.note(f"ignored: {_listed(ignored)}")
    return file


def _as_table(value: Any, variable: NamedValue, source: Source) -> Numbers | None:
    """The value as rows of integers, or None for an array that can only be H itself."""
    if isinstance(value, Numbers):
        return replace(value, is_variable=True)
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iuf" or value.ndim != 2:
        return None
    if value.dtype.kind == "f" and (gaps := np.isnan(value)).any():
        check_gaps(value[~gaps], variable.name, variable.line, source)
        value = np.where(gaps, -1, value)
    low, high = float(value.min()), float(value.max())
    is_qc = source.format == "qc" or variable.is_expanded or mentions(variable.name, names.SHIFTS)
    is_h = low >= 0 and high <= 1 and not is_qc
    if is_h or not -(2**31) < low <= high < 2**31 or (value % 1).any():
        return None
    return Numbers.of_grid(value.astype(np.intc), variable.line)


def _read_table(table: Numbers, variable: NamedValue, source: Source) -> MatrixFile:
    """Read a table in the layout that its name and the numbers beside it tell, or its looks."""
    if source.format is not None:
        return detection.read_layout(table, source)
    z = source.stated_circulant.value if source.stated_circulant else source.circulant
    is_shifts = mentions(variable.name, names.SHIFTS)
    if table.is_binary and not variable.is_expanded and not (z and is_shifts):
        if z and mentions(variable.name, names.BASES):
            raise source.error(
                variable.line,
                f"{quoted(variable.name)} has only 0 and 1, like a base graph without its shifts; "
                "give the exponents",
            )
        return grids.read_dense(table, source)
    fits_z = z and table.is_rectangular and table.values.max() < z
    if variable.is_expanded or is_shifts or table.sums or fits_z:
        return grids.read_exponents(table, source)
    kind = _kind_of_lists(table, variable.name, source)
    return lists.read_lists(table, source, kind) if kind else detection.read_layout(table, source)


def _kind_of_lists(table: Numbers, name: str, source: Source) -> str | None:
    """Tell "rows" from "columns", by the shape first, as names like col_indices serve both."""
    m, n = (stated.value if stated else None for stated in (source.stated_m, source.stated_n))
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
    return "columns" if mentions(name, names.COLUMNS) and len(table) > reach else None


def _check_sizes(file: MatrixFile, source: Source) -> None:
    (m, n), z = file.h.shape, file.circulant or 1
    for stated, size, noun in (source.stated_m, m, "rows"), (source.stated_n, n, "columns"):
        if stated and stated.value not in (size, size // z):
            cause = f"{stated.origin} is {stated.value}, but the matrix has {size} {noun}"
            raise source.error(None, f"{cause}; correct the file")
        if stated:
            source.note(f"{stated.origin} gives the number of {noun}")


def _circulants(variable: NamedValue, others: list[NamedValue], source: Source) -> list[NamedValue]:
    """The variables that may give the circulant size of this one."""
    sizes = [v for v in others if is_called(v.name, names.CIRCULANT) and v.number]
    # This is MATLAB's word for Z, but others use it for N or for the size of a buffer.
    sure = [v for v in sizes if not is_called(v.name, "blocksize")]
    if not sure and source.circulant is None:
        n = source.stated_n.value if source.stated_n else None
        sure = [v for v in sizes if v.number != n]
    # Parameters often have a struct of their own, but one beside another matrix is not ours.
    taken = {names.scope(v.name) for v in others if v.kind is Form.MATRIX}
    return _nearest(variable, sure) or [v for v in sure if names.scope(v.name) not in taken]


def _nearest(variable: NamedValue, others: list[NamedValue]) -> list[NamedValue]:
    """Those numbers among `others` that lie in the nearest struct around the variable."""
    found = [v for v in others if v.number and variable.name.startswith(names.scope(v.name))]
    nearest = max((len(names.scope(v.name)) for v in found), default=0)
    return [v for v in found if len(names.scope(v.name)) == nearest]


def _stated(found: list[NamedValue]) -> Stated | None:
    if len({variable.number for variable in found}) != 1:
        return None
    return Stated(found[0].number or 0, quoted(found[0].name))


def _refuse_companions(
    table: Numbers, variable: NamedValue, others: list[NamedValue], source: Source
) -> None:
    """Refuse a mask or coefficients of the table's size, which would make it another code."""
    if source.variable or variable.is_expanded or table.is_binary:
        return
    for other in others:
        name, is_mask = quoted(other.name), mentions(other.name, names.MASKS)
        is_suspect = other.kind is Form.MATRIX and (
            is_mask or mentions(other.name, names.COEFFICIENTS)
        )
        if (
            not is_suspect
            or (numbers := other.numbers) is None
            or len(numbers) != len(table.values)
        ):
            continue
        if is_mask and set(numbers) == {0, 1} and (table.values[numbers == 0] >= 0).any():
            cause = f"{name} may mask blocks of {quoted(variable.name)}"
            raise source.error(other.line, f"{cause}; write -1 for them")
        if not is_mask and numbers.max() > 1:
            raise source.error(
                other.line, f"{name} makes this a non-binary code; give a binary code"
            )


def _listed(found: list[str]) -> str:
    more = len(found) - _MOST_NAMED
    return ", ".join(map(quoted, found[:_MOST_NAMED])) + f" and {more:,} more" * (more > 0)
