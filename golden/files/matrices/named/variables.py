"""Files of named values: choosing the one that is H, and accounting for those beside it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NoReturn

import numpy as np

from ....code import Code
from ..layouts import detection, lists
from ..source import MatrixFile, Offer, Refusal, Source, Stated, quoted
from ..table import Table
from . import names
from .names import Rank

MAX_VARIABLES = 100_000
_MOST_NAMED = 12


class Kind(Enum):
    SCALAR = auto()
    VECTOR = auto()
    MATRIX = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Variable:
    """`load` gives a Table, an array or a sparse matrix, or raises the reason why it cannot.

    `is_expanded` marks the exponents that a script makes H of, with `circulant` as its Z.
    `is_alternative` marks the tables among which a C file chooses with #if and #else.
    `is_flat` marks an array of one dimension, whose lines may or may not be its rows. An array
    that `is_named` has its name from the file.
    """

    name: str
    kind: Kind
    load: Callable[[], Any]
    line: int | None = None
    is_expanded: bool = False
    circulant: Stated | None = None
    is_alternative: bool = False
    is_flat: bool = False
    is_named: bool = True

    @property
    def rank(self) -> Rank:
        return Rank.EXPANDED if self.is_expanded else names.rank(self.name)

    @property
    def number(self) -> int | None:
        """The value, if it is one whole number."""
        numbers = _numbers(self) if self.kind is Kind.SCALAR else None
        is_whole = numbers is not None and numbers.size == 1 and abs(numbers[0]) < 2**31
        return int(numbers[0]) if numbers is not None and is_whole and not numbers[0] % 1 else None


def kind_of(shape: Sequence[int]) -> Kind:
    if len(shape) > 2 or 0 in shape:
        return Kind.OTHER
    return [Kind.SCALAR, Kind.VECTOR, Kind.MATRIX][sum(size > 1 for size in shape)]


def constant(name: str, value: int, line: int | None = None) -> Variable:
    return Variable(name, Kind.SCALAR, lambda: np.array([[value]], dtype=float), line)


def unreadable(name: str, kind: Kind, line: int | None, reason: str, source: Source) -> Variable:
    """A variable that is refused only if it turns out to matter."""

    def refuse() -> NoReturn:
        raise source.error(line, f"{quoted(name)} {reason}")

    return Variable(name, kind, refuse, line)


def check_gaps(others: np.ndarray, name: str, line: int | None, source: Source) -> None:
    """MATLAB's users write NaN for a zero block. Among other numbers it may be a missing value."""
    if others.max(initial=0) < 2 or others.min() < 0:
        raise source.error(
            line,
            f"{quoted(name)} holds NaN, which may be a missing value; "
            "write -1 for a zero block, or 0 in a dense matrix",
        )


def read_variables(
    variables: Sequence[Variable], format: str, source: Source, *, has_sizes: bool = False
) -> MatrixFile:
    """With `has_sizes`, names such as n and rows give the size of the matrix beside them.

    In a program or a saved workspace they may mean anything.
    """
    _refuse_what_changes_the_code(variables, source)
    candidates = _candidates(variables, source)
    readings = []
    for candidate in candidates[:_MOST_NAMED]:
        attempt = source.fresh()
        try:
            readings.append((*_read(candidate, variables, has_sizes, attempt), attempt))
        except Refusal:
            if len(candidates) == 1 or _are_twins(candidates):
                raise
    if len(readings) < len(candidates) or len({file.code for file, *_ in readings}) > 1:
        raise _ambiguity(candidates, [file for file, *_ in readings], format, source)

    file, used, attempt = readings[0]
    chosen = [variable.name for variable in candidates]
    source.is_named_h = candidates[0].is_named and "H" in map(names.leaf, chosen)
    if len(variables) > 1 or format not in ("npy", "npz"):
        agree = ", which agree" * (len(chosen) > 1)
        source.note(f"the matrix is {' and '.join(map(quoted, chosen))}{agree}")
    source.note(*attempt.notes)
    if ignored := [v.name for v in variables if v.name not in (*chosen, *used)]:
        source.note(f"ignored: {_listed(ignored)}")
    return file


