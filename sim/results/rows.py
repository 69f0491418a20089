"""Reads and appends to the results file: a CSV of raw counts from software, RTL and board runs.

Open the file before the run, so that a bad path is reported before any work is done.
"""

import contextlib
import csv
import io
import itertools
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, Self

from ...base.output import cannot_write, has_content, holds_data, is_stream, locked, write_file
from ...formats.text import read_text
from ...golden import InputError
from ...golden.words import MAX_SOFT_BITS
from .counts import COUNT_NAMES, Counts
from .labels import code_label, decoder_name, spell_sum_rules
from .row_hashes import Identified, short_hash, task_hash

# The columns that older files lack, as the releases added them. An empty cell tells nothing.
_ADDITIONS = ("sum_rules",), ("message_bits", "message_errors"), ("soft_bits",)
_OPTIONAL = tuple(itertools.chain(*_ADDITIONS))
# The hashes come last: their length is fixed, so a line that was cut short cannot pass for whole.
_ALL_COLUMNS = (
    *("format", "source", "code", "n", "decoder", "max_iterations", "alpha", "seed", "start"),
    *(*COUNT_NAMES, "seconds", *_OPTIONAL, "curve", "task"),
)
# A file has no soft_bits until a row needs them.
COLUMNS = tuple(name for name in _ALL_COLUMNS if name != "soft_bits")
_HASH = re.compile(r"h[0-9a-f]{16}")
_HASHES = re.compile(rf"{_HASH.pattern}[\",;|\t ]+{_HASH.pattern}")
# A count such as 1.23E+11 is refused, because the spreadsheet that wrote it has dropped digits.
_WHOLE = r"[0-9]{1,19}([.,]00?)?|[0-9]{1,3}([,.'\s][0-9]{3}){1,6}"
_REAL = r"([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,3})? ?%?"
_SOURCE = "(?i)software|rtl|board"
_SPELLINGS = {"source": _SOURCE, "alpha": _REAL, "seconds": _REAL, "curve": _HASH, "task": _HASH}
# Another program's table may have alpha, frames, errors and a few more.
_FEWEST_KNOWN_COLUMNS = 8
_FORMULA_STARTS = tuple("=+-@'")


@dataclass(frozen=True, kw_only=True)
class Row:
    """The counts of one task's frames from number `start` on.

    `curve` is a hash of the matrix, the decoder and its iteration limit. `task` is a hash of the
    curve and of all that chooses the frames. Rows of one task that overlap are counted once.
    `sum_rules` spells out the decoder's sum rules, as a rule file may hold them. `message_bits`
    is the length of the message, if known. `n` counts the punctured bits too.
    """

    source: str
    code: str
    n: int
    decoder: str
    max_iterations: int
    alpha: float
    seed: str
    start: int = 0
    counts: Counts
    seconds: float = 0.0
    sum_rules: str = ""
    message_bits: int | None = None
    soft_bits: int = 0
    curve: str
    task: str

    @classmethod
    def of(
        cls,
        decoder: Identified,
        *,
        source: str,
        alpha: float,
        seed: int,
        name: str | None = None,
        **rest: Any,
    ) -> Self:
        """Make a row with a decoder's labels and hashes. `name` replaces the decoder's own."""
        curve = short_hash(decoder.code.digest, decoder.key, int(decoder.iterations))
        return cls(
            source=source,
            code=code_label(decoder.code),
            n=decoder.code.n,
            decoder=name or decoder_name(decoder),
            max_iterations=decoder.iterations,
            alpha=float(alpha),
            seed=str(seed),
            sum_rules=spell_sum_rules(decoder),
            soft_bits=getattr(decoder, "soft_bits", 0),
            curve=curve,
            task=task_hash(curve, source, alpha, seed),
            **rest,
        )

    @property
    def end(self) -> int:
        return self.start + self.counts.frames

    @property
    def format(self) -> int:
        """It rises only for a row that an older reader, which skips new columns, would misread."""
        return 2 if self.soft_bits else 1


