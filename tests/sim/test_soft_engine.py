"""The fast engine and its noise on soft reads and punctured columns."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chisquare

from faid.golden import DecoderSpec, InputError, decode, rate_match
from faid.golden.channel import make_channel
from faid.golden.decoder import decode_whole
from faid.golden.words import Batch
from faid.sim import fast
from faid.sim.fast import decoder, lanes
from faid.sim.fast.engine import FastEngine
from faid.sim.fer import Task
from faid.sim.kernels.noise import channel_patterns
from faid.sim.layout import Layout
from support import assert_same_results, soft_spec, soft_words
from support.marks import slow_but_for
from support.soft_frames import random_frames, random_spec


def drawn(channel, code, frames, seed):
    noise = np.zeros((frames, code.n), np.uint8)
    for patterns in channel_patterns(channel, code, frames, [seed]):
        noise[patterns.tags] = patterns.to_words(code.n)
    return noise


@pytest.mark.parametrize("is_compiled_in", [False, True])
def test_the_soft_vectors(is_compiled_in, monkeypatch):
    monkeypatch.setattr(lanes, "_EDGE_UPDATES_BEFORE_COMPILING", 0 if is_compiled_in else 1 << 60)
    spec, (words, reliabilities) = soft_spec(), soft_words()
    given = {"reliabilities": reliabilities, "count_corrections": True}
    actual, expected = fast.decode(spec, words, **given), decode(spec, words, **given)
    assert_same_results(actual, expected)
    np.testing.assert_array_equal(actual.corrected, expected.corrected)


@pytest.mark.parametrize("seed", slow_but_for(range(16), 0, 1, 2, 3))
def test_random_decoders_equal_the_golden_model(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    spec = random_spec(rng)
    if seed % 2:  # along the circulants, whose size the vectors do not divide
        rings = Layout(32, 4, spec.code.whole.circulant)
        monkeypatch.setattr(decoder, "choose_layout", lambda *_: rings)
    words, reliabilities = random_frames(spec, 300, rng)
    expected = decode(spec, words, reliabilities=reliabilities)
    assert_same_results(fast.decode(spec, words, reliabilities=reliabilities), expected)


@pytest.mark.parametrize(("soft_bits", "layout"), [(0, None), (2, None), (1, Layout(64, 4, 12))])
def test_runs_count_as_the_golden_model_does(soft_bits, layout, monkeypatch):
    if layout:  # some bits of each circulant then go in by the vector, and others one by one
        monkeypatch.setattr(decoder, "choose_layout", lambda *_: layout)
    code = rate_match(soft_spec().code, shorten="2,30-33")
    rules = [replace(x, soft_weights=x.soft_weights[:: 3 - soft_bits]) for x in soft_spec().rules]
    spec = soft_spec(code=code, rules=rules, soft_bits=soft_bits)
    tasks = (Task(decoder=spec, alpha=0.06, engine=engine) for engine in ("fast", "golden"))
    ours, golden = (task.run(range(1500), keep_failures=20)[0] for task in tasks)
    assert ours == golden and 20 < ours.errors < 1400


def test_a_trace_ends_on_the_golden_decisions():
    spec = soft_spec(rules=soft_spec().rules[0], iterations=3)
    noise = drawn(make_channel(0.1, 2), spec.code, 40, 1)
    *_, decided = FastEngine.of(spec).trace(noise, None)
    bits, iterations, _ = decode_whole(spec, Batch.from_noise(noise, 2))
    late = iterations == 3
    assert late.sum() > 20
    np.testing.assert_array_equal(decided[late], bits[late])


@pytest.mark.parametrize(("alpha", "soft_bits"), [(0.03, 0), (0.03, 1), (0.03, 2), (0.5, 2)])
def test_the_noise_has_the_channels_chances_and_fair_coins(alpha, soft_bits):
    code, channel = soft_spec().code, make_channel(alpha, soft_bits)
    noise = drawn(channel, code, 8000, 3)
    for half in np.array_split(noise[:, code.sent_positions], 2, axis=1):
        assert chisquare(np.bincount(half.ravel()), channel.chances * half.size).pvalue > 1e-3
    coins = noise[:, code.is_punctured] @ (1 << np.arange(10))
    assert chisquare(np.bincount(coins, minlength=1024)).pvalue > 1e-3 and coins.max() < 1024


def test_the_symbols_are_those_of_numpys_sfc64_with_ties_drawn_further():
    code, channel, source = soft_spec().code.whole, make_channel(0.05, 2), np.random.PCG64([7])
    streams = []
    for state in source.random_raw((4, 8)).T:
        generator = np.random.SFC64(0)
        generator.state = generator.state | {"state": {"state": state}}
        streams.append(generator.random_raw(4 * 5000))
    tops = np.column_stack(streams).view(np.uint16).reshape(5000, 128)[:, : code.n]
    bounds = (np.cumsum(channel.chances[:0:-1]) * 2.0**64).astype(np.uint64)
    numbers, ties = tops.astype(np.uint64) << 48, np.isin(tops, bounds >> 48)
    numbers[ties] |= source.random_raw(ties.sum()) >> 16
    assert ties.sum() > 30
    expected = (numbers[..., None] < bounds).sum(axis=2)
    np.testing.assert_array_equal(drawn(channel, code, 5000, 7), expected)


def test_a_clean_channel_still_tosses_the_punctured_bits():
    code = soft_spec().code
    noise = drawn(make_channel(0, 1), code, 200, 1)
    assert not noise[:, code.sent_positions].any() and 900 < noise.sum() < 1100


def test_the_noise_is_the_same_at_every_vector_width_and_length_of_run(monkeypatch):
    code, channel = soft_spec().code, make_channel(0.05, 2)
    noise = drawn(channel, code, 4000, 2)
    monkeypatch.setenv("FAID_CPU_WITHOUT", "avx512f,avx2")
    np.testing.assert_array_equal(drawn(channel, code, 3001, 2), noise[:3001])


def test_noise_of_one_weight_is_refused_for_punctured_input():
    code = rate_match(soft_spec().code.whole, puncture=[3])
    with pytest.raises(InputError, match="more than its weight"):
        fast.simulate_weight(DecoderSpec(code=code, rules=soft_spec().rules), 2, 10, seed=[1])
