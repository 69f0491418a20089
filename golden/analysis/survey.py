"""A code's parameters, and warnings about its flaws."""

from collections import Counter
from typing import Any

import numpy as np

from ..catalogue import LoadedCode
from ..code import Code, Indices
from ..rule import MAX_COLUMN_WEIGHT
from . import graph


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
