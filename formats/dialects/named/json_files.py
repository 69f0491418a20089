"""JSON: an object that has the matrix under one of its keys, at any depth."""

import json
import re
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...attempt import Attempt
from ...refusal import Refusal, quoted
from ...sparse import matrix_of_ones
from ...table import Numbers, is_numbering, parse_numbers
from ..brackets import MAX_DEPTH
from ..lines import with_bits_apart
from ..sparse_text import are_pointers, expand_pointers
from . import names
from .values import MAX_VARIABLES, Form, NamedValue, are_measurements, constant, unreadable

_START = re.compile(r"^[ \t]*+(?:\[\s*+)?\{\s*+[\"'][^\n\"']*+[\"']\s*+:", re.MULTILINE)
# The keys of a sparse matrix's flat lists, by SciPy's name for each list.
_SPARSE_KEYS = {
    "indptr": r"indptr|(row|col|column)?_?(ptr|pointers?)",
    "indices": r"indices",
    "row": r"rows?(_?(ind|idx|index|indices|val))?",
    "col": r"(col|column)s?(_?(ind|idx|index|indices|val))?",
    "data": r"data|values?|(nz)?vals?",
}
_Pairs = tuple[tuple[str, Any], ...]


def find_json(text: str) -> int | None:
    """Find where the object starts, under no more than titles and comments."""
    found = _START.search(text, 0, 4096)
    return found.start() if found and not re.search(r"[=\[{]", text[: found.start()]) else None


def json_variables(text: str) -> list[NamedValue]:
    start = find_json(text) or 0
    text = text if '"' in text else text.replace("'", '"')  # as Python prints a dict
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
        value = _numbered_rows(value) or value
    if isinstance(value, tuple):
        prefix, keys = f"{name}." if name else "", _sparse_keys(value)
        if keys:
            yield NamedValue(name or "H", Form.MATRIX, cache(lambda: _sparse(value, keys)))
        for key, inner in value:
            if key in ("shape", "size", "dims") and isinstance(inner, list) and len(inner) == 2:
                yield from _variables(name, tuple(zip("mn", inner, strict=True)), depth + 1)
            elif key not in keys.values():
                yield from _variables(prefix + key, inner, depth + 1)
    elif isinstance(value, list) and _is_table(name, value):
        load = cache(lambda: _table(name, value))
        yield NamedValue(name or "H", Form.MATRIX, load, is_measured=are_measurements(value))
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


def _numbered_rows(pairs: _Pairs) -> list[Any]:
    """Give the rows in order, if they are the values of the keys "0", "1" and so on."""
    if not all(re.fullmatch("[0-9]{1,9}", key) and isinstance(row, list) for key, row in pairs):
        return []
    rows = sorted(pairs, key=lambda pair: int(pair[0]))
    return [row for _, row in rows] * is_numbering(np.array([int(key) for key, _ in rows]))


def _are_integers(value: Any) -> bool:
    return isinstance(value, list) and all(type(n) is int and abs(n) < 2**31 for n in value)


def _is_table(name: str, rows: list[Any]) -> bool:
    if all(isinstance(row, str) for row in rows):
        return len(rows) > 1 and all(re.fullmatch("[01]{2,}", row) for row in rows)
    rows = [row for row in rows if isinstance(row, list | tuple)]
    entries = [entry for row in rows for entry in row]
    if any(isinstance(entry, tuple) for entry in entries):
        return False
    if blocks := [entry for entry in entries if isinstance(entry, list)]:
        # Three levels are the shifts of each block, or else a list of matrices.
        is_short = max(map(len, blocks)) < max(map(len, rows))
        return is_short and names.mentions(name, names.SHIFTS | names.BASES)
    return any(isinstance(x, int | float) or re.fullmatch("[-0-9& ]+", str(x)) for x in entries)


def _table(name: str, rows: list[Any]) -> Numbers:
    def cell(entry: Any) -> str:
        """Write out an entry, in which a list is a sum of circulants and null is a zero block."""
        if entry is None or _are_integers(entry):
            return "&".join(map(str, entry or [-1]))
        return str(int(entry) if isinstance(entry, bool) else entry).replace(" ", "") or "?"

    if len(set(map(type, rows))) > 1:
        raise Refusal(f"{quoted(name)} has an entry outside its rows; correct it")
    texts = [(0, " ".join(map(cell, row))) for row in rows]
    return parse_numbers(with_bits_apart(texts), f"correct {quoted(name)}")


def _sparse_keys(pairs: _Pairs) -> dict[str, str]:
    """Find the key of each list of a sparse matrix, if the object has such lists."""
    keys = {
        role: key
        for key, value in pairs
        for role, pattern in _SPARSE_KEYS.items()
        if isinstance(value, list) and value and re.fullmatch(pattern, key.lower())
        if _are_integers(value) or (role == "data" and not isinstance(value[0], list | tuple))
    }
    return keys if len(keys.keys() - {"data"}) == 2 else {}


def _sparse(pairs: _Pairs, keys: dict[str, str]) -> csr_array:
    """Make the matrix from an object's coordinates, or from its pointers and indices."""
    if len(fields := dict(pairs)) < len(pairs):
        raise Refusal("a key of the sparse matrix is given twice; keep one")
    arrays = {role: np.array(fields[key]) for role, key in keys.items() if role != "data"}
    numbers = {key: value for key, value in fields.items() if _are_integers([value])}
    m, n = (next((numbers[k] for k in numbers if f(k)), None) for f in (names.is_m, names.is_n))
    if _are_integers(shape := fields.get("shape", [])) and len(shape) == 2:
        m, n = shape
    pointers = arrays.pop("indptr", None)
    lengths = {len(fields[key]) for role, key in keys.items() if role != "indptr"}
    if pointers is not None:
        lengths.add(pointers[-1] - pointers[0] if are_pointers(pointers) else -1)
    if len(lengths) > 1 or (pointers is None and "indices" in arrays):
        raise Refusal("the lists of the sparse matrix do not agree in length; correct them")
    if "data" in keys and any(value != 1 for value in fields[keys["data"]]):
        raise Refusal("the sparse matrix has values other than 1; give a binary code")
    if pointers is None:
        ones = np.stack([arrays["row"], arrays["col"]])
        rows, columns = ones - (ones.min() > 0)
        return matrix_of_ones(rows, columns, m or int(rows.max()) + 1, n or int(columns.max()) + 1)
    role, indices = arrays.popitem()
    format = {"row": "csc", "col": "csr"}.get(role, fields.get("format"))
    if format not in ("csc", "csr"):
        format = {m: "csr", n: "csc"}.get(len(pointers) - 1) if m != n else None
    size = {"csc": m, "csr": n}.get(format or "")
    return expand_pointers(pointers, indices, size, Attempt(format=format)).h
