"""The tables that a C or C++ file initialises, checked against their declared sizes."""

import re
from dataclasses import replace
from functools import cache, partial
from typing import Any

from ..source import Source, quoted
from ..table import Table
from . import names
from .literals import is_nested, literal, whole_number
from .statements import UnpairedBracket, group_end
from .variables import MAX_VARIABLES, Kind, Variable, constant, unreadable

_SIGNS = re.compile(
    r"^[ \t]*+#[ \t]*+(?:define|include|pragma|ifn?def)\b|\][ \t\w]*+=\s*+\{"
    r"|\b(?:const|static|int|vector|array)\b[^\n=]{0,99}=\s*+\{",
    re.MULTILINE,
)
_ASIDE = re.compile(r"""/\*(?s:.*?)(?:\*/|\Z)|//[^\n]*+|"[^"\n]*+"|'[^'\n]'""")
_DIRECTIVE = re.compile(r"[ \t]*+#[ \t]*+(\w*+)(.*)")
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
_TWICE = (
    "is defined on line {} and again here{}; keep the table that you want, and delete the other"
)


def is_c(text: str) -> bool:
    return _SIGNS.search(text) is not None


def c_variables(text: str, source: Source) -> list[Variable]:
    def blanked(found: re.Match[str]) -> str:
        source.asides.remarks.append(found[0])
        return " " + "\n" * found[0].count("\n")

    text = _NUMBER.sub(_decimal, _without_dead_code(_ASIDE.sub(blanked, text)))
    text = _ATTRIBUTES.sub(lambda found: "\n" * found[0].count("\n"), text)
    variables: dict[str, Variable] = {}
    scalars: dict[str, int] = {}

    def set_scalar(name: str, expression: str) -> None:
        value = whole_number(expression, scalars)
        if value is None or (name in variables and scalars.get(name) != value):
            scalars.pop(name, None)
            variables[name] = unreadable(
                name, Kind.OTHER, None, "has no one value; give it", source
            )
        else:
            scalars[name], variables[name] = value, constant(name, value)

    for found in _DEFINE.finditer(text):
        set_scalar(found[1], found[2])
    place = counted = last_end = 0
    line, last = 1, None
    while (found := _ASSIGNMENT.search(text, place)) and len(variables) < MAX_VARIABLES:
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        name, place, old = found[1], found.end(), variables.get(found[1])
        if found[3]:
            try:
                end = group_end(text, place)
            except UnpairedBracket:
                raise source.error(line, "the braces do not pair up; get the whole file") from None
            if text.find("=", place, end) >= 0:
                continue  # a struct, whose named fields come next
            first_line = line + text.count("\n", counted, place)
            new = _array(name, found[2], text[place:end], first_line, scalars, source)
            if new.kind is Kind.MATRIX:
                if last and _ELSE.search(text, last_end, counted):
                    variables[last] = replace(variables[last], is_alternative=True)
                    new = replace(new, is_alternative=True)
                last, last_end = name, end
            if old is not None and Kind.MATRIX in (old.kind, new.kind):
                reason = _TWICE.format(old.line, ", under #if and #else" * new.is_alternative)
                new = unreadable(name, Kind.MATRIX, line, reason, source)
            variables[name], place = new, end
        elif old is not None and old.kind is Kind.MATRIX:
            reason = "is changed here, and faid executes nothing; write the final table out"
            variables[name] = unreadable(name, Kind.MATRIX, line, reason, source)
        elif not found[2]:
            set_scalar(name, found[4] or "")
    if re.search(r"\}\s*+;[\s,]*+[-0-9]", text):
        raise source.error(None, "numbers follow the end of a table; correct the file")
    return list(variables.values())


def _decimal(found: re.Match[str]) -> str:
    return found[3] or str(int(found[1], 0) if found[1] else int(found[2], 8))


