"""The variables that MATLAB, Python or C source writes out. Nothing is executed."""

import ast
import operator
import re
from contextlib import suppress
from dataclasses import replace
from functools import cache

from ...refusal import Refusal, quoted
from ...table import Numbers, parse_numbers
from ..brackets import table_rows
from ..lines import with_bits_apart
from .values import Form, NamedValue, are_measurements, check_gaps, unreadable

NAME = re.compile(r"[A-Za-z_](?<![\w.].)[\w.]*+")
_ARITHMETIC = re.compile(r"[-+](?![0-9])|&|,\s*+,")
_NAN = re.compile(r"\b(?:(?:np|numpy|math)\.)?(?:NaN|nan|NAN)\b")
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
_TWICE = "is set on line {} and again here; keep one of them"
NOT_RUN = "here, and faid executes nothing; run the script, and save H"


class Program:
    """The `variables` after the statements so far, and the whole numbers among them."""

    def __init__(self) -> None:
        self.variables: dict[str, NamedValue] = {}
        self.scalars = {"true": 1, "false": 0, "True": 1, "False": 0}

    def define(self, new: NamedValue, line: int, twice: str = _TWICE) -> None:
        """Give a variable its value. One that gets two different ones becomes unreadable."""
        old = self.variables.get(new.name)
        if old is None or _may_follow(new, old):
            self._store(new)
        elif old.number is None or old.number != new.number:
            self._refuse(new, line, twice.format(old.line))

    def spoil(self, name: str, line: int, kind: Form = Form.OTHER, *, is_h: bool = False) -> None:
        """Make a variable unreadable, because only running the program would tell its value."""
        old = self.variables.get(name)
        verb = "changed" if old and old.kind is not Form.OTHER else "computed"
        self._refuse(NamedValue(name, kind, lambda: None, line, is_h), line, f"is {verb} {NOT_RUN}")

    def _refuse(self, new: NamedValue, line: int, reason: str) -> None:
        old = self.variables.get(new.name, new)
        kind = new.kind if new.kind is Form.MATRIX else old.kind
        spoilt = unreadable(new.name, kind, line, reason)
        self._store(replace(spoilt, is_expanded=new.is_expanded or old.is_expanded))

    def _store(self, variable: NamedValue) -> None:
        self.variables[variable.name] = variable
        self.scalars.pop(variable.name, None)
        if (number := variable.number) is not None:
            self.scalars[variable.name] = number

    def whole_number(self, text: str) -> int | None:
        """Evaluate a short sum, product or exact quotient of integers and their names."""
        plain = " ".join(self._with_values(text).split()) if len(text) <= 100 else ""
        if re.fullmatch(r"[-+*/(). 0-9]+", plain):
            with suppress(SyntaxError, ValueError, ArithmeticError):
                value = _evaluated(ast.parse(plain, mode="eval").body)
                return value if abs(value) < 2**31 else None
        return None

    def literal(self, name: str, text: str, line: int) -> NamedValue:
        """Make the variable whose value is the table in brackets `text`."""
        if (rows := table_rows(text, line)) is None:
            cure = "keep one matrix, with a row in each group"
            reason = f"is not a plain table of two dimensions; {cure}"
            return unreadable(name, Form.MATRIX, line, reason)
        texts = [(number, self._with_values(row)) for number, row in rows]

        def load() -> Numbers:
            cure = f"write the numbers of {quoted(name)} out"
            if not texts:
                raise Refusal(f"{quoted(name)} is empty; give its rows", line=line)
            for number, row in texts:
                if _ARITHMETIC.search(row):
                    cause = f"{quoted(name)} has arithmetic or a gap in it"
                    raise Refusal(f"{cause}; write each number out", line=number)
            if any(_NAN.search(row) for _, row in texts):
                others = parse_numbers([(at, _NAN.sub("0", row)) for at, row in texts], cure)
                check_gaps(others.values, name, line)
            filled = [(at, _NAN.sub("-1", row)) for at, row in texts]
            return parse_numbers(with_bits_apart(filled), cure)

        is_numeric = any(re.search("[0-9]|[Tt]rue", row) for _, row in rows)
        is_wide = any(re.search(r"[^\s,][\s,]++[^\s,]|[01]{4}", row) for _, row in rows)
        kind = Form.MATRIX if is_wide and len(rows) > 1 else Form.VECTOR
        value = NamedValue(name, kind if is_numeric else Form.OTHER, cache(load), line)
        return replace(value, is_measured=are_measurements(rows))

    def _with_values(self, text: str) -> str:
        return NAME.sub(lambda found: str(self.scalars.get(found[0], found[0])), text)


def _evaluated(node: ast.expr) -> int:
    match node:
        case ast.Constant(value=int() | float() as value) if not value % 1:
            return int(value)
        case ast.UnaryOp(op=ast.USub()):
            return -_evaluated(node.operand)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)](_evaluated(node.left), _evaluated(node.right))
        case ast.BinOp(op=ast.Div() | ast.FloorDiv()):
            quotient, remainder = divmod(_evaluated(node.left), _evaluated(node.right))
            if not remainder:
                return quotient
    raise ValueError("not a whole number")


def _may_follow(new: NamedValue, old: NamedValue) -> bool:
    """Whether no written value is lost, as when a table is expanded under its own name."""
    if old.kind is Form.OTHER and new.kind is not Form.SCALAR:
        return True
    return old.load is new.load and (not old.is_expanded or old.circulant == new.circulant)
