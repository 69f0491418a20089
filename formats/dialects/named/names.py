"""What the name of a variable, a field or a key says about its value."""

import re
from enum import IntEnum

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
ROWS = {"row", "rows", "check", "checks", "chk", "cn", "cns", "nm", "equations"}
COLUMNS = {"col", "cols", "column", "columns", "var", "vars", "variable", "variables"}
COLUMNS |= {"vn", "vns", "bit", "bits", "mn"}
_LISTS = {"list", "lists", "index", "indices", "idx", "adj", "adjacency", "support", "supports"}
_LISTS |= {"neighbors", "neighbours", "connections"}
_FILLERS = {"to", "of", "per", "in", "for", "by", "node", "nodes", "h", "ldpc", "parity"}
_COUNTS = {"n", "nb", "num", "number", "count", "of", "node", "nodes"}
SHIFTS = {"exponent", "exponents", "exp", "shift", "shifts", "circulants", "qc"}
BASES = {"base", "proto", "protograph", "prototype", "bg", "hb", "hbm"}
MASKS = BASES | {"mask", "masks", "masking"}
COEFFICIENTS = {"values", "vals", "coefs", "coeffs", "coefficients", "elements"}
CHECK_MATRIX = r"h[xz]?|pcm|pcmatrix|hmat(rix)?|paritycheck(matrix)?|checkmatrix"
FIELD_SIZE = r"gf(q|size)?|field(size|order)"
CIRCULANT = (
    r"(ldpc|qc|code)?(zc?|z(size|factor)|(lift|lifting|expansion|exp|circulant|circ)(size|factor)?"
    r"|(sub)?blocksize|submatrixsize)"
)


class Priority(IntEnum):
    """How surely a matrix is the parity-check matrix. Only the best of a file are read."""

    EXPANDED = 0
    H = 1
    FIELD_H = 2
    SMALL_H = 3
    TELLING = 4
    BASE = 5
    UNKNOWN = 6
    GENERATOR = 7


def leaf(name: str) -> str:
    return name.rpartition(".")[2]


def scope(name: str) -> str:
    """The struct or object that holds the variable, with its last dot."""
    return name[: name.rfind(".") + 1]


def priority(name: str) -> Priority:
    if leaf(name) == "H":
        return Priority.H if name == "H" else Priority.FIELD_H
    if leaf(name) == "h":
        return Priority.SMALL_H
    words = _words(name)
    # A generator matrix would pass for another code's H.
    if leaf(name) == "G" or words & {"generator", "gen"}:
        return Priority.GENERATOR
    if words & SHIFTS or is_lists(name):
        return Priority.TELLING
    if words & BASES:
        return Priority.BASE
    is_telling = is_called(name, CHECK_MATRIX) or words & {"h", "pcm"}
    return Priority.TELLING if is_telling else Priority.UNKNOWN


def mentions(name: str, words: set[str]) -> bool:
    return bool(_words(name) & words)


def is_called(name: str, pattern: str) -> bool:
    """Whether the name, in lower case and without its struct or underscores, has this pattern."""
    return re.fullmatch(pattern, re.sub(r"[\W_]", "", leaf(name)).lower()) is not None


def is_lists(name: str) -> bool:
    words = _words(name) - _FILLERS
    return bool(words) and words <= ROWS | COLUMNS | _LISTS


def is_n(name: str) -> bool:
    return is_called(name, "n(cols|bits)?|(code|codeword|block)?length") or _counts(name, COLUMNS)


def is_m(name: str) -> bool:
    return is_called(name, "m|nrows|nchecks") or _counts(name, ROWS)


def _counts(name: str, things: set[str]) -> bool:
    words = _words(name) - _COUNTS
    return bool(words) and words <= things


def _words(name: str) -> set[str]:
    return {word.lower() for word in _WORD.findall(leaf(name)[:200])}
