"""The pieces of a floor estimate, each against a slow and plain way to the same answer."""

import itertools
import math

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import binom

from faid.golden import Code, DecoderSpec, decode, load_code
from faid.golden.channel import BSC
from faid.sim.decoders import engine_for
from faid.sim.fer import load_decoder
from faid.sim.floor.descent import Descent
from faid.sim.floor.harvest import harvest
from faid.sim.floor.ladder import ladder
from faid.sim.floor.oracle import FailureOracle
from faid.sim.floor.planting import Strata
from faid.sim.floor.traps import find_traps
from faid.sim.floor.words import Population, noise, redrawn, weights_of
from faid.sim.guarantee import symmetries
from faid.sim.results.statistics import mean_interval, sum_lower_bound
from faid.sim.rivals import RIVALS
from support import random_code, small_qc_code, vector_spec
from support import reference_rivals as reference

TANNER = load_code("tanner-155")


def rng():
    return np.random.default_rng(1)


def unchecked(n):
    return Code(np.ones((1, n), int))


def traps_of(code, walks):
    return find_traps(code, symmetries(code), walks, rng(), lambda: False)


@pytest.mark.parametrize("alpha", [0.002, 0.1, 0.5])
def test_noise_is_the_bsc_and_stays_so_when_redrawn(alpha):
    source, count, n = rng(), 40_000, 30
    first = noise(count, code := unchecked(n), BSC(alpha), source)
    second = redrawn(first, 0.4, code, BSC(alpha), source)
    for words in first, second:
        seen = np.bincount(weights_of(words), minlength=n + 1)
        due = count * binom.pmf(np.arange(n + 1), n, alpha)
        assert (abs(seen - due) < 4 * np.sqrt(due) + 2).all()
        assert (abs(words.sum(axis=0) - count * alpha) < 4 * math.sqrt(count * alpha)).all()
    assert (first * second).sum() / first.sum() == pytest.approx(0.6 + 0.4 * alpha, rel=0.06)


def test_carried_words_have_their_chance_at_the_new_alpha():
    words = csr_array(np.array(list(itertools.product([False, True], repeat=5))))

    def chances(alpha):
        return alpha ** weights_of(words) * (1 - alpha) ** (5 - weights_of(words))

    carried = Population(words, chances(0.3)).carried(BSC(0.3), BSC(0.01), unchecked(5))
    np.testing.assert_allclose(carried.masses, chances(0.01))
    resampled = carried.resampled(1000, rng())
    assert resampled.fer == pytest.approx(1)
    assert abs(np.count_nonzero(weights_of(resampled.words) == 0) - 1000 * 0.99**5) < 1


@pytest.mark.parametrize("engine", ["fast", "golden"])
@pytest.mark.parametrize("rule", ["faid7", "diversity9", "mixed"])
def test_the_oracle_fails_what_the_golden_model_fails(rule, engine):
    spec, source = vector_spec(rule), rng()
    oracle = FailureOracle(engine_for(spec, engine), BSC(0.1))
    for count in 70, 0, 3:
        words = noise(count, spec.code, BSC(0.08), source)
        result = decode(spec, words.toarray())
        wrong = result.bits.any(axis=1)
        np.testing.assert_array_equal(oracle.fails(words), wrong)
        if count:
            decided, ok = oracle.decisions(words)
            np.testing.assert_array_equal(decided.toarray(), result.bits)
            np.testing.assert_array_equal(ok, result.ok)
        assert count < 70 or 0 < wrong.sum() < count
    assert oracle.frames == 73


def test_a_wrong_codeword_is_a_failure_that_no_later_rule_sees():
    spec = DecoderSpec(code=small_qc_code(), rules="diversity9", iterations=6)
    words = noise(2000, spec.code, BSC(0.2), rng())
    result = decode(spec, words.toarray())
    assert (result.ok & result.bits.any(axis=1)).any()
    np.testing.assert_array_equal(
        FailureOracle(engine_for(spec), BSC(0.2)).fails(words), result.bits.any(axis=1)
    )