class ResultsFile:
    """A results file that is open for appending, and the `rows` in it. An absent one is created."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        with locked(self.path):
            self._table = self._open()
        self.rows = self._table.rows

    def append(self, row: Row) -> None:
        """Add one row, in a single write that has reached the disk when this returns."""
        cells = {**vars(row), **vars(row.counts), "format": row.format}
        cells |= {"seconds": f"{row.seconds:.4f}", "soft_bits": row.soft_bits or None}
        cells |= {"code": _as_text(row.code), "decoder": _as_text(row.decoder)}
        if any(cells[name] for name in _OPTIONAL if name not in self._table.header):
            with locked(self.path):
                self._table = self._open(_ALL_COLUMNS if row.soft_bits else COLUMNS)
        values = (cells[name] if name in _ALL_COLUMNS else "" for name in self._table.header)
        try:
            with locked(self.path), self.path.open("ab") as file:
                file.write(f"{_join_cells(values, self._table.delimiter)}\n".encode())
                file.flush()
                if not is_stream(self.path):
                    os.fsync(file.fileno())
        except OSError as error:
            raise cannot_write(self.path, error) from None
        self.rows.append(row)

    def _open(self, wanted: tuple[str, ...] = ()) -> "_CsvTable":
        """Read the file again and prepare it for appending, with any `wanted` columns added."""
        text = read_text(self.path) if holds_data(self.path) else ""
        table = _CsvTable(text if text.strip() else ",".join(wanted or COLUMNS), self.path, wanted)
        if wanted:
            table = _CsvTable(_joined(table.widened_lines), self.path)
        # Lines can only be added to UTF-8 that ends with a whole line.
        if not has_content(self.path, mended := _joined(table.lines)):
            write_file(self.path, mended)
        return table


def is_results(text: str) -> bool:
    """Whether the text is a results file, even one that has lost columns or its header."""
    with contextlib.suppress(csv.Error):
        return bool(_HASHES.search(text)) or any(map(_as_header, text.split("\n")))
    return False


def read_rows(path: str | Path) -> list[Row]:
    """Read every row of a results file."""
    return parse_rows(read_text(path), path)


def parse_rows(text: str, source: str | Path) -> list[Row]:
    return _CsvTable(text, source).rows


def distinct(rows: Iterable[Row]) -> list[Row]:
    """Drop the rows that repeat frames, which joined files or two runs at once can produce."""
    reached: dict[str, int] = {}
    kept = []
    for row in sorted(
        rows, key=lambda row: (row.start, -row.end, row.counts.message_errors is None)
    ):
        if row.start >= reached.get(row.task, 0):
            reached[row.task] = row.end
            kept.append(row)
    return kept


class _CsvTable:
    """The parsed text of a results file, less a last line that a crash cut short.

    It is read line by line, because joined files each bring their own header and delimiter.
    `widened_lines` are the `lines` with every `wanted` column.
    """

    def __init__(self, text: str, path: str | Path, wanted: tuple[str, ...] = ()) -> None:
        self._wanted = [name for name in _OPTIONAL if name in wanted]
        self.lines = text.removesuffix("\n").split("\n")
        self.widened_lines: list[str] = []
        self.rows: list[Row] = []
        self.header: list[str] = []
        self.delimiter = ","
        for number, line in enumerate(self.lines, start=1):
            try:
                self.widened_lines.append(self._read(line))
            except (ValueError, csv.Error) as error:
                unfinished = number == len(self.lines) and not text.endswith("\n")
                if not unfinished or len(_HASH.findall(line)) == 2 or _as_header(line):
                    raise InputError(f"{path}:{number}: {error}") from None
                self.lines.pop()
        if not self.header:
            raise InputError(f"{path} is not a results file; name one that --save wrote")

    def _read(self, line: str) -> str:
        """Parse a line, and return it with a cell for each wanted column that it lacks."""
        if header := _as_header(line):
            self.header, self.delimiter = header
            if missing := [name for name in _ALL_COLUMNS if name not in (*self.header, *_OPTIONAL)]:
                raise ValueError(
                    f"the column {missing[0]} is missing; restore it, or save to another file"
                )
            return self._widened(line, self.header, is_header=True)
        if not self.header and _HASHES.search(line):
            raise ValueError(
                f"the header is missing; put this line on top: {','.join(_header_for(line))}"
            )
        cells = _split_cells(line, self.delimiter) if self.header else []
        # In a column of the user's own, # starts a note and not a comment.
        is_noted_row = _HASHES.search(line) and self.header[0] not in _ALL_COLUMNS
        if not any(cells) or (cells[0].startswith("#") and not is_noted_row):
            return line
        names = _names_of(cells, self.header)
        self.rows.append(_row(dict(itertools.zip_longest(names, cells, fillvalue=""))))
        return self._widened(line, names, is_header=False)

    def _widened(self, line: str, names: list[str], *, is_header: bool) -> str:
        names, cells, following = list(names), _split_cells(line, self.delimiter), "curve"
        if set(self._wanted) <= set(names):
            return line
        for name in reversed(self._wanted):
            if name not in names:
                names.insert(place := names.index(following), name)
                cells.insert(place, name if is_header else "")
            following = name
        return _join_cells(cells, self.delimiter)


def _split_cells(line: str, delimiter: str) -> list[str]:
    reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]


def _join_cells(cells: Iterable[object], delimiter: str) -> str:
    csv.writer(line := io.StringIO(), delimiter=delimiter, lineterminator="").writerow(cells)
    return line.getvalue()


def _as_header(line: str) -> tuple[list[str], str] | None:
    """Return the column names and the delimiter, if the line is a header."""
    for delimiter in ",;\t|" if re.search("(?i)errors|frames|undetected", line) else "":
        names = [cell.lower().replace(" ", "_") for cell in _split_cells(line, delimiter)]
        if len(set(names) & set(_ALL_COLUMNS)) >= _FEWEST_KNOWN_COLUMNS:
            return names, delimiter
    return None


def _header_for(line: str) -> tuple[str, ...]:
    return _ALL_COLUMNS if len(_split_cells(line, ",")) == len(_ALL_COLUMNS) else COLUMNS


def _names_of(cells: list[str], header: list[str]) -> list[str]:
    """Name a row's cells, going by where its two hashes stand.

    The names differ from the header where rows were pasted from another file, or come from a run
    that began before the file gained a column.
    """
    narrow = [name for name in header if name not in _OPTIONAL]
    place = narrow.index("curve")
    layouts = itertools.accumulate(_ADDITIONS, initial=())
    for names in header, *([*narrow[:place], *added, *narrow[place:]] for added in layouts):
        named = dict(zip(names, cells, strict=False))
        if all(_HASH.fullmatch(named.get(name, "")) for name in ("curve", "task")):
            return names
    return header


def _joined(lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _cell(name: str, text: str) -> Any:
    """Read the value of a cell in this column, however a spreadsheet has spelled it."""
    if name in ("code", "decoder", "seed", "sum_rules"):
        return text.removeprefix("'")
    if name in _OPTIONAL and not text:
        return None
    if not re.fullmatch(_SPELLINGS.get(name, _WHOLE), text):
        raise ValueError(f"cannot read {name} {text!r}; correct or delete the line")
    if name in ("alpha", "seconds"):
        number = Decimal(text.replace(",", ".").rstrip(" %"))
        return float(number.scaleb(-2) if text.endswith("%") else number)
    return text.lower() if name in _SPELLINGS else int(re.sub(r"[.,]00?$|\D", "", text))


def _row(cells: dict[str, str]) -> Row:
    if (version := _cell("format", cells["format"])) not in (1, 2):
        raise ValueError(f"this is format {cells['format']}, not 1 or 2; upgrade faid")
    values = {name: _cell(name, cells.get(name, "")) for name in _ALL_COLUMNS[1:]}
    counts = Counts(**{name: values.pop(name) for name in (*COUNT_NAMES, "message_errors")})
    row = Row(soft_bits=values.pop("soft_bits") or 0, **values, counts=counts)
    if row.format != version or row.soft_bits > MAX_SOFT_BITS:
        raise ValueError(
            f"format {version} does not go with {row.soft_bits} soft bits; restore the column "
            "soft_bits, or upgrade faid"
        )
    if not max(counts.undetected, counts.message_errors or 0) <= counts.errors <= counts.frames:
        raise ValueError("the counts contradict each other; correct or delete the line")
    if row.alpha > 0.5 or not row.n or (row.message_bits or 0) > row.n:
        raise ValueError("alpha, n or message_bits is out of range; correct or delete the line")
    # A spreadsheet rounds a long seed. Nothing needs its value, but then the hash tells nothing.
    seed = re.sub(r"[.,]00?$|[,.'\s]", "", row.seed)
    if re.fullmatch(r"[0-9]+[eE]\+?[0-9]+|[0-9]{15,}0", seed):
        return row
    if not seed.isdecimal() or task_hash(row.curve, row.source, row.alpha, int(seed)) != row.task:
        raise ValueError(
            f"alpha {cells['alpha']} and seed {row.seed} are not those of the run; if a "
            "spreadsheet has rounded alpha, type it again in full, or else delete the line"
        )
    return row


def _as_text(name: str) -> str:
    """Put a name on one line, and keep a spreadsheet from taking it for a formula."""
    name = " ".join(name.encode(errors="replace").decode().split())
    return f"'{name}" if name.startswith(_FORMULA_STARTS) else name
