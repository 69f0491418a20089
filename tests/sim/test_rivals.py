from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import fisher_exact

from faid.golden import Code, Encoder, InputError, bsc, load_code
from faid.golden.channel import BSC
from faid.sim.decoders import engine_for
from faid.sim.kernels.noise import channel_patterns
from faid.sim.kernels.patterns import Patterns
from faid.sim.rivals import RIVALS, Rival, decode, simulate
from support import (
    PUBLISHED_CODES,
    assert_same_results,
    needs_published_codes,
    random_code,
    word_of,
)
from support import reference_rivals as reference

TANNER = load_code("tanner-155")


def irregular_code():
    """Columns of weight 0 to 6, and rows of weight 0 and 1 among others."""
    rng = np.random.default_rng(1)
    h = np.zeros((30, 50), np.uint8)
    for column in range(1, 50):
        h[2 + rng.choice(28, 1 + column % 6, replace=False), column] = 1
    h[1, 7] = 1
    return Code(h)


def noisy_codewords(code, alpha, frames=150):
    rng = np.random.default_rng(2)
    sent = Encoder(code).random_codewords(frames, rng)
    return sent, bsc(sent, alpha, rng)


@pytest.mark.parametrize("code", [TANNER, irregular_code()], ids=["tanner", "irregular"])
@pytest.mark.parametrize(
    "name",
    [
        *RIVALS,
        "bp:clip=8",
        "bp:clip=200",
        "offset-min-sum:bits=8",
        "offset-min-sum:bits=4:channel=7",
        "layered-offset-min-sum:bits=8",
        "layered-offset-min-sum:bits=4:channel=7",
    ],
)
def test_the_kernel_equals_its_reference(name, code):
    # BP is chaotic on frames that fail, so rounding may show there after some dozens of iterations.
    rival = Rival(name, code=code, iterations=12 if name.startswith("bp") else 40)
    _, words = noisy_codewords(code, 0.07)
    expected = reference.decode(rival, words, alpha=0.07)
    assert 0 < expected.ok.sum() < len(words)
    assert_same_results(decode(rival, words, alpha=0.07), expected)


@pytest.mark.parametrize("name", RIVALS)
def test_the_lightest_and_heaviest_columns(name):
    code = random_code(24, 64, seed=1, weights=[1, 2, 2, 3, 3, 32])
    rival, (_, words) = Rival(name, code=code, iterations=2), noisy_codewords(code, 0.2, 60)
    expected = reference.decode(rival, words, alpha=0.2)
    assert 0 < expected.ok.sum() < len(words)
    assert_same_results(decode(rival, words, alpha=0.2), expected)


@pytest.mark.parametrize("name", RIVALS)
def test_narrower_vectors_give_the_same_counts(name, monkeypatch):
    expected = simulate(Rival(name), 0.07, 500, seed=[1])
    monkeypatch.setenv("FAID_CPU_WITHOUT", "avx512f")
    assert simulate(Rival(name), 0.07, 500, seed=[1]) == expected


@pytest.mark.parametrize("name", RIVALS)
@pytest.mark.parametrize("engine", [decode, reference.decode])
def test_the_codeword_sent_does_not_matter(name, engine):
    rival, (sent, words) = Rival(name, iterations=20), noisy_codewords(TANNER, 0.07)
    on_zero = engine(rival, words ^ sent, alpha=0.07)
    assert not on_zero.ok.all()
    assert_same_results(
        engine(rival, words, alpha=0.07), replace(on_zero, bits=on_zero.bits ^ sent)
    )


@pytest.mark.parametrize("engine", [decode, reference.decode])
def test_a_tie_keeps_the_received_bit(engine):
    result = engine(Rival("min-sum", code=Code([[1, 1]]), iterations=3), [[0, 1], [1, 0], [1, 1]])
    assert result.bits.tolist() == [[0, 1], [1, 0], [1, 1]]
    assert (result.iterations.tolist(), result.ok.tolist()) == ([3, 3, 0], [False, False, True])


@pytest.mark.parametrize("alpha", [0, 1e-300, 0.5])
def test_bp_is_safe_at_extreme_alpha(alpha):
    rival, (_, words) = Rival("bp", iterations=2), noisy_codewords(TANNER, 0.01, 40)
    result = decode(rival, words, alpha=alpha)
    assert_same_results(result, reference.decode(rival, words, alpha=alpha))
    assert (result.bits == words).all() == (alpha == 0.5)


def test_a_heavy_column_lowers_the_clip_and_cannot_overflow():
    rival = Rival("bp", code=Code(np.hstack([np.ones((70, 1), int), np.eye(70, dtype=int)])))
    assert rival.name == "bp:clip=10"
    words = np.arange(71) < np.array([[30], [40]])
    assert decode(rival, words, alpha=1e-9).bits.sum(axis=1).tolist() == [0, 71]


