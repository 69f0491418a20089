"""Telling a file's format from its content, and asking where the content leaves it open."""

import dataclasses
import gzip
import io
import re
import zlib
from functools import cached_property
from itertools import islice
from pathlib import Path

from ...code import MAX_SIZE
from ...support.errors import InputError
from ..text import MAX_FILE_BYTES, decode_text, read_bytes
from . import foreign
from .advice import advise
from .generators import looks_like_generator
from .layouts import detection, keywords, market, misfits
from .lines import read_table, uncommented_lines
from .named import binary, c_source, json_files, octave, scripts
from .named.variables import Variable, read_variables
from .source import Asides, Line, MatrixFile, Offer, Refusal, Source, quoted
from .table import Table

_BINARY_FORMATS = ("pchk", "mat", "npy", "npz")
_NAMING_FORMATS = ("json", "octave", "script")
FORMATS = (*detection.READERS, "keywords", *_NAMING_FORMATS, *_BINARY_FORMATS)
_SIZES = re.compile(r"\s*+([1-9][0-9]{0,17})\s++([1-9][0-9]{0,17})(?:\s++([0-9]{1,18}))?\s*+")


def read_matrix_file(
    path: str | Path, *, circulant: int | None = None, format: str | None = None
) -> MatrixFile:
    """`circulant` and `format` settle what the file leaves open; `mat:NAME` picks a variable."""
    kind, _, variable = (format or "").partition(":")
    if format is not None and kind not in FORMATS:
        raise InputError(f"there is no format {format!r}; choose one of {', '.join(FORMATS)}")
    if circulant is not None and not 1 <= circulant <= MAX_SIZE:
        raise InputError(f"the circulant size is {circulant}; give 1 to the limit of {MAX_SIZE:,}")
    source = Source(Path(path), circulant, kind or None, variable or None)
    content = _Content(read_bytes(path), source)
    try:
        return content.read(source)
    except Refusal as refusal:
        raise InputError(advise(refusal, source, content.read)) from None


class _Content:
    """A file's bytes and what is made of them, kept for the trials of other options."""

    def __init__(self, data: bytes, source: Source) -> None:
        self._data = data
        self._source = Source(source.path, asides=source.asides)

    def read(self, source: Source) -> MatrixFile:
        found = binary.binary_format(self._unzipped, source) or self._text_format
        is_layout = source.format in detection.READERS and found != "pchk"
        # Octave's text files end in .mat too, and any text may be forced to be keywords.
        aliases = {"octave": "mat", "text": "keywords"}
        if not is_layout and source.format not in (None, found, aliases.get(found)):
            raise source.error(None, f"this is {found}, not {source.format}; give such a file")
        if source.variable and found in ("text", "pchk"):
            raise source.error(None, "this file has no named matrices; give the format alone")
        is_vouched_for = source.format is not None or found == "pchk"
        if found == "text":
            file = self._read_text(source)
        else:
            source.format = source.format if is_layout else None
            file = self._read_named(found, source)
        if not (is_vouched_for or source.is_named_h) and looks_like_generator(file.code):
            raise source.error(
                None,
                "an identity beside a dense part looks like a generator matrix; "
                "if it is one, give the code's parity-check matrix",
                Offer(file.format, "to take it as H", fits=file.code.__eq__),
            )
        if not file.punctured and any("punctur" in text.lower() for text in _texts(source.asides)):
            warning = "a comment speaks of puncturing, but every bit is taken to be sent"
            file = dataclasses.replace(file, warnings=(*file.warnings, warning))
        if self._unzipped is not self._data:
            source.note("gzipped")
        return dataclasses.replace(file, read_as=tuple(source.notes))

    def _read_text(self, source: Source) -> MatrixFile:
        if source.format == "keywords" or (
            not source.format and keywords.has_keywords(self._lines)
        ):
            return keywords.read_keywords(self._lines, source)
        file = detection.read_layout(self._table, source)
        for number, caption in source.asides.captions[:1] if not source.is_sized else ():
            raise source.error(
                number,
                f"{quoted(caption.strip())} parts the numbers, and no header says that they are "
                "one matrix; if they are, start the line with #",
            )
        if not source.is_sized and file.format in ("rows", "columns", "dense", "qc"):
            source.note("no header")
        if lines := sorted({number for number, _ in source.asides.titles + source.asides.captions}):
            shown = ", ".join(map(str, lines[:8])) + " and more" * (len(lines) > 8)
            source.note(f"ignored: the text on line{'s' * (len(lines) > 1)} {shown}")
        return file

    def _read_named(self, format: str, source: Source) -> MatrixFile:
        if format in _BINARY_FORMATS:
            return binary.read_binary(self._unzipped, format, source)
        description, variables = self._variables
        source.note(description)
        file = read_variables(variables, format, source, has_sizes=format == "json")
        # A script is a way to spell any layout, so the layout is its format.
        return file if format == "script" else dataclasses.replace(file, format=format)

    @cached_property
    def _unzipped(self) -> bytes:
        if not self._data.startswith(b"\x1f\x8b"):
            return self._data
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(self._data)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            damaged = "this gzip file is damaged or cut short; get it again"
            raise self._source.error(None, damaged) from None
        if len(data) > MAX_FILE_BYTES:
            beyond = f"it unpacks beyond the limit of {MAX_FILE_BYTES >> 20} MiB; give less"
            raise self._source.error(None, beyond)
        return data

    @cached_property
    def _text(self) -> str:
        if "\0" in (text := decode_text(self._unzipped)):
            cure = f"give text or one of {', '.join(_BINARY_FORMATS)}"
            raise self._source.error(None, f"this is in no format that faid reads; {cure}")
        return text

    @cached_property
    def _text_format(self) -> str:
        if octave.is_octave(self._text):
            return "octave"
        if json_files.find_json(self._text) is not None:
            return "json"
        is_script = scripts.is_script(self._lines) and not keywords.has_keywords(self._lines)
        return "script" if is_script else "text"

    @cached_property
    def _lines(self) -> list[Line]:
        lines = uncommented_lines(self._text, self._source)
        first = list(islice(lines, 1))
        for line in first:
            _refuse_huge_header(line, self._source)
        return [*first, *lines]

    @cached_property
    def _table(self) -> Table:
        foreign.refuse_yaml_list(self._lines, self._source)
        try:
            return read_table(self._lines, self._source)
        except Refusal:
            misfits.refuse_hex_image(self._lines, self._source)
            foreign.refuse_other_formats(self._lines, self._source)
            raise

    @cached_property
    def _variables(self) -> tuple[str, list[Variable]]:
        if self._text_format == "octave":
            return "Octave's text format", octave.octave_variables(self._text, self._source)
        if self._text_format == "json":
            return "JSON", json_files.json_variables(self._text, self._source)
        if c_source.is_c(self._text):
            return "C source, not compiled", c_source.c_variables(self._text, self._source)
        language, variables = scripts.script_variables(self._text, self._source)
        return f"a {language} script, not executed", variables


def _refuse_huge_header(line: Line, source: Source) -> None:
    """Before the lines under it are parsed, of which there may be millions."""
    # Digits that are all 0 or 1 may be bits.
    if (found := _SIZES.fullmatch(line[1])) and re.search("[2-9]", line[1]):
        ones = int(found[3] or 0) if market.banner(source) else 0
        source.check_size(line[0], int(found[1]), int(found[2]), ones)


def _texts(asides: Asides) -> list[str]:
    return [*asides.remarks, *(text for _, text in asides.titles + asides.captions)]
