"""What all readers share: the file being read, and the checks that name its lines."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import SupportsInt

import numpy as np
from numpy.typing import NDArray

from ..code import Code, check_size
from ..errors import InputError

Integers = NDArray[np.integer]

_CIRCULANT_REMARK = re.compile(r"\bZc?[ \t]*=[ \t]*([0-9]{1,6})\b", re.IGNORECASE)


@dataclass(frozen=True)
class MatrixFile:
    """A code as its file has it. `punctured` are the columns that are not sent."""

    code: Code
    format: str
    punctured: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass
class Source:
    """A file, with the `circulant` and `format` that the user gave for it."""

    path: Path
    circulant: int | None = None
    format: str | None = None
    remarks: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The file's name, left with nothing that a script or a spreadsheet would act on."""
        return re.sub(r"[^\w.+-]", "_", self.path.stem).lstrip(".+-") or "code"

    def error(self, line: SupportsInt | None, message: str) -> InputError:
        return InputError(f"{self.path}:{line}: {message}" if line else f"{self.path}: {message}")

    @contextmanager
    def at(self, line: int | None) -> Iterator[None]:
        """Give the place to errors from code that knows nothing of files."""
        try:
            yield
        except InputError as error:
            raise self.error(line, str(error)) from None

    def check_size(self, line: int | None, m: int, n: int, ones: int = 0) -> None:
        with self.at(line):
            check_size(m, n, ones)

    def code(
        self, rows: Integers, columns: Integers, m: int, n: int, lines: Integers | None = None
    ) -> Code:
        """The code with these ones, counted from 0. `lines` says where the file lists each."""
        self.check_size(None, m, n, len(rows))
        outside = np.flatnonzero((rows < 0) | (rows >= m) | (columns < 0) | (columns >= n))
        if outside.size:
            raise self.error(
                None if lines is None else lines[outside[0]],
                f"an index lies outside the {m} x {n} matrix; correct it",
            )
        if (repeated := first_repeat(rows.astype(np.int64) * n + columns)) is not None:
            raise self.error(
                None if lines is None else lines[repeated],
                "a one of the matrix is listed twice; list it once",
            )
        with self.at(None):
            return Code.from_edges(
                rows, columns, m=m, n=n, name=self.name, circulant=self.circulant
            )

    def settle_circulant(self, line: int | None, stated: int | None, shifts: Integers) -> int:
        """Z from the file or the user. A comment is only quoted: it may speak of another Z."""
        if stated is not None and self.circulant not in (None, stated):
            raise self.error(line, f"the circulants have size {stated}; leave out --circulant")
        if (z := self.circulant if stated is None else stated) is not None:
            return z
        remark = _CIRCULANT_REMARK.search("\n".join(self.remarks))
        hint = f"a comment says {remark[1]}" if remark else f"{shifts.max() + 1} or more"
        raise self.error(
            line, f"these QC exponents come without a circulant size; add --circulant Z ({hint})"
        )

    def expand(self, shifts: Integers, z: int, lines: Integers | None = None) -> Code:
        """The code with these exponents. `lines` says where the file has each row of them."""
        for row, column in np.argwhere((shifts < -1) | (shifts >= z))[:1]:
            raise self.error(
                None if lines is None else lines[row],
                f"the exponent {shifts[row, column]} does not fit circulants of size {z}, which "
                f"allow -1 to {z - 1}; check --circulant and --format",
            )
        with self.at(None):
            return Code.from_exponents(shifts, z, name=self.name)


def first_repeat(keys: Integers) -> int | None:
    """The first place at which a key comes for the second time."""
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][np.diff(keys[order]) == 0]
    return int(repeats.min()) if repeats.size else None