@pytest.mark.parametrize("rule", ["faid7", "mixed"])
def test_a_trace_of_more_words_than_lanes_passes_through_each_golden_result(rule):
    spec = vector_spec(rule)
    words = noise(600, spec.code, BSC(0.06), rng()).toarray().astype(np.uint8)
    result, steps = decode(spec, words), np.array([words, *engine_for(spec).trace(words, None)])
    assert 0 < result.ok.sum() < len(words) and len(steps) == 1 + spec.total_iterations
    np.testing.assert_array_equal(steps[result.iterations, np.arange(len(words))], result.bits)


@pytest.mark.parametrize("name", RIVALS)
def test_the_oracle_fails_what_a_rival_fails(name):
    rival, words = (
        load_decoder(name, code=TANNER, iterations=8),
        noise(100, TANNER, BSC(0.06), rng()),
    )
    wrong = reference.decode(rival, words.toarray(), alpha=0.02).bits.any(axis=1)
    assert 0 < wrong.sum() < 100
    np.testing.assert_array_equal(FailureOracle(engine_for(rival), BSC(0.02)).fails(words), wrong)


def test_the_search_finds_the_published_trapping_sets_of_the_tanner_code():
    traps = traps_of(TANNER, 1500)
    assert [len(traps[kind]) for kind in ((4, 4), (5, 3), (8, 2))] == [465, 155, 465]


@pytest.mark.slow
def test_a_first_search_finds_the_few_worst_sets_of_a_code_with_no_symmetry():
    traps = traps_of(load_code("peg-504"), 2032)
    assert [len(traps[kind]) for kind in ((8, 2), (7, 3))] == [4, 48]


@pytest.mark.parametrize("code", [small_qc_code(), random_code(60, 30, 1, [1, 2, 3, 6])])
def test_each_set_is_of_its_kind_and_is_listed_once(code):
    traps, h = traps_of(code, 300), code.h.toarray().astype(int)
    assert {a for a, _ in traps} == set(range(2, 17))
    for (a, b), sets in traps.items():
        assert (h[:, sets].sum(axis=2) % 2).sum(axis=0).tolist() == [b] * len(sets)
        distinct = set(map(frozenset, sets.tolist()))
        assert len(distinct) == len(sets) and set(map(len, distinct)) == {a}


def test_a_code_shorter_than_the_sets_is_searched_too():
    traps = find_traps(
        Code([[1, 1, 0], [0, 1, 1]]), np.int32([[0, 1, 2]]), 20, rng(), lambda: False
    )
    assert max(a for a, _ in traps) == 3 and sorted(traps[3, 0][0]) == [0, 1, 2]


def test_planted_words_weigh_up_to_the_chance_of_holding_a_subset():
    sets, alpha, draws = np.int32([[0, 1, 2], [1, 2, 3], [3, 4, 5]]), 0.2, np.array([30_000, 9000])

    class Hopeless:
        def fails(self, words):
            return np.ones(words.shape[0], bool)

    strata = Strata({(3, 1): sets}, unchecked(7))
    words = strata.failures(Hopeless(), draws, BSC(alpha), rng())
    everything = np.array(list(itertools.product([0, 1], repeat=7)))
    weights = everything[(everything[:, sets].sum(axis=2) >= 2).any(axis=1)].sum(axis=1)
    chance = (alpha**weights * (1 - alpha) ** (7 - weights)).sum()
    assert (1 / (strata.gains(words, BSC(alpha)) @ draws)).sum() == pytest.approx(chance, rel=0.015)