def _candidates(variables: Sequence[Variable], source: Source) -> list[Variable]:
    matrices = [v for v in variables if v.kind is Kind.MATRIX or _is_one_check(v)]
    if source.variable:
        tables = [v for v in variables if v.kind in (Kind.MATRIX, Kind.VECTOR)]
        found = [v for v in tables if v.name == source.variable]
        if found := found or [v for v in tables if names.leaf(v.name) == source.variable]:
            return found
        have = f"it has {_listed([v.name for v in tables])}" if tables else "save H as one"
        raise source.error(None, f"this holds no matrix named {quoted(source.variable)}; {have}")
    if len(variables) == 1 and variables[0].kind is Kind.VECTOR and variables[0].line:
        return list(variables)
    if not matrices:
        raise source.error(None, "this holds no two-dimensional array of numbers; save H as one")
    best = min(variable.rank for variable in matrices)
    found = [variable for variable in matrices if variable.rank == best]
    if best is Rank.GENERATOR:
        raise source.error(
            found[0].line,
            f"{quoted(found[0].name)} is the name of a generator matrix; save H, under that name",
        )
    if any(variable.is_alternative for variable in found):
        found += [v for v in matrices if v.is_alternative and best < v.rank < Rank.GENERATOR]
    if 1 < len(found) <= _MOST_NAMED:
        found = [variable for variable in found if not _is_other_data(variable)] or found
    return found


def _is_one_check(variable: Variable) -> bool:
    return variable.kind is not Kind.OTHER and (variable.name == "H" or variable.is_expanded)


def _is_other_data(variable: Variable) -> bool:
    """Fractions are no part of a code, and 0 and 1 under a name such as `bits` are test words."""
    try:
        value = variable.load()
    except Refusal:
        return False
    if isinstance(value, Table):
        return value.is_binary and names.is_lists(variable.name)
    return isinstance(value, np.ndarray) and value.dtype.kind == "f" and bool((value % 1).any())


def _are_twins(candidates: list[Variable]) -> bool:
    """Whether they are the lists by row and the lists by column of one matrix."""
    scopes = {names.scope(variable.name) for variable in candidates}
    is_pair = len(candidates) == 2 and len(scopes) == 1
    sides = {names.leaf(v.name).rstrip("0123456789_") for v in candidates}
    return is_pair and len(sides) == 2 and all(names.is_lists(v.name) for v in candidates)


def _ambiguity(
    candidates: list[Variable], files: list[MatrixFile], format: str, source: Source
) -> Refusal:
    found = [variable.name for variable in candidates]
    if len(set(found)) == 1:
        return source.error(candidates[1].line, f"{quoted(found[0])} is given twice; keep one")
    if _are_twins(candidates) and files[0].format != files[1].format:
        return source.error(None, f"the lists {_listed(found)} disagree; correct the file")
    return source.error(
        None,
        f"cannot tell which of {_listed(found)} is H; save it under that name",
        *(Offer(source.format or format, variable=name) for name in found[:_MOST_NAMED]),
    )


def _refuse_what_changes_the_code(variables: Sequence[Variable], source: Source) -> None:
    for variable in variables:
        if "punct" in variable.name.lower():
            if (numbers := _numbers(variable)) is None:
                source.asides.remarks.append("puncturing")
            elif numbers.any():
                raise source.error(
                    variable.line,
                    f"{quoted(variable.name)} describes puncturing, which is not supported; "
                    "remove it",
                )
        if names.is_field_size(variable.name) and (variable.number or 0) > 2:
            raise source.error(
                variable.line,
                f"this is a non-binary code, over GF({variable.number}); give a binary code",
            )


