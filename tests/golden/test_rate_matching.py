"""Punctured and shortened columns in the golden model, and in encode and decode."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from faid.golden import Code, DecoderSpec, Encoder, InputError, decode, load_code, rate_match
from faid.golden.rate_matching import fill_in, format_columns, shorten, unfilled_columns
from faid.golden.spec import fewest_zeros
from faid.sim import fast
from support import SUM_RULE, VECTORS, assert_same_results, small_qc_code
from support.soft_frames import random_matched_code

CODE = ["--code", VECTORS / "soft.qc"]
RULE = ["--rule", VECTORS / "soft.rules"]


@pytest.mark.parametrize("seed", range(12))
def test_a_shortened_code_is_its_matrix_less_those_columns(seed):
    code = random_matched_code(rng := np.random.default_rng(seed))
    rest = Code(np.delete(code.whole.h.toarray(), code.shortened, axis=1), circulant=1)
    np.testing.assert_array_equal(code.message_positions, rest.message_positions)
    messages = rng.integers(0, 2, (20, code.k))
    words = Encoder(code).encode(messages, complete=True)
    np.testing.assert_array_equal(words, Encoder(rest).encode(messages))
    is_sent = [column not in code.punctured for column in code.columns]
    sent = np.hstack([words[:, is_sent], np.zeros((20, code.fill))])
    np.testing.assert_array_equal(Encoder(code).encode(messages), sent)
    np.testing.assert_array_equal(fast.encode(code, messages), sent)
    np.testing.assert_array_equal(fill_in(code, np.uint8(sent)), words)


def test_shortening_whole_blocks_of_parity_moves_the_message():
    code = rate_match(load_code("tanner-155"), shorten="124-154")
    rest = Code(code.h, circulant=1)
    assert code.k == len(code.message_positions) == 33
    np.testing.assert_array_equal(code.message_positions, rest.message_positions)


def test_a_payload_may_include_punctured_bits_and_shortens_others():
    code = rate_match(load_code("tanner-155"), puncture="0-3,20-23", shorten=[5])
    spec = DecoderSpec(code=code, rules=SUM_RULE, payload=8)
    assert spec.code.punctured == (0, 1, 2, 3) and spec.code.sent_bits == 155 - 56 - 4
    messages = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    result = decode(spec, Encoder(spec.code).encode(messages), count_corrections=True)
    np.testing.assert_array_equal(result.bits, messages)
    assert result.ok.all() and not result.corrected.any()
    assert shorten(spec.code, 4).before_payload is code


def test_the_fill_is_ignored_on_input_and_zero_on_output():
    spec = DecoderSpec(code=small_qc_code().with_columns(fill=2), erased=None)
    result = decode(spec, [1] + [0] * 27 + [1, 1], count_corrections=True)
    assert result.line(0) == "0" * 30 + " 1 ok 1"


def test_puncturing_is_refused_just_where_it_holds_a_stopping_set():
    code, verdicts = Code(small_qc_code().h[:14]), set()
    h, rng = code.h.toarray(), np.random.default_rng(1)
    for columns in (np.sort(rng.choice(28, 9, replace=False)) for _ in range(40)):
        subsets = np.array(list(itertools.product([0, 1], repeat=9)))
        stopping = subsets[((subsets @ h[:, columns].T) != 1).all(axis=1)].any(axis=0)
        punctured = code.with_columns(punctured=columns)
        np.testing.assert_array_equal(unfilled_columns(punctured), columns[stopping])
        verdicts.add(bool(stopping.any()))
    assert verdicts == {False, True}


def test_no_sent_word_has_fewer_zeros_than_the_bound_for_erased_pages():
    whole = Code.from_exponents([[0, 0, 0, 0, 0], [0, 1, 2, 3, 4]], 5)
    code = rate_match(whole, puncture="0-2")
    messages = list(itertools.product([0, 1], repeat=code.k))
    zeros = (Encoder(code).encode(messages) == 0).sum(axis=1).min()
    assert 0 < fewest_zeros(code) <= zeros < fewest_zeros(whole)


def test_puncturing_changes_a_codes_identity_and_no_option_keeps_it():
    whole = small_qc_code()
    one, other = (rate_match(whole, puncture=[column]) for column in (3, 4))
    assert (
        len({whole, one, other, whole.with_columns(fill=2), rate_match(whole, puncture="3")}) == 4
    )
    assert rate_match(whole) is whole is one.whole


@pytest.mark.parametrize(
    "given", ["0-2,7", " 0 - 2 , 7 ", "7 0-2", "0-1,1-2,7", np.array([7, 2, 1, 0])]
)
def test_columns_as_people_write_them(given):
    assert format_columns(rate_match(small_qc_code(), shorten=given).shortened) == "0-2,7"


@pytest.mark.parametrize("given", [3, [1.5], [True, False], np.ones(28, bool), "", "1,,2", "0:3"])
def test_what_is_no_list_of_columns_is_refused(given):
    with pytest.raises(InputError, match="cannot read the columns to puncture"):
        rate_match(small_qc_code(), puncture=given)


def test_a_punctured_word_decodes_towards_its_syndrome(faid):
    words = np.random.default_rng(1).integers(0, 2, (5, 118))
    lines = ["".join(map(str, word)) for word in words]
    options = *CODE, "--puncture", "110-119", "--shorten", "0-1", "--syndrome"
    syndromes = faid("encode", *options, "-", stdin="\n".join(lines)).out.split()
    reads = [f"{x[:108]} {'3' * 108} {y}" for x, y in zip(lines, syndromes, strict=True)]
    run = faid("decode", *options, *RULE, "--soft-bits", 2, "-", stdin="\n".join(reads))
    assert [line.split()[::2] for line in run.out.splitlines()] == [[x[:108], "ok"] for x in lines]


def test_repeated_options_add_up_and_the_json_places_the_message(faid):
    options = "--puncture", "1", "--puncture", "3-4", "--shorten", "0", "--payload", 6
    run = faid("encode", *CODE, *options, "--json", "-", stdin="111011")
    assert run.json["message_positions"] == [None, 0, None, None, 1, 2]
    assert run.json["codewords"][0].startswith("111")


def test_a_file_of_bytes_passes_through_punctured_message_bits(faid):
    Path("data").write_bytes(data := bytes(range(100)))
    options = "--binary", *CODE, "--puncture", "0-2,115-119"
    assert faid("encode", *options, "data", "-o", "sent").status == 0
    assert faid("decode", *options, *RULE, "--soft-bits", 2, "sent", "-o", "copy").status == 0
    assert Path("copy").read_bytes() == data


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--puncture 3-9 --shorten 0-3", "column 3 of tanner-155 is both punctured and shortened"),
        ("--puncture 0-99", "no decoder can fill in the punctured columns 0-99 of tanner-155"),
        (
            "--puncture 150-155",
            "cannot puncture column 155, because tanner-155 has columns 0 to 154",
        ),
        ("--shorten 9-3", "cannot shorten columns 9-3; put the lower number first"),
        ("--shorten 0-154", "no column of tanner-155 is left to send"),
        ("--puncture last", "cannot read the columns to puncture, 'last'"),
        ("--puncture 3 --rule faid7", "cannot take punctured columns"),
    ],
)
def test_bad_columns_get_one_line(faid, options, cause):
    run = faid("decode", *options.split(), "-")
    assert (run.status, run.err.count("\n")) == (2, 1) and cause in run.err


def test_shortening_alone_keeps_the_table_rule():
    spec = DecoderSpec(code=rate_match(load_code("tanner-155"), shorten="3-9,150"))
    words = np.uint8(np.random.default_rng(1).random((50, 147)) < 0.06)
    assert spec.rules == DecoderSpec().rules
    assert_same_results(
        fast.decode(spec, words), decode(replace(spec, code=Code(spec.code.h)), words)
    )
