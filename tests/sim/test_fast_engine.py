import numpy as np
import pytest

from faid import golden
from faid.golden import Code, DecoderSpec, InputError, Rule, SumRule, bsc
from faid.golden.channel import BSC
from faid.sim import fast
from faid.sim.fast import lanes, tables
from faid.sim.fast.first_iteration import FirstIterationFilter
from faid.sim.kernels import native, noise
from faid.sim.results.counts import Counts
from faid.sim.results.statistics import binomial_interval
from support import (
    ODD_RULES,
    SUM_RULE,
    VECTOR_RULES,
    VECTORS,
    assert_same_results,
    random_code,
    random_sum_rules,
    small_qc_code,
    vector_results,
    vector_spec,
    vector_words,
    word_of,
)
from support.folded_codes import random_qc_code


@pytest.fixture(params=["rule as data", "rule compiled in"])
def either_kernel(request, monkeypatch):
    wait = 1 << 62 if request.param == "rule as data" else 0
    monkeypatch.setattr(lanes, "_EDGE_UPDATES_BEFORE_COMPILING", wait)


def noisy_words(n, frames, seed):
    rng = np.random.default_rng(seed)
    return (rng.random((frames, n)) < rng.uniform(0, 0.2, (frames, 1))).astype(np.uint8)


def random_rule(s, rng):
    entries = rng.integers(-s, s + 1, (2 * s + 1, 2 * s + 1))
    table = np.sort(np.sort(entries, axis=0), axis=1)
    weights = np.cumsum(rng.integers(1, 5, s)).tolist()
    return Rule(np.minimum(table, table.T), weights=weights, channel_weight=int(rng.integers(1, 9)))


def dense(batches, n, frames):
    words = np.zeros((frames, n), dtype=np.uint8)
    for starts, positions, tags, _ in batches:
        np.add.at(words, (np.repeat(tags, np.diff(starts)), positions[: starts[-1]]), 1)
    return words


@pytest.mark.parametrize("rule", [*VECTOR_RULES, "mixed"])
def test_vectors(rule, either_kernel):
    assert_same_results(fast.decode(vector_spec(rule), vector_words(rule)), vector_results(rule))


@pytest.mark.parametrize("rules", ODD_RULES.values(), ids=ODD_RULES)
def test_odd_rules_on_checks_of_every_degree(rules, either_kernel):
    code = random_code(30, 36, seed=1)
    assert {0, 1, 2, 3} <= set(code.row_weights)
    spec, words = DecoderSpec(code=code, rules=rules, iterations=5), noisy_words(30, 3000, 2)
    assert_same_results(fast.decode(spec, words), golden.decode(spec, words))


@pytest.mark.parametrize("s", [1, 2, 3])
def test_random_rules_and_weights(s, either_kernel):
    rng = np.random.default_rng(s)
    rules = [random_rule(s, rng) for _ in range(3)]
    spec = DecoderSpec(code=random_code(40, 24, seed=s), rules=rules, iterations=4)
    words = noisy_words(40, 1500, s)
    assert_same_results(fast.decode(spec, words), golden.decode(spec, words))


@pytest.mark.parametrize("seed", range(4))
def test_random_sum_rules_on_mixed_weights(seed, either_kernel):
    rng = np.random.default_rng(seed)
    code = random_code(40, 48, seed, weights=[1, 2, 2, *rng.integers(1, 8, 16), 8 * seed + 8])
    spec = DecoderSpec(code=code, rules=random_sum_rules(rng), iterations=4)
    words = noisy_words(40, 600, seed)
    assert_same_results(fast.decode(spec, words), golden.decode(spec, words))


@pytest.mark.parametrize(
    ("weights", "thresholds", "channel_weight"),
    [((10**6,) * 3, (1, 10**6, 10**6), 10**6), ((1, 1), (1, 1), 1), ((1,), (10**6,), 1)],
)
def test_sums_at_their_extremes(weights, thresholds, channel_weight, either_kernel):
    """On a check of degree 1 or 2, all 32 inputs of a variable can be as strong as any."""
    rule = SumRule(weights=weights, thresholds=thresholds, channel_weight=channel_weight)
    pairs = np.kron([[1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0]], np.ones((32, 1), dtype=int))
    spec = DecoderSpec(code=Code([*pairs, [0, 0, 0, 1]]), rules=rule, iterations=3)
    words = np.arange(16)[:, None] >> np.arange(4) & 1
    assert_same_results(fast.decode(spec, words), golden.decode(spec, words))


