"""Octave's text format, which is what its `save` writes unless told otherwise."""

import math
import re
from functools import cache
from itertools import islice, pairwise
from typing import Any

from ...mtx import coordinates, matrix_of
from ...refusal import Refusal, quoted
from ...sparse import check_size
from ...table import Numbers, parse_numbers, row_numbers
from ...text import numbered_fields, split_fields
from .values import MAX_VARIABLES, Form, NamedValue, kind_of, unreadable

_MARK = r"^[ \t\"]*+[#%][ \t,;\"]*+"
_NAME = re.compile(_MARK + "name:", re.MULTILINE)
_TYPE = re.compile(_MARK + "type:.*(matrix|scalar|struct|cell|string|bool|range)", re.MULTILINE)
_KEYWORD = re.compile(_MARK + "([a-z]++):(.*)", re.MULTILINE)
_ELEMENT = "<cell-element>"
_NUMERIC = re.compile(r"(global )?(sparse )?(((bool|float|u?int[0-9]+) )?(matrix|scalar)|bool)")


def is_octave(text: str) -> bool:
    signs = _NAME.search(text, 0, 4096), _TYPE.search(text, 0, 4096), "by Octave" in text[:99]
    return sum(map(bool, signs)) > 1


def octave_variables(text: str) -> list[NamedValue]:
    """List the values, with names such as `code.H` and `codes{2}` within structs and cells."""
    starts = [found.start() for found in islice(_NAME.finditer(text), MAX_VARIABLES)]
    variables, line = [], 1 + text.count("\n", 0, min(starts, default=0))
    awaited: list[str] = []  # how the name starts of each value that a struct or cell still lacks
    for start, stop in pairwise([*starts, len(text)]):
        block = text[start:stop]
        keywords = {key: " ".join(split_fields(value)) for key, value in _KEYWORD.findall(block)}
        if "type" not in keywords or block.count("type:") > 1:
            raise Refusal("this variable does not have one type; get the whole file", line=line)
        name = ((awaited.pop() if awaited else "") + keywords["name"].removeprefix(_ELEMENT))[-200:]
        sizes = " ".join(keywords.get(key, "1") for key in ("rows", "columns", "length"))
        count = min(math.prod(row_numbers(sizes) or [0]), MAX_VARIABLES - len(awaited))
        if keywords["type"].endswith("struct"):
            awaited += [f"{name}."] * count
        elif keywords["type"].endswith("cell"):
            awaited += [name + f"{{{index}}}" * (count > 1) for index in range(count, 0, -1)]
        else:
            variables.append(_variable(name, keywords, block, line))
        line += block.count("\n")
    if awaited:
        holder = quoted(awaited[0].rstrip("."))
        raise Refusal(f"the file ends within {holder}; get the whole file")
    return variables


def _variable(name: str, keywords: dict[str, str], block: str, line: int) -> NamedValue:
    """Make the value whose `block` is some lines `# keyword: value`, and numbers under them."""
    kind = keywords["type"]
    if not _NUMERIC.fullmatch(kind):
        reason = f"has the type {quoted(kind)}; save it as a full or sparse real matrix"
        form = Form.MATRIX if name == "H" and "matrix" in kind else Form.OTHER
        return unreadable(name, form, line, reason)
    fields = numbered_fields(block.replace("%", "#"), start=line)
    body = [(number, " ".join(row)) for number, row in fields]
    sizes = f"{keywords.get('rows', 1)} {keywords.get('columns', 1)}"
    shape = row_numbers(body.pop(0)[1] if body and "ndims" in keywords else sizes) or [0]

    def load() -> Any:
        if len(shape) != 2 or not body:
            raise Refusal(f"{quoted(name)} has no rows and columns; get the whole file", line=line)
        check_size(*shape, line=line)
        table = parse_numbers(body, f"correct {quoted(name)}")
        if "sparse" in kind and keywords.get("nnz") == str(len(table)):
            return matrix_of(coordinates(table), shape[0], shape[1])
        if "ndims" in keywords and len(table.values) == math.prod(shape):
            return Numbers.of_grid(table.values.reshape(shape, order="F"), line)
        if "sparse" in kind or list(table.grid().shape) != shape:
            cause = f"{quoted(name)} does not have as many entries as its header says"
            raise Refusal(f"{cause}; correct the file", line=line)
        return table

    return NamedValue(name, kind_of(shape), cache(load), line)
