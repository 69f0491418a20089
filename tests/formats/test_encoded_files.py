import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faid.formats import recovery
from faid.formats.encoded import to_bytes, to_payloads
from faid.formats.recovery import FrameState, Recovery
from faid.golden import InputError

# A frame here is its payload, then a byte that says how the decoder is to treat it.
GOOD, FAILS, FAILS_AND_GARBLES = 0, 1, 2


def packed(data, size, frames=3):
    """One row of bytes for each frame."""
    payloads = np.vstack(list(to_payloads(io.BytesIO(data), 8 * size, frames=frames)))
    return np.pad(np.packbits(payloads, axis=1, bitorder="little"), ((0, 0), (0, 1)))


def decode(words):
    marks = np.packbits(words[:, -8:], axis=1, bitorder="little")
    return words[:, :-8] ^ (marks == FAILS_AND_GARBLES), marks.ravel() == GOOD


def reader(size):
    return Recovery(decode, n=8 * size + 8, positions=np.arange(8 * size), source="file")


def unpacked(rows, frames=3, *, padding=b"", cut=0):
    data, reading = rows.tobytes() + padding, reader(rows.shape[1] - 1)
    output = b"".join(reading.read(io.BytesIO(data[: len(data) - cut]), frames=frames))
    return output, reading.report


def spans(report):
    return [(span.start, span.stop) for span in report.doubtful]


FILES = st.binary(max_size=90) | st.builds(bytes, st.integers(0, 90))
SIZES, BATCHES = st.sampled_from([1, 2, 5, 8, 17, 40]), st.integers(1, 9)
PADDINGS = st.builds(bytes.__mul__, st.sampled_from([b"\0", b"\xff", b"old"]), st.integers(0, 99))
TEXT = bytes(range(20, 220))


def test_format_1():
    stored = "66616964 01 6869 00 0200000000000000 aed0acb5"
    (payloads,) = to_payloads(io.BytesIO(b"hi"), 32, frames=9)
    assert to_bytes(payloads) == bytes.fromhex(stored)


@given(FILES, SIZES, BATCHES, BATCHES, PADDINGS)
def test_any_file_comes_back_from_the_fewest_frames(data, size, first, second, padding):
    rows = packed(data, size, first)
    assert len(rows) == -(-(len(data) + 17) // size)
    output, report = unpacked(rows, second, padding=padding)
    assert (output, report.checksum, spans(report)) == (data, "holds", [])
    assert (report.frames, report.failed, report.padding) == (len(rows), 0, len(padding))


@given(FILES, SIZES, BATCHES, st.sets(st.integers(0, 120), min_size=1), st.sampled_from([1, 2]))
def test_frames_that_fail_with_their_payload_intact_cost_nothing(data, size, frames, places, mark):
    rows = packed(data, size)
    rows[failed := sorted({place % len(rows) for place in places}), -1] = mark
    output, report = unpacked(rows, frames)
    assert (output, report.checksum, report.failed) == (data, "holds", len(failed))


def spoilt(rows, rng):
    at, other = rng.integers(len(rows), size=2)
    match rng.integers(6):
        case 0:
            rows[at : at + rng.integers(1, 4)] = 0
        case 1:
            rows[[at, other]] = rows[[other, at]]
        case 2:
            return np.delete(rows, at, axis=0)
        case 3:
            return np.insert(rows, at, rows[other], axis=0)
        case kind:  # a failure, or a wrong codeword
            rows[at] = [*rng.integers(256, size=rows.shape[1] - 1), FAILS * (kind == 4)]
    return rows


@pytest.mark.parametrize("size", [5, 8, 17, 40])
def test_no_wrong_byte_passes_as_good(size, monkeypatch):
    monkeypatch.setattr(recovery, "_PIECE_BYTES", 50)
    rng, seen = np.random.default_rng(size), set()
    for _ in range(300):
        data = rng.bytes(rng.integers(200, 300))
        rows = packed(data, size)
        for _ in range(rng.integers(1, 4)):
            rows = spoilt(rows, rng)
        output, report = unpacked(rows, rng.integers(1, 9), padding=bytes(rng.choice([0, 0, 50])))
        wrong = {i for i, byte in enumerate(output) if data[i : i + 1] != bytes([byte])}
        assert wrong <= {i for span in report.doubtful for i in span}
        assert abs(len(output) - len(data)) < size or report.checksum == "lost"
        assert (output == data) >= (report.checksum == "holds")
        seen.add(report.checksum)
    assert seen >= {"wrong", "lost"}


@pytest.mark.parametrize("size", [5, 8, 17, 40])
@pytest.mark.parametrize("cut", [1, 13, 100])
def test_a_file_that_is_cut_short_gives_all_that_is_left(size, cut):
    rows = packed(TEXT, size)
    output, report = unpacked(rows, cut=cut + 1)
    frames, rest = divmod(rows.size - cut - 1, size + 1)
    assert output.startswith(TEXT[: frames * size + rest - 5])
    assert report.checksum != "holds" and spans(report)[-1][1] == len(output)


@pytest.mark.parametrize("size", [8, 17, 40])
@pytest.mark.parametrize("padding", [0, 100])
def test_a_wiped_end_loses_only_its_own_bytes(size, padding):
    for frame, kept in (0, slice(size - 5, 200)), (-1, slice(0, 200 - size + 12)):
        rows = packed(TEXT, size)
        rows[frame] = 0
        output, report = unpacked(rows, padding=bytes(padding))
        assert output[:200][kept] == TEXT[kept] and report.checksum != "holds"
        assert len(output) == 200 or frame == -1
        assert report.suspects[0].state is FrameState.BLANK


def test_the_checksum_gives_three_lost_bytes_unless_others_are_wrong_too():
    rows = packed(TEXT, 8)
    rows[0] = 0
    output, report = unpacked(rows)
    assert (output, report.checksum, spans(report)) == (TEXT, "solved", [(0, 3)])
    rows[[4, 5]] = rows[[5, 4]]
    assert spans(unpacked(rows)[1]) == [(0, 3), (3, 200)]


def test_a_file_that_starts_with_another_and_its_trailer_comes_back_whole():
    data = packed(b"inner", 8)[:, :-1].tobytes()[5:] + b"outer"
    assert unpacked(packed(data, 8), padding=bytes(30))[0] == data


def test_bytes_are_given_out_before_the_end_is_read():
    file = io.BytesIO(packed(TEXT, 8).tobytes())
    assert TEXT.startswith(next(reader(8).read(file, frames=5))) and file.tell() == 45


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (np.zeros((0, 9), np.uint8), "no frame of file decodes to data"),
        (np.zeros((4, 9), np.uint8), "no frame of file decodes to data"),
        (np.uint8([[*b"faid\3abc", GOOD]]), "format 3; upgrade"),
        (np.vstack([packed(b"a", 8), packed(b"b", 8)]), "second encoded file from byte 27 on"),
    ],
)
def test_what_is_not_one_file_of_this_format_is_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        unpacked(rows)
