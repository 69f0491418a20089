"""Telling what kind of text a file is, and passing it to the reader of that kind."""

from functools import cached_property

from ..attempt import Attempt, Line, MatrixFile
from ..refusal import Refusal, quoted
from ..table import Numbers
from . import detection, keywords, misfits
from .lines import read_table
from .named import c_source, json_files, octave, scripts
from .named.choice import read_variables
from .named.values import NamedValue


class TextFile:
    """A file's text and its `lines` without comments, parsed once for all attempts to read it."""

    def __init__(self, text: str, lines: list[Line], attempt: Attempt) -> None:
        self._text, self._lines, self._attempt = text, lines, attempt
        self._has_keywords = keywords.has_keywords(lines)
        if octave.is_octave(text):
            self._kind = "octave"
        elif json_files.find_json(text) is not None:
            self._kind = "json"
        else:
            self._kind = "script" if not self._has_keywords and scripts.is_script(lines) else "text"

    def read(self, attempt: Attempt) -> MatrixFile:
        attempt.check_format(self._kind)
        if self._kind != "text":
            description, variables = self._variables
            attempt.note(description)
            file = read_variables(variables, self._kind, attempt)
            # A script is a way to spell any layout, so the layout is its format.
            return file if self._kind == "script" else file._replace(format=self._kind)
        if attempt.format == "keywords" or (self._has_keywords and not attempt.format):
            return keywords.read_keywords(self._lines, attempt)
        file = detection.read_layout(self._table, attempt)
        for number, caption in attempt.captions[:1] if not attempt.is_sized else ():
            raise Refusal(
                f"{quoted(caption.strip())} parts the numbers, and no header says that they are "
                "one matrix; if they are, start the line with #",
                line=number,
            )
        if not attempt.is_sized and file.format in ("rows", "columns", "dense", "qc"):
            attempt.note("no header")
        if lines := sorted({number for number, _ in attempt.titles + attempt.captions}):
            shown = ", ".join(map(str, lines[:8])) + " and more" * (len(lines) > 8)
            attempt.note(f"ignored: the text on line{'s' * (len(lines) > 1)} {shown}")
        return file

    @cached_property
    def _table(self) -> Numbers:
        misfits.refuse_yaml_list(self._lines)
        try:
            return read_table(self._lines, self._attempt)
        except Refusal:
            misfits.refuse_other_formats(self._lines)
            raise

    @cached_property
    def _variables(self) -> tuple[str, list[NamedValue]]:
        text, attempt = self._text, self._attempt
        if self._kind == "octave":
            return "Octave's text format", octave.octave_variables(text)
        if self._kind == "json":
            return "JSON", json_files.json_variables(text)
        if c_source.is_c(text):
            return "C source, not compiled", c_source.c_variables(text, attempt)
        language, variables = scripts.script_variables(text, attempt)
        return f"a {language} script, not executed", variables