@pytest.mark.parametrize("name", RIVALS)
def test_simulate_counts_what_decode_returns(name):
    rival, words = Rival(name, code=irregular_code(), iterations=9), np.zeros((900, 50), np.uint8)
    for starts, positions, tags, _ in channel_patterns(BSC(0.04), word_of(50), 900, [5]):
        words[np.repeat(tags, np.diff(starts)), positions[: starts[-1]]] = 1
    bits, iterations, ok = decode(rival, words, alpha=0.04)
    wrong = bits.any(axis=1)
    counts = simulate(rival, 0.04, 900, seed=[5], keep_failures=7)
    assert (counts.frames, counts.errors, counts.bit_errors) == (900, wrong.sum(), bits.sum())
    assert counts.undetected == (wrong & ok).sum() > 0 and counts.iterations == iterations.sum()
    assert counts.failures == tuple(tuple(np.flatnonzero(word)) for word in words[wrong][:7])


@pytest.mark.parametrize("name", RIVALS)
def test_a_trace_passes_through_each_result(name):
    rival = Rival(name, code=irregular_code(), iterations=9)
    _, words = noisy_codewords(rival.code, 0.07)
    result, steps = decode(rival, words, alpha=0.07), [words]
    steps += engine_for(rival).trace(words, BSC(0.07))
    assert (np.array(steps)[result.iterations, np.arange(len(words))] == result.bits).all()


@pytest.mark.parametrize("name", ["bp", "offset-min-sum"])
def test_slow_frames_are_reported_in_the_order_of_their_patterns(name):
    rival, words = Rival(name, iterations=9), np.subtract(*noisy_codewords(TANNER, 0.05, 400)) != 0
    expected, tags = decode(rival, words, alpha=0.05), np.arange(400)[::-1].copy()
    runner = engine_for(rival).compile(BSC(0.05))
    runner.report_from = 4
    (done,) = runner.run([Patterns.from_words(words, tags)])
    slow = expected.iterations >= 4
    assert 0 < slow.sum() < 400 and done.tags.tolist() == tags[slow].tolist()
    assert (done.received == words[slow]).all() and (done.bits == expected.bits[slow]).all()
    assert runner.iterations == expected.iterations.sum()


def assert_same_rate(counts, errors, frames):
    table = [[counts.errors, counts.frames - counts.errors], [errors, frames - errors]]
    assert fisher_exact(table).pvalue > 0.005, counts


@pytest.mark.parametrize(
    ("name", "alpha", "errors", "frames"),
    [
        ("bp", 0.05, 363, 60_000),
        ("bp", 0.04, 301, 200_000),
        ("bp", 0.03, 228, 800_000),
        ("min-sum", 0.05, 13_314, 60_000),
        ("min-sum", 0.04, 17_366, 200_000),
        ("min-sum", 0.03, 15_688, 800_000),
        ("offset-min-sum", 0.03, 256, 1_660_000),  # AFF3CT's, with 8 bits
        ("layered-offset-min-sum", 0.03, 100, 1_266_000),  # AFF3CT's 7.9e-5, as 100 errors
    ],
)
def test_fer_agrees_with_other_implementations(name, alpha, errors, frames):
    assert_same_rate(simulate(Rival(name), alpha, frames, seed=[1]), errors, frames)


@needs_published_codes
@pytest.mark.parametrize(("alpha", "fer"), [(0.06, 0.172), (0.05, 0.0225), (0.04, 0.00101)])
def test_bp_agrees_with_the_figures_of_thadikari(alpha, fer):
    rival = Rival("bp", code=PUBLISHED_CODES / "1200_3_6_rand_ldpc_1.txt", iterations=10)
    assert_same_rate(simulate(rival, alpha, round(60 / fer), seed=[1]), 100, round(100 / fer))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("turbo", "no rival"),
        ("bp:bits=3", "give clip=N"),
        ("bp:clip=x", "not a setting"),
        ("bp:clip=0", "1 to 700"),
        ("min-sum:offset=1", "it has none"),
        ("offset-min-sum:channel=0", "channel is 0; give 1 to"),
        ("offset-min-sum:soft=3,x", "offset=N, soft=N,N"),
        ("offset-min-sum:soft=5,4", "a value of soft is 4; give 5 to"),
        ("offset-min-sum:offset=1,2", "not a setting"),
        ("offset-min-sum:offset=9", "0 to 8"),
        ("layered-offset-min-sum:bits=2", "offset is 2; give 0 to 0"),
    ],
)
def test_bad_names_are_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        Rival(name)


def test_bp_asks_for_alpha():
    with pytest.raises(InputError, match="give alpha"):
        decode(Rival("bp"), np.zeros(155))