def test_a_harvest_holds_failing_words_that_add_up_to_the_fer():
    spec, source = DecoderSpec(code=TANNER), rng()
    traps = find_traps(TANNER, symmetries(TANNER), 2000, source, lambda: False)
    found = dict(harvest(spec, [0.2, 0.01], traps, 1024, source))
    assert list(found) == sorted(found, reverse=True) and found[0.2].fer > 0.9
    words = found[0.01].distinct()
    assert words.fer == pytest.approx(found[0.01].fer) == pytest.approx(6.35e-8, rel=0.4)
    bits = words.words.toarray()
    assert len(np.unique(found[0.01].words.toarray(), axis=0)) == len(bits) > 1000
    assert decode(spec, bits[:100]).bits.any(axis=1).all()


@pytest.mark.slow
def test_a_descent_tells_its_own_variance():
    engine = engine_for(DecoderSpec(code=small_qc_code(), iterations=6))
    oracle, source = FailureOracle(engine, BSC(0.1)), rng()
    descent = Descent(oracle, Strata({}, oracle.code), 128, 4, source)
    stages = descent.pilot(list(map(BSC, [0.04, 0.03, 0.022, 0.016])), lambda: False)
    steps = [stage.step for stage in stages]
    ends = [list(descent.repeat(steps))[-1] for _ in range(150)]
    rates = np.array([end.population.fer for end in ends])
    told = np.mean([1 / end.independent for end in ends])
    assert 0.8 < told / (rates.var() / rates.mean() ** 2) < 3


def test_a_codewords_bound_is_what_a_decoder_of_its_repetition_code_loses():
    assert BSC(0.1).pairwise_error(3) == pytest.approx(3 * 0.01 * 0.9 + 0.001)
    assert BSC(1e-6).pairwise_error(8) == pytest.approx(35e-24, rel=1e-4, abs=0)
    assert BSC(0.5).pairwise_error(2) == BSC(0.5).pairwise_error(7) == pytest.approx(0.5)


def test_the_ladder_passes_every_alpha_in_short_steps():
    engine = engine_for(DecoderSpec(code="qc-5184"))
    rungs = [channel.alpha for channel in ladder(engine, [0.004, 0.00401, 1e-6])]
    assert {1e-6, 0.004, 0.00401, 0.5} <= set(rungs) and rungs[0] == 1e-6
    for low, high in itertools.pairwise(rungs):
        assert 1 < high / low < (1.4 if 5184 * high > 1 else 1.7)


def test_the_interval_holds_the_mean_of_skewed_replicas():
    source, sizes = rng(), np.array([256] * 4 + [512] * 4)
    spreads = np.sqrt(np.log1p(64 / sizes))
    runs = (mean_interval(source.lognormal(-(spreads**2) / 2, spreads), sizes) for _ in range(600))
    assert 0.92 < np.mean([low <= 1 <= high for _, low, high in runs]) < 0.98


def test_the_upper_end_allows_for_large_estimates_that_are_rare():
    source, sizes = rng(), np.full(12, 256)
    runs = [(1 + source.pareto(2.2, 12)) * 1.2 / 2.2 for _ in range(400)]

    def held(independent):
        intervals = (mean_interval(rates, sizes, independent) for rates in runs)
        return np.mean([low <= 1 <= high for _, low, high in intervals])

    assert held(None) < 0.85 and held(np.full(12, 20)) > 0.92


def test_replicas_that_agree_by_chance_get_no_narrower_interval_than_monte_carlo():
    mean, low, high = mean_interval(np.full(4, 1e-9), np.full(4, 25))
    assert mean == pytest.approx(1e-9) and low < 0.82e-9 and high > 1.22e-9
    assert mean_interval(np.full(4, 1e-9), np.full(4, 25), np.full(4, 4))[2] > 2.2e-9


def test_the_lower_bound_holds_and_survives_one_huge_mass():
    source = rng()
    bounds = [sum_lower_bound(source.exponential(1e-12, source.poisson(200))) for _ in range(300)]
    assert max(bounds) < 2.1e-10 and np.median(bounds) > 1.2e-10
    assert 1e-10 < sum_lower_bound(np.append(np.full(200, 1e-12), 1e-3)) < 1e-5
    assert sum_lower_bound(np.zeros(0)) == 0
