"""Keyword files (.pcm and .bmat): `nb_rows 12`, `qc_base_matrix` and so on, with & comments."""

import re
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ..alist import Entries
from ..attempt import Attempt, Line, MatrixFile, Stated
from ..qc import expand, settle_circulant
from ..refusal import Refusal, quoted
from ..sparse import are_equal, check_size, weights_of
from ..table import Numbers
from ..text import split_fields
from .grids import least_circulant
from .lines import read_table

_MATRICES = ("qc_base_matrix", "nzentries_per_row", "nzentries_per_col")
_CIRCULANTS = ("z", "expansion_factor", "exp_factor", "circulant", "circulant_size", "lifting_size")
_COUNTS = ("nb_rows", "nb_cols", "nb_nzentries", "all_row_deg", "all_col_deg")
_WITHOUT_EFFECT = re.compile(r"(bin_)?(src|par)_indx|max_(col|row)_deg|encoding_type")
_PUNCTURED = re.compile(r"(bin_)?punct(ured?|uring)?_indx")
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
    attempt: Attempt

    def table(self, *, may_have_sums: bool = False) -> Numbers:
        lines = [(number, line.lstrip(" \t=:")) for number, line in self.body]
        if not (lines := [(number, line) for number, line in lines if split_fields(line)]):
            raise Refusal("this keyword has no value; give it one", line=self.line)
        table = read_table(lines, self.attempt)
        if table.sums and not may_have_sums:
            raise Refusal("only exponents can be sums; put a space before &", line=self.line)
        return table

    def number(self) -> int:
        if len(values := self.table().values) != 1:
            raise Refusal("this keyword takes one number; give it one", line=self.line)
        return int(values[0])


def has_keywords(lines: list[Line]) -> bool:
    names = (found[1].lower() for _, line in lines if (found := _KEYWORD.match(line)))
    return any(name in (*_MATRICES, "nb_rows", "nb_cols") for name in names)


def read_keywords(lines: list[Line], attempt: Attempt) -> MatrixFile:
    sections = _sections(lines, attempt)
    matrices = [name for name in _MATRICES if name in sections]
    if not matrices or not {"nb_rows", "nb_cols"} <= sections.keys():
        cure = f"give nb_rows, nb_cols and one of {', '.join(_MATRICES)}"
        raise Refusal(f"a keyword is missing; {cure}")
    m, n = sections["nb_rows"].number(), sections["nb_cols"].number()
    check_size(m, n, line=sections["nb_cols"].line)
    attempt.note(f"keywords, with the matrix under {' and '.join(matrices)}")
    h, *others = (_matrix(name, sections, m, n, attempt) for name in matrices)
    if not all(are_equal(other, h) for other in others):
        cause = f"{' and '.join(matrices)} disagree"
        raise Refusal(f"{cause}; correct the file", line=sections[matrices[-1]].line)
    is_qc = "qc_base_matrix" in matrices
    z, (column_weights, row_weights) = h.shape[1] // n, weights_of(h)
    counts = {
        "all_row_deg": row_weights[::z],
        "all_col_deg": column_weights[::z],
        "nb_nzentries": [h.nnz // z],
    }
    for name, found in counts.items():
        if name in sections and not np.array_equal(sections[name].table().values, found):
            raise Refusal(f"{name} does not fit the matrix; correct it", line=sections[name].line)
    if ignored := [name for name in sections if _WITHOUT_EFFECT.fullmatch(name)]:
        attempt.note(f"ignored: {', '.join(ignored)}")
    return MatrixFile(h, "keywords", z if is_qc else None, _punctured(sections, z, n * z, attempt))


def _sections(lines: list[Line], attempt: Attempt) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    section = None
    for number, line in lines:
        line, *comment = _COMMENT.split(line, maxsplit=1)
        attempt.comments += comment
        if found := _KEYWORD.match(line):
            name, line = found[1].lower(), found[2]
            known = name in (*_MATRICES, *_CIRCULANTS, *_COUNTS, "qcshift") or "punct" in name
            if known or _WITHOUT_EFFECT.fullmatch(name):
                if name in sections:
                    raise Refusal(f"{name} is given twice; give it once", line=number)
                section = sections[name] = _Section(number, [], attempt)
            elif section is not None or name.endswith("_perm"):
                raise Refusal(
                    f"the keyword {name[:40]} is not supported, and may change the matrix; "
                    "put & before its lines if it does not",
                    line=number,
                )
        if section is not None:
            section.body.append((number, _RANGE.sub(_spelled_out, line)))
    return sections


def _spelled_out(found: re.Match[str]) -> str:
    first, step, last = map(int, found.groups())
    return " ".join(map(str, range(first, last + 1, step)))


def _matrix(
    name: str, sections: dict[str, _Section], m: int, n: int, attempt: Attempt
) -> csr_array:
    is_qc, are_rows = name == "qc_base_matrix", name != "nzentries_per_col"
    table, (count, size) = sections[name].table(may_have_sums=is_qc), (m, n) if are_rows else (n, m)
    if len(table) != count:
        cause = f"{name} has {len(table)} lines, not {count}"
        raise Refusal(f"{cause}; correct the file", line=sections[name].line)
    if is_qc:
        return _expanded(table, sections, n, attempt)
    attempt.note("indices count from 0")
    return Entries(table.value_rows, table.values, table.value_lines).matrix(count, size, are_rows)


def _expanded(table: Numbers, sections: dict[str, _Section], n: int, attempt: Attempt) -> csr_array:
    shifts, line = table.grid().astype(np.int64), sections["qc_base_matrix"].line
    if shifts.shape[1] != n:
        raise table.refusal(f"the rows must have nb_cols = {n} entries; correct it")
    keys = [key for key in _CIRCULANTS if key in sections]
    sizes = [Stated(sections[key].number(), f"the keyword {key}") for key in keys]
    if len({size.value for size in sizes}) > 1:
        raise Refusal(f"{' and '.join(keys)} disagree; keep one", line=sections[keys[-1]].line)
    z = settle_circulant(line, next(iter(sizes), None), least_circulant(table), attempt)
    check_size(len(table) * z, n * z, line=line)
    if rule := sections.get("qcshift"):
        # WiMAX gives the shifts for its greatest Z, and scales them down for the others.
        scaling = _SCALING.fullmatch("".join(split_fields(rule.body[0][1])))
        if not scaling or table.sums:
            raise Refusal("this qcshift rule is not supported; give final shifts", line=rule.line)
        shifts = np.where(shifts > 0, shifts * z // int(scaling[1]), shifts)
        attempt.note(f"the shifts are scaled by Z / {scaling[1]}")
    return expand(replace(table, values=shifts.ravel()), z)


def _punctured(sections: dict[str, _Section], z: int, n: int, attempt: Attempt) -> tuple[int, ...]:
    columns: set[int] = set()
    for name, section in sections.items():
        if not (found := _PUNCTURED.fullmatch(name)):
            if "punct" in name:
                attempt.pass_over_puncturing(quoted(name), section.line)
            continue
        # As with src_indx, an index names a block column unless the keyword starts with bin_.
        size = 1 if found[1] else z
        indices = np.unique(section.table().values).tolist()
        if indices[0] < 0 or indices[-1] * size >= n:
            cause = f"the indices of {name} must be from 0 to {n // size - 1}"
            raise Refusal(f"{cause}; correct them", line=section.line)
        attempt.note(f"{name} lists the punctured {'block ' * (size > 1)}columns, from 0")
        columns.update(index * size + k for index in indices for k in range(size))
    return tuple(sorted(columns))
