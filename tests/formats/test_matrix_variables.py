"""Scripts, C, JSON and Octave's files: which value is the matrix, and what beside it matters."""

import json

import pytest

from faid.golden import Code, InputError, load_code
from support.matrix_dialects import octave, octave_file, octave_sparse
from support.matrix_samples import IRREGULAR, QC, SHIFTS, lines, lists

H = IRREGULAR.h.toarray()
ROWS, COLUMNS = lists(H, 0), lists(H.T, 0)
P = f"P = [{lines(SHIFTS)}];\n"
EXPAND = "H = ldpcQuasiCyclicMatrix(7, P);\n"
FLAT = "{" + ", ".join(str(shift) for row in SHIFTS for shift in row) + "};\n"
CSR = {"indptr": IRREGULAR.h.indptr.tolist(), "indices": IRREGULAR.h.indices.tolist()}
STRUCT = "# name: code\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 2\n"
TWO_MATRICES = f"nb_rows 6\nnb_cols 10\nnzentries_per_row\n{lines(ROWS)}nzentries_per_col\n{{}}"
SKEW = "%%MatrixMarket matrix coordinate integer skew-symmetric\n"
COMPLEX = "%%MatrixMarket matrix coordinate complex hermitian\n"

READ = {
    "Z as a product": (P + "N = 7; Z = 1 * N;\n" + EXPAND.replace("7", "Z"), QC),
    "Z by arithmetic": (P + "N = 28; Z = (N + 2 * -7) / 2;\n" + EXPAND.replace("7", "Z"), QC),
    "transposed": (f"H = logical([{lines(H.T)}]');", IRREGULAR),
    "transposed by numpy": (
        f"import numpy as np\nA = np.array({H.T.tolist()})\nH = A.T",
        IRREGULAR,
    ),
    "joined bits": (f"H = [{lines(H, '')}];", IRREGULAR),
    "equal tables": (f"A = {H.tolist()}\nB = {H.tolist()}\n", IRREGULAR),
    "results": (f"A = {H.tolist()}\nfer = [[1, 0.1], [2, 1e-5]]\n", IRREGULAR),
    "a name for each row": ("".join(f"row{i} = {row}\n" for i, row in enumerate(ROWS)), IRREGULAR),
    "C, nested branches": (
        f"#define Z 7\n#if 1\nint b[3][4] = {FLAT}"
        "#else\n#ifdef A\n#else\n#define Z 9\n#endif\n#endif",
        QC,
    ),
    "fields": (f"c.Z = 7;\nc.{P}c.H = ldpcQuasiCyclicMatrix(c.Z, c.P);\n", QC),
    "call within a call": (P + "cfg = ldpcEncoderConfig(ldpcQuasiCyclicMatrix(7, P));", QC),
    "block comment": ("%{\nP = [1 2; 3 4];\n%}\n" + P + EXPAND, QC),
    "nested block comments": ("%{\n%{\n%}\nP = [1 2; 3 4];\n%}\n" + P + EXPAND, QC),
    "under a condition": (f"if small: H = {H.tolist()}\n", IRREGULAR),
    "rows without outer brackets": (str(H.tolist())[1:-1], IRREGULAR),
    "later use of a name": (P + EXPAND + "H = full(H);\n[m, ~] = size(H);\nP = 0.01;\n", QC),
    "logical": (f"H = logical([{lines(H)}]);", IRREGULAR),
    "typed": (f"import numpy as np\nH: list = np.array({H.tolist()}).astype(int)", IRREGULAR),
    "numpy": (f"import numpy as np\nZ = 7\nB = np.array({SHIFTS}, dtype=int)\n", QC),
    "C, flat": ("#define Z 7\nconst int shifts[3 * 4] = " + FLAT, QC),
    "C, shape in constants": ("const int Z = 0x7, ROWS = 3, COLS = 4;\nint b[] = " + FLAT, QC),
    "JSON twins": (json.dumps({"rows": ROWS, "cols": COLUMNS}), IRREGULAR),
    "JSON numbered rows": (json.dumps({"checks": dict(reversed([*enumerate(ROWS)]))}), IRREGULAR),
    "JSON bit strings": (json.dumps({"H": lines(H, "").split()}), IRREGULAR),
    "JSON results": (json.dumps({"a": ROWS, "fer": [[1, 0.1], [2, 0.01]]}), IRREGULAR),
    "JSON test words": (json.dumps({"checks": ROWS, "bits": H[:2].tolist()}), IRREGULAR),
    "JSON sums": (
        json.dumps({"z": 3, "shifts": [[[0, 1], None, 2]]}),
        Code.from_block_shifts([[0, 0, 0], [0, 0, 1], [0, 2, 2]], 3, shape=(1, 3)),
    ),
    "JSON csr": (json.dumps(CSR), IRREGULAR),
    "JSON as Python prints it": (str(CSR), IRREGULAR),
    "JSON shape": (json.dumps({"shape": [6, 10], "indices": ROWS}), IRREGULAR),
    "JSON null": (json.dumps({"z": 7, "shifts": SHIFTS}).replace("-1", "null"), QC),
    "Octave struct": (STRUCT + octave("n", "scalar", "4\n") + octave_sparse(IRREGULAR), IRREGULAR),
    "Octave by column": (
        octave_file(octave("H", "bool matrix", "6 10\n" + lines(H.T.reshape(-1, 1)), ndims=2)),
        IRREGULAR,
    ),
    "skew": (SKEW + "2 2 1\n2 1 -1\n", Code([[0, 1], [1, 0]])),
    "complex": (COMPLEX + "2 2 2\n1 1 1 0\n2 1 1 0\n", Code([[1, 1], [1, 0]])),
    "no banner": ("3 3 3\n1 2 1\n2 3 1\n3 1 1\n", Code([[0, 1, 0], [0, 0, 1], [1, 0, 0]])),
    "csr without sizes": (lines([QC.h.indptr, QC.h.indices]), QC),
    "csr, pointers last": (lines([[21, 28], QC.h.data, QC.h.indices, QC.h.indptr]), QC),
    "two keyword matrices": (TWO_MATRICES.format(lines(COLUMNS)), IRREGULAR),
    "a keyword for Z": (
        f"nb_rows 3\nnb_cols 4\nlifting_size 7\nqc_base_matrix\n{lines(SHIFTS)}",
        QC,
    ),
    "K of dependent checks": (f"28 21 {QC.k}\n" + lines(lists(QC.h)), QC),
    "Z above lists": ("28 21 7\n" + lines(lists(QC.h)), QC),
}
REFUSED = {
    "arithmetic": ("P = [0 1 + 2; 3 4 5];\n" + EXPAND, "h:1: 'P' has arithmetic"),
    "stray numbers": (P + "1 2 3 4\n" + EXPAND, "h:5: these numbers belong to no variable"),
    "set twice": (P + P.replace("5", "1") + EXPAND, "h:5: 'P' is set on line 1 and again"),
    "eval": (P + "eval(text);\n" + EXPAND, "h:5: 'P' is changed"),
    "append": (f"H = {H.tolist()}\nH.append(row)\n", "h:2: 'H' is changed"),
    "open bracket": (P.replace("]", ""), "h:1: the brackets do not pair up"),
    "generator": (f"G = [{lines(H)}];", "generator matrix"),
    "C, too short": ("int shifts[4][4] = " + FLAT, r"declared as \[4\]\[4\], but has 12"),
    "C, changed": (f"int b[3][4] = {FLAT}void f() {{ b[0][0] = 1; }}", "h:2: 'b' is changed"),
    "C, directive": ("int b[2][2] = {\n#if A\n1, 2,\n#endif\n3, 4};", "directive such as #if"),
    "C, three dimensions": ("int b[2][2][3] = " + FLAT, "more than two dimensions"),
    "JSON cut short": (json.dumps({"checks": ROWS})[:-9], "damaged or cut short"),
    "JSON row lost": (json.dumps({"m": 6, "checks": ROWS[1:]}), "'m' is 6, but the matrix has 5"),
    "JSON twins": (json.dumps({"rows": ROWS, "cols": COLUMNS[::-1]}), "disagree"),
    "JSON field": (json.dumps({"field": "GF(16)", "checks": ROWS}), r"over GF\(16\)"),
    "JSON coefficients": (json.dumps({"checks": ROWS, "coefs": lists(H)}), "non-binary"),
    "JSON mask": (json.dumps({"z": 7, "shifts": SHIFTS, "mask": H[:3, :4].tolist()}), "may mask"),
    "JSON key twice": (f'{{"H": {ROWS}, "H": {ROWS[1:]}}}', "'H' is given twice"),
    "JSON pointers": (json.dumps({"indptr": [0, 2], "indices": [0, 1]}), "do not agree"),
    "JSON index lost": (json.dumps(CSR | {"indices": CSR["indices"][1:]}), "do not agree"),
    "JSON values": (json.dumps(CSR | {"data": [2] * H.sum()}), "values other than 1"),
    "Octave cut short": (STRUCT + octave_sparse(IRREGULAR), "ends within 'code'"),
    "Octave entry lost": (octave_sparse(IRREGULAR)[:-9], "h:1: .*as many entries"),
    "Octave cells": (
        octave("c", "cell", "", rows=1, columns=2)
        + (octave_sparse(IRREGULAR) + octave_sparse(QC)).replace("name: H", "name: <cell-element>"),
        "NAME is 'c{1}', 'c{2}'".replace("{", r"\{"),
    ),
    "skew diagonal": (SKEW + "2 2 1\n1 1 1\n", "h:3: .*empty diagonal"),
    "imaginary": (COMPLEX + "2 2 1\n2 1 1 1\n", "h:3: .*complex numbers"),
    "two keyword matrices": (TWO_MATRICES.format(lines(COLUMNS[::-1])), "disagree"),
    "wrong K": (f"28 21 {QC.k + 1}\n" + lines(lists(QC.h)), "h:1: the .* in the header"),
    "unequal tables": (f"A = {H.tolist()}\nB = {H[::-1].tolist()}\n", "NAME is 'A', 'B'"),
    "transposed lists": (f"H = [{lines(ROWS)}]';", "unequal rows"),
    "logical of shifts": (f"Z = 7; H = logical([{lines(SHIFTS)}]);", "'H' is computed"),
    "Z with a remainder": (P + "Z = 15 / 2;\n" + EXPAND.replace("7", "Z"), "add --circulant"),
    "derived": (P + "Z = 7; pcm = mod(P, 3);", "'pcm' is computed"),
    "changed in a branch": (f"H = {H.tolist()}\nif a: H[0][0] = 0\n", "h:2: 'H' is changed"),
    "changed in a tuple": (f"H = {H.tolist()}\nn, H = f()\n", "h:2: 'H' is changed"),
    "added to": (f"H = {H.tolist()}\nH += [row]\n", "h:2: 'H' is changed"),
}


@pytest.mark.parametrize("kind", READ)
def test_the_matrix_is_found(tmp_path, kind):
    text, code = READ[kind]
    (tmp_path / "h").write_text(text)
    assert load_code(tmp_path / "h") == code


@pytest.mark.parametrize("kind", REFUSED)
def test_a_matrix_that_is_in_doubt_is_refused(tmp_path, kind):
    text, cause = REFUSED[kind]
    (tmp_path / "h").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_code(tmp_path / "h")