def _read(
    variable: Variable, variables: Sequence[Variable], has_sizes: bool, source: Source
) -> tuple[MatrixFile, list[str]]:
    """The matrix, and the names of the other variables that had a say in it."""
    if variable.is_flat and source.format is None:
        raise source.error(
            variable.line,
            f"{quoted(variable.name)} has one dimension, so its shape is not in the file; "
            "if you know it, declare the table as [ROWS][COLUMNS]",
            *(Offer(layout, "if each line is a row") for layout in ("dense", "qc", "rows")),
        )
    value = variable.load()
    others = [v for v in variables if v is not variable]
    sizes = [
        _beside(variable, others, test) if has_sizes else [] for test in (names.is_m, names.is_n)
    ]
    source.stated_m, source.stated_n = (_stated(found) for found in sizes)
    circulants = [] if variable.is_expanded else _circulants(variable, others, source)
    source.stated_circulant = variable.circulant or _stated(circulants)

    table = _as_table(value, variable, source)
    if table is None:
        with source.at(variable.line):
            code = Code(value, name=source.name, circulant=source.circulant)
        source.note("H in full" if isinstance(value, np.ndarray) else "H as a sparse matrix")
        file = MatrixFile(code, "dense")
    else:
        _refuse_companions(table, variable, others, source)
        file = _read_table(table, variable, source)
    _check_sizes(file, source)
    used = [*sizes[0], *sizes[1], *(circulants if file.format == "qc" else [])]
    return file, [v.name for v in used]


def _as_table(value: Any, variable: Variable, source: Source) -> Table | None:
    """None for an array that can only be H itself. It may be too large for a table."""
    if isinstance(value, Table):
        return replace(value, is_variable=True)
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iuf" or value.ndim != 2:
        return None
    if value.dtype.kind == "f" and (gaps := np.isnan(value)).any():
        check_gaps(value[~gaps], variable.name, variable.line, source)
        value = np.where(gaps, -1, value)
    low, high = float(value.min()), float(value.max())
    is_h = low >= 0 and high <= 1 and source.format != "qc" and not _is_exponents(variable)
    if is_h or not -(2**31) < low <= high < 2**31 or (value % 1).any():
        return None
    return Table.of_grid(value.astype(np.intc), variable.line)


def _is_exponents(variable: Variable) -> bool:
    return variable.is_expanded or names.is_shifts(variable.name)


def _read_table(table: Table, variable: Variable, source: Source) -> MatrixFile:
    """The name and the numbers beside a table tell its layout, or else its own looks do."""
    if source.format is not None:
        return detection.read_layout(table, source)
    z = source.stated_circulant.value if source.stated_circulant else source.circulant
    greatest = int(table.values.max())
    if table.is_binary and not variable.is_expanded:
        if z and names.is_base(variable.name) and not names.is_shifts(variable.name):
            raise source.error(
                variable.line,
                f"{quoted(variable.name)} has only 0 and 1, like a base graph without its shifts; "
                "give the exponents",
            )
        layout = "qc" if z and names.is_shifts(variable.name) else "dense"
    elif _is_exponents(variable) or table.sums or (z and table.is_rectangular and greatest < z):
        layout = "qc"
    elif kind := _kind_of_lists(table, variable.name, source):
        return lists.read_lists(table, source, kind)
    else:
        return detection.read_layout(table, source)
    return detection.READERS[layout](table, source)


