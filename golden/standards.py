"""The standards' codes, from a data file for each family.

After the line with its version, a file has a section for each code, such as:

    [name]
    circulant = 16
    block columns = 8
    puncture = 112-127
    0:0 0:7 1:2 5:0

Each line of pairs is a block row, with a `block column:shift` for each circulant. `matrix` names
a file to take H from instead. `subcode`, `fill` and `shorten` are as in `Code`.
"""

import re
from pathlib import Path
from typing import NamedTuple

from ..formats.reading import read_matrix_file
from .code import Code
from .rate_matching import rate_match

DATA = Path(__file__).parent / "data"
_VERSION = "# faid codes, format 1\n"


class Standard(NamedTuple):
    file: str
    standard: str


# Each family goes by the pattern of its codes' names.
FAMILIES = {
    "pon-50g": Standard("pon", "ITU-T G.9804.2"),
    "ccsds-c2-8160": Standard("ccsds-c2", "CCSDS 131.0-B"),
    "ar4ja-K-rAB": Standard("ar4ja", "CCSDS 131.0-B"),
    "ccsds-tc-N": Standard("ccsds-tc", "CCSDS 231.0-B"),
    "wifi-N-rAB": Standard("wifi", "IEEE 802.11n"),
}


def _sections(family: str) -> dict[str, str]:
    text = (DATA / f"{FAMILIES[family].file}.codes").read_text("utf-8")
    assert text.startswith(_VERSION), f"the file of {family} has another version"
    return dict(re.findall(r"^\[(.+)\]$([^\[]*)", text, re.MULTILINE))


FAMILY_OF = {name: family for family in FAMILIES for name in _sections(family)}


def standard_code(name: str) -> Code:
    """Build one of the codes in `FAMILY_OF`, as its standard sends it."""
    section = _sections(FAMILY_OF[name])[name]
    stated = dict(re.findall(r"^(.+) = (.+)$", section, re.MULTILINE))
    if "matrix" in stated:
        file = read_matrix_file(DATA / stated["matrix"])
        code = Code(file.h, name=name, circulant=file.circulant)
    else:
        rows = [line.split() for line in section.splitlines() if ":" in line]
        blocks = [(i, *map(int, pair.split(":"))) for i, row in enumerate(rows) for pair in row]
        shape = len(rows), int(stated["block columns"])
        code = Code.from_block_shifts(blocks, int(stated["circulant"]), shape=shape, name=name)
    if "subcode" in stated:
        code = code.with_subcode(map(int, check.split()) for check in stated["subcode"].split(","))
    code = code.with_columns(fill=int(stated.get("fill", 0)))
    return rate_match(code, puncture=stated.get("puncture", ()), shorten=stated.get("shorten", ()))
