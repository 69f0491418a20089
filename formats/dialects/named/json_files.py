"""JSON: an object that has the matrix under one of its keys, at any depth."""

import json
import re
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from ...refusal import Refusal, quoted
from ...table import Numbers, parse_numbers
from ..brackets import MAX_DEPTH
from . import names
from .values import MAX_VARIABLES, Form, NamedValue, constant, unreadable

_START = re.compile(r"^[ \t]*+(?:\[\s*+)?\{\s*+[\"'][^\n\"']*+[\"']\s*+:", re.MULTILINE)


def find_json(text: str) -> int | None:
    """Find where the object starts, under no more than titles and comments."""
    found = _START.search(text, 0, 4096)
    return found.start() if found and not re.search(r"[=\[{]", text[: found.start()]) else None


def json_variables(text: str) -> list[NamedValue]:
    start = find_json(text) or 0
    try:
        # An object becomes a tuple of pairs, because a dict would hide a key that comes twice.
        root = json.loads(text[start:], object_pairs_hook=tuple, strict=False)
    except json.JSONDecodeError as error:
        line = error.lineno + text.count("\n", 0, start)
        cause = f"this JSON is damaged or cut short at column {error.colno}"
        raise Refusal(f"{cause}; get the whole file", line=line) from None
    except (RecursionError, ValueError):
        raise Refusal("this JSON nests too deeply or has a huge number; correct it") from None
    found = list(islice(_variables("", root, 0), MAX_VARIABLES + 1))
    if len(found) > MAX_VARIABLES:
        raise Refusal(f"this has more than {MAX_VARIABLES:,} keys; save H alone")
    return found


def _variables(name: str, value: Any, depth: int) -> Iterator[NamedValue]:
    if depth > MAX_DEPTH:
        raise Refusal("this JSON nests too deeply; save H alone")
    if isinstance(value, tuple):
        prefix = f"{name}." if name else ""
        for key, inner in value:
            if key in ("shape", "size", "dims") and isinstance(inner, list) and len(inner) == 2:
                yield from _variables(name, tuple(zip("mn", inner, strict=True)), depth + 1)
            else:
                yield from _variables(prefix + key, inner, depth + 1)
    elif isinstance(value, list) and _is_table(value):
        yield NamedValue(name or "H", Form.MATRIX, cache(lambda: _table(name, value)))
    elif isinstance(value, list) and any(isinstance(inner, list | tuple) for inner in value):
        for index, inner in enumerate(value):
            yield from _variables(f"{name}[{index}]", inner, depth + 1)
    elif isinstance(value, list):
        yield NamedValue(name, Form.OTHER, lambda: np.array([bool(inner) for inner in value]))
    elif isinstance(value, int | float) and abs(value) < 2**31:
        yield constant(name, value)
    elif isinstance(value, str) and (found := re.fullmatch(r"(?:GF\()?([0-9]{1,9})\)?", value)):
        yield constant(f"{names.scope(name)}gf" if value[0] == "G" else name, int(found[1]))
    else:
        yield unreadable(name, Form.OTHER, None, "is not a number; correct it")


def _is_table(rows: list[Any]) -> bool:
    entries = [entry for row in rows if isinstance(row, list | tuple) for entry in row]
    is_flat = not any(isinstance(entry, list | tuple) for entry in entries)
    return is_flat and any(re.match("-?[0-9]|True", str(entry)) for entry in entries)


def _table(name: str, rows: list[Any]) -> Numbers:
    def cell(entry: Any) -> str:
        """Write out an entry, in which null is a zero block."""
        entry = -1 if entry is None else int(entry) if isinstance(entry, bool) else entry
        return str(entry).replace(" ", "") or "?"

    if any(not isinstance(row, list) for row in rows):
        raise Refusal(f"{quoted(name)} has an entry outside its rows; correct it")
    texts = [(0, " ".join(map(cell, row))) for row in rows]
    return parse_numbers(texts, f"correct {quoted(name)}")
