import io

import numpy as np
import pytest

from faid.formats import text
from faid.formats.words import FrameFormat, join_words, parse_word_blocks
from faid.golden import InputError
from faid.golden.words import format_word

WORDS = np.random.default_rng(1).integers(0, 2, (9, 12), dtype=np.uint8)
TEXT = "Mots reçus\n# a comment\n" + "".join(f"{format_word(word)}\n" for word in WORDS)


def read(data):
    blocks = text.text_blocks(io.BytesIO(data), "file")
    return join_words(parse_word_blocks(blocks, FrameFormat(12), source="file"), 12)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-32"])
def test_where_blocks_end_changes_no_word_and_no_line_number(monkeypatch, encoding, newline):
    for size in range(1, 40):
        monkeypatch.setattr(text, "_BLOCK_BYTES", size)
        assert (read(TEXT.rstrip().replace("\n", newline).encode(encoding)) == WORDS).all()
        with pytest.raises(InputError, match="file:12: 'l' is not a bit"):
            read(f"{TEXT}late title\n".replace("\n", newline).encode(encoding))


def test_a_line_without_end_is_refused(monkeypatch):
    monkeypatch.setattr(text, "_LONGEST_LINE_BYTES", 100)
    with pytest.raises(InputError, match="has a line of over"):
        read(b"0" * 200)


@pytest.mark.parametrize(
    "line",
    [
        *("x" * 12, "x" * 11, "ZZZZ01xxxxxx", "UUUUUUUUUUUUU", "OIOOIlOIOOII", "abcdefghijkl"),
        *("x " * 12, "NaN," * 12, "True,False," * 6, "#N/A", "0xfade", "12'hxxx", "TFTTFTFFT"),
    ],
)
@pytest.mark.parametrize("title", ["", "Received words\n"])
def test_a_spoilt_first_word_is_no_title(title, line):
    with pytest.raises(InputError, match=f"file:{1 + bool(title)}: .* is not a bit"):
        read(f"{title}{line}\n{format_word(WORDS[0])}\n".encode())


@pytest.mark.parametrize(
    "title", ["word", "Run 7 of 2026-01-05", ",".join(f"bit{i}" for i in range(12)), "a b c"]
)
def test_a_title_is_left_out(title):
    assert (read(f"{title}\n{format_word(WORDS[0])}\n".encode()) == WORDS[:1]).all()
