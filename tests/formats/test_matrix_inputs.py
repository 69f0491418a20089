"""Each row of tests/inputs/README.md: a file of each dialect met in public repositories."""

import re
from pathlib import Path

import pytest

from faid.golden import InputError, load_code

INPUTS = Path(__file__).parents[1] / "inputs"
READ = {
    "padded-header.dat": "expected.alist",
    "index-lists.json": "expected.alist",
    "hermitian.mtx": "symmetric.alist",
    "one-array.h": "expected.alist",
    "triplets.sprs": "expected.alist",
    "octave-sparse.mat": "expected.alist",
    "half-alist.txt": "expected.alist",
    "rows-then-columns.mtrx": "expected.alist",
    "script.m": "expected.alist",
    "struct.mat": "expected.alist",
    "sums.qc": "sums.alist",
    "array-symmetric.mtx": "symmetric.alist",
    "labelled-rows.txt": "expected.alist",
    "csc.txt": "expected.alist",
}
REFUSED = {
    "two-arrays.h": "again here, under #if and #else",
    "edge-rom.mem": "ROM image",
    "edge-rom-hex.mem": "ROM image",
    "block-a-line.txt": "the shape of H is not in the file",
    "accumulator-table.csv": "DVB-S2, and the length N is not in the file",
}


def load(name):
    return load_code(INPUTS / name, circulant=7 if name.endswith(".h") else None)


def test_every_listed_file_is_tested():
    listed = re.findall(r"^\| `(.+?)`", (INPUTS / "README.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted([*READ, *REFUSED])


@pytest.mark.parametrize("name", READ)
def test_a_dialect_gives_its_matrix(name):
    assert load(name) == load(READ[name])


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_without_one_whole_matrix_is_refused_for_that_cause(name):
    with pytest.raises(InputError, match=REFUSED[name]) as refusal:
        load(name)
    assert "--" not in str(refusal.value).removeprefix(str(INPUTS))
