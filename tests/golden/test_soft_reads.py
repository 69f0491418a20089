"""Soft reads in the golden model: the vectors, the channel, the weights Y and a file's lines."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import chisquare, entropy, norm

from faid.formats.words import FrameFormat, parse_word_blocks
from faid.golden import DecoderSpec, Encoder, InputError, SumRule, decode, format_rules, trace
from faid.golden.channel import BSC, SoftChannel, make_channel
from faid.golden.decoder import as_batch, decode_whole
from faid.golden.rule_files import parse_rules
from faid.golden.words import Batch
from support import SUM_RULE, VECTORS, assert_same_results, soft_spec, soft_words
from support.soft_frames import random_frames, random_spec

SOFT_RULE = replace(SUM_RULE, soft_weights=(3, 13))
DECODE = ["decode", "--code", VECTORS / "soft.qc", "--rule", VECTORS / "soft.rules"]
DECODE += ["--iterations", 15, "--puncture", "110-119"]


@pytest.mark.parametrize("engine", ["golden", "fast"])
def test_the_command_gives_the_vectors(faid, engine):
    options = "--soft-bits", 2, "--count-corrections", "--engine", engine
    run = faid(*DECODE, *options, VECTORS / "soft.words")
    assert (run.status, run.out) == (0, (VECTORS / "soft.expected").read_text())


@pytest.mark.parametrize("seed", range(8))
def test_a_hard_read_is_decoded_as_by_a_hard_decoder(seed):
    spec = random_spec(rng := np.random.default_rng(seed))
    words, reliabilities = random_frames(spec, 40, rng)
    hard = np.ones(40, bool) if reliabilities is None else reliabilities[:, 0] == -1
    mixed = decode(spec, words, reliabilities=reliabilities)
    for ours, theirs in zip(mixed, decode(replace(spec, soft_bits=0), words[hard]), strict=True):
        np.testing.assert_array_equal(ours[hard], theirs)


@pytest.mark.parametrize("seed", range(8))
def test_noise_on_the_zero_word_stands_for_that_on_any_codeword(seed):
    spec = random_spec(rng := np.random.default_rng(seed))
    code = spec.code
    sent = Encoder(code).random_codewords(60, rng, complete=True)
    read = make_channel(0.04, spec.soft_bits).send(code.as_sent(sent), rng)
    batch = as_batch(spec, read.bits, read.reliabilities)
    on_sent = decode_whole(spec, batch)
    # The punctured bits are received as 0, so their noise is the codeword's own bits.
    on_zero = decode_whole(spec, replace(batch, bits=batch.bits ^ sent))
    assert_same_results(replace(on_zero, bits=on_zero.bits ^ sent), on_sent)


def test_equal_weights_make_a_soft_read_hard():
    spec = DecoderSpec(rules=replace(SUM_RULE, soft_weights=(9, 9)), soft_bits=1, iterations=10)
    read = SoftChannel(0.06, 1).sample(spec.code, 50, np.random.default_rng(1))
    soft = decode(spec, read.bits, reliabilities=read.reliabilities)
    assert_same_results(soft, decode(spec, read.bits))


def test_only_a_hard_read_is_an_erased_page():
    spec = DecoderSpec(rules=SOFT_RULE, soft_bits=1, erased=4, iterations=2)
    result = decode(spec, np.ones((2, 155)), reliabilities=[[-1] * 155, [1] * 155])
    assert result.erased.tolist() == [True, False] and result.iterations[1] > 0


def test_a_trace_follows_the_reliabilities_and_fills_in_the_word_sent():
    spec, (words, reliabilities) = soft_spec(), soft_words()
    bits, iterations, ok = decode(spec, words, reliabilities=reliabilities)
    frame = np.flatnonzero(ok & (iterations > 3) & (reliabilities[:, 0] >= 0))[0]
    steps = trace(spec, words[frame], reliabilities=reliabilities[frame])
    assert len(steps.decisions) == iterations[frame] and steps.trapping_set(bits[frame]) is None
    np.testing.assert_array_equal(steps.decisions[-1, :110], bits[frame])


def test_the_channel_has_the_published_thresholds_and_chances():
    one, two = SoftChannel(0.0151, 1), SoftChannel(0.0151, 2)
    assert [*one.thresholds, *two.thresholds] == pytest.approx(
        [0.329, 0.145, 0.32, 0.585], abs=6e-4
    )
    assert one.chances[[1, 3, 2]] == pytest.approx([0.00198, 0.01312, 0.05794], abs=2e-5)


@pytest.mark.parametrize("soft_bits", [1, 2])
@pytest.mark.parametrize("alpha", [1e-6, 0.0151, 0.2])
def test_the_thresholds_maximise_the_mutual_information(alpha, soft_bits):
    def equivocation(thresholds):
        edges, sigma = np.array([0, *thresholds, np.inf]), 1 / norm.isf(alpha)
        pairs = -np.diff([norm.sf(edges, mean, sigma) for mean in (1, -1)])
        return pairs.sum(axis=0) @ entropy(pairs)

    best = np.array(SoftChannel(alpha, soft_bits).thresholds)
    for step in np.vstack([np.diag(best), -np.diag(best)]) / 100:
        assert equivocation(best + step) > equivocation(best)


@pytest.mark.parametrize("soft_bits", [0, 1, 2])
@pytest.mark.parametrize("alpha", [0, 1e-200, 1e-9, 0.03, 0.5])
def test_the_chances_add_up_and_keep_alpha(alpha, soft_bits):
    chances = make_channel(alpha, soft_bits).chances
    assert (chances.sum(), chances[1::2].sum()) == pytest.approx((1, alpha), rel=1e-9, abs=0)


def test_the_channel_is_gaussian_noise_read_at_its_thresholds():
    channel, rng = SoftChannel(0.05, 2), np.random.default_rng(2)
    voltages = 1 + rng.standard_normal((200, 1000)) / norm.isf(0.05)
    reliabilities = np.searchsorted(channel.thresholds, abs(voltages)).astype(np.int8)
    ones = channel.send(np.ones((200, 1000), np.uint8), rng)
    for read in Batch(np.uint8(voltages < 0), reliabilities), replace(ones, bits=1 - ones.bits):
        assert chisquare(np.bincount(read.noise(2).ravel()), channel.chances * 2e5).pvalue > 1e-3
    assert BSC(0.1).llrs == pytest.approx([np.log(9)]) and (np.diff(channel.llrs) > 0).all()


@pytest.mark.parametrize(
    "text",
    [
        "L = 2 4 7\nT = 2 5 8\nC = 9\nY = 3 13\n",
        "Y = 3 13\nL = 2 4 7\nT = 2 5 8\nC = 9\n",
        "L = 2 4 7\n\nT = 2 5 8\n\nC = 9\n\ny = 3, 13\n",
        f"{SOFT_RULE}\n",
    ],
)
@pytest.mark.parametrize("gap", ["", "\n"])
def test_the_weights_y_belong_to_their_own_rule(text, gap):
    other = replace(SOFT_RULE, soft_weights=(0, 13))
    assert parse_rules(text + gap + text.replace("= 3", "= 0")) == (SOFT_RULE, other)


def test_y_needs_format_3_and_is_ignored_without_soft_bits():
    assert format_rules([SOFT_RULE]).startswith("# faid rules, format 3")
    assert parse_rules(format_rules([SOFT_RULE, SUM_RULE])) == (SOFT_RULE, SUM_RULE)
    assert DecoderSpec(rules=SOFT_RULE) == DecoderSpec(rules=SUM_RULE)
    assert DecoderSpec(rules=SOFT_RULE, soft_bits=1).key != DecoderSpec(rules=SUM_RULE).key


@pytest.mark.parametrize("weights", [(3,), (3, 5, 7), (13, 3), (-1, 3), (0.5, 3)])
def test_bad_weights_y_are_refused(weights):
    with pytest.raises(InputError, match="weights Y must be 2 or 4 whole numbers in rising order"):
        SumRule(weights=[1], thresholds=[1], channel_weight=1, soft_weights=weights)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"rules": SUM_RULE, "soft_bits": 1}, "needs 2 weights Y in each rule.*has none"),
        ({"rules": SOFT_RULE, "soft_bits": 2}, "needs 4 weights Y in each rule.*has 2"),
        ({"rules": "faid7", "soft_bits": 1}, "table rule .* soft reads"),
        ({"rules": SOFT_RULE, "soft_bits": 3}, "--soft-bits is 3"),
    ],
)
def test_a_rule_must_fit_the_soft_bits(given, cause):
    with pytest.raises(InputError, match=cause):
        DecoderSpec(**given)


@pytest.mark.parametrize(
    ("soft_bits", "row", "cause"),
    [
        (0, [1] * 155, "takes no reliabilities"),
        (1, [1] * 154, r"shape \(1, 154\)"),
        (1, [1] * 154 + [2], "bit 154 of word 0 has the reliability 2"),
        (1, [-1] + [1] * 154, "bit 0 of word 0 has the reliability -1"),
        (1, [0.5] * 155, "reliability 0.5"),
    ],
)
def test_bad_reliabilities_are_refused(soft_bits, row, cause):
    with pytest.raises(InputError, match=cause):
        decode(DecoderSpec(rules=SOFT_RULE, soft_bits=soft_bits), [0] * 155, reliabilities=row)


@pytest.mark.parametrize(
    ("syndrome", "line", "clean"),
    [
        (0, "0110,3210", "0110 3210"),
        (0, "0 1 1 0 3 2 1 0", "0110 3210"),
        (0, "0.0,1.0,1.0,0.0,3.0,2.0,1.0,0.0", "0110 3210"),
        (0, "01 10", "0110"),
        (2, "0110\t3210\t10 # a comment", "0110 3210 10"),
        (2, "0,1,1,0,3,2,1,0,1,0", "0110 3210 10"),
        (2, "0,1,1,0,1,0", "0110 10"),
    ],
)
def test_lines_as_people_save_them(syndrome, line, clean):
    form = FrameFormat(4, syndrome, soft_bits=2)
    (rows,) = parse_word_blocks([f"word,reliabilities\n{line}\n{clean}\n"], form, source="file")
    assert list(map(form.line, rows)) == [clean, clean]
    np.testing.assert_array_equal(form.join(*form.split(rows)), rows)


@pytest.mark.parametrize(
    ("soft_bits", "line", "cause"),
    [
        (
            2,
            "0" * 110 + " " + "3" * 109 + "4",
            "bit 109 has the reliability '4'; with --soft-bits 2",
        ),
        (2, "0" * 110 + " " + "3" * 120, "there are 120 reliabilities; this code needs 110"),
        (2, "0" * 120 + " " + "3" * 120, "the word has 120 bits; this code needs 110"),
        (2, "0" * 220, "the word has 220 bits; this code needs 110"),
        (2, "3" * 110 + " " + "0" * 110, "'3' is not a bit"),
        (0, "0" * 110 + " " + "1" * 110, "reliabilities, add --soft-bits"),
    ],
    ids=range(6),
)
def test_a_bad_line_gets_one_line_and_no_output(faid, soft_bits, line, cause):
    Path("words").write_text(f"{'0' * 110}\n{line}\n")
    run = faid(*DECODE, "--soft-bits", soft_bits, "words")
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert "words:2: " in run.err and cause in run.err
