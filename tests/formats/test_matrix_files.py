import csv
import gzip
import pickle
import re
import struct
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from faid.golden import Code, InputError, load_code, rate_match, write_code
from faid.golden.catalogue import load_matrix_file
from support import PUBLISHED_CODES, needs_published_codes
from support.matrix_samples import (
    IRREGULAR,
    QC,
    SAVES,
    SHIFTS,
    TEXTS,
    alist,
    lines,
    lists,
    npy,
    saved,
)

H = IRREGULAR.h.toarray()
EXPONENTS = lines(SHIFTS)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "h"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_code(path, **options)

    return read


def published():
    index = PUBLISHED_CODES / "INDEX.tsv"
    text = index.read_text() if index.exists() else ""
    return list(csv.DictReader(text.splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))


@needs_published_codes
@pytest.mark.parametrize("entry", published(), ids=lambda entry: entry["file"])
def test_published_files_match_their_index(entry):
    path, options = PUBLISHED_CODES / entry["file"], {}
    if entry["file"].startswith(("iRISC", "flash4K")):
        with pytest.raises(InputError, match="add --circulant"):
            load_code(path)
        options = {"circulant": int(entry["circulant"])}
    code = load_matrix_file(path, **options).code
    weights = zip(*np.unique_counts(code.column_weights), strict=True)
    assert " ".join(f"{weight}x{count}" for weight, count in weights) == entry["col_weights"]
    found = [str(value or "-") for value in (code.n, code.m, code.k, code.girth, code.circulant)]
    assert found == [entry[key] for key in ("N", "M", "K", "girth", "circulant")]


@needs_published_codes
@pytest.mark.parametrize(
    "names",
    [
        ("tanner_155_64.qc", "tanner_155_64.graph"),
        ("PEG_Reg_1008x504.alist", "PEGReg504x1008.pchk"),
    ],
)
def test_published_twins_are_equal(names):
    assert len({load_code(PUBLISHED_CODES / name) for name in names}) == 1


@pytest.mark.parametrize("kind", TEXTS)
def test_every_text_form_however_it_is_saved(read, kind):
    text, code, options = TEXTS[kind]
    for way, save in SAVES.items():
        assert read(save(text), **options) == code, way


@pytest.mark.parametrize(
    "text",
    [
        f"H = {H.tolist()}",
        f"H = np.{H.astype(int)!r}".replace(", dtype=int64", ""),
        "H = [" + lines(H).replace("\n", "; ") + "];",
        "int h[6][10] = {\n" + "".join(f"{{{str(row)[1:-1]}}},\n" for row in H.tolist()) + "};",
        lines([["", *range(10)], *([i, *row] for i, row in enumerate(H))], ","),
        lines([range(10), *H], ","),
        lines([[f"{x},0" for x in row] for row in H], ";"),
        lines(H.tolist()).join(["{\n", "}"]),
        "".join(f"{row}\n" for row in H.tolist()),
    ],
)
def test_matrices_pasted_from_programs(read, text):
    assert read(text) == IRREGULAR


def pchk(code):
    rows = ([-i - 1, *row] for i, row in enumerate(lists(code.h)))
    words = [0x5080, code.m, code.n, *(word for row in rows for word in row), 0]
    return struct.pack(f"<{len(words)}i", *words)


BINARIES = {
    "pchk": pchk(IRREGULAR),
    "gzip": gzip.compress(alist(IRREGULAR).encode(), mtime=0),
    **{f"npy {dtype}": npy(H.astype(dtype)) for dtype in ("?", "u1", ">i4", "f2", "f8")},
    "npz": saved(np.savez, H),
    "npz with G": saved(np.savez, G=1 - H, parity=H, n=10),
    **{
        f"npz {layout}": saved(scipy.sparse.save_npz, IRREGULAR.h.asformat(layout))
        for layout in ("csr", "csc", "coo", "bsr", "dia")
    },
    "mat": saved(scipy.io.savemat, {"G": 1 - H, "H": H, "N": 10, "note": "text"}),
    "mat sparse": saved(scipy.io.savemat, {"A": IRREGULAR.h.astype(float)}),
    "mat 4": saved(scipy.io.savemat, {"H": H.astype(float)}, format="4"),
    "mtx": saved(scipy.io.mmwrite, IRREGULAR.h.astype(float)),
    "mtx array": saved(scipy.io.mmwrite, H.astype(int)),
}


