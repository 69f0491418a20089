"""Numbers and tables as programs spell them. Nothing is executed."""

import ast
import operator
import re
from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from ..lines import table_of
from ..source import Line, Source, quoted
from ..table import Table
from .variables import Kind, Variable, check_gaps, unreadable

# Stands for a line break that continues its statement, so that lines can still be counted.
CONTINUATION = "\f"
MAX_DEPTH = 32
NAME = re.compile(r"[A-Za-z_](?<![\w.].)[\w.]*+")

_BRACKET = re.compile(r"[\[\]{}]")
_ROW = re.compile(r"[^;\n]++")
_ARITHMETIC = re.compile(r"[-+](?![0-9])|&|,\s*+,")
_FRACTION = re.compile(r"\.[0-9]*[1-9][0-9]*+(?![eE]\+)")
_NAN = re.compile(r"\b(?:(?:np|numpy|math)\.)?(?:NaN|nan|NAN)\b")
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
_TRUTH_VALUES = {"true": 1, "false": 0, "True": 1, "False": 0}


def line_breaks(text: str, start: int, stop: int) -> int:
    return text.count("\n", start, stop) + text.count(CONTINUATION, start, stop)


def whole_number(expression: str, scalars: Mapping[str, int]) -> int | None:
    """The value of a short sum, product or exact quotient of known integers."""
    if len(expression) > 100:
        return None
    plain = " ".join(_with_values(expression, scalars).split())
    if not re.fullmatch(r"[-+*/(). 0-9]+", plain):
        return None
    try:
        value = _value(ast.parse(plain, mode="eval").body)
    except (SyntaxError, ValueError, ArithmeticError):
        return None
    return value if abs(value) < 2**31 else None


def literal(
    name: str, text: str, line: int, scalars: Mapping[str, int], source: Source
) -> Variable:
    """`text` is in brackets. Its rows are the groups within, or else its lines and `;` parts."""
    if (rows := _rows(text, line)) is None:
        reason = "is not a plain table of two dimensions; keep one matrix, with a row in each group"
        return unreadable(name, Kind.MATRIX, line, reason, source)
    known = {word: scalars[word] for word in set(NAME.findall(text)) if word in scalars}

    def load() -> Table | np.ndarray:
        texts = [(number, _with_values(row, known)) for number, row in rows]
        if not texts or 2 * sum(bool(_FRACTION.search(row)) for _, row in texts) > len(texts):
            return np.full((1, len(texts)), 0.5)
        for number, row in texts:
            if _ARITHMETIC.search(row):
                raise source.error(
                    number, f"{quoted(name)} has arithmetic or a gap in it; write each number out"
                )
        spaced = [(number, " ".join(row.replace(",", " ").split())) for number, row in texts]
        cure = f"write the numbers of {quoted(name)} out"
        if any(_NAN.search(row) for _, row in spaced):
            others = table_of([(at, _NAN.sub("0", row)) for at, row in spaced], source, cure)
            check_gaps(others.values, name, line, source)
        return table_of([(at, _NAN.sub("-1", row)) for at, row in spaced], source, cure)

    is_numeric = any(re.search("[0-9]|[Tt]rue", row) for _, row in rows)
    is_wide = any(re.search(r"[^\s,][\s,]++[^\s,]|[01]{4}", row) for _, row in rows)
    kind = Kind.MATRIX if is_wide and len(rows) > 1 else Kind.VECTOR
    return Variable(name, kind if is_numeric else Kind.OTHER, cache(load), line)


def is_nested(text: str) -> bool:
    return _BRACKET.search(text, 1, len(text) - 1) is not None


def _rows(text: str, line: int) -> list[Line] | None:
    if not is_nested(text):
        spans = [found.span() for found in _ROW.finditer(text, 1, len(text) - 1)]
        spans = [(start, stop) for start, stop in spans if text[start:stop].strip(" \t,\f")]
    elif (spans := _groups(text)) is None:
        return None
    return list(_numbered(text, spans, line))


def _groups(text: str) -> list[tuple[int, int]] | None:
    """The innermost groups, if they hold everything and are all in one outer group."""
    spans, place, closed = [], 0, 0
    for found in _BRACKET.finditer(text):
        between, opens = text[place : found.start()], found[0] in "[{"
        if not opens and text[place - 1] in "[{":
            spans.append((place, found.start()))
            if ";" in between.rstrip("; \t\n"):
                return None
        elif between.strip(" \t\n\f,;") or (
            opens and (closed or (spans and text[place - 1] in "[{"))
        ):
            return None
        elif not opens:
            closed += 1
        place = found.end()
    return spans


def _numbered(text: str, spans: list[tuple[int, int]], line: int) -> Iterator[Line]:
    place = 0
    for start, stop in spans:
        line, place = line + line_breaks(text, place, start), start
        yield line, text[start:stop]


def _with_values(text: str, scalars: Mapping[str, int]) -> str:
    return NAME.sub(
        lambda found: str(scalars.get(found[0], _TRUTH_VALUES.get(found[0], found[0]))), text
    )


def _value(node: ast.expr) -> int:
    match node:
        case ast.Constant(value=int() | float() as value) if not value % 1:
            return int(value)
        case ast.UnaryOp(op=ast.USub()):
            return -_value(node.operand)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)](_value(node.left), _value(node.right))
        case ast.BinOp(op=ast.Div() | ast.FloorDiv()):
            quotient, remainder = divmod(_value(node.left), _value(node.right))
            if not remainder:
                return quotient
    raise ValueError("not a whole number")