def test_tables_and_sum_rules_in_one_set():
    rules = SUM_RULE, *golden.load_rules("faid7-peg"), vector_spec("mixed").rules[1]
    spec = DecoderSpec(code=small_qc_code(), rules=rules, iterations=3)
    words = noisy_words(28, 1000, 1)
    expected = golden.decode(spec, words)
    assert set((expected.iterations[expected.ok] + 2) // 3) == {0, 1, 2, 3}  # each rule ends some
    assert_same_results(fast.decode(spec, words), expected)


def test_a_new_sum_rule_compiles_nothing():
    def try_rule(thresholds):
        rule = SumRule(weights=(2, 3, 6), thresholds=thresholds, channel_weight=5)
        fast.simulate(DecoderSpec(code=small_qc_code(), rules=rule), 0.05, 100, seed=[1])
        return native._load.cache_info().misses

    assert try_rule((1, 3, 7)) == try_rule((2, 4, 6))


@pytest.mark.parametrize("s", [1, 2, 3])
def test_a_table_in_each_lane(s):
    rng, code = np.random.default_rng(s), small_qc_code()
    like = random_rule(s, rng)
    some = np.array([random_rule(s, rng).table for _ in range(30)], dtype=np.int8)
    words = noisy_words(code.n, 60, s)
    words[0], words[1] = 0, golden.Encoder(code).random_codewords(1, rng)[0]
    expected = []
    for table in some:
        rule = Rule(table, weights=like.weights, channel_weight=like.channel_weight)
        result = golden.decode(DecoderSpec(code=code, rules=rule, iterations=7), words)
        expected.append(np.where(result.bits.any(axis=1), -1, 1) * result.ok)
    assert set(np.ravel(expected)) == set(tables.Outcome)

    picks = rng.integers(len(some), size=700)  # more than the lanes of any vector
    spec = DecoderSpec(code=code, rules=like, iterations=7)
    assert (tables.try_tables(spec, some[picks], words) == np.array(expected)[picks]).all()


def test_noise_on_codewords_and_long_limits():
    spec, rng = DecoderSpec(code=small_qc_code(), iterations=300), np.random.default_rng(0)
    encoder = golden.Encoder(spec.code)
    words = bsc(encoder.encode(rng.integers(0, 2, (1500, encoder.k))), 0.08, rng)
    expected = golden.decode(spec, words)
    assert {0, 300} <= set(expected.iterations)
    assert_same_results(fast.decode(spec, words), expected)
    assert fast.decode(spec, words[:0]).bits.shape == (0, 28)


@pytest.mark.parametrize(
    ("code", "rules", "alpha"),
    [
        ("tanner-155", "faid7", 0.015),
        ("tanner-155", "faid5", 0.015),
        (random_qc_code(4, 6, 16, seed=1, weights=[4]), SUM_RULE, 0.02),
    ],
)
def test_the_filter_drops_just_the_frames_that_one_iteration_corrects(code, rules, alpha):
    spec = DecoderSpec(code=code, rules=rules, iterations=1)
    (patterns,), first = (
        noise.channel_patterns(BSC(alpha), spec.code, 3000, [1]),
        FirstIterationFilter(spec),
    )
    words = dense([patterns], spec.code.n, 3000)
    is_left = golden.decode(spec, words).bits.any(axis=1)
    rest = first.rest_of(patterns)
    np.testing.assert_array_equal(dense([rest], spec.code.n, 3000), words * is_left[:, None])
    assert 0 < first.corrected == len(patterns.tags) - is_left.sum()


@pytest.mark.parametrize("alpha", [0.03, 0.1], ids=["screened", "too noisy to screen"])
@pytest.mark.parametrize("without", ["", "avx512f", "avx512f,avx2"])
def test_counts_are_the_golden_models_at_every_vector_width(without, alpha, monkeypatch):
    monkeypatch.setenv("FAID_CPU_WITHOUT", without)
    rules = *golden.load_rules("diversity9")[:3], SUM_RULE
    spec = DecoderSpec(code=small_qc_code(), rules=rules, iterations=4)
    words = dense(noise.channel_patterns(BSC(alpha), word_of(28), 5000, [7]), 28, 5000)
    bits, iterations, ok = golden.decode(spec, words)
    wrong = bits.any(axis=1)
    assert (wrong & ok).any()
    assert fast.simulate(spec, alpha, 5000, seed=[7], keep_failures=40) == Counts(
        frames=5000,
        errors=wrong.sum(),
        undetected=(wrong & ok).sum(),
        bit_errors=bits.sum(),
        iterations=iterations.sum(),
        failures=tuple(tuple(np.flatnonzero(word)) for word in words[wrong][:40]),
    )


@pytest.mark.parametrize(
    ("target", "elf_machine"),
    [
        (native.Processor("aarch64-unknown-linux-gnu", "cortex-a72"), 183),
        (native.Processor("x86_64-unknown-linux-gnu", "haswell", "+avx2"), 62),
    ],
)
def test_kernels_compile_for_other_processors(target, elf_machine, monkeypatch):
    load, sources, lanes_of_target = native._load, {}, target.lanes

    def note(kernel, host, *layouts, **constants):
        sources[kernel, layouts, *constants.values()] = kernel.source(*layouts, **constants)
        return load(kernel, host, *layouts, **constants)

    monkeypatch.setattr(native.Processor, "lanes", lanes_of_target)
    monkeypatch.setattr(native, "_load", note)
    monkeypatch.setattr(lanes, "_EDGE_UPDATES_BEFORE_COMPILING", 1 << 62)
    table = random_rule(SUM_RULE.s, np.random.default_rng(0))
    spec = DecoderSpec(code=small_qc_code(), rules=[table, SUM_RULE], iterations=2)
    fast.simulate(spec, 0.2, 10, seed=[1])
    fast.simulate_weight(spec, 1, 1, seed=[1])
    tables.try_tables(spec, np.array([table.table], np.int8), np.ones((1, 28), np.uint8))

    names = [kernel.name for kernel, *_ in sources]
    assert names.count("iterate") == 3 and {"_run", "_place_errors", "_choose"} <= set(names)
    for source in sources.values():
        assert native.compile_object(source, target)[18] == elf_machine


def test_a_damaged_or_unwritable_cache_does_no_harm(monkeypatch, tmp_path):
    def draw():
        native._load.cache_clear()
        return dense(noise.weight_patterns(20, 3, 5, [1]), 20, 5).tolist()

    monkeypatch.setenv("FAID_CACHE", str(tmp_path))
    expected = draw()
    (stored,) = (tmp_path / "kernels").glob("*/*")
    assert draw() == expected
    stored.write_bytes(stored.read_bytes()[:100])
    assert draw() == expected
    monkeypatch.setenv("FAID_CACHE", str(stored))
    assert draw() == expected


def test_fer_is_the_reference_decoders():
    counts = fast.simulate(DecoderSpec(), 0.04, 800_000, seed=[1])
    low, high = binomial_interval(counts.errors, counts.frames)
    reference_low, reference_high = binomial_interval(1267, 800_000)
    assert low < reference_high and reference_low < high


def test_the_ends_of_the_range():
    spec = DecoderSpec(iterations=5)
    assert fast.simulate(spec, 0, 10**15, seed=[1]) == Counts(frames=10**15)
    assert fast.simulate(spec, 0.5, 1000, seed=[1]).errors == 1000
    assert fast.simulate(spec, 0.1, 0, seed=[1]) == Counts()
    assert fast.simulate_weight(spec, 0, 10, seed=[1]) == Counts(frames=10)
    assert fast.simulate_weight(spec, 1, 999, seed=[1]) == Counts(frames=999, iterations=999)


@pytest.mark.parametrize(
    "call",
    [
        lambda spec: fast.simulate(spec, 0.6, 1, seed=[1]),
        lambda spec: fast.simulate(spec, 0.1, -1, seed=[1]),
        lambda spec: fast.simulate(spec, 0.1, 1, seed=[-1]),
        lambda spec: fast.simulate(spec, 0.1, 1, seed=1),
        lambda spec: fast.simulate_weight(spec, 156, 1, seed=[1]),
        lambda spec: fast.decode(spec, [[0, 1]]),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(InputError):
        call(DecoderSpec())


def test_the_command(faid):
    run = faid("decode", "--engine", "fast", VECTORS / "tanner.words")
    assert run.out == (VECTORS / "tanner.faid7.expected").read_text()
