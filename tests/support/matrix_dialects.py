"""Any code in each dialect of tests/inputs, written without faid's help, and random codes."""

import json
from typing import NamedTuple

import numpy as np
import scipy.io

from faid.golden import Code
from support.matrix_samples import lines, lists, saved


class Blocks(NamedTuple):
    """The shifts of each block, and their size."""

    shifts: list[list[list[int]]]
    z: int

    @property
    def code(self):
        eye = np.eye(self.z, dtype=int)
        return Code(
            np.block(
                [
                    [
                        sum((np.roll(eye, shift, axis=1) for shift in block), 0 * eye)
                        for block in row
                    ]
                    for row in self.shifts
                ]
            )
        )

    @property
    def cells(self):
        return [["&".join(map(str, block)) or "-1" for block in row] for row in self.shifts]


def random_code(rng):
    """Regular or not, with every row and column in use, and columns in any order."""
    while True:
        m = int(rng.integers(5, 30))
        h = np.zeros((m, m + int(rng.integers(3, 2 * m))), dtype=int)
        weights = [[3], [2, 3, 4], [1, 2, 3, 5]][rng.integers(3)]
        is_level = rng.random() < 0.5
        for column in h.T:
            order = np.argsort(h.sum(axis=1) * is_level + rng.random(m))
            column[order[: rng.choice(weights)]] = 1
        if h.sum(axis=1).min() > 1:
            return Code(h[:, rng.permutation(h.shape[1])] if rng.random() < 0.5 else h)


def random_blocks(rng, counts=(0, 1, 1, 1)):
    """Each block has one of `counts` shifts."""
    while True:
        z, height = int(rng.integers(5, 40)), int(rng.integers(2, 6))
        sizes = rng.choice(counts, (height, height + int(rng.integers(2, 8))))
        if sizes.any(axis=0).all() and sizes.any(axis=1).all():
            return Blocks([[rng.permutation(z)[:n].tolist() for n in row] for row in sizes], z)


def ones(code, first=1, *, by_column=False):
    h = code.h.toarray()
    places = np.argwhere(h.T)[:, ::-1] if by_column else np.argwhere(h)
    return [[row + first, column + first, 1] for row, column in places.tolist()]


def padded_header(code, spare):
    width = max(code.row_weights) + spare
    rows = [[code.n, code.m, width], *lists(code.h)]
    return lines(row + [0] * (width - len(row)) for row in rows)


def compressed(header, matrix, first=0, *, values=False):
    indices = [index for row in lists(matrix, first) for index in row]
    pointers = np.cumsum([first, *map(len, lists(matrix))])
    return lines([header, [], pointers, [], indices, *[[], [1] * len(indices)] * values])


def octave(name, kind, body, **sizes):
    keywords = {"name": name, "type": kind, **sizes}
    return lines([f"# {key}:", value] for key, value in keywords.items()) + body + "\n\n"


def octave_file(*variables):
    rate = octave("rate", "scalar", "0.5\n")
    return "# Created by Octave 6.1.0, Mon Mar 01 10:00:00 2021 UTC\n" + rate + "".join(variables)


def octave_sparse(code, kind="sparse matrix"):
    body = lines(ones(code, by_column=True))
    return octave("H", kind, body, nnz=code.h.nnz, rows=code.m, columns=code.n)


def labelled_rows(code, first):
    rows = ([i + first, len(row), *row] for i, row in enumerate(lists(code.h, first)))
    return f"checks bits\n{code.m}\t{code.n}\nindex degree bits\n" + lines(rows)


def _greatest(code):
    return [max(code.column_weights), max(code.row_weights)]


def _market(kind, *rows):
    return f"%%MatrixMarket matrix {kind}\n% 2 notes\n" + lines(rows)


