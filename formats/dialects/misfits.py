"""Recognising files that faid cannot use, so that the refusal names the cause and not a line."""

import re

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..attempt import Line, MatrixFile
from ..refusal import Refusal
from ..table import Numbers
from ..text import split_fields

_YAML_ITEMS = re.compile(r"\s*+(?:- ++)++(?:\[.*|-?[0-9]++\s*+)")
_YAML_LINE = re.compile(r"\s*+(?:- |---|[{\"']?[A-Za-z_][\w -]*+[\"']?:(?: |$))")
_OPENINGS = {
    "XML": re.compile(r"\s*+<[?!A-Za-z]"),
    "LaTeX": re.compile(r".*\\(?:begin|documentclass)\b"),
    "TOML or INI": re.compile(r"\s*+\[[A-Za-z][\w. -]*+\]\s*+$"),
    "VHDL or Verilog": re.compile(r"\s*+(?:library|package|entity|module|constant|localparam) \w"),
}
_HEX_LINE = re.compile(r"[\s,;\"']*+(?:@?(?:0x)?[0-9a-f_]++[\s,;\"']*+)*+", re.IGNORECASE)
_HEX_SIGN = re.compile(r"[0-9][a-df_]|[a-f][0-9]|[0-9]e\b|^\s*+@", re.IGNORECASE)
_MEMORY_HEADER = re.compile(r"\s*+(memory_initialization_radix|address_radix|v2\.0 raw)", re.I)
_NO_FORMAT = "is in no format that faid reads; save H as an alist, as CSV or as JSON"
BLOCKS = (
    "these short lines may be the shifts of one block each, but the shape of H is not in the file; "
    "put a block row on each line, with a&b for two shifts, under COLUMNS ROWS Z"
)
IMAGE = (
    "this looks like a ROM image, a list of words without the shape of H; "
    "give the matrix that it was made from"
)


def refuse_yaml_list(lines: list[Line]) -> None:
    """Refuse a YAML list before its numbers are read, as each dash would pass for a zero block."""
    if 2 * sum(bool(_YAML_ITEMS.fullmatch(text)) for _, text in lines[:999]) > len(lines[:999]) > 1:
        raise Refusal(f"this looks like YAML, which {_NO_FORMAT}")


def refuse_other_formats(lines: list[Line]) -> None:
    """Refuse text that is not rows of integers by the name of its format, if that is known."""
    texts = [text[:1000] for _, text in lines[:1000]]
    if texts and _is_hex_image(texts):
        raise Refusal(IMAGE, line=lines[0][0])
    is_yaml = 2 * sum(bool(_YAML_LINE.match(text)) for text in texts) > len(texts)
    openings = [name for text in texts[:1] for name in _OPENINGS if _OPENINGS[name].match(text)]
    for name in ["YAML"] * is_yaml + openings:
        raise Refusal(f"this looks like {name}, which {_NO_FORMAT}")
    words = re.findall(r"[^\W_]+", " ".join(texts))
    if len(texts) > 1 and 2 * sum(word[0].isdigit() for word in words) < len(words):
        raise Refusal(f"this {_NO_FORMAT}")


def _is_hex_image(texts: list[str]) -> bool:
    words = texts[1:] if len(texts) > 4 else texts
    signs = all(map(_HEX_LINE.fullmatch, words)) and len(list(filter(_HEX_SIGN.search, words)))
    widths = {len(word) for text in words for word in split_fields(text) if word[0] != "@"}
    return signs > (0 if len(widths) <= 1 else 2) or any(map(_MEMORY_HEADER.match, texts[:9]))


def refuse_lookalikes(table: Numbers, file: MatrixFile) -> None:
    """Refuse words for $readmemb that loaded as H, and pairs of shifts that loaded as its rows."""
    (m, n), is_joined = file.h.shape, len(split_fields(table.texts[0])) < table.lengths[0]
    if file.format == "dense" and (is_joined or n == 1) and m >= 2 * n:
        raise table.refusal(IMAGE)
    # The one useful code with two ones in each row is the repetition code, whose graph is a tree.
    if file.format == "rows" and are_pairs(table):
        is_connected = connected_components(file.h.T @ file.h)[0] == 1
        if m != n - 1 or not is_connected:
            raise table.refusal(BLOCKS)


def are_pairs(table: Numbers) -> bool:
    return len(table) > 3 and bool((table.lengths == 2).all())


def refuse_addresses(table: Numbers) -> None:
    """Refuse parity addresses, which use few of the checks and have their long lines first."""
    lengths, greatest = table.lengths, int(table.values.max())
    padding = table.trailing(int(table.values[-1]))
    if table.is_rectangular and not table.is_wide and table.values[-1] < 1:
        lengths = lengths - table.count_in_rows(padding)
    is_scattered = len(np.unique(table.values)) < greatest / 2
    steps_down = (np.diff(lengths) <= 0).all() and np.count_nonzero(lengths < lengths[0]) > 1
    if is_scattered and steps_down and (table.values[~padding] >= 0).all():
        raise table.refusal(
            "these look like parity addresses in the style of DVB-S2, and the length N is not in "
            "the file; expand them to H, and save that as an alist"
        )
