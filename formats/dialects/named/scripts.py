"""The matrices that a MATLAB, Octave or Python script writes out. Nothing is executed.

A variable that any other statement assigns to is marked as unreadable, and so is H if it is
computed.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from ...attempt import Attempt, Line, Stated
from ...refusal import Refusal, quoted
from ...table import Numbers
from ..brackets import CONTINUATION, group_end, line_breaks, part_end, split_outside
from ..lines import is_labelled
from . import names
from .program import NAME, NOT_RUN, Program
from .values import MAX_VARIABLES, Form, NamedValue, constant, unreadable

_PYTHON = re.compile(
    r"^(?:import|from) \w|\b(?:np|numpy)\.\w|=\s*+\[\s*+\[[^\]\[,]*+,", re.MULTILINE
)
# After a value, a quote transposes it.
_STRING = r"""(?P<string>"[^"\n]*+"|(?<![\w\])}.'])'[^'\n]*+')"""
_MATLAB_ASIDE = re.compile(
    r"(?P<more>\.\.\.[^\n]*+\n)|"
    + rf"(?P<line>^[ \t]*+[%#][^\n]*+\n)|(?:[%#]|//)[^\n]*+|{_STRING}",
    re.MULTILINE,
)
_PYTHON_ASIDE = re.compile(
    r"""(?P<more>\\\n)|(?P<block>\"\"\"(?s:.*?)(?:\"\"\"|\Z)|'''(?s:.*?)(?:'''|\Z))|"""
    + r"""(?:#|^[ \t]*+%)[^\n]*+|(?P<string>"[^"\n]*+"|'[^'\n]*+')""",
    re.MULTILINE,
)
_BLOCK_MARK = re.compile(r"[ \t]*+[%#]([{}])[ \t]*+")
_EXPAND = "ldpcQuasiCyclicMatrix"
_OPENS_LITERAL = re.compile(
    r"=\s*+(?:\.\.\.\s*+|\\\s*+)?(?:[\w.]++\(\s*+){0,4}+(?:new [\w\[\]]++\s*+)?[\[{]"
)
_EQUALS = r"(?<![=<>~!])=(?!=)"
_CALL = re.compile(r"([\w.]++)\s*+\(")
_KEEPS_VALUES = re.compile(
    r"sparse|full|logical|double|single|u?int[0-9]+|([\w.]+\.)?((as)?(array|matrix)|cs[rc]_\w+)"
)
_CAST = re.compile(r"\.astype\((?:np\.)?(?:u?int|float)[0-9]*\)")
_TRANSPOSE = re.compile(r"(?<!\.T)(?<!['.])(?:\.?'|\.T)$")
# A name, perhaps under a condition, and perhaps with a type before it or after a colon.
_TARGET = re.compile(
    r"(?:(?:if|elif|else)\b[^:]*+:\s*+)?(?!for |if |while |else)"
    r"(?:\w++\s++(?=\w))*+\$?([A-Za-z_][\w.]*+)\s*+(?::[^:]*+)?"
)
_CHANGE = re.compile(
    r"^del |\+\+|--|\.(append|extend|insert|pop|remove|reverse|sort|fill|resize|put)\("
)


def is_script(lines: list[Line]) -> bool:
    """Whether a bracket is assigned to a name before any line of plain numbers."""
    for index, (_, line) in enumerate(lines):
        if re.fullmatch(r"[-0-9\s,;]++", line) and re.search("[0-9]", line):
            return False
        statement = "\n".join(text for _, text in lines[index : index + 2])
        is_assignment = "=" in line and not is_labelled(line)
        if _EXPAND in line or (is_assignment and _OPENS_LITERAL.search(statement)):
            return True
    return False


def script_variables(text: str, attempt: Attempt) -> tuple[str, list[NamedValue]]:
    """Tell the language, and list the variables as the script leaves them."""
    python = _PYTHON.search(text) is not None and not re.search(r"^\s*+%|ldpcQuasi", text, re.M)
    script = _Script()
    for count, (line, statement) in enumerate(_statements(text, python, attempt)):
        if count > MAX_VARIABLES:
            raise Refusal("this script is too long; save H alone", line=line)
        script.follow(statement, line)
    found = [v for name, v in script.variables.items() if v.is_expanded or name not in script.used]
    return "Python" if python else "MATLAB", found


def _statements(text: str, python: bool, attempt: Attempt) -> Iterator[Line]:
    """Cut a script into statements, without its comments and strings."""

    def blanked(found: re.Match[str]) -> str:
        # Within a continued row, a line of comment must not end it.
        if found.lastgroup in ("more", "line"):
            return attempt.blank(found).replace("\n", CONTINUATION)
        return '""' if found.lastgroup == "string" else attempt.blank(found)

    text = _with_line_comments(text.replace(CONTINUATION, " "))
    text = (_PYTHON_ASIDE if python else _MATLAB_ASIDE).sub(blanked, text)
    line, start, end = 1, 0, 0
    while found := re.compile(r"[^\s;,]").search(text, end):
        line, start = line + line_breaks(text, start, found.start()), found.start()
        end = part_end(text, start, "[;\n]" if python else "[;,\n]", line)
        yield line, text[start:end].rstrip()