def _without_dead_code(text: str) -> str:
    """Only `#if 0` and `#if 1` are decided: any other condition may depend on the build."""
    if not re.search(r"#[ \t]*+if[ \t]++[01]\b", text):
        return text
    lines, branches, dead = text.split("\n"), [], 0
    for index, line in enumerate(lines):
        word, rest = found.groups() if (found := _DIRECTIVE.match(line)) else ("", "")
        is_decided = False
        if word in ("else", "elif", "endif") and branches:
            state = branches.pop()
            dead, is_decided = dead - (state in ("off", "done")), state is not None
            if word != "endif":
                on_or_open = "on" if word == "else" else None
                branches.append({"on": "done", "done": "done", "off": on_or_open}.get(state))
                dead += branches[-1] == "done"
        elif word.startswith("if"):
            branches.append({"0": "off", "1": "on"}.get(rest.strip()) if word == "if" else None)
            dead, is_decided = dead + (branches[-1] == "off"), branches[-1] is not None
        if dead or (is_decided and word != "elif"):
            lines[index] = ""
    return "\n".join(lines)


def _array(
    name: str, dimensions: str, text: str, line: int, scalars: dict[str, int], source: Source
) -> Variable:
    if "#" in text:
        reason = "has a directive such as #if among its numbers; keep the rows that you want"
        return unreadable(name, Kind.MATRIX, line, reason, source)
    declared = re.findall(r"\[([^\]]*)\]", dimensions)
    is_flat = not is_nested(text)
    if len(declared) == 1 and is_flat and re.fullmatch(r"[\w\s]++\*[\w\s]++", declared[0]):
        declared = declared[0].split("*")
    sizes = [whole_number(size, scalars) for size in declared]
    if len(sizes) > 2 and sizes[:-2] != [1] * (len(sizes) - 2):
        reason = "has more than two dimensions; keep one table of them"
        return unreadable(name, Kind.MATRIX, line, reason, source)
    if len(sizes) == 1 and is_flat:
        sizes = _shape_by_names(sizes[0], text, scalars) or sizes
    value = literal(name, text, line, scalars, source)
    kind = Kind.MATRIX if len(sizes) > 1 and value.kind is not Kind.OTHER else value.kind
    load = cache(partial(_shaped, value, sizes[-2:], is_flat, source))
    return replace(value, kind=kind, load=load, is_flat=is_flat and len(sizes) == 1)


def _shape_by_names(size: int | None, text: str, scalars: dict[str, int]) -> list[int | None]:
    """The shape of an array of one dimension, if constants such as ROWS and COLS give it."""
    count = size or len(text.strip("{}, \t\n").split(","))
    shape: list[int | None] = []
    for test in (names.speaks_of_rows, names.speaks_of_columns):
        found = {n for name, n in scalars.items() if test(name) and 0 < n < count and not count % n}
        shape += found if len(found) == 1 else [0]
    return shape if (shape[0] or 0) * (shape[1] or 0) == count else []


def _shaped(variable: Variable, sizes: list[int | None], is_flat: bool, source: Source) -> Any:
    """C would fill a table that is too short with zeros, which are valid shifts and indices."""
    table = variable.load()
    if not isinstance(table, Table) or not any(sizes):
        return table
    count = len(table.values)
    if len(sizes) == 1:
        fits = sizes[0] == (count if is_flat else len(table))
    else:
        rows, columns = sizes
        if is_flat and (columns or len(table) == 1):
            columns = columns or count // (rows or 1)
            if columns > 0 and not count % columns and (table.lengths != columns).any():
                table = Table.of_grid(table.values.reshape(-1, columns), variable.line)
        # Lists of several lengths leave their padding to the compiler.
        short = (table.lengths != table.lengths.max()).sum()
        is_full = columns is None or (table.lengths.max() == columns and short != 1)
        fits = rows in (None, len(table)) and is_full
    if not fits:
        declared = "".join(f"[{size or ''}]" for size in sizes)
        raise source.error(
            variable.line,
            f"{quoted(variable.name)} is declared as {declared}, but has {count} numbers in "
            f"{len(table)} rows; correct the file",
        )
    return table
