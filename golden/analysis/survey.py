"""A code's parameters, and warnings about its flaws."""

from collections import Counter
from typing import Any

import numpy as np

from ..catalogue import LoadedCode
from ..code import Code, Indices
from ..rate_matching import unfilled_columns
from ..rule import MAX_COLUMN_WEIGHT
from . import gf2, graph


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
        "sent": code.sent_bits,
        "message": code.k,
        "rate": code.k / code.sent_bits,
        "girth": code.girth,
        "circulant": code.whole.circulant,
        "column_weights": dict(sorted(Counter(code.column_weights.tolist()).items())),
        "row_weights": dict(sorted(Counter(code.row_weights.tolist()).items())),
        "punctured": len(code.punctured),
        "shortened": len(code.shortened),
        "warnings": [*file.warnings, *_faults(code)],
    }


def _faults(code: Code) -> list[str]:
    faults = []
    if (stuck := unfilled_columns(code)).size:
        faults.append(
            f"{_count(len(stuck), 'punctured column')} in a stopping set "
            f"({_first('column', stuck)}): no decoder can fill in such a bit"
        )
    if code.girth == 4:
        faults.append(f"{_count(graph.count_4_cycles(code.h), '4-cycle')}: expect an error floor")
    h, first_with = code.h.tocsc(), {}
    checks = (rows.tobytes() for rows in np.split(h.indices, h.indptr[1:-1]))
    firsts = np.array([first_with.setdefault(rows, i) for i, rows in enumerate(checks)])
    if (repeats := np.flatnonzero((firsts != np.arange(code.n)) & (code.column_weights > 0))).size:
        faults.append(
            f"{_count(len(repeats), 'repeated column')} (column {code.columns[repeats[0]]} equals "
            f"column {code.columns[firsts[repeats[0]]]}): there are codewords of weight 2"
        )
    unchecked = "no check protects such a bit, and a FAID refuses it"
    fixed = "such a check fixes its bit at 0"
    for found, noun, place, effect in (
        (code.columns[code.column_weights == 0], "empty column", "column", unchecked),
        (np.flatnonzero(code.row_weights == 1), "degree-1 check", "row", fixed),
    ):
        if found.size:
            faults.append(f"{_count(len(found), noun)} ({_first(place, found)}): {effect}")
    rank = gf2.rank(code.h) if code.subcode else code.n - code.k
    if redundant := code.m - rank:
        faults.append(f"{_count(redundant, 'redundant row')}: H has rank {rank:,}")
    if code.m > code.whole.n:
        faults.append("there are more checks than bits: H may be transposed")
    if (heavy := code.columns[code.column_weights > MAX_COLUMN_WEIGHT]).size:
        faults.append(
            f"{_count(len(heavy), 'column')} of weight above {MAX_COLUMN_WEIGHT} "
            f"({_first('column', heavy)}): a FAID cannot decode this code"
        )
    return faults


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _first(place: str, indices: Indices) -> str:
    return f"{'first: ' * (len(indices) > 1)}{place} {indices[0]}"
