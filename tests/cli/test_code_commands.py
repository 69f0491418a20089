import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

from faid.golden import load_code
from support import PUBLISHED_CODES, ROOT, needs_published_codes

PUNCTURED = "4 3 7\n\n0 0 0 0\n0 1 2 3\n0 2 4 6\n\n1 1 1 0\n"


def test_info_describes_warns_and_draws(faid):
    fields = faid("code", "info", "tanner-155", "--json").json
    assert [fields[key] for key in ("n", "m", "k", "girth", "circulant")] == [155, 93, 64, 8, 31]
    out = faid("code", "info", "tanner-155", "--plot", "h.png").out
    assert "warning: 2 redundant rows" in out
    assert sum((ord(c) - 0x2800).bit_count() for c in out if not c.isascii()) == 465
    assert np.ptp(imread("h.png")[..., 0]) == 1


def test_info_says_how_it_read_the_file(faid):
    path = ROOT / "tests" / "inputs" / "padded-header.dat"
    assert faid("code", "info", path, "--json").json["read_as"] == [
        "the columns of each row",
        "indices count from 1, padded with 0",
        "the header 35 21 6 is the size, then the length of a line",
    ]
    assert re.search("read as +the columns of each row", faid("code", "info", path).out)


@needs_published_codes
def test_sums_of_circulants_survive_conversion(faid):
    path = PUBLISHED_CODES / "ccsds_c2.qc"
    assert faid("code", "convert", path, "c2.alist").status == 0
    assert faid("code", "convert", "c2.alist", "c2.qc").status == 0
    assert path.read_text().endswith(Path("c2.qc").read_text())
    fields = faid("code", "info", "c2.qc", "--json").json
    assert [fields[key] for key in ("n", "m", "k", "girth")] == [8176, 1022, 7156, 6]


@pytest.mark.parametrize("ending", ["alist", "qc", "npz"])
def test_convert(faid, ending):
    assert faid("code", "convert", "tanner-155", "-o", f"a b/h.{ending}").status == 0
    assert faid("code", "convert", f"a b/h.{ending}", "h.txt", "--to", ending).status == 0
    assert load_code("h.txt") == load_code("tanner-155")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [([], "name one file"), (["h.txt"], "end it in"), (["h.qc"], "no exponents")],
)
def test_convert_refuses_and_writes_nothing(faid, arguments, cause):
    Path("h").write_text("1 1 0\n0 1 1\n")
    run = faid("code", "convert", "h", *arguments)
    assert run.status == 2 and cause in run.err
    assert list(Path().iterdir()) == [Path("h")]


def test_puncturing_is_described_and_kept_but_never_ignored(faid):
    Path("p").write_text(PUNCTURED)
    assert faid("code", "info", "p", "--json").json["punctured"] == 7
    assert faid("code", "convert", "p", "p.qc").status == 0
    assert Path("p.qc").read_text() == PUNCTURED
    assert faid("decode", "-", "--code", "p", stdin="0" * 21).out.split()[::2] == ["0" * 21, "ok"]
    run = faid("code", "convert", "p", "p.alist")
    assert run.status == 2 and "punctured" in run.err
    assert faid("code", "convert", "p", "p.alist", "--drop-puncturing").status == 0
    assert faid("decode", "-", "--code", "p.alist", stdin="0" * 28).status == 0


@needs_published_codes
def test_every_published_code_of_column_weight_3_decodes(faid):
    index = [line.split("\t") for line in (PUBLISHED_CODES / "INDEX.tsv").read_text().splitlines()]
    files = [(row[0], int(row[6])) for row in index if row[9] == f"3x{row[6]}"]
    assert len(files) == 12
    for name, n in files:
        options = ["--circulant", 54] if name.startswith("iRISC") else []
        run = faid(
            "decode", "-", "--code", PUBLISHED_CODES / name, *options, stdin="1".ljust(n, "0")
        )
        assert (run.status, run.out.split()[::2]) == (0, ["0" * n, "ok"]), name


@pytest.mark.parametrize(
    ("code", "file", "is_told"),
    [("ccsds-c2", "h.qc", True), ("ccsds-c2", "h.alist", False), ("tanner-155", "h.qc", False)],
)
def test_sums_of_circulants_are_said_to_mislead_another_tool(faid, code, file, is_told):
    run = faid("code", "convert", code, file, "--json")
    assert ("AFF3CT" in run.err and "alist" in run.err) == is_told == bool(run.json["warnings"])
    assert load_code(file) == load_code(code)
