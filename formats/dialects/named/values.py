"""A variable, field or key of a file, whose value is loaded only if it turns out to matter."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NoReturn

import numpy as np

from ...attempt import Stated
from ...refusal import Offer, Refusal, quoted
from ...table import Numbers
from . import names
from .names import Priority

MAX_VARIABLES = 100_000
_FRACTION = re.compile(r"\.[0-9]*[1-9][0-9]*+(?![eE]\+)|[1-9][eE]-")


class Form(Enum):
    SCALAR = auto()
    VECTOR = auto()
    MATRIX = auto()
    OTHER = auto()


@dataclass(frozen=True)
class NamedValue:
    """A value whose `load` gives Numbers, an array or a sparse matrix, or raises a Refusal.

    `is_expanded` marks the exponents that a script makes H of, with `circulant` as its Z.
    `is_alternative` marks the tables among which a C file chooses with #if and #else.
    `is_flat` marks an array of one dimension, whose lines may or may not be its rows.
    `is_measured` marks a table that is written with fractions, such as error rates.
    """

    name: str
    kind: Form
    load: Callable[[], Any]
    line: int | None = None
    is_expanded: bool = False
    circulant: Stated | None = None
    is_alternative: bool = False
    is_flat: bool = False
    is_measured: bool = False

    def refusal(self, reason: str, *offers: Offer) -> Refusal:
        """Make the refusal whose message is this variable's name and then `reason`."""
        return Refusal(f"{quoted(self.name)} {reason}", *offers, line=self.line)

    @property
    def priority(self) -> Priority:
        return Priority.EXPANDED if self.is_expanded else names.priority(self.name)

    @property
    def numbers(self) -> np.ndarray | None:
        """All its entries, or None if it is unreadable or does not hold numbers."""
        try:
            value = self.load()
        except Refusal:
            return None
        if isinstance(value, Numbers):
            return value.values
        numbers = np.ravel(value.data if hasattr(value, "tocsr") else value)
        return numbers if numbers.dtype.kind in "biuf" else None

    @property
    def number(self) -> int | None:
        """The value, if it is one whole number."""
        if self.kind is not Form.SCALAR or (numbers := self.numbers) is None or numbers.size != 1:
            return None
        return int(numbers[0]) if abs(numbers[0]) < 2**31 and not numbers[0] % 1 else None


def kind_of(shape: Sequence[int]) -> Form:
    if len(shape) > 2 or 0 in shape:
        return Form.OTHER
    return [Form.SCALAR, Form.VECTOR, Form.MATRIX][sum(size > 1 for size in shape)]


def are_measurements(rows: Sequence[object]) -> bool:
    """Whether most rows have a fraction, which is more than a slip in a table of integers."""
    return 2 * sum(bool(_FRACTION.search(str(row))) for row in rows) > len(rows)


def constant(name: str, value: float, line: int | None = None) -> NamedValue:
    return NamedValue(name, Form.SCALAR, lambda: np.array([[value]], dtype=float), line)


def unreadable(name: str, kind: Form, line: int | None, reason: str) -> NamedValue:
    """Make a variable that is refused only if it turns out to matter."""

    def refuse() -> NoReturn:
        raise Refusal(f"{quoted(name)} {reason}", line=line)

    return NamedValue(name, kind, refuse, line)


def check_gaps(others: np.ndarray, name: str, line: int | None) -> None:
    """Refuse NaN unless the `others` are shifts, among which it stands for a zero block."""
    if others.max(initial=0) < 2 or others.min() < 0:
        cause = f"{quoted(name)} holds NaN, which may be a missing value"
        raise Refusal(f"{cause}; write -1 for a zero block, or 0 in a dense matrix", line=line)
