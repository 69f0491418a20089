"""Every reader takes text as editors and shells save it, and names what it cannot take."""

import io
import sys

import numpy as np
import pytest

from faid.cli.main import main
from faid.golden import Encoder, InputError, format_rules, load_code, load_rules
from support.matrix_samples import IRREGULAR, alist, lines

COMMENT = "# r\u00e9sum\u00e9 \u2013 \u201cdraft\u201d\u2026 2 of 3\n"
BITS = np.random.default_rng(1).integers(0, 2, (3, 64))
MESSAGES, CODEWORDS = lines(BITS, ""), lines(Encoder(load_code("tanner-155")).encode(BITS), "")
SAVES = {
    "UTF-8": str.encode,
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "PowerShell": lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode("utf-16-le"),
    "UTF-16, big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252 and CRLF": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "Japanese Windows": lambda text: text.replace(COMMENT, "# \u691c\u67fb\u3001\n").encode(
        "cp932"
    ),
    "CR": lambda text: text.replace("\n", "\r").encode(),
}
REFUSED = {
    "is a saved web page": lambda text: f"<!DOCTYPE html>\n<pre>\n{text}</pre>\n".encode(),
    "without a byte order mark": lambda text: text.encode("utf-16-le"),
}
LOADS = {
    "matrix": (load_code, alist(IRREGULAR), IRREGULAR),
    "rules": (load_rules, format_rules(load_rules("faid7")), load_rules("faid7")),
}


@pytest.fixture(params=["file", "-"])
def encode(request, tmp_path, capsys, monkeypatch):
    """The status, the output and the errors of faid encode."""
    monkeypatch.chdir(tmp_path)

    def run(data):
        (tmp_path / "file").write_bytes(data)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        with pytest.raises(SystemExit) as stop:
            main(["encode", request.param])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("kind", LOADS)
def test_matrices_and_rules(tmp_path, kind):
    (load, text, expected), path = LOADS[kind], tmp_path / "file"
    for way, save in SAVES.items():
        path.write_bytes(save(COMMENT + text))
        assert load(path) == expected, way
    for cause, save in REFUSED.items():
        path.write_bytes(save(text))
        with pytest.raises(InputError, match=f"file.* {cause}"):
            load(path)


def test_words(encode):
    for way, save in SAVES.items():
        assert encode(save(COMMENT + MESSAGES))[:2] == (0, CODEWORDS), way
    for cause, save in REFUSED.items():
        status, out, err = encode(save(MESSAGES))
        assert (status, out) == (2, "") and cause in err
