"""What all readers share: the file being read, and the checks that name its lines."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, SupportsInt

import numpy as np
from numpy.typing import NDArray

from ...code import Code, check_size
from ...support.errors import InputError

Integers = NDArray[np.integer]
Marks = NDArray[np.bool_]
Line = tuple[int, str]

_CIRCULANT_REMARK = re.compile(r"\bZc?[ \t]*=[ \t]*([0-9]{1,6})\b", re.IGNORECASE)


@dataclass(frozen=True)
class MatrixFile:
    """A code as its file has it.

    `punctured` are the columns that are not sent, and `read_as` says how the file was understood.
    """

    code: Code
    format: str
    punctured: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()
    read_as: tuple[str, ...] = ()


@dataclass(frozen=True)
class Offer:
    """Options that might cure a refusal. The user hears of them only if they pass a trial.

    `guessed` marks a `circulant` that merely stands in for the true one, and `fits` is what the
    code must satisfy besides the usual signs of a parity-check matrix.
    """

    format: str | None = None
    purpose: str = ""
    variable: str | None = None
    circulant: int | None = None
    guessed: bool = False
    fits: Callable[[Code], bool] = lambda _: True


class Refusal(InputError):
    """A reader's `cause; cure`. Neither names an option: `offers` stand for those.

    `doubt` takes the place of the cause if one of them passes.
    """

    def __init__(self, place: str, reason: str, offers: Sequence[Offer], doubt: str) -> None:
        super().__init__(f"{place}: {reason}")
        self.place, self.reason, self.offers, self.doubt = place, reason, offers, doubt


class Stated(NamedTuple):
    """A number that the file gives, and where it does so."""

    value: int
    origin: str


@dataclass
class Asides:
    """The text of a file that is not part of its matrix."""

    remarks: list[str] = field(default_factory=list)
    titles: list[Line] = field(default_factory=list)
    captions: list[Line] = field(default_factory=list)


@dataclass
class Source:
    """One attempt to read a file, with the `circulant`, `format` and `variable` of the user.

    The `stated_` numbers stand beside the matrix, in other variables. `is_sized` records that a
    header has vouched for the number of lines, and `is_named_h` that the file calls its matrix H.
    """

    path: Path
    circulant: int | None = None
    format: str | None = None
    variable: str | None = None
    asides: Asides = field(default_factory=Asides)
    notes: list[str] = field(default_factory=list)
    stated_circulant: Stated | None = None
    stated_n: Stated | None = None
    stated_m: Stated | None = None
    is_sized: bool = False
    is_named_h: bool = False

    @property
    def name(self) -> str:
        """The file's name, left with nothing that a script or a spreadsheet would act on."""
        return re.sub(r"[^\w.+-]", "_", self.path.stem).lstrip(".+-") or "code"

    def fresh(self, **changes: Any) -> "Source":
        """Another attempt, which leaves no trace in this one."""
        return replace(self, notes=[], is_sized=False, is_named_h=False, **changes)

    def note(self, *phrases: str) -> None:
        self.notes += [phrase for phrase in phrases if phrase not in self.notes]

    def note_header(self, header: Sequence[int], meaning: str) -> None:
        self.is_sized = True
        self.note(f"the header {spaced(header)} is {meaning}")

    def error(
        self, line: SupportsInt | None, message: str, *offers: Offer, doubt: str = ""
    ) -> Refusal:
        place = f"{self.path}:{line}" if line else str(self.path)
        return Refusal(place, message, offers, doubt)

    @contextmanager
    def at(self, line: int | None) -> Iterator[None]:
        """Give the place to errors from code that knows nothing of files."""
        try:
            yield
        except InputError as error:
            untried_advice = r"; [a-z ]+ --circulant$"
            message = re.sub(untried_advice, "; check the circulant size", str(error))
            raise self.error(line, message) from None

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

    def settle_circulant(self, line: int | None, stated: Stated | None, least: int) -> int:
        """Z from the file or the user. A comment is only quoted: it may speak of another Z."""
        if stated is not None:
            if self.circulant not in (None, stated.value):
                raise self.error(line, f"the circulants have size {stated.value}; give no other")
            self.note(f"Z = {stated.value} comes from {stated.origin}")
            return stated.value
        if self.circulant is not None:
            self.note(f"Z = {self.circulant} comes from --circulant")
            return self.circulant
        comments = [*self.asides.remarks, *(title for _, title in self.asides.titles)]
        remark = _CIRCULANT_REMARK.search("\n".join(comments))
        offer = Offer(purpose=f"({least} or more)", circulant=least, guessed=True)
        if remark and int(remark[1]) >= least:
            offer = replace(offer, purpose=f"(a comment says {remark[1]})")
        raise self.error(
            line,
            "these QC exponents come without a circulant size; give a file that states it",
            offer,
        )


def first_repeat(keys: Integers) -> int | None:
    """The first place at which a key comes for the second time."""
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][np.diff(keys[order]) == 0]
    return int(repeats.min()) if repeats.size else None


def spaced(numbers: Sequence[int]) -> str:
    return " ".join(map(str, numbers))


def quoted(name: str) -> str:
    """A name from a file, made safe for a message of one line."""
    return repr(name[:60])
