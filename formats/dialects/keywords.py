"""Keyword files (.pcm and .bmat): `nb_rows 12`, `qc_base_matrix` and so on, with & comments."""

import re
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ..qc import expand, settle_circulant
from ..source import Line, MatrixFile, Source, Stated
from ..sparse import weights_of
from ..table import Numbers
from ..text import split_fields
from .grids import least_circulant
from .lines import read_table

_MATRICES = ("qc_base_matrix", "nzentries_per_row", "nzentries_per_col")
_COUNTS = ("nb_rows", "nb_cols", "nb_nzentries", "all_row_deg", "all_col_deg")
_WITHOUT_EFFECT = re.compile(r"(bin_)?(src|par)_indx|max_(col|row)_deg|encoding_type")
_SCALING = re.compile(r"\*=coef/([1-9][0-9]{0,5})")
_KEYWORD = re.compile(r"[\s,;\"']*([A-Za-z_]\w*)(.*)")
# Between digits, & makes a sum of circulants.
_COMMENT = re.compile(r"(?<![0-9])&|&(?![0-9])")
_RANGE = re.compile(r"([0-9]{1,6}):([1-9][0-9]{0,5}):([0-9]{1,6})")


@dataclass
class _Section:
    """The text from a keyword, on `line`, up to the next keyword."""

    line: int
    body: list[Line]

    def table(self, source: Source, *, may_have_sums: bool = False) -> Numbers:
        lines = [(number, line.lstrip(" \t=:")) for number, line in self.body]
        if not (lines := [(number, line) for number, line in lines if split_fields(line)]):
            raise source.error(self.line, "this keyword has no value; give it one")
        table = read_table(lines, source)
        if table.sums and not may_have_sums:
            raise source.error(self.line, "only exponents can be sums; put a space before &")
        return table

    def number(self, source: Source) -> int:
        if len(values := self.table(source).values) != 1:
            raise source.error(self.line, "this keyword takes one number; give it one")
        return int(values[0])


def has_keywords(lines: list[Line]) -> bool:
    names = (found[1].lower() for _, line in lines if (found := _KEYWORD.match(line)))
    return any(name in (*_MATRICES, "nb_rows", "nb_cols") for name in names)


def read_keywords(lines: list[Line], source: Source) -> MatrixFile:
    sections = _sections(lines, source)
    matrices = [name for name in _MATRICES if name in sections]
    if len(matrices) != 1 or not {"nb_rows", "nb_cols"} <= sections.keys():
        raise source.error(
            None,
            "a keyword is missing or extra; give nb_rows, nb_cols and one of "
            + ", ".join(_MATRICES),
        )
    m, n = sections["nb_rows"].number(source), sections["nb_cols"].number(source)
    source.check_size(sections["nb_cols"].line, m, n)
    source.note(f"keywords, with the matrix under {matrices[0]}")
    h = _matrix(matrices[0], sections, m, n, source)
    z, (column_weights, row_weights) = h.shape[1] // n, weights_of(h)
    counts = {
        "all_row_deg": row_weights[::z],
        "all_col_deg": column_weights[::z],
        "nb_nzentries": [h.nnz // z],
    }
    for name, found in counts.items():
        if name in sections and not np.array_equal(sections[name].table(source).values, found):
            raise source.error(sections[name].line, f"{name} does not fit the matrix; correct it")
    if ignored := [name for name in sections if _WITHOUT_EFFECT.fullmatch(name)]:
        source.note(f"ignored: {', '.join(ignored)}")
    circulant = z if matrices[0] == "qc_base_matrix" else None
    return MatrixFile(h, "keywords", circulant, _punctured(sections, z, n * z, source))


def _sections(lines: list[Line], source: Source) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    section = None
    for number, line in lines:
        line, *comment = _COMMENT.split(line, maxsplit=1)
        source.comments += comment
        if found := _KEYWORD.match(line):
            name, line = found[1].lower(), found[2]
            known = name in (*_MATRICES, "z", *_COUNTS, "qcshift") or "punct" in name
            if known or _WITHOUT_EFFECT.fullmatch(name):
                if name in sections:
                    raise source.error(number, f"{name} is given twice; give it once")
                section = sections[name] = _Section(number, [])
            elif section is not None or name.endswith("_perm"):
                raise source.error(
                    number,
                    f"the keyword {name[:40]} is not supported, and may change the matrix; "
                    "put & before its lines if it does not",
                )
        if section is not None:
            section.body.append((number, _RANGE.sub(_spelled_out, line)))
    return sections


def _spelled_out(found: re.Match[str]) -> str:
    first, step, last = map(int, found.groups())
    return " ".join(map(str, range(first, last + 1, step)))


def _matrix(name: str, sections: dict[str, _Section], m: int, n: int, source: Source) -> csr_array:
    table = sections[name].table(source, may_have_sums=name == "qc_base_matrix")
    expected = n if name == "nzentries_per_col" else m
    if len(table) != expected:
        raise source.error(
            sections[name].line, f"{name} has {len(table)} lines, not {expected}; correct the file"
        )
    if name != "qc_base_matrix":
        source.note("indices count from 0")
        edges = table.value_rows, table.values
        rows, columns = edges if name == "nzentries_per_row" else edges[::-1]
        return source.matrix(rows, columns, m, n, table.value_lines)

    shifts = table.grid(source).astype(np.int64)
    if shifts.shape[1] != n:
        raise source.error(
            table.first_line, f"the rows must have nb_cols = {n} entries; correct it"
        )
    stated = Stated(sections["z"].number(source), "the keyword z") if "z" in sections else None
    z = settle_circulant(sections[name].line, stated, least_circulant(table), source)
    source.check_size(sections[name].line, m * z, n * z)
    if rule := sections.get("qcshift"):
        # WiMAX gives the shifts for its greatest Z, and scales them down for the others.
        scaling = _SCALING.fullmatch("".join(split_fields(rule.body[0][1])))
        if not scaling or table.sums:
            raise source.error(rule.line, "this qcshift rule is not supported; give final shifts")
        shifts = np.where(shifts > 0, shifts * z // int(scaling[1]), shifts)
        source.note(f"the shifts are scaled by Z / {scaling[1]}")
    return expand(replace(table, values=shifts.ravel()), z, source)


def _punctured(sections: dict[str, _Section], z: int, n: int, source: Source) -> tuple[int, ...]:
    columns: set[int] = set()
    for name, section in sections.items():
        if "punct" not in name:
            continue
        # As with src_indx, an index names a block column unless the keyword starts with bin_.
        size = 1 if name.startswith("bin_") else z
        indices = np.unique(section.table(source).values).tolist()
        if not name.endswith("_indx") or indices[0] < 0 or indices[-1] * size >= n:
            raise source.error(
                section.line, "puncturing is not supported; give an unpunctured code"
            )
        columns.update(index * size + k for index in indices for k in range(size))
    return tuple(sorted(columns))