def _kind_of_lists(table: Table, name: str, source: Source) -> str | None:
    """Names such as col_indices are used for both kinds, so the shape has the first word."""
    m, n = (stated.value if stated else None for stated in (source.stated_m, source.stated_n))
    reach = int(table.values.max()) + (table.values == 0).any()
    is_sized = n in (len(table), reach, table.values.max()) and n != table.lengths.max()
    if not (names.is_lists(name) or is_sized) or not lists.is_padded_with_minus_one(table):
        return None
    if table.is_wide and table.is_rectangular and not (is_sized or lists.could_be_bare_rows(table)):
        return None
    of_rows, of_columns = names.speaks_of_rows(name), names.speaks_of_columns(name)
    if m != n and len(table) in (m, n):
        return "rows" if len(table) == m else "columns"
    if len(table) < max(reach, n or 0) and not (n and m is None and reach < len(table)):
        return "rows"
    if of_rows and not of_columns and is_sized:
        return "rows"
    return "columns" if of_columns and len(table) > reach else None


def _check_sizes(file: MatrixFile, source: Source) -> None:
    code = file.code
    z = code.circulant or 1 if file.format == "qc" else 1
    for stated, size, noun in (
        (source.stated_m, code.m, "rows"),
        (source.stated_n, code.n, "columns"),
    ):
        if stated is None:
            continue
        if stated.value not in (size, size // z):
            raise source.error(
                None,
                f"{stated.origin} is {stated.value}, but the matrix has {size} {noun}; "
                "correct the file",
            )
        source.note(f"{stated.origin} gives the number of {noun}")


def _circulants(variable: Variable, others: list[Variable], source: Source) -> list[Variable]:
    sizes = [v for v in others if names.is_circulant(v.name) and v.number]
    sure = [v for v in sizes if not names.is_block_size(v.name)]
    if not sure and source.circulant is None:
        n = source.stated_n.value if source.stated_n else None
        sure = [v for v in sizes if v.number != n]
    nearby = _beside(variable, sure, names.is_circulant)
    # Parameters often have a struct of their own, but one beside another matrix is not ours.
    taken = {names.scope(v.name) for v in others if v.kind is Kind.MATRIX}
    return nearby or [v for v in sure if names.scope(v.name) not in taken]


def _beside(
    variable: Variable, others: list[Variable], test: Callable[[str], bool]
) -> list[Variable]:
    """The numbers with such a name in the nearest struct around the variable that has any."""
    found = [v for v in others if v.kind is Kind.SCALAR and test(v.name) and v.number]
    found = [v for v in found if variable.name.startswith(names.scope(v.name))]
    nearest = max((len(names.scope(v.name)) for v in found), default=0)
    return [v for v in found if len(names.scope(v.name)) == nearest]


def _stated(found: list[Variable]) -> Stated | None:
    if len({variable.number for variable in found}) != 1:
        return None
    return Stated(found[0].number or 0, quoted(found[0].name))


def _refuse_companions(
    table: Table, variable: Variable, others: list[Variable], source: Source
) -> None:
    """A mask or the coefficients, entry for entry beside the table, would make another code."""
    for other in others if not (source.variable or variable.is_expanded) else ():
        is_mask, name = names.is_mask(other.name), other.name
        if other.kind is not Kind.MATRIX or not (is_mask or names.is_coefficients(name)):
            continue
        numbers = _numbers(other)
        if numbers is None or len(numbers) != len(table.values) or table.is_binary:
            continue
        if is_mask and set(numbers) == {0, 1} and (table.values[numbers == 0] >= 0).any():
            raise source.error(
                other.line,
                f"{quoted(name)} may mask blocks of {quoted(variable.name)}; write -1 for them",
            )
        if not is_mask and numbers.max() > 1:
            raise source.error(
                other.line, f"{quoted(name)} makes this a non-binary code; give a binary code"
            )


def _numbers(variable: Variable) -> np.ndarray | None:
    try:
        value = variable.load()
    except Refusal:
        return None
    if isinstance(value, Table):
        return value.values
    numbers = np.ravel(value.data if hasattr(value, "tocsr") else value)
    return numbers if numbers.dtype.kind in "biuf" else None


def _listed(found: list[str]) -> str:
    more = len(found) - _MOST_NAMED
    return ", ".join(map(quoted, found[:_MOST_NAMED])) + f" and {more:,} more" * (more > 0)
