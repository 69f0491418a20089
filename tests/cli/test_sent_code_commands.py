"""The code commands on codes that are punctured, shortened, or a standard's."""

from pathlib import Path

import pytest

from faid.golden import BUILT_IN_CODES, load_code, rate_match

UNFILLABLE = "4 2 5\n\n0 0 0 0\n0 1 2 3\n\n1 1 0 0\n"


def test_list_shows_every_built_in_code(faid):
    codes = {code["name"]: code for code in faid("code", "list", "--json").json["codes"]}
    assert tuple(codes) == BUILT_IN_CODES
    assert codes["ccsds-c2-8160"] == {
        **{"name": "ccsds-c2-8160", "sent": 8160, "message": 7136, "rate": 7136 / 8160},
        **{"punctured": 0, "shortened": 18, "circulant": 511, "source": "CCSDS 131.0-B"},
    }
    rows = [" ".join(line.split()) for line in faid("code", "list").out.splitlines()]
    assert "pon-50g 17,280 14,592 0.844 384 0 256 ITU-T G.9804.2" in rows


@pytest.mark.parametrize(
    ("line", "n", "sent", "message", "warnings"),
    [
        ("ar4ja-1024-r12", 2560, 2048, 1024, []),
        ("ccsds-c2-8160", 8158, 8160, 7136, ["2 redundant rows: H has rank 1,020"]),
        ("wifi-648-r12 --shorten 0-23 --puncture 640-647", 624, 616, 300, []),
    ],
)
def test_info_counts_the_word_that_is_sent(faid, line, n, sent, message, warnings):
    fields = faid("code", "info", *line.split(), "--json").json
    assert [fields[key] for key in ("n", "sent", "message", "k")] == [n, sent, message, message]
    assert (fields["rate"], fields["warnings"]) == (message / sent, warnings)


def test_info_describes_a_file_that_no_decoder_can_fill_in(faid):
    Path("p").write_text(UNFILLABLE)
    out = faid("code", "info", "p").out
    assert "warning: 10 punctured columns in a stopping set (first: column 10)" in out
    for line in "decode - --code p", "code info tanner-155 --puncture 0-92":
        run = faid(*line.split())
        assert run.status == 2 and run.err.count("\n") == 1 and "no decoder can fill in" in run.err


def test_info_numbers_columns_in_the_whole_matrix(faid):
    Path("h").write_text("1 1 1 1 0\n0 1 0 0 1\n1 0 1 1 1\n")
    warnings = faid("code", "info", "h", "--shorten", "0", "--json").json["warnings"]
    assert any("column 3 equals column 2" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ar4ja-1024-r45 h.alist", "alist cannot record; write qc, or add --drop-puncturing"),
        ("pon-50g h.npz", "npz cannot record; add --drop-puncturing"),
        ("pon-50g h.qc", "within a block"),
        ("ccsds-c2-8160 h.alist", "has a subcode"),
        ("tanner-155 h.qc --shorten 0-3", "once it is shortened"),
        ("tanner-155 h.qc --puncture 0-30 --drop-puncturing", "contradict"),
    ],
)
def test_convert_refuses_to_lose_anything(faid, line, cause):
    run = faid("code", "convert", *line.split())
    assert run.status == 2 and cause in run.err and not any(Path().iterdir())


def test_convert_keeps_whole_blocks_that_are_shortened_and_punctured(faid):
    run = faid("code", "convert", "ar4ja-1024-r45", "h.qc", "--shorten", "0-63")
    assert load_code("h.qc") == rate_match(load_code("ar4ja-1024-r45"), shorten="0-63")
    assert "leaves out the shortened columns 0-63" in run.err


def test_convert_says_what_it_drops(faid):
    run = faid("code", "convert", "wifi-648-r12", "w.qc", "--puncture", "621-647")
    assert not run.err
    run = faid("code", "convert", "w.qc", "w.alist", "--shorten", "0-9", "--drop-puncturing")
    assert "use it with --puncture 611-637" in run.err
    wanted = rate_match(load_code("w.qc"), shorten="0-9")
    assert rate_match(load_code("w.alist"), puncture="611-637") == wanted
    run = faid("code", "convert", "ccsds-c2-8160", "c2.npz", "--drop-puncturing")
    assert "no subcode and no fill" in run.err and load_code("c2.npz").n == 8158


def test_the_searches_leave_out_shortened_columns(faid):
    # Each column of this code is in 5 of its 155 sets.
    line = "code traps tanner-155 --size 5 --odd 3 --cycles 0 --shorten 7 --json"
    assert faid(*line.split()).json["counts"] == {"5,3": 150}
    Path("h").write_text("1 1 0 0 1 0\n0 0 1 0 1 1\n0 0 0 1 0 1\n")
    assert faid("code", "distance", "h", "--json").json["example"] == [0, 1]
    found = faid("code", "distance", "h", "--shorten", "0-1", "--puncture", "3", "--json").json
    assert found["example"] == [2, 3, 5] and "punctured" in found["warnings"][0]
