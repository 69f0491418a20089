"""A code's parameters, warnings about its flaws, and a picture of its matrix in characters."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..catalogue import LoadedCode
from ..code import Code, Indices
from ..rule import MAX_COLUMN_WEIGHT
from . import graph

_BRAILLE_BLANK = 0x2800
_BRAILLE_DOTS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])


def describe_code(code: Code | LoadedCode) -> dict[str, Any]:
    """Work out the figures and warnings of `faid code info`. Weights map to how many have each."""
    file = code if isinstance(code, LoadedCode) else LoadedCode(code, "array")
    code = file.code
    return {
        "name": code.name,
        "format": file.format,
        "read_as": list(file.read_as),
        "n": code.n,
        "m": code.m,
        "k": code.k,
        "rate": code.k / code.n,
        "girth": code.girth,
        "circulant": code.circulant,
        "column_weights": dict(sorted(Counter(code.column_weights.tolist()).items())),
        "row_weights": dict(sorted(Counter(code.row_weights.tolist()).items())),
        "punctured": len(code.punctured),
        "warnings": [*file.warnings, *_faults(code)],
    }


def ones_in_tiles(code: Code, height: int, width: int) -> NDArray[np.intp]:
    """Cut H into tiles of that many rows and columns, and count the ones in each."""
    shape = -(-code.m // height), -(-code.n // width)
    tiles = code.edge_rows // height * shape[1] + code.edge_columns // width
    return np.bincount(tiles, minlength=shape[0] * shape[1]).reshape(shape)


def sketch_matrix(code: Code, *, width: int = 78, height: int = 24, braille: bool = True) -> str:
    """Draw H in at most that many characters, under a line that gives the scale."""
    down, across = _BRAILLE_DOTS.shape if braille else (1, 1)
    columns = -(-code.n // (width * across))
    rows = max(-(-code.m // (height * down)), min(columns, -(-code.m // (8 * down))))
    dots = ones_in_tiles(code, rows, columns) > 0
    if braille:
        dots = np.pad(dots, [(0, -len(dots) % down), (0, -dots.shape[1] % across)])
        cells = dots.reshape(len(dots) // down, down, -1, across)
        characters = _BRAILLE_BLANK + np.einsum("idja,da->ij", cells, _BRAILLE_DOTS)
    else:
        characters = np.where(dots, ord("#"), ord("."))
    scale = "each one" if rows == columns == 1 else f"each {rows} x {columns} tile that holds a one"
    lines = ("".join(map(chr, line)) for line in characters.tolist())
    return "\n".join([f"H, with a mark for {scale}:", *lines])


def _faults(code: Code) -> list[str]:
    faults = []
    if punctured := len(code.punctured):
        faults.append(f"{_count(punctured, 'bit')} punctured: faid cannot decode this code")
    if code.girth == 4:
        faults.append(f"{_count(graph.count_4_cycles(code.h), '4-cycle')}: expect an error floor")
    h, first_with = code.h.tocsc(), {}
    checks = (rows.tobytes() for rows in np.split(h.indices, h.indptr[1:-1]))
    firsts = np.array([first_with.setdefault(rows, i) for i, rows in enumerate(checks)])
    if (repeats := np.flatnonzero((firsts != np.arange(code.n)) & (code.column_weights > 0))).size:
        faults.append(
            f"{_count(len(repeats), 'repeated column')} (column {repeats[0]} equals column "
            f"{firsts[repeats[0]]}): there are codewords of weight 2"
        )
    unchecked = "no check protects such a bit, and a FAID refuses it"
    for marks, noun, place, effect in (
        (code.column_weights == 0, "empty column", "column", unchecked),
        (code.row_weights == 1, "degree-1 check", "row", "such a check fixes its bit at 0"),
    ):
        if (found := np.flatnonzero(marks)).size:
            faults.append(f"{_count(len(found), noun)} ({_first(place, found)}): {effect}")
    if redundant := code.m - (code.n - code.k):
        faults.append(f"{_count(redundant, 'redundant row')}: H has rank {code.n - code.k:,}")
    if code.m > code.n:
        faults.append("there are more checks than bits: H may be transposed")
    if (heavy := np.flatnonzero(code.column_weights > MAX_COLUMN_WEIGHT)).size:
        faults.append(
            f"{_count(len(heavy), 'column')} of weight above {MAX_COLUMN_WEIGHT} "
            f"({_first('column', heavy)}): a FAID cannot decode this code"
        )
    return faults


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _first(place: str, indices: Indices) -> str:
    return f"{'first: ' * (len(indices) > 1)}{place} {indices[0]}"
