"""Words in every input and output format, as the library reads and writes them."""

import io
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faid.formats import text
from faid.formats.word_files import binary
from faid.formats.word_files.layout import OUTPUT_FORMATS, WordLayout
from faid.formats.word_files.reading import read_frames
from faid.formats.word_files.writing import word_bytes
from faid.formats.words import HARD, FrameFormat, join_words
from faid.golden import InputError

WORDS = np.uint8([[1, 0, 0, 0, 0, 1, 1, 0, 1, 1], [0, 1, 1, 1, 0, 0, 0, 0, 0, 1]])
TEN = FrameFormat(10)


class Pipe(io.BufferedReader):
    def __init__(self, data):
        super().__init__(io.BytesIO(data))

    def seekable(self):
        return False


def read(data, format="text", form=TEN, file=io.BytesIO, **layout):
    data = data.encode() if isinstance(data, str) else data
    batches = read_frames(file(data), form, WordLayout(format, **layout), "file")
    return join_words(batches, form.width)


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@given(st.integers(1, 70), st.integers(1, 5), st.sampled_from(OUTPUT_FORMATS), st.booleans())
def test_what_is_written_is_read_back(length, count, format, is_reversed):
    words = np.random.default_rng(length).integers(0, 2, (count, length), dtype=np.uint8)
    data = b"".join(word_bytes([words[:1], words[1:]], length, WordLayout(format, is_reversed)))
    for file in io.BytesIO, Pipe:
        found = read(data, format, FrameFormat(length), file, is_reversed=is_reversed)
        np.testing.assert_array_equal(found, words)


@pytest.mark.parametrize(
    ("format", "is_reversed", "expected"),
    [
        ("hex", False, b"86c\n704\n"),
        ("hex", True, b"361\n20e\n"),
        ("bits", True, b"1101100001\n1000001110\n"),
        ("bytes", False, WORDS.tobytes()),
        ("npy", False, saved(WORDS)),
    ],
)
def test_what_is_written(format, is_reversed, expected):
    assert b"".join(word_bytes([WORDS], 10, WordLayout(format, is_reversed))) == expected


@pytest.mark.parametrize(
    ("data", "format", "layout"),
    [
        ("10000_11011 // a\n// b\n0111_000001", "text", {}),
        ("1101100001\n1000001110\n", "text", {"is_reversed": True}),
        ("1000011\n0110111000001 # end", "bits", {}),
        ("bit\n" + "\r\n".join("10000110110111000001"), "bits", {}),
        ("\n".join(f"{bit:.18e}" for bit in WORDS.ravel()), "bits", {}),
        (str(WORDS.tolist()), "bits", {}),
        (",".join(f"{bit}E+00" for bit in WORDS.ravel()), "bits", {}),
        ("0001\n0110\n1011\n0011\n1000\n", "bits", {"is_reversed": True}),
        ("01100001\n00000011\n00001110\n00000010\n", "bits", {"is_reversed": True, "width": 8}),
        ("0x86C7, 0x04", "hex", {}),
        ("61\ne3\n20\n", "hex", {"is_reversed": True}),
        ("0361\n020e\n", "hex", {"is_reversed": True, "width": 16}),
        ("86c0\n7040\n", "hex", {"width": 16}),
        (saved(WORDS.ravel()), "text", {}),
        (saved(WORDS.reshape(-1, 1).astype(bool)), "npy", {}),
        (saved(np.asfortranarray(WORDS.astype(">f8"))), "text", {}),
        (saved(1 - 2 * WORDS.astype(np.int8)), "llr", {}),
        ("llr\n-1 0 -0.0 +2 1e3 -.5 -inf 3 -1 -1\n1,-1,-1,-1;1\t1 1 1 1 -1e-9", "llr", {}),
        (";".join(f"{0.5 - bit}".replace(".", ",") for bit in WORDS.ravel()), "llr", {}),
        ("\u2212" + " ".join(map(str, 1 - 2.0 * WORDS.ravel()))[1:], "llr", {}),
    ],
)
def test_files_as_people_have_them(data, format, layout):
    np.testing.assert_array_equal(read(data, format, **layout), WORDS)


def test_a_reliability_counts_the_thresholds_that_are_reached():
    form, values = FrameFormat(6, soft_bits=2), [0, -0.69, 0.7, -2, 127, -128]
    for data in (
        " ".join(map(str, values)),
        saved(np.float32(values)),
        saved(np.int8([0, 0, 1, -2, 127, -128])),
    ):
        words, reliabilities, _ = form.split(read(data, "llr", form, thresholds=(0.7, 2, 4)))
        assert reliabilities.tolist() == [[0, 0, 1, 2, 3, 3]] and words[0, 2:].tolist() == [
            0,
            1,
            0,
            1,
        ]


