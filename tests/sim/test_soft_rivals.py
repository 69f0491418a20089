from dataclasses import replace

import numpy as np
import pytest

from faid.formats.words import HARD
from faid.golden import Code, Encoder, InputError, rate_match
from faid.golden.channel import make_channel
from faid.golden.words import Batch
from faid.sim import layout
from faid.sim.decoders import engine_for
from faid.sim.kernels.noise import channel_patterns
from faid.sim.kernels.patterns import Patterns, sparse_noise
from faid.sim.rivals import RIVALS, Rival, decode, lanes, simulate
from support import assert_same_results
from support import reference_rivals as reference

ALPHA = 0.06
# Rings of 67 nodes fill a vector of any type. The punctured columns end within a block.
WHOLE = Code.from_exponents([[0, 3, 9, -1, 20], [5, -1, 31, 44, 2], [17, 60, -1, 8, 51]], 67)
PUNCTURED = rate_match(WHOLE, puncture="0-29,300")
CUT = rate_match(PUNCTURED.with_columns(punctured=PUNCTURED.punctured, fill=2), shorten="70-79")


def received(rival, frames=60):
    """Send random codewords. Return all their N bits, and the batch of the bits that are sent."""
    code, rng = rival.code, np.random.default_rng(1)
    codewords = Encoder(code).random_codewords(frames, rng, complete=True)
    return codewords, make_channel(ALPHA, rival.soft_bits).send(code.as_sent(codewords), rng)


def decoded(engine, rival, batch):
    return engine(rival, batch.bits, alpha=ALPHA, reliabilities=batch.reliabilities)


@pytest.mark.parametrize(
    ("name", "code", "soft_bits", "in_rings"),
    [
        *((name, PUNCTURED, 2, False) for name in RIVALS),
        ("bp", PUNCTURED, 1, True),
        ("min-sum", PUNCTURED, 0, False),
        ("offset-min-sum:bits=4:soft=0,120", WHOLE, 1, False),
        ("offset-min-sum", CUT, 2, True),
        ("layered-offset-min-sum:bits=4", CUT, 0, True),
    ],
)
def test_the_kernel_equals_its_reference(name, code, soft_bits, in_rings, monkeypatch):
    if in_rings:
        monkeypatch.setattr(lanes, "_EDGES_OF_A_SHORT_CODE", 0)
        monkeypatch.setattr(layout, "_LEAST_USE", 0)
    rival = Rival(name, code=code, iterations=3, soft_bits=soft_bits)
    assert (lanes.choose_layout(rival, 16).z > 1) == in_rings
    _, batch = received(rival)
    expected = decoded(reference.decode, rival, batch)
    assert 0 < expected.ok.mean() < 1
    assert_same_results(decoded(decode, rival, batch), expected)


@pytest.mark.parametrize("name", RIVALS)
def test_noise_on_the_zero_word_fares_as_it_does_on_a_real_codeword(name):
    rival = Rival(name, code=PUNCTURED, iterations=3, soft_bits=2)
    codewords, batch = received(rival)
    expected = decoded(reference.decode, rival, batch)
    noise = PUNCTURED.as_received(batch.noise(2)) ^ codewords
    runner = engine_for(rival).compile(make_channel(ALPHA, 2))
    runner.report_from = 0
    (done,) = runner.run([Patterns.from_words(noise)])
    assert (done.received == noise).all()
    assert (PUNCTURED.as_sent(done.bits ^ codewords) == expected.bits).all()
    assert (done.iterations == expected.iterations).all() and (done.ok == expected.ok).all()


@pytest.mark.parametrize("name", ["bp", "min-sum"])
def test_a_punctured_bit_that_hears_nothing_is_wrong_half_of_the_time(name):
    # A chain of three punctured bits, whose end hears nothing in two iterations.
    code = rate_match(Code(np.eye(3, 4, dtype=int) + np.eye(3, 4, 1, dtype=int)), puncture="1-3")
    counts = simulate(Rival(name, code=code, iterations=2), 0, 2000, seed=[1])
    assert 900 < counts.errors == counts.bit_errors < 1100


def test_simulate_counts_the_channel_s_noise_and_keeps_its_symbols():
    rival = Rival("bp", code=PUNCTURED, iterations=3, soft_bits=2)
    batches = channel_patterns(channel := make_channel(ALPHA, 2), PUNCTURED, 50, [3])
    noise = np.vstack([batch.to_words(PUNCTURED.n) for batch in batches])
    *_, last = engine_for(rival).trace(noise, channel)
    counts = simulate(rival, ALPHA, 50, seed=[3], keep_failures=50)
    assert 0 < counts.errors < 50
    assert counts.failures == tuple(map(sparse_noise, noise[last.any(axis=1)]))


def test_a_hard_read_among_soft_ones_is_decoded_as_a_hard_rival_does():
    hard, soft = (Rival("min-sum", code=PUNCTURED, iterations=3, soft_bits=b) for b in (0, 2))
    _, batch = received(soft)
    mixed = replace(batch, reliabilities=batch.reliabilities.copy())
    mixed.reliabilities[::2] = HARD
    on_hard = decoded(decode, hard, Batch(batch.bits))
    assert_same_results(decoded(decode, soft, Batch(batch.bits)), on_hard)
    result, on_soft = decoded(decode, soft, mixed), decoded(decode, soft, batch)
    assert (result.bits[::2] == on_hard.bits[::2]).all()
    assert (result.bits[1::2] == on_soft.bits[1::2]).all() and on_soft.ok.sum() > on_hard.ok.sum()


@pytest.mark.parametrize("soft_bits", [1, 2])
def test_the_channel_values_follow_the_log_likelihood_ratios(soft_bits):
    channel = make_channel(0.015, soft_bits)
    bp, plain, offset = (Rival(x, soft_bits=soft_bits).channel_values(channel) for x in RIVALS[:3])
    assert bp == tuple(channel.llrs) and plain == offset
    assert np.divide(offset, offset[-1]) == pytest.approx(channel.llrs / channel.llrs[-1], rel=0.1)


def test_a_channel_value_above_the_greatest_message_keeps_layers_from_stalling():
    code = Code.from_exponents(np.outer(range(4), range(36)) % 67, 67)
    names = "layered-offset-min-sum", "layered-offset-min-sum:bits=4:channel=8:offset=1"
    stalled, free = (simulate(Rival(x, code=code), 0.005, 100, seed=[1]).errors for x in names)
    assert stalled > 30 and free < 10


def test_names_and_keys_tell_the_inputs_apart():
    assert len({Rival(name, soft_bits=b).key for name in RIVALS for b in range(3)}) == 12
    name = "offset-min-sum:bits=6:channel=9:offset=2"
    assert Rival("offset-min-sum", soft_bits=1).name == f"{name}:soft=4,16"
    assert Rival("offset-min-sum:soft=4,15").key == name
    with pytest.raises(InputError, match="soft has 2 values, and --soft-bits 2 needs 4"):
        Rival("offset-min-sum:soft=4,15", soft_bits=2)
    with pytest.raises(InputError, match="takes no reliabilities"):
        decode(Rival("min-sum"), np.zeros(155), reliabilities=np.zeros(155))
