import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faid.formats.words import HARD
from faid.golden import DecoderSpec, Encoder, InputError, Rule, SumRule, bsc, decode, load_rules
from faid.golden.samples import graded_words
from support import (
    SUM_RULE,
    VECTOR_RULES,
    assert_same_results,
    random_code,
    random_sum_rules,
    vector_results,
    vector_spec,
    vector_words,
)
from support.soft_frames import random_frames, random_spec


def decode_by_the_book(spec, word, reliabilities=None):
    """docs/algorithm.md, one message at a time. The inputs have all N bits."""

    def y(rule, v):
        size = rule.channel_weight if reliabilities is None else rule.soft_weights[reliabilities[v]]
        return 0 if spec.code.is_punctured[v] else -size if word[v] else size

    h = spec.code.h.toarray()
    edges = [tuple(edge) for edge in np.argwhere(h)]
    bits, count = list(word), 0
    for rule in spec.rules:
        s, weight = rule.s, [0, *rule.weights]
        inward = dict.fromkeys(edges, 0)
        for _ in range(spec.iterations):
            if not (h @ bits % 2).any():
                return bits, count, True
            outward = {}
            for c, v in edges:
                others = [inward[d, u] for d, u in edges if u == v and d != c]
                if isinstance(rule, SumRule):
                    x = y(rule, v) + sum(np.sign(m) * weight[abs(m)] for m in others)
                    outward[c, v] = np.sign(x) * sum(t <= abs(x) for t in rule.thresholds)
                else:
                    (m1, m2), table = others, rule.table
                    outward[c, v] = table[s + m1][s + m2] if word[v] else -table[s - m1][s - m2]
            for c, v in edges:
                others = [outward[d, u] for d, u in edges if d == c and u != v]
                sign = math.prod(-1 if m < 0 else 1 for m in others)
                inward[c, v] = sign * min(map(abs, others), default=s)
            for v, bit in enumerate(word):
                total = sum(np.sign(m) * weight[abs(m)] for (_, u), m in inward.items() if u == v)
                total += y(rule, v)
                bits[v] = bit if total == 0 else int(total < 0)
            count += 1
    return bits, count, not (h @ bits % 2).any()


@pytest.mark.parametrize("rule", [*VECTOR_RULES, "mixed"])
def test_reference_vectors(rule):
    assert_same_results(decode(vector_spec(rule), vector_words(rule)), vector_results(rule))


@settings(max_examples=20)
@given(st.integers(0, 2**32))
def test_sum_rules_equal_a_scalar_decoder_on_mixed_weights(seed):
    rng = np.random.default_rng(seed)
    code = random_code(12, 9, seed, weights=rng.integers(1, 8, 4).tolist())
    spec = DecoderSpec(code=code, rules=random_sum_rules(rng), iterations=3)
    words = graded_words(Encoder(code), 6, rng)
    for word, bits, iterations, ok in zip(words, *decode(spec, words), strict=True):
        assert (bits.tolist(), iterations, ok) == decode_by_the_book(spec, word)


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_soft_and_punctured_input_equal_a_scalar_decoder(seed):
    rng = np.random.default_rng(seed)
    spec = replace(random_spec(rng), iterations=2)
    words, reliabilities = random_frames(spec, 3, rng)
    found, code = decode(spec, words, reliabilities=reliabilities), spec.code
    sent, places = len(code.sent_positions), spec.output_positions
    for frame, (bits, iterations, ok) in enumerate(zip(*found, strict=True)):
        word, read = np.zeros((2, code.n), int)
        word[code.sent_positions] = words[frame, :sent]
        read[code.sent_positions] = reliabilities[frame, :sent] if spec.soft_bits else HARD
        decisions, *status = decode_by_the_book(spec, word, None if HARD in read else read)
        assert bits[: len(places)].tolist() == np.take(decisions, places).tolist()
        assert [iterations, ok] == status


def test_at_weight_3_a_sum_rule_is_its_table_and_mixes_with_others():
    table = Rule(SUM_RULE.table, weights=SUM_RULE.weights, channel_weight=SUM_RULE.channel_weight)
    mixed, tables = (DecoderSpec(rules=[r, *load_rules("faid7")]) for r in (SUM_RULE, table))
    assert_same_results(decode(mixed, vector_words()), decode(tables, vector_words()))


def test_the_default_rule_follows_the_column_weights():
    assert DecoderSpec().rules == load_rules("faid7")
    code = random_code(40, 20, 1, weights=[3, 4])
    assert DecoderSpec(code=code).rules == load_rules("auto", code=code)


@pytest.mark.parametrize(
    ("weights", "rules", "cause"),
    [
        ([3, 4], "faid7", "table rule needs column weight 3.* column 1 .* use the rule auto"),
        ([3, 4], [SUM_RULE, *load_rules("faid7")], "table rule needs"),
        ([3, 33], None, "1 to 32, but column 1 of random has weight 33"),
        ([3, 0], SUM_RULE, "column 1 of random has weight 0"),
    ],
)
def test_rules_must_suit_the_code(weights, rules, cause):
    with pytest.raises(InputError, match=cause):
        DecoderSpec(code=random_code(4, 40, 1, weights), rules=rules)


@pytest.mark.parametrize("rule", VECTOR_RULES)
def test_equals_a_scalar_decoder_on_irregular_rows(rule):
    spec = DecoderSpec(code=random_code(20, 17, seed=3), rules=rule, iterations=4)
    assert 1 in spec.code.row_weights
    words = graded_words(Encoder(spec.code), 12, np.random.default_rng(1))
    for word, bits, iterations, ok in zip(words, *decode(spec, words), strict=True):
        assert (bits.tolist(), iterations, ok) == decode_by_the_book(spec, word)


def test_result_does_not_depend_on_the_codeword():
    spec, rng = DecoderSpec(iterations=20), np.random.default_rng(2)
    sent = Encoder(spec.code).random_codewords(300, rng)
    noise = bsc(np.zeros_like(sent), 0.07, rng)
    on_zeros = decode(spec, noise)
    assert not on_zeros.ok.all()
    assert_same_results(decode(spec, sent ^ noise), replace(on_zeros, bits=on_zeros.bits ^ sent))


def test_fer_matches_the_reference_decoder():
    """The reference gives 2,201 errors in 250,000 frames, so 176 are expected here."""
    noise = bsc(np.zeros((20_000, 155), np.uint8), 0.05, np.random.default_rng(3))
    assert 135 <= decode(DecoderSpec(), noise).bits.any(axis=1).sum() <= 220


def test_run_time_limit_is_capped_and_may_be_zero():
    spec, words = DecoderSpec(iterations=5), vector_words()
    assert_same_results(decode(spec, words, max_iterations=99), decode(spec, words))
    assert_same_results(
        decode(spec, words, max_iterations=2), decode(DecoderSpec(iterations=2), words)
    )
    untouched = decode(spec, words, max_iterations=0)
    assert (untouched.bits == words).all() and not untouched.iterations.any()


@pytest.mark.parametrize("words", [[[0] * 154], [[2] * 155], [[0] * 155, [0]]])
def test_bad_words_are_refused(words):
    with pytest.raises(InputError):
        decode(DecoderSpec(), words)
