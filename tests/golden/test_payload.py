"""Payloads, target syndromes and counts of corrections, in the model and in the fast engine."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from faid.golden import (
    Code,
    DecoderSpec,
    Encoder,
    InputError,
    decode,
    load_code,
    load_rules,
    shorten,
)
from faid.golden.samples import graded_errors, graded_words
from faid.sim import fast
from faid.sim.fer import Limits, Task, measure
from faid.sim.floor import FloorTask, estimate
from support import ODD_RULES, assert_same_results, random_code, vector_spec

ENGINES = pytest.mark.parametrize("engine", [decode, fast.decode], ids=["golden", "fast"])


@pytest.mark.parametrize("payload", [1, 40, 63, 64])
def test_the_sent_word_is_the_codeword_without_its_unused_zeros(payload):
    whole = Encoder(load_code("tanner-155"))
    messages = np.random.default_rng(1).integers(0, 2, (20, payload))
    codewords = whole.encode(np.pad(messages, ((0, 0), (0, 64 - payload))))
    sent = np.delete(codewords, whole.message_positions[payload:], axis=1)
    code = shorten(whole.code, payload)
    assert sent.shape[1] == 155 - (64 - payload)
    assert (Encoder(code).encode(messages) == sent).all()
    assert (fast.encode(code, messages) == sent).all()


@pytest.mark.parametrize(
    "code", [load_code("peg-504"), random_code(1500, 1100, seed=1), Code([[1]])]
)
def test_the_fast_encoder_equals_the_model(code):
    messages = np.random.default_rng(1).integers(0, 2, (9, code.k))
    assert (fast.encode(code, messages) == Encoder(code).encode(messages)).all()
    assert fast.encode(code, messages[:0]).shape == (0, code.n)


@ENGINES
@pytest.mark.parametrize(("rule", "payload"), [("faid7", 40), ("faid7", 64), ("mixed", 3)])
def test_decoding_is_that_of_h_less_the_columns(engine, rule, payload):
    whole = vector_spec(rule)
    positions = Encoder(whole.code).message_positions
    fewer = replace(
        whole, code=Code(np.delete(whole.code.h.toarray(), positions[payload:], axis=1))
    )
    words = graded_words(Encoder(fewer.code), 60, np.random.default_rng(1))
    expected = decode(fewer, words)
    actual = engine(replace(whole, payload=payload), words, count_corrections=True)
    assert_same_results(actual, replace(expected, bits=expected.bits[:, positions[:payload]]))
    assert (actual.corrected == (expected.bits != words).sum(axis=1)).all()
    assert actual.line(0).split()[3] == str(actual.corrected[0]) and not expected.ok.all()


def test_a_result_still_unpacks_into_three():
    counted = decode(DecoderSpec(), np.eye(155)[:2], count_corrections=True)
    bits, iterations, ok = counted
    assert bits.shape == (2, 155) and iterations.tolist() == [1, 1] and ok.all()
    assert pickle.loads(pickle.dumps(counted)).corrected.tolist() == [1, 1]
    assert decode(DecoderSpec(), np.eye(155)[:2]).corrected is None


def test_auto_is_chosen_for_the_whole_code():
    code = vector_spec("mixed").code
    spec = DecoderSpec(code=code, payload=3)
    assert spec.rules == load_rules("auto", code=code)
    assert spec.rules != load_rules("auto", code=Code(spec.code.h))
    assert replace(spec, iterations=5).code.whole == code


@pytest.mark.parametrize("payload", [65, 0, -8, 8.5, "8"])
def test_a_payload_that_the_code_cannot_carry_is_refused(payload):
    with pytest.raises(InputError, match="K = 64; give 1 to 64"):
        DecoderSpec(payload=payload)


def test_fer_and_floor_count_errors_in_the_whole_sent_word():
    spec = DecoderSpec(payload=2, iterations=2)
    decoders = [(spec, "golden"), (spec, "fast"), (replace(spec, payload=None), "fast")]
    tasks = [Task(decoder=decoder, alpha=0.1, engine=engine) for decoder, engine in decoders]
    assert len({task.run(range(500))[0] for task in tasks}) == 1
    assert measure(tasks[:1], Limits(frames=500))[0].errors > 50
    floors = [
        FloorTask(decoder=spec, alphas=[0.05], engine=engine) for engine in ("golden", "fast")
    ]
    first, second = (estimate([task], Limits(errors=20), jobs=1)[0].fer for task in floors)
    assert first == second > 0


@ENGINES
@pytest.mark.parametrize("spec", [vector_spec("diversity9"), vector_spec("mixed")])
def test_a_word_with_a_syndrome_is_decoded_as_a_codeword_would_be(engine, spec):
    rng = np.random.default_rng(1)
    keys, errors = rng.integers(0, 2, (40, spec.code.n)), graded_errors(spec.code, 40, rng)
    expected = decode(spec, errors)
    actual = engine(spec, keys ^ errors, syndromes=spec.code.syndrome(keys))
    assert_same_results(actual, replace(expected, bits=expected.bits ^ keys))


def test_the_engines_agree_on_syndromes_that_no_word_has():
    code = random_code(20, 30, seed=3)
    spec = DecoderSpec(code=code, rules=ODD_RULES["unlike openings"], iterations=4)
    words, syndromes = np.hsplit(np.random.default_rng(1).integers(0, 2, (50, 50)), [20])
    expected = decode(spec, words, syndromes=syndromes)
    assert_same_results(fast.decode(spec, words, syndromes=syndromes), expected)
    assert not expected.ok.any()


@ENGINES
@pytest.mark.parametrize(
    ("payload", "shape", "cause"),
    [
        (None, (1, 92), "93 bits a syndrome"),
        (None, (2, 93), "2 syndromes"),
        (64, (1, 93), "payload"),
    ],
)
def test_wrong_syndromes_are_refused(engine, payload, shape, cause):
    with pytest.raises(InputError, match=cause):
        engine(DecoderSpec(payload=payload), np.zeros(155), syndromes=np.zeros(shape))
