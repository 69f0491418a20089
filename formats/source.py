"""What all matrix readers share: their result, their errors, and the file that is being read."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, SupportsInt

import numpy as np
from scipy.sparse import coo_array, csr_array

from ..base.errors import InputError
from .sparse import Integers, binary_matrix, check_size

Line = tuple[int, str]

COLUMNS_FIRST, ROWS_FIRST = "alist-columns-first", "alist-rows-first"
ALISTS = ("alist", COLUMNS_FIRST, ROWS_FIRST)
LISTS = ("rows", "rows0", "rows1", "columns", "columns0", "columns1")
# A layout is a way in which rows of numbers hold a matrix, whether in plain text or in a variable.
LAYOUTS = (*ALISTS, "qc", *LISTS, "dense", "csv", "mtx", "triplets", "csc", "csr")
BINARY_FORMATS = ("pchk", "mat", "npy", "npz")
FORMATS = (*LAYOUTS, "keywords", "json", "octave", "script", *BINARY_FORMATS)


class MatrixFile(NamedTuple):
    """A parity-check matrix, with all else that its file says.

    `circulant` is Z if the file holds exponents, and `punctured` are the columns that are not sent.
    `read_as` says how the file was understood.
    """

    h: csr_array
    format: str
    circulant: int | None = None
    punctured: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()
    read_as: tuple[str, ...] = ()


@dataclass(frozen=True)
class Offer:
    """Options that might cure a refusal. The user hears of them only if the file loads with them.

    `circulant` merely stands in for the true size during that trial, and `fits` is what the matrix
    must satisfy besides the usual signs of a parity-check matrix.
    """

    format: str | None = None
    purpose: str = ""
    variable: str | None = None
    circulant: int | None = None
    fits: Callable[[csr_array], bool] = lambda _: True


class Refusal(InputError):
    """A reader's error, whose `reason` is `cause; cure` and leaves all options to the `offers`.

    `doubt` takes the place of the cause if the file loads with one of those.
    """

    def __init__(self, place: str, reason: str, offers: Sequence[Offer], doubt: str) -> None:
        super().__init__(f"{place}: {reason}")
        self.place, self.reason, self.offers, self.doubt = place, reason, offers, doubt


class Stated(NamedTuple):
    """A number that the file gives, and where it does so."""

    value: int
    origin: str


@dataclass
class Source:
    """One attempt to read a file, with the `circulant`, `format` and `variable` of the user.

    All attempts share the text that is no part of the matrix: `comments`, `titles` above the
    numbers and `captions` between them. The `stated_` numbers come from other variables.
    `is_sized` records that a header has vouched for the number of lines, and `is_named_h` that the
    file calls its matrix H.
    """

    path: Path
    circulant: int | None = None
    format: str | None = None
    variable: str | None = None
    comments: list[str] = field(default_factory=list)
    titles: list[Line] = field(default_factory=list)
    captions: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stated_circulant: Stated | None = None
    stated_n: Stated | None = None
    stated_m: Stated | None = None
    is_sized: bool = False
    is_named_h: bool = False

    def fresh(self, **changes: Any) -> "Source":
        """Start another attempt, which leaves no trace in this one."""
        return replace(self, notes=[], is_sized=False, is_named_h=False, **changes)

    def note(self, *phrases: str) -> None:
        self.notes += [phrase for phrase in phrases if phrase not in self.notes]

    def note_header(self, header: Sequence[int], meaning: str) -> None:
        self.is_sized = True
        self.note(f"the header {spaced(header)} is {meaning}")

    def blank(self, comment: re.Match[str]) -> str:
        """Record a comment, and give the white space that takes its place."""
        self.comments.append(comment[0])
        return " " + "\n" * comment[0].count("\n")

    def error(
        self, line: SupportsInt | None, message: str, *offers: Offer, doubt: str = ""
    ) -> Refusal:
        return Refusal(f"{self.path}:{line}" if line else str(self.path), message, offers, doubt)

    @contextmanager
    def at(self, line: int | None) -> Iterator[None]:
        """Add the file and the line to errors from code that knows nothing of files."""
        try:
            yield
        except InputError as error:
            raise self.error(line, str(error)) from None

    def check_size(self, line: int | None, m: int, n: int, ones: int = 0) -> None:
        with self.at(line):
            check_size(m, n, ones)

    def check_format(self, found: str) -> None:
        """Refuse a format that contradicts what was `found`, and keep only one that is a layout."""
        is_layout = self.format in LAYOUTS and found != "pchk"
        # Octave's text files end in .mat too, and any text may be forced to be keywords.
        also = {"octave": "mat", "text": "keywords"}.get(found)
        if not is_layout and self.format not in (None, found, also):
            raise self.error(None, f"this is {found}, not {self.format}; give such a file")
        if self.variable and found in ("text", "pchk"):
            raise self.error(None, "this file has no named matrices; give the format alone")
        self.format = self.format if is_layout or found == "text" else None

    def matrix(
        self, rows: Integers, columns: Integers, m: int, n: int, lines: Integers | None = None
    ) -> csr_array:
        """The matrix with these ones, counted from 0. `lines` says where the file lists each."""
        self.check_size(None, m, n, len(rows))
        lines = np.zeros_like(rows) if lines is None else lines
        for line in lines[(rows < 0) | (rows >= m) | (columns < 0) | (columns >= n)][:1]:
            raise self.error(line, f"an index lies outside the {m} x {n} matrix; correct it")
        if (twice := first_repeat(rows.astype(np.int64) * n + columns)) is not None:
            raise self.error(lines[twice], "a one of the matrix is listed twice; list it once")
        with self.at(None):
            return binary_matrix(coo_array((np.ones_like(rows), (rows, columns)), (m, n)))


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
