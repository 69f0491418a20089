"""The tables that a C or C++ file initialises, checked against their declared sizes."""

import re
from dataclasses import replace
from functools import cache, partial

from ...attempt import Attempt
from ...refusal import Refusal
from ...table import Numbers
from ..brackets import group_end, is_nested
from . import names
from .program import Program
from .values import MAX_VARIABLES, Form, NamedValue, constant, unreadable

_SIGNS = re.compile(
    r"^[ \t]*+#[ \t]*+(?:define|include|pragma|ifn?def)\b|\][ \t\w]*+=\s*+\{"
    r"|\b(?:const|static|int|vector|array)\b[^\n=]{0,99}=\s*+\{",
    re.MULTILINE,
)
_ASIDE = re.compile(r"""/\*(?s:.*?)(?:\*/|\Z)|//[^\n]*+|"[^"\n]*+"|'[^'\n]'""")
_CONDITIONAL = re.compile(r"[ \t]*+#[ \t]*+(if(?:n?def)?|elif|else|endif)\b(.*)")
# A branch is on, off, past one that was on, or open, if that depends on the build.
_NEXT_BRANCH = {
    "else": {"on": "past", "off": "on"},
    "elif": {"on": "past", "off": "open"},
}
_ELSE = re.compile(r"#[ \t]*+el(?:se|if)")
_DEFINE = re.compile(r"^[ \t]*+#[ \t]*+define[ \t]++(\w++)[ \t]++(.*)", re.MULTILINE)
# What stands between an array's dimensions and its values, such as PROGMEM, perhaps under an #if.
_ATTRIBUTES = re.compile(
    r"(?<=\])(?:#[^\n]*+|\([^;={}\n]{0,200}\)|[^;,={}()\[\]#]){1,400}+(?==\s*+\{)"
)
_ASSIGNMENT = re.compile(
    r"(?<!\w)([A-Za-z_]\w*+)((?:\s*+\[[^\[\]]{0,99}+\]){0,9}+)"
    r"\s*+(?:(=)\s*+(?:new [\w\[\]]++\s*+)?(?=\{)|=(?!=)([^;,{}]{0,100}+)"
    r"|(?:[-+*/%^&|]|<<|>>)=|\+\+|--)"
)
_NUMBER = re.compile(
    r"(?<![\w.])(?:(0[xX][0-9a-fA-F]{1,8}|0[bB][01]{1,32})|(0[0-7]{1,11})"
    r"|([0-9]++)(?=[uUlL]))[uUlL]*+\b"
)
_KEEP_ONE = "keep the table that you want, and delete the other"


def is_c(text: str) -> bool:
    return _SIGNS.search(text) is not None


def c_variables(text: str, attempt: Attempt) -> list[NamedValue]:
    text = _NUMBER.sub(_decimal, _without_dead_code(_ASIDE.sub(attempt.blank, text)))
    text = _ATTRIBUTES.sub(lambda found: "\n" * found[0].count("\n"), text)
    program = Program()
    variables = program.variables

    def set_scalar(name: str, expression: str, line: int) -> None:
        if (value := program.whole_number(expression)) is None:
            program.spoil(name, line)
        else:
            program.define(constant(name, value, line), line)

    for found in _DEFINE.finditer(text):
        set_scalar(found[1], found[2], 0)
    place = counted = last_end = 0
    line, last = 1, None
    while (found := _ASSIGNMENT.search(text, place)) and len(variables) < MAX_VARIABLES:
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        name, place = found[1], found.end()
        if found[3]:
            end = group_end(text, place, line)
            if text.find("=", place, end) >= 0:
                continue  # a struct, whose named fields come next
            first_line = line + text.count("\n", counted, place)
            new = _array(name, found[2], text[place:end], first_line, program)
            if new.kind is Form.MATRIX:
                if last and _ELSE.search(text, last_end, counted):
                    variables[last] = replace(variables[last], is_alternative=True)
                    new = replace(new, is_alternative=True)
                last, last_end = name, end
            where = "here" + ", under #if and #else" * new.is_alternative
            program.define(new, line, f"is defined on line {{}} and again {where}; {_KEEP_ONE}")
            place = end
        elif not found[2] or name in variables:
            set_scalar(name, "" if found[2] else found[4] or "", line)
    if re.search(r"\}\s*+;[\s,]*+[-0-9]", text):
        raise Refusal("numbers follow the end of a table; correct the file")
    return list(variables.values())