def _with_line_comments(text: str) -> str:
    """Put % before each line of a block comment. Its marks have lines of their own, and nest."""
    lines, depth = text.split("\n"), 0
    for index, line in enumerate(lines):
        lines[index] = "% " * (depth > 0) + line
        if mark := _BLOCK_MARK.fullmatch(line):
            depth = max(0, depth + (1 if mark[1] == "{" else -1))
    return "\n".join(lines)


class _Script(Program):
    """A script as far as it has been followed. The variables in `used` went into a matrix."""

    def __init__(self) -> None:
        super().__init__()
        self.used: set[str] = set()

    def follow(self, statement: str, line: int) -> None:
        *targets, value = (part.strip() for part in split_outside(statement, _EQUALS))
        if targets or _EXPAND in value:
            for target in targets or ["ans"]:
                self._assign(target, value, line)
        elif re.fullmatch(r"[-+0-9.\s]++", value) and self.variables:
            raise Refusal("these numbers belong to no variable; correct the file", line=line)
        elif re.match(r"(?:eval\w*|assignin|exec)\s*+\(", value):
            for name in [name for name, v in self.variables.items() if v.kind is Form.MATRIX]:
                self.spoil(name, line)
        elif _CHANGE.search(value):
            for name in re.findall(r"\w+", value.removeprefix("del ").partition("(")[0]):
                self.spoil(name, line)

    def _assign(self, target: str, value: str, line: int) -> None:
        if target.startswith("function"):
            return
        if (plain := _TARGET.fullmatch(target)) and (new := self._evaluate(plain[1], value, line)):
            self.define(new, line)
            return
        inputs = (self.variables.get(name) for name in NAME.findall(value))
        is_derived = any(v and v.kind is Form.MATRIX for v in inputs)
        # The names in a subscript are only read.
        for name in NAME.findall(re.sub(r"^for\b|(?<=\w)[\[({][^\])}]*+", "", target)):
            is_h = _EXPAND in value or (
                is_derived and name != "h" and names.is_called(name, names.CHECK_MATRIX)
            )
            kind = Form.MATRIX if is_h or name == "H" else Form.OTHER
            self.spoil(name.rstrip("."), line, kind, is_h=is_h)

    def _evaluate(self, name: str, text: str, line: int) -> NamedValue | None:
        """Make the variable that an expression gives, or None if that would have to be run."""
        text = _CAST.sub("", text).strip()
        if (number := self.whole_number(text)) is not None:
            return constant(name, number, line)
        if text in self.variables:
            return replace(self.variables[text], name=name)
        if mark := _TRANSPOSE.search(text):
            value = self._evaluate(name, text[: mark.start()], line)
            return _transposed(value) if value and not value.is_expanded else None
        if text.startswith(("[", "{")):
            value = self.literal(name, text[: (end := group_end(text, 0))], line)
            computed = unreadable(name, value.kind, line, f"is computed {NOT_RUN}")
            return value if end == len(text) else computed
        if (call := _CALL.match(text)) and group_end(text, call.end() - 1) == len(text):
            return self._call(name, call[1], text[call.end() : -1], line)
        return None

    def _call(self, name: str, function: str, inside: str, line: int) -> NamedValue | None:
        parts = (part.strip() for part in split_outside(inside, ","))
        arguments = [part for part in parts if part and not re.match(r"dtype\s*+=", part)]
        is_config = re.fullmatch(r"ldpc(En|De)coderConfig", function) and _EXPAND in inside
        if is_config or (_KEEPS_VALUES.fullmatch(function) and len(arguments) == 1):
            value = self._evaluate(name, arguments[0], line)
            # `logical` changes a table that is not binary.
            if function == "logical" and value and value.kind is Form.MATRIX:
                return value if value.is_expanded or value.load().is_binary else None
            return value
        if function != _EXPAND or len(arguments) != 2:
            return None
        size, shifts = arguments
        if (value := self._evaluate(name, shifts, line)) is None or value.is_expanded:
            return None
        z = self.whole_number(size)
        origin = quoted(size) if size in self.scalars else f"the call of {_EXPAND}"
        self.used |= {size, shifts} if z else {shifts}
        return replace(value, is_expanded=True, circulant=Stated(z, origin) if z else None)


def _transposed(value: NamedValue) -> NamedValue:
    if value.kind is Form.SCALAR or value.numbers is None:
        return value
    if not (table := value.load()).is_rectangular:
        return unreadable(value.name, value.kind, value.line, "has unequal rows; correct it")
    transposed = Numbers.of_grid(table.grid().T, value.line)
    return replace(value, load=lambda: transposed)