@pytest.mark.parametrize("kind", BINARIES)
def test_files_that_other_programs_write(read, kind):
    assert read(BINARIES[kind]) == IRREGULAR
    with pytest.raises(InputError):
        read(BINARIES[kind][: len(BINARIES[kind]) * 2 // 3])


def test_exponents_in_arrays(read):
    assert read(npy(SHIFTS), circulant=7) == QC
    assert read(saved(scipy.io.savemat, {"B": np.array(SHIFTS, float), "Z": 7})) == QC


@pytest.mark.parametrize(
    "rows", [[[1, 2, 3, 4], [1, 4, 5]], [[2, 5, 9], [1, 2, 3, 4, 8], [1, 4], [6, 7, 9]]]
)
def test_short_lists_are_not_taken_for_pointers(read, rows):
    header = [max(map(max, rows)), len(rows)]
    assert lists(read(lines([header, *rows])).h) == rows


def test_one_block_row_in_a_literal(read):
    assert read("B = [[3, -1, 1, 2]]", circulant=7) == Code.from_exponents([[3, -1, 1, 2]], 7)


def test_symmetric_matrix_market(read):
    text = "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n"
    assert read(text) == Code([[1, 1], [1, 0]])


def test_wimax_shifts_are_scaled(read):
    text = "nb_rows 1\nnb_cols 3\nqcshift*=coef/96\nqc_base_matrix\n94 -1 7\n"
    assert read(text, circulant=24).exponents.tolist() == [[23, -1, 1]]


TWO_MATRICES = saved(np.savez, hx=H, hz=1 - H)
PADDED_OR_NOT = "3 1 0\n4 2 1\n4 3 2\n"


@pytest.mark.parametrize(
    ("content", "cure", "options", "code"),
    [
        (EXPONENTS, "--circulant", {"circulant": 7}, QC),
        ("7\n" + EXPONENTS, "--circulant Z if it is", {"circulant": 7}, QC),
        ("# Z = 7\n" + EXPONENTS, "a comment says 7", {"circulant": 7}, QC),
        (npy(SHIFTS), "--circulant", {"circulant": 7}, QC),
        (
            "1 2 4\n3 4 5\n",
            "--circulant",
            {"circulant": 6},
            Code.from_exponents([[1, 2, 4], [3, 4, 5]], 6),
        ),
        (
            "1 2 4\n3 4 5\n",
            "--format rows",
            {"format": "rows"},
            Code([[1, 1, 0, 1, 0], [0, 0, 1, 1, 1]]),
        ),
        (lines(lists(QC.h.T)), "--format columns", {"format": "columns"}, QC),
        ("28 21\n" + lines(lists(QC.h.T)), "--format columns", {"format": "columns"}, QC),
        (
            PADDED_OR_NOT,
            "rows0 or --format rows1",
            {"format": "rows1"},
            Code([[1, 0, 1, 0], [1, 1, 0, 1], [0, 1, 1, 1]]),
        ),
        ("10 6 2\n" + lines(H), "--format dense", {"format": "dense"}, IRREGULAR),
        (
            "5 3\n1 3 4\n2 1 5\n3 2 5\n",
            "its own number",
            {"format": "rows"},
            Code([[1, 0, 1, 1, 0], [1, 1, 0, 0, 1], [0, 1, 1, 0, 1]]),
        ),
        (TWO_MATRICES, "--format npz:NAME", {"format": "npz:hx"}, IRREGULAR),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, content, cure, options, code):
    with pytest.raises(InputError, match=cure):
        read(content)
    assert read(content, **options) == code


def with_line(text, number, line):
    before = text.splitlines()
    return "\n".join([*before[: number - 1], line, *before[number:]])


def npy_header(shape):
    header = {"descr": "|u1", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


ALIST = alist(IRREGULAR)
MARKET = "%%MatrixMarket matrix coordinate integer general\n"
KEYWORDS = "nb_rows 3\nnb_cols 4\nz 7\nqc_base_matrix\n" + EXPONENTS
REFUSALS = {
    "empty": ("", "no rows of numbers"),
    "prose": ("Dear colleague,\nhere it is.\n", "in no format that faid reads"),
    "halves": (with_line(ALIST, 5, "1 2 5"), "h:5: the two halves"),
    "index outside": (with_line(ALIST, 5, "1 2 9"), "h:5: an index lies outside"),
    "index twice": (with_line(ALIST, 5, "1 2 2"), "h:5: .* listed twice"),
    "short list": (with_line(ALIST, 5, "1"), "h:5: this list has 1"),
    "cut alist": ("\n".join(ALIST.splitlines()[:-2]), "h:18: the alist ends after 14"),
    "alist with a tail": (ALIST + "1 1 0\n", "h:21: numbers follow"),
    "field size": (with_line(ALIST, 1, "10 6 64"), r"h:1: .*non-binary alist, over GF\(64\)"),
    "field values": ("2 1\n1 2\n1 1\n2\n1 3\n1 2\n1 3 2 2\n", "non-binary alist"),
    "Declercq's form": ("4 1 16\n1 1 1 1\n4\n1 3 2 2 3 9 4 1\n", "non-binary alist"),
    "dense non-binary": (lines(np.eye(6, 9, dtype=int) * 3), "non-binary"),
    "market field": (MARKET + "% Field: GF(5)\n1 2 1\n1 1 1\n", "non-binary"),
    "market value": (MARKET + "1 2 1\n1 1 2\n", "h:3: .*non-binary"),
    "cut market": (MARKET + "1 2 2\n1 1 1\n", "promises 2"),
    "punctured, bare": (EXPONENTS + "\n1 1 1 0\n", "h:5: .*puncturing"),
    "punctured too much": ("4 3 7\n" + EXPONENTS + "\n1 1 0 0\n", "no decoder can fill in"),
    "punctured outside": (KEYWORDS + "punct_indx 4\n", "h:8: .*from 0 to 3"),
    "unknown keyword": (KEYWORDS + "var_nodes_perm\n1 0 2 3\n", "h:8: .*var_nodes_perm"),
    "a row too many": ("4 3 7\n" + EXPONENTS + "0 2 4 6\n", "h:1: the header"),
    "two tables": (f"{H.tolist()}\n{H.tolist()}\n", "h:1: .*keep one matrix"),
    "empty labelled row": ("1: 1 2 3\n2:\n3: 2 4 5\n", "h:2: a row is empty"),
    "cut exponents": ("4 3 7\n" + lines(SHIFTS[:2]), "h:1: the header"),
    "cut rows": ("28 21\n" + lines(lists(QC.h)[:-2]), "h:1: the header"),
    "large exponent": ("4 3 6\n" + EXPONENTS, "h:4: the exponent 6"),
    "ragged dense": (with_line(lines(H), 3, "1 0 1"), "h:3: this row has 3"),
    "mistyped first row": ("1 O 1 1 0\n0 1 1 0 1\n", "h:1: 'O' is not"),
    "mistyped first word": ("1O110\n01101\n", "h:1: '1O110' is not"),
    "note in a cell": ("about 0,1,2,3\n0,2,4,6\n", "h:1: 'about' is not"),
    "note in a triplet": ("about 1,1,1\n1,2,1\n2,2,1\n2,3,1\n1,4,1\n", "h:1: .*mistyped entry"),
    "missing value": ("NaN,1,2,3\n0,2,4,6\n", "h:1: 'NaN' is not"),
    "spreadsheet error": ("#DIV/0!,1,0\n0,1,1\n1,1,0\n", "h:1: '#DIV/0!' is not"),
    "accountant's minus": ("0,(1),2,3\n0,2,4,6\n", r"h:1: '\(1\)' is not"),
    "empty column": ("1,,0,1\n0,,1,1\n", "h:1: some cells are empty"),
    "a shift twice in a block": ("2 1 7\n3&3 2\n", "h:2: .*the shift 3 twice"),
    "empty cells": ("1,2,-1,5,\n,3,4,-1,6\n", "h:2: some cells are empty"),
    "huge alist": ("4000000000 2000000000\n3 6\n", "h:1: .*limit"),
    "long alist": ("1000000 500000\n3 6\n", "h:1: .*limit"),
    "huge circulant": ("4 3 100000000\n" + EXPONENTS, "h:1: .*limit"),
    "huge market": (MARKET + "1000000 9000000 1\n1 1 1\n", "h:2: .*limit"),
    "huge header, unread lines": ("300000 200000\n3 6\n1 2 x3\n", "h:1: .*limit"),
    "many ones, unread lines": (MARKET + "9000 9000 5000000\n1 2 x3\n", "h:2: .*limit"),
    "huge JSON": ('{"n": 9000000, "checks": [[1, 2, 3], [4, 5]]}', "limit"),
    "huge script": ("H = ldpcQuasiCyclicMatrix(9000000, [0 1 2; 2 3 4]);", "h:1: .*limit"),
    "huge triplet": ("1 1 1\n1 2 1\n2 2 1\n2 9000000 1\n", "limit"),
    "huge keyword": ("nb_rows 1\nnb_cols 900000000\nnzentries_per_row\n0\n", "h:2: .*limit"),
    "huge pchk": (struct.pack("<6i", 0x5080, 2**30, 2**30, -1, 1, 0), "limit"),
    "huge npy": (npy_header((10**5, 10**5)), "limit"),
    "huge npz": (saved(scipy.sparse.save_npz, scipy.sparse.coo_array((10**10, 10**10))), "limit"),
    "wild npz index": (
        saved(np.savez, format="csc", shape=[1, 1], data=[1], indices=[10**9], indptr=[0, 1]),
        "not a matrix",
    ),
    "pickle": (pickle.dumps(H), "pickle"),
    "pickled npy": (npy(np.array([{}])), "pickle"),
    "pickled npz": (saved(np.savez, H=IRREGULAR.h), "pickle"),
    "MATLAB 7.3": (b"MATLAB 7.3 MAT-file".ljust(600), "-v7"),
}


@pytest.mark.parametrize("kind", REFUSALS)
def test_refusals_name_the_place_and_the_cause(read, kind):
    content, cause = REFUSALS[kind]
    with pytest.raises(InputError, match=cause):
        read(content)


def test_options_that_contradict_the_file(read):
    for content, options, cause in (
        ("4 3 7\n" + EXPONENTS, {"circulant": 8}, "have size 7"),
        (ALIST, {"circulant": 2}, "not made of circulants"),
        (ALIST, {"format": "npz"}, "this is text"),
        (ALIST, {"format": "xls"}, "choose one of alist"),
        (EXPONENTS, {"circulant": 0}, "give 1 to"),
    ):
        with pytest.raises(InputError, match=cause):
            read(content, **options)


@pytest.mark.parametrize(
    ("content", "punctured"),
    [
        ("4 3 7\n" + EXPONENTS + "\n1 1 1 0\n", range(21, 28)),
        ("3 4 7\n" + EXPONENTS + "\n0 1 1 1\n", range(7)),
        (KEYWORDS + "punct_indx 1\n", range(7, 14)),
        (KEYWORDS + "bin_punctured_indx 0:2:4\n", [0, 2, 4]),
    ],
)
def test_a_files_own_puncturing_is_honoured(read, content, punctured):
    assert read(content) == rate_match(QC, puncture=punctured)


@pytest.mark.parametrize(
    "content",
    [
        saved(np.savez, H=QC.h.toarray(), puncture=[3]),
        (KEYWORDS + "unpunctured_indx 0:1:2\n").encode(),
        ("punctured: 3\n4 3 7\n" + EXPONENTS).encode(),
    ],
    ids=["variable", "keyword", "line"],
)
def test_unclear_puncturing_needs_the_option(tmp_path, content):
    (path := tmp_path / "h").write_bytes(content)
    with pytest.raises(InputError, match="give the columns with --puncture"):
        load_code(path)
    file = load_matrix_file(path, puncture="21-27")
    assert file.code == rate_match(QC, puncture="21-27") and not file.warnings


@pytest.mark.parametrize(
    ("content", "option"),
    [
        (b"# the last block is punctured\n" + ALIST.encode(), "--puncture"),
        (b"# shortened by 2 bits\n" + ALIST.encode(), "--shorten"),
        (saved(np.savez, H=H, shortened=[3]), "--shorten"),
    ],
    ids=["puncturing", "shortening", "variable"],
)
def test_a_mention_of_columns_that_are_not_sent_gets_a_warning(tmp_path, content, option):
    (path := tmp_path / "h").write_bytes(content)
    file = load_matrix_file(path)
    assert file.code == IRREGULAR and [option in warning for warning in file.warnings] == [True]


def test_a_name_keeps_nothing_that_a_tool_would_act_on(tmp_path):
    path = tmp_path / "-=a`b $(c)\n*'; d.alist"
    path.write_text(ALIST)
    assert re.fullmatch(r"\w+", load_code(path).name)


def test_plain_files_load_without_the_dialects(tmp_path):
    for name in "h.alist", "h.qc", "h.npz":
        write_code(QC, tmp_path / name, comment="a comment")
    scipy.io.mmwrite(tmp_path / "h.mtx", QC.h.astype(float))
    np.save(tmp_path / "h.npy", QC.h.toarray())
    (tmp_path / "rows").write_text(lines(lists(QC.h)))
    script = (
        "import sys; from faid.golden import load_code\n"
        "for name in 'h.alist h.qc h.npz h.mtx h.npy rows'.split():\n"
        "    print(load_code(name).digest, any('dialects' in module for module in sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.splitlines() == [f"{QC.digest} False"] * 5 + [f"{QC.digest} True"]


def test_a_punctured_code_is_written_with_its_puncturing(tmp_path):
    write_code(QC.with_columns(punctured=range(7)), tmp_path / "h.qc")
    assert load_code(tmp_path / "h.qc").punctured == tuple(range(7))
    write_code(QC.with_columns(shortened=range(7)), tmp_path / "h.qc", punctured=range(14, 21))
    assert load_code(tmp_path / "h.qc").punctured == tuple(range(7, 14))
    with pytest.raises(InputError, match="has a fill"):
        write_code(QC.with_columns(fill=2), tmp_path / "h.qc")
