"""Telling what kind of text a file is, and passing it to the reader of that kind."""

from functools import cached_property

from ..source import Line, MatrixFile, Refusal, Source, quoted
from ..table import Numbers
from . import detection, keywords, misfits
from .lines import read_table
from .named import c_source, json_files, octave, scripts
from .named.choice import read_variables
from .named.values import NamedValue


class TextFile:
    """A file's text and its `lines` without comments, parsed once for all attempts to read it."""

    def __init__(self, text: str, lines: list[Line], source: Source) -> None:
        self._text, self._lines, self._source = text, lines, source
        self._has_keywords = keywords.has_keywords(lines)
        if octave.is_octave(text):
            self._kind = "octave"
        elif json_files.find_json(text) is not None:
            self._kind = "json"
        else:
            self._kind = "script" if not self._has_keywords and scripts.is_script(lines) else "text"

    def read(self, source: Source) -> MatrixFile:
        source.check_format(self._kind)
        if self._kind != "text":
            description, variables = self._variables
            source.note(description)
            file = read_variables(variables, self._kind, source)
            # A script is a way to spell any layout, so the layout is its format.
            return file if self._kind == "script" else file._replace(format=self._kind)
        if source.format == "keywords" or (self._has_keywords and not source.format):
            return keywords.read_keywords(self._lines, source)
        file = detection.read_layout(self._table, source)
        for number, caption in source.captions[:1] if not source.is_sized else ():
            raise source.error(
                number,
                f"{quoted(caption.strip())} parts the numbers, and no header says that they are "
                "one matrix; if they are, start the line with #",
            )
        if not source.is_sized and file.format in ("rows", "columns", "dense", "qc"):
            source.note("no header")
        if lines := sorted({number for number, _ in source.titles + source.captions}):
            shown = ", ".join(map(str, lines[:8])) + " and more" * (len(lines) > 8)
            source.note(f"ignored: the text on line{'s' * (len(lines) > 1)} {shown}")
        return file

    @cached_property
    def _table(self) -> Numbers:
        misfits.refuse_yaml_list(self._lines, self._source)
        try:
            return read_table(self._lines, self._source)
        except Refusal:
            misfits.refuse_other_formats(self._lines, self._source)
            raise

    @cached_property
    def _variables(self) -> tuple[str, list[NamedValue]]:
        text, source = self._text, self._source
        if self._kind == "octave":
            return "Octave's text format", octave.octave_variables(text, source)
        if self._kind == "json":
            return "JSON", json_files.json_variables(text, source)
        if c_source.is_c(text):
            return "C source, not compiled", c_source.c_variables(text, source)
        language, variables = scripts.script_variables(text, source)
        return f"a {language} script, not executed", variables
