"""The built-in standard codes against public tables and test words."""

import hashlib

import numpy as np
import pytest

from faid.golden import BUILT_IN_CODES, Code, Encoder, InputError, catalogue, load_code, rate_match
from faid.golden.standards import FAMILY_OF
from faid.sim.fast import encode
from support.standards import counting_message, file_name, needs_standards, public_word, read_table

# The bits that are sent, those of the message, and a hash of the word of the counting message.
# That word is the public test word of each CCSDS code that has one. For the others it is ours, and
# follows from the table, because their parity columns have full rank.
CODES = {
    "pon-50g": (17280, 14592, "ab1e4e23336f3ae5"),
    "ccsds-c2-8160": (8160, 7136, "de25eba8d2e015da"),
    "ar4ja-1024-r12": (2048, 1024, "e434a90569ebc888"),
    "ar4ja-1024-r23": (1536, 1024, "fae84506eb3fa9f2"),
    "ar4ja-1024-r45": (1280, 1024, "ebf91a4f88e0a591"),
    "ar4ja-4096-r12": (8192, 4096, "ffc5aeedeb803516"),
    "ar4ja-4096-r23": (6144, 4096, "c559edaf01c1a943"),
    "ar4ja-4096-r45": (5120, 4096, "625d1120d97d0b4d"),
    "ar4ja-16384-r12": (32768, 16384, "290a8b0fc568fe3a"),
    "ar4ja-16384-r23": (24576, 16384, "a759ac2c7b267ff7"),
    "ar4ja-16384-r45": (20480, 16384, "fe59aecd519c48f1"),
    "ccsds-tc-128": (128, 64, "07e23ca048b53845"),
    "ccsds-tc-256": (256, 128, "ade515a9090e5b9a"),
    "ccsds-tc-512": (512, 256, "da5adcdf8cae54ac"),
    "wifi-648-r12": (648, 324, "718ff525e0c3dd83"),
    "wifi-648-r23": (648, 432, "5570a81f2bba42f5"),
    "wifi-648-r34": (648, 486, "b29c5e2aaec2a2f2"),
    "wifi-648-r56": (648, 540, "13c1970f090f173f"),
    "wifi-1296-r12": (1296, 648, "20680475e316b524"),
    "wifi-1296-r23": (1296, 864, "4e5906ae153e6cc1"),
    "wifi-1296-r34": (1296, 972, "e26766f6e776acc6"),
    "wifi-1296-r56": (1296, 1080, "c26d5ee6c5ae1e08"),
    "wifi-1944-r12": (1944, 972, "4b0dff80c5a65fc2"),
    "wifi-1944-r23": (1944, 1296, "e2829d42544d37b1"),
    "wifi-1944-r34": (1944, 1458, "3cbf0dbb53322f50"),
    "wifi-1944-r56": (1944, 1620, "f9c4388355cbadc8"),
}


def test_the_table_has_every_standard_code():
    assert list(CODES) == list(FAMILY_OF) and set(CODES) < set(BUILT_IN_CODES)


@pytest.mark.parametrize("name", CODES)
def test_the_message_comes_first_in_a_word_whose_hash_is_known(name):
    sent, k, digest = CODES[name]
    encoder, message = Encoder(load_code(name)), counting_message(k)
    (word,) = encoder.encode(message)
    assert (len(word), encoder.code.name) == (sent, name) and (word[:k] == message).all()
    assert hashlib.sha256(word.tobytes()).hexdigest()[:16] == digest


@needs_standards
@pytest.mark.parametrize("name", CODES)
def test_the_matrix_is_that_of_the_public_table(name):
    whole, table = load_code(name).whole, read_table(file_name(name))
    blocks = [
        [row, column, int(shift)]
        for row, entries in enumerate(table)
        for column, entry in enumerate(entries)
        for shift in entry.split("+")
        if shift != "-1"
    ]
    assert whole.block_shifts.tolist() == sorted(blocks)
    assert whole.n == len(table[0]) * whole.circulant


@needs_standards
@pytest.mark.parametrize("name", [name for name in CODES if "16384" not in name])
def test_both_encoders_give_the_public_test_word(name):
    code, word = load_code(name), public_word(name)
    message = word[: CODES[name][1]]
    np.testing.assert_array_equal(Encoder(code).encode(message), [word])
    np.testing.assert_array_equal(encode(code, message), [word])


@needs_standards
def test_c2_has_every_row_of_the_standards_generator():
    texts = [f"{int(text, 16):0511b}" for (text,) in read_table("ccsds_c2_generator")]
    firsts = np.array([list(map(int, text)) for text in texts], np.uint8).reshape(14, 2, 511)
    rows = np.stack([np.roll(firsts, shift, axis=2) for shift in range(511)], axis=1)
    words = encode(load_code("ccsds-c2-8160"), np.eye(7136, dtype=np.uint8))
    assert np.array_equal(words[:, 7136:8158], rows.reshape(7154, 1022)[18:])
    assert not words[:, 8158:].any()


def test_the_options_for_ieee_802_3ca_give_its_sizes():
    code = rate_match(load_code("pon-50g"), shorten="14392-14591", puncture="17152-17663")
    assert (code.sent_bits, len(code.message_positions)) == (16952, 14392)


def test_another_circulant_size_keeps_the_puncturing():
    code = load_code("pon-50g", circulant=1)
    assert code == load_code("pon-50g") and code.whole.circulant is None
    assert load_code("ccsds-c2-8160", circulant=511) == load_code("ccsds-c2-8160")
    with pytest.raises(InputError, match="size 511; leave out --circulant"):
        load_code("ccsds-c2-8160", circulant=1)


def test_a_wrong_name_is_answered_with_its_family_or_else_the_families():
    with pytest.raises(InputError, match=r"one of ccsds-tc-128, ccsds-tc-256, ccsds-tc-512$"):
        load_code("CCSDS_TC_64")
    with pytest.raises(InputError, match=r"ar4ja-K-rAB, ccsds-tc-N, wifi-N-rAB$"):
        load_code("dvb-s2")


def test_sets_are_found_for_any_way_of_sending_a_matrix_if_they_can_decode_it(monkeypatch):
    c2, tanner, loaded = load_code("ccsds-c2-8160"), load_code("tanner-155"), set()
    build = catalogue.standard_code
    monkeypatch.setattr(catalogue, "standard_code", lambda name: loaded.add(name) or build(name))
    assert catalogue.sets_for(c2) == ["ccsds-c2-tuned"]
    assert catalogue.sets_for(rate_match(tanner, shorten="0-3")) == ["tanner-t6"]
    assert catalogue.sets_for(rate_match(tanner, puncture="0-3")) == []
    assert catalogue.sets_for(tanner, soft_bits=1) == catalogue.sets_for(Code([[1, 1]])) == []
    assert loaded <= {"pon-50g"}
