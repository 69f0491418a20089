"""What all matrix readers share: the formats' names, the user's options, and their result."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from scipy.sparse import csr_array

from .refusal import Refusal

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


class Stated(NamedTuple):
    """A number that the file gives, and where it does so."""

    value: int
    origin: str


@dataclass
class Attempt:
    """One attempt to read a file, with the `circulant`, `format` and `variable` of the user.

    `has_puncture` tells that the user lists punctured columns too.
    All attempts share the text that is no part of the matrix: `comments`, `titles` above the
    numbers and `captions` between them. The `stated_` numbers come from other variables.
    `is_sized` records that a header has vouched for the number of lines, and `is_named_h` that the
    file calls its matrix H.
    """

    circulant: int | None = None
    format: str | None = None
    variable: str | None = None
    has_puncture: bool = False
    comments: list[str] = field(default_factory=list)
    titles: list[Line] = field(default_factory=list)
    captions: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stated_circulant: Stated | None = None
    stated_n: int | None = None
    stated_m: int | None = None
    is_sized: bool = False
    is_named_h: bool = False

    def fresh(self, **changes: Any) -> "Attempt":
        """Start another attempt, which leaves no trace in this one."""
        return replace(self, notes=[], is_sized=False, is_named_h=False, **changes)

    def note(self, *phrases: str) -> None:
        self.notes += [phrase for phrase in phrases if phrase not in self.notes]

    def note_header(self, header: Sequence[int], meaning: str) -> None:
        self.is_sized = True
        self.note(f"the header {spaced(header)} is {meaning}")

    def pass_over_puncturing(self, what: str, line: int | None) -> None:
        """Accept a statement of puncturing that has no certain meaning, if the user gives one."""
        if not self.has_puncture:
            raise Refusal(
                f"{what} speaks of puncturing, but could mean several things; "
                "give the columns with --puncture, or remove it",
                line=line,
            )
        self.note(f"--puncture stands in for {what}")

    def blank(self, comment: re.Match[str]) -> str:
        """Record a comment, and give the white space that takes its place."""
        self.comments.append(comment[0])
        return " " + "\n" * comment[0].count("\n")

    def check_format(self, found: str) -> None:
        """Refuse a format that contradicts what was `found`, and keep only one that is a layout."""
        is_layout = self.format in LAYOUTS and found != "pchk"
        # Octave's text files end in .mat too, and any text may be forced to be keywords.
        also = {"octave": "mat", "text": "keywords"}.get(found)
        if not is_layout and self.format not in (None, found, also):
            raise Refusal(f"this is {found}, not {self.format}; give such a file")
        if self.variable and found in ("text", "pchk"):
            raise Refusal("this file has no named matrices; give the format alone")
        self.format = self.format if is_layout or found == "text" else None


Reader = Callable[[Attempt], MatrixFile]


def spaced(numbers: Sequence[int]) -> str:
    return " ".join(map(str, numbers))