# The size of H is stated in each of these.
SIZED = {
    "padded header": lambda c: padded_header(c, 0),
    "padded header, a spare column": lambda c: padded_header(c, 1),
    "half alist": lambda c: lines([[c.n, c.m], _greatest(c), *lists(c.h.T)]),
    "half alist, padded": lambda c: lines([[c.n, c.m], _greatest(c), *lists(c.h.T, pad=0)]),
    "half alist from 0": lambda c: lines([[c.n, c.m], _greatest(c), *lists(c.h.T, 0)]),
    "half alist with weights": lambda c: lines(
        [[c.n, c.m], _greatest(c), c.column_weights, c.row_weights, *lists(c.h.T, pad=0)]
    ),
    "rows then columns": lambda c: lines([[c.n, c.m], *lists(c.h, 0), *lists(c.h.T, 0)]),
    "rows then columns from 1": lambda c: lines([[c.m, c.n], *lists(c.h), *lists(c.h.T)]),
    "columns then rows": lambda c: lines([[c.n, c.m], *lists(c.h.T, 0), *lists(c.h, 0)]),
    "rows under N M": lambda c: lines([[c.n, c.m], *lists(c.h)]),
    "labelled rows": lambda c: labelled_rows(c, 0),
    "labelled rows from 1": lambda c: labelled_rows(c, 1),
    "csc": lambda c: compressed([c.m, c.n, c.h.nnz], c.h.T),
    "csc from 1, with values": lambda c: compressed([c.m, c.n, c.h.nnz], c.h.T, 1, values=True),
    "csr": lambda c: compressed([c.m, c.n, c.h.nnz], c.h),
    "market": lambda c: _market("coordinate integer general", [c.m, c.n, c.h.nnz], *ones(c)),
    "market array": lambda c: _market(
        "array real general", [c.m, c.n], *c.h.toarray().T.reshape(-1, 1)
    ),
    "triplets that end with the size": lambda c: lines([*ones(c), [c.m, c.n, 0]]),
    "Octave sparse": lambda c: octave_file(octave_sparse(c)),
    "Octave sparse bool": lambda c: octave_file(octave_sparse(c, "sparse bool matrix")),
    "Octave full": lambda c: octave_file(
        octave("H", "matrix", lines(c.h.toarray()), rows=c.m, columns=c.n)
    ),
    "JSON rows": lambda c: json.dumps({"name": "r1 2", "n": c.n, "checks": lists(c.h, 0)}),
    "JSON rows from 1, indented": lambda c: json.dumps(
        {"rows": lists(c.h), "N": c.n, "M": c.m, "snr": [1, 2.5], "by": {"seed": 7}}, indent=2
    ),
    "JSON columns": lambda c: json.dumps({"n": c.n, "m": c.m, "columns": lists(c.h.T, 0)}),
    "JSON dense": lambda c: json.dumps({"code": {"H": c.h.toarray().tolist(), "k": 3}}),
    "JSON csc": lambda c: json.dumps(
        {
            "n_rows": c.m,
            "n_columns": c.n,
            "colptr": c.h.tocsc().indptr.tolist(),
            "rowval": c.h.tocsc().indices.tolist(),
        }
    ),
    "JSON coordinates": lambda c: json.dumps(
        {"H": {"shape": [c.m, c.n], "row": c.edge_rows.tolist(), "col": c.edge_columns.tolist()}}
    ),
    "script of H": lambda c: f"n = 3;\nH = sparse([{lines(c.h.toarray(), ', ')}]);\nspy(H)\n",
}
BARE = {
    "triplets": lambda c: lines(ones(c)),
    "triplets by column": lambda c: lines(ones(c, by_column=True), "\t"),
    "triplets from 0": lambda c: lines(ones(c, 0), ","),
    "triplets from save -ascii": lambda c: saved(np.savetxt, ones(c), fmt="%16.7e").decode(),
    "rows then columns alone": lambda c: lines([*lists(c.h, 0), *lists(c.h.T, 0)]),
    "JSON rows alone": lambda c: json.dumps({"seed": 12, "H_rows": lists(c.h, 0)}),
}
MAT_FILES = {
    "struct": lambda c: saved(scipy.io.savemat, {"code": {"N": c.n, "H": c.h.toarray()}}),
    "nested struct, sparse and compressed": lambda c: saved(
        scipy.io.savemat,
        {"snr": [1.0, 2.0], "sim": {"title": "a", "ldpc": {"G": np.eye(3), "H": c.h * 1.0}}},
        do_compression=True,
    ),
}


