"""Erased pages in the model, the fast engine and the commands."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from faid.golden import Code, DecoderSpec, Encoder, InputError, decode, load_code
from faid.golden.samples import graded_words
from faid.golden.spec import fewest_zeros
from faid.sim import fast
from support import FAULTS, SUM_RULE, assert_same_results, random_code

ENGINES = pytest.mark.parametrize("engine", [decode, fast.decode], ids=["golden", "fast"])


@ENGINES
@pytest.mark.parametrize("payload", [None, 56])
def test_a_word_with_few_enough_zeros_is_not_decoded(engine, payload):
    spec, rng = DecoderSpec(erased=4, payload=payload, iterations=9), np.random.default_rng(1)
    pages = rng.permutation(spec.code.n) >= np.arange(7)[:, None]
    words = np.vstack([pages, graded_words(Encoder(spec.code), 9, rng)])
    result = engine(spec, words, count_corrections=True)
    expected = decode(replace(spec, erased=None), words, count_corrections=True)
    assert result.erased.tolist() == [True] * 5 + [False] * 11 and expected.erased is None
    assert {result.line(i) for i in range(5)} == {"1" * (payload or 155) + " 0 erased 0"}
    assert all(result.line(i) == expected.line(i) for i in range(5, 16))


@pytest.mark.parametrize(("payload", "zeros", "most"), [(None, 1088, 543), (32768, 134, 66)])
def test_flash_4k_looks_for_them_by_default_under_any_name(payload, zeros, most):
    code = Code(load_code("flash-4k").h, name="mine", circulant=1088)
    spec = DecoderSpec(code=code, rules=SUM_RULE, payload=payload)
    assert (fewest_zeros(spec.code), spec.erased_zeros) == (zeros, most)
    assert decode(spec, np.ones(spec.code.n)).erased.all()
    assert replace(spec, erased=None).erased_zeros is DecoderSpec().erased_zeros is None


def test_the_default_gives_way_to_syndromes_and_a_given_number_is_refused():
    spec = DecoderSpec(code="flash-4k", rules=SUM_RULE)
    ones = np.ones((1, spec.code.n), np.uint8)
    result = decode(spec, ones, syndromes=spec.code.syndrome(ones))
    assert result.ok.all() and result.erased is None
    with pytest.raises(InputError, match="leave out --erased"):
        decode(replace(spec, erased=5), ones, syndromes=spec.code.syndrome(ones))


@pytest.mark.parametrize("seed", range(8))
def test_no_codeword_has_fewer_zeros_than_the_bound(seed):
    encoder = Encoder(code := random_code(22, 13, seed, [1, 2, 2, 3]))
    words = encoder.encode(list(itertools.product([0, 1], repeat=encoder.k)))
    assert 0 < fewest_zeros(code) <= (words == 0).sum(axis=1).min()


@ENGINES
def test_no_words_give_no_results(engine):
    spec, nothing = DecoderSpec(erased=0), np.zeros((0, 155))
    assert_same_results(engine(spec, nothing), decode(spec, nothing))
    assert engine(spec, nothing).erased.shape == (0,)


def test_the_command_prints_erased_and_knows_its_own_file(faid):
    command = "decode", FAULTS / "erased-155.txt", "--erased", 4
    assert faid(*command).out == "1" * 155 + " 0 erased\n"
    frame = {"bits": "1" * 155, "iterations": 0, "ok": False, "erased": True}
    assert faid(*command, "--json").json == {"frames": [frame]}
    assert [faid(*command, "-o", "out").status for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(("more", "flag"), [([], "erased"), (["--erased", "none"], "ok")])
def test_the_default_can_be_turned_off(faid, more, flag):
    options = "--code", "flash-4k", "--rule", "flash-4k-tuned", *more
    assert faid("decode", "-", *options, stdin="1" * 38080).out.split()[2] == flag


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--erased 16", "as few as 31 zeros; give 0 to 15"),
        ("--erased -1", "from 0 up, or none"),
        ("--erased few", "from 0 up, or none"),
        ("--erased 0 --code qc-5184", "all ones is a codeword"),
        ("--erased 0 --syndrome", "leave out --erased"),
    ],
)
def test_refusals(faid, options, cause):
    run = faid("generate", *options.split(), "-o", "core")
    assert (run.status, run.err.count("\n")) == (2, 1) and cause in run.err