def _without_dead_code(text: str) -> str:
    """Blank the branches that `#if 0` and `#if 1` turn off, and those directives."""
    lines, branches = text.split("\n"), ["open"]
    for index, line in enumerate(lines):
        word, condition = found.groups() if (found := _CONDITIONAL.match(line)) else ("", "")
        branch = branches[-1]
        is_dead = branch in ("off", "past")
        if word.startswith("if"):
            branch = "past" if is_dead else {"0": "off", "1": "on"}.get(condition.strip(), "open")
            branches.append(branch)
        elif word in _NEXT_BRANCH:
            branches[-1] = _NEXT_BRANCH[word].get(branch, branch)
        elif word and len(branches) > 1:
            branches.pop()
        if is_dead or (word and branch != "open"):
            lines[index] = ""
    return "\n".join(lines)


def _decimal(found: re.Match[str]) -> str:
    return found[3] or str(int(found[1], 0) if found[1] else int(found[2], 8))


def _array(name: str, dimensions: str, text: str, line: int, program: Program) -> NamedValue:
    """Make the variable for an array with the declared `dimensions` and the values in `text`."""
    if "#" in text:
        reason = "has a directive such as #if among its numbers; keep the rows that you want"
        return unreadable(name, Form.MATRIX, line, reason)
    declared = re.findall(r"\[([^\]]*)\]", dimensions)
    is_flat = not is_nested(text)
    if len(declared) == 1 and is_flat and re.fullmatch(r"[\w\s]++\*[\w\s]++", declared[0]):
        declared = declared[0].split("*")
    sizes = [program.whole_number(size) for size in declared]
    if len(sizes) > 2 and sizes[:-2] != [1] * (len(sizes) - 2):
        reason = "has more than two dimensions; keep one table of them"
        return unreadable(name, Form.MATRIX, line, reason)
    if len(sizes) == 1 and is_flat:
        sizes = _shape_by_names(sizes[0], text, program.scalars) or sizes
    value = program.literal(name, text, line)
    kind = Form.MATRIX if len(sizes) > 1 and value.kind is not Form.OTHER else value.kind
    load = cache(partial(_shaped, value, sizes[-2:], is_flat))
    return replace(value, kind=kind, load=load, is_flat=is_flat and len(sizes) == 1)


def _shape_by_names(size: int | None, text: str, scalars: dict[str, int]) -> list[int | None]:
    """Find the shape of an array of one dimension, if constants such as ROWS and COLS give it."""
    count = size or len(text.strip("{}, \t\n").split(","))
    shape: list[int | None] = []
    for words in (names.ROWS, names.COLUMNS):
        sizes = {n for name, n in scalars.items() if names.mentions(name, words)}
        found = {n for n in sizes if 0 < n < count and not count % n}
        shape += found if len(found) == 1 else [0]
    return shape if (shape[0] or 0) * (shape[1] or 0) == count else []


def _shaped(variable: NamedValue, sizes: list[int | None], is_flat: bool) -> Numbers:
    """Load a table, and check its `sizes`: C fills one that is too short with zeros."""
    table = variable.load()
    if not any(sizes):
        return table
    count = len(table.values)
    if len(sizes) == 1:
        fits = sizes[0] == (count if is_flat else len(table))
    else:
        rows, columns = sizes
        if is_flat and (columns or len(table) == 1):
            columns = columns or count // (rows or 1)
            if columns > 0 and not count % columns and (table.lengths != columns).any():
                table = Numbers.of_grid(table.values.reshape(-1, columns), variable.line)
        # Lists of several lengths leave their padding to the compiler.
        short = (table.lengths != table.lengths.max()).sum()
        is_full = columns is None or (table.lengths.max() == columns and short != 1)
        fits = rows in (None, len(table)) and is_full
    if not fits:
        declared = "".join(f"[{size or ''}]" for size in sizes)
        found = f"{count} numbers in {len(table)} rows"
        raise variable.refusal(f"is declared as {declared}, but has {found}; correct the file")
    return table