def test_each_field_of_a_frame_is_padded_and_reversed_alone():
    form = FrameFormat(5, syndrome=3, soft_bits=1)
    word, syndrome = [1, 0, 0, 1, 1], [1, 1, 0]
    assert read("98c", "hex", form).view(np.int8).tolist() == [word + [HARD] * 5 + syndrome]
    assert read("11001 00001 011", "text", form, is_reversed=True).tolist() == [
        [*word, 1, 0, 0, 0, 0, *syndrome]
    ]


@pytest.mark.parametrize(
    ("data", "format", "cause"),
    [
        ("10000\n110x1", "bits", "file:2: 'x', digit 9 of the file, is not a bit"),
        ("xxxx\n100001", "bits", "file:1: 'x', digit 1 "),
        ("1000011011\n011", "bits", "ends 3 bits into word 2"),
        ("86c\n@10\n704", "hex", "file:2: '@', digit 4 "),
        ("86c\n705", "hex", "word 2 has a 1 in the padding"),
        (b"\0" * 13 + b"\2" * 7, "bytes", "bit 3 of word 2 is 2"),
        ("1 2\n3 nan 5", "llr", "file:2: 'nan', value 4 of the file"),
        ("1 2\n\n3 4x", "llr", "file:3: '4x', value 4 "),
        ("-1,5\n2,25\n" * 5, "llr", "file:1: a comma here may be a decimal point"),
        (saved(WORDS.T.copy()), "text", "save its transpose"),
        (saved(np.zeros((3, 7))), "text", r"shape \(3, 7\), and a word takes a row of 10"),
        (saved(WORDS)[:-1], "text", "ends before its 20 values"),
        (saved(WORDS) * 2, "text", "goes on after its array"),
        (saved(WORDS)[:30], "text", "is damaged"),
        (saved(np.array(["1000011011"])), "text", "save an array of numbers"),
        (saved(np.array([None] * 10)), "text", "save an array of numbers"),
        (saved(np.full(10, np.nan)), "llr", "bit 0 of word 1 is nan"),
        ("1000011011\n", "npy", "is not a .npy file"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(data, format, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(data, format)
    assert "can be read" not in str(refusal.value) or format == "npy"


@pytest.mark.parametrize("file", [io.BytesIO, Pipe])
@pytest.mark.parametrize(
    ("data", "format", "flags"),
    [
        ("10000110110111000001", "text", "--input-format bits"),
        ("86c\n704\n", "text", "--input-format hex"),
        ("86c0\n7040\n", "text", "--input-format hex --width 16"),
        ("86c0\n7040\n", "hex", "--width 16"),
        (bytes(20), "text", "--input-format bytes"),
        (bytes(20), "bits", "--input-format bytes"),
        ("-1.5 2 " * 5, "text", "--input-format llr"),
        (saved(0.5 - WORDS), "text", "--input-format llr"),
        ("1000021011\n0111000001\n1000021011\n", "text", None),
        ("1000011011\n01110000011\n011100000\n", "text", None),
        ("10000110\n", "text", None),
        ("1000011011 0111000001\n", "text", None),
        ("-1 1 1 1 1 -1 -1 1 -1 -1\n", "text", "--input-format llr"),
        ("1000011011\n-111000001\n", "text", None),
    ],
)
def test_a_refusal_names_the_reading_that_fits_and_no_other(data, format, flags, file):
    with pytest.raises(InputError) as refusal:
        read(data, format, file=file)
    assert str(refusal.value).partition("can be read with ")[2] == (flags or "")


def test_several_numbers_on_a_line_have_no_one_order():
    with pytest.raises(InputError, match="file:2: with --bit-order right a line is one number"):
        read("361\n20 e\n", "hex", is_reversed=True)


@pytest.mark.parametrize(("format", "piece"), [("bits", "1,0,"), ("hex", "86c"), ("llr", "-1.25 ")])
def test_one_long_line_streams(monkeypatch, format, piece):
    whole = read(data := (piece * 100_000).encode(), format)
    monkeypatch.setattr(text, "_BLOCK_BYTES", 1001)
    monkeypatch.setattr(text, "_LONGEST_LINE_BYTES", 5000)
    np.testing.assert_array_equal(read(data, format), whole)


@pytest.mark.parametrize("order", "CF")
def test_an_array_is_never_held_whole(monkeypatch, order):
    monkeypatch.setattr(binary, "_VALUES_IN_A_PIECE", 1000)
    words = np.random.default_rng(1).integers(0, 2, (20_000, 10))
    file, done = io.BytesIO(saved(np.asarray(words, order=order))), 0
    tracemalloc.start()
    for rows in read_frames(file, TEN, WordLayout(), "file"):
        assert (rows == words[done : (done := done + len(rows))]).all()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert done == len(words) and peak < words.nbytes / 4
