"""Two small codes in every text form, written without faid's help, and ways to save a text."""

import io

import numpy as np
from scipy.sparse import csr_array

from faid.golden import Code

SHIFTS = [[0, -1, 3, 0], [0, 1, 2, 3], [5, 2, 4, 6]]
QC = Code.from_exponents(SHIFTS, 7)
_ROWS = ["1101001000", "1010100101", "1100010010", "0011010001", "0100101010", "0001000110"]
IRREGULAR = Code([list(map(int, row)) for row in _ROWS])


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def lists(matrix, first=1, pad=None):
    rows = [(np.flatnonzero(row) + first).tolist() for row in csr_array(matrix).toarray()]
    width = max(map(len, rows))
    return rows if pad is None else [row + [pad] * (width - len(row)) for row in rows]


def alist(code, *, first=1, pad=0, rows_first=False, third=()):
    halves = [code.h, code.h.T] if rows_first else [code.h.T, code.h]
    weights = [list(map(len, lists(half))) for half in halves]
    head = [[*map(len, weights), *third], map(max, weights), *weights]
    return lines([*head, *(row for half in halves for row in lists(half, first, pad))])


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def npy(array):
    return saved(np.save, array)


def _texts_of(code):
    h, m, n = code.h, code.m, code.n
    dense, ones = h.toarray(), np.argwhere(h.toarray()) + 1
    return {
        "alist": alist(code),
        "alist unpadded": alist(code, pad=None),
        "alist from 0": alist(code, first=0, pad=None),
        "alist from 0, padded with -1": alist(code, first=0, pad=-1),
        "alist from 0, padded with 0": alist(code, first=0),
        "alist rows first": alist(code, rows_first=True),
        "alist over GF(2)": alist(code, third=[2]),
        "alist with comments": "% by hand\n" + alist(code).replace("\n", " # 1 2\n# next\n", 4),
        "alist on one line": " ".join(alist(code).split()),
        "rows": lines(lists(h)),
        "rows from 0": lines(lists(h, 0)),
        "rows padded": f"{n} {m}\n" + lines(lists(h, pad=0)),
        "rows under M N": f"{m} {n}\n" + lines(lists(h, 0)),
        "rows from Hu's PEG": f"{n}\n{m}\n{max(code.row_weights)}\n" + lines(lists(h, pad=0)),
        "rows with labels": lines([f"{i}:", *row] for i, row in enumerate(lists(h, 0))),
        "rows with weights": lines([len(row), *row] for row in lists(h)),
        "dense": lines(dense),
        "dense under a header": f"{m} {n}\n" + lines(dense),
        "dense, joined": lines(dense, ""),
        "dense, joined under a header": f"{n} {m}\n" + lines(dense, ""),
        "dense from savetxt": saved(np.savetxt, dense).decode(),
        "keywords": f"& H\nnb_cols {n} & bits\nnb_rows {m}\nnzentries_per_row\n"
        + lines(lists(h, 0)),
        "mtx": f"%%MatrixMarket matrix coordinate pattern general\n{m} {n} {h.nnz}\n" + lines(ones),
    }


_EXPONENTS, _Z = lines(SHIFTS), {"circulant": 7}
TEXTS = {
    **{f"{kind}, irregular": (text, IRREGULAR, {}) for kind, text in _texts_of(IRREGULAR).items()},
    **{f"{kind}, expanded": (text, QC, {}) for kind, text in _texts_of(QC).items()},
    "qc": ("4 3 7\n" + _EXPONENTS, QC, {}),
    "qc rows first": ("3 4 7\n" + _EXPONENTS, QC, {}),
    "qc under N M Z": ("28 21 7\n" + _EXPONENTS, QC, {}),
    "qc with nothing punctured": ("4 3 7\n\n" + _EXPONENTS + "\n1 1 1 1\n", QC, {}),
    "qc bare": (_EXPONENTS, QC, _Z),
    "qc with dashes": (_EXPONENTS.replace("-1", "-"), QC, _Z),
    "qc under its shape": ("3 4\n" + _EXPONENTS, QC, _Z),
    "qc keywords": ("nb_rows 3\nnb_cols 4\nsrc_indx 0:1:0\nqc_base_matrix\n" + _EXPONENTS, QC, _Z),
}


def _spreadsheet(text, separator, quote=""):
    rows = [[quote + field + quote for field in line.split()] for line in text.splitlines()]
    width = max(map(len, rows))
    return lines((row + [""] * (width - len(row)) for row in rows), separator)


SAVES = {
    "plain": str.encode,
    "BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR and an end mark": lambda text: (text.replace("\n", "\r") + "\x1a").encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "commas": lambda text: _spreadsheet(text, ",").encode(),
    "semicolons and quotes": lambda text: _spreadsheet(text, ";", '"').encode(),
    "tabs": lambda text: _spreadsheet(text, "\t").encode(),
    "blank lines": lambda text: ("\n \n" + text.replace("\n", "\n\n")).encode(),
    "title": lambda text: ("Matrice n\u00b0 2 de l'\u00e9quipe\n" + text).encode("cp1252"),
    "title of numbers": lambda text: ("Code 28 21\n" + text).encode(),
    "typography": lambda text: text.replace("-", "\u2212").replace(" ", "\u00a0").encode(),
    "full width": lambda text: text.replace("1", "\uff11").encode(),
    "Markdown": lambda text: f"```text\n{text}```\n".encode(),
}