def _shape(blocks):
    return len(blocks.shifts), len(blocks.shifts[0])


def _braced(blocks):
    return ",\n".join(f"  {{{', '.join(row)}}}" for row in blocks.cells)


def qc(blocks):
    return lines([[*_shape(blocks)[::-1], blocks.z], *blocks.cells], "\t")


# Each of these states Z.
EXPONENTS = {
    "qc": qc,
    "script": lambda b: (
        f"% rate 1/2\nP = [{lines(b.cells)}];\nblockSize = {b.z};\n"
        "pcm = ldpcQuasiCyclicMatrix(blockSize, P);\ncfg = ldpcEncoderConfig(pcm);\nM = 4;\n"
    ),
    "script with continued lines": lambda b: (
        f"clear; z = {b.z}; snr = [1 2; 3 4];\nB = [ ...\n"
        + "; ... % next\n".join(map(", ".join, b.cells))
        + "];\nfor i = 1:3\n  disp('H = [1]');\nend\nH = ldpcQuasiCyclicMatrix(z,B);\n"
    ),
    "C, nested": lambda b: (
        "#define MB {}\n#define NB {}\n".format(*_shape(b))
        + f"#define Z {b.z}\nconst short Hb[MB][NB] = {{ // 1 table\n{_braced(b)}\n}};\n"
    ),
    "JSON exponents": lambda b: json.dumps(
        {"Z": b.z, "base_matrix": [list(map(int, row)) for row in b.cells]}
    ),
    "Octave exponents": lambda b: octave_file(
        octave("B", "matrix", lines(b.cells), rows=_shape(b)[0], columns=_shape(b)[1]),
        octave("Z", "scalar", f"{b.z}\n"),
    ),
}


def c_table(blocks, name="shifts"):
    body = ",\n".join("\t" + ", ".join(row) for row in blocks.cells)
    return f"/* Revised 3/2/2021 */\nstatic const int {name}[ROWS][COLS] = {{\n{body}\n}};\n"


def symmetric(h, layout, symmetry):
    size = len(h)
    if layout == "array":
        lower = [[h[row, column]] for column in range(size) for row in range(column, size)]
        return _market(f"array integer {symmetry}", [size, size], *lower)
    lower = ones(Code(np.tril(h)))
    return _market(f"coordinate integer {symmetry}", [size, size, len(lower)], *lower)


def _rom(code, form, *, with_rows):
    bits = (code.n - 1).bit_length()
    words = [row * with_rows << bits | column for row, column, _ in ones(code, 0)]
    width = len(format(max(words), form))
    return "".join(f"{word:0{width}{form}}\n" for word in words)


ROM_IMAGES = {
    "binary columns": lambda c: _rom(c, "b", with_rows=False),
    "binary edges": lambda c: _rom(c, "b", with_rows=True),
    "hex columns": lambda c: _rom(c, "x", with_rows=False),
    "hex edges": lambda c: "// edges\n@0\n" + _rom(c, "X", with_rows=True),
}


def block_a_line(rng):
    blocks = random_blocks(rng, counts=[2])
    return "".join(f"{min(block)},{max(block)};\n" for row in blocks.shifts for block in row)


def accumulator_table(rng):
    groups = int(rng.integers(5, 40))
    weights = [rng.integers(4, 13)] * int(rng.integers(1, groups - 2))
    weights += [3] * (groups - len(weights))
    m = 360 * int(rng.integers(groups // 4 + 2, 2 * groups))
    return lines(([i, *rng.permutation(m)[: n - 1]] for i, n in enumerate(weights)), ",")
