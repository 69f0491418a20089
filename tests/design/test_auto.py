import itertools

import numpy as np
import pytest

from faid.design import auto
from faid.design.auto import choice
from faid.design.auto.climb import best_rule
from faid.design.auto.failures import failing_words, strata_of, thinned
from faid.design.auto.first import first_rule
from faid.golden import Code, DecoderSpec, InputError, decode, load_code, load_rules
from faid.golden.analysis.degrees import Degrees
from faid.golden.channel import BSC
from faid.golden.rule_files import parse_rules
from faid.sim import fast
from faid.sim.decoders import engine_for
from faid.sim.floor.oracle import FailureOracle
from faid.sim.floor.words import Population, noise
from support import FAULTS, SUM_RULE, random_code

TAIL = load_code(FAULTS / "tail.qc")
SMALL = random_code(48, 24, seed=3, weights=[2, 3, 4, 4])


@pytest.fixture
def empty_cache(monkeypatch, tmp_path):
    """For the rules alone, so that no kernel is compiled again."""
    monkeypatch.setattr(auto, "cache_path", lambda _, *key: tmp_path / "cache" / "".join(key))
    auto.auto_rules.cache_clear()
    return tmp_path / "cache"


@pytest.mark.xdist_group("auto")
def test_auto_is_the_same_on_every_machine():
    # A change here changes the cores that users generate, and the figures in docs/algorithm.md.
    assert load_rules("auto", code=TAIL) == parse_rules(
        "L = 3 6 12; T = 2 7 11; C = 5; L = 2 6 15; T = 2 5 11; C = 3"
    )


@pytest.mark.xdist_group("auto")
def test_the_second_rule_corrects_what_the_first_gets_stuck_on():
    pair = DecoderSpec(code=TAIL)
    first = DecoderSpec(code=TAIL, rules=pair.rules[0])
    lines = (FAULTS / "tail-3-errors.words").read_text().split()
    words = [list(map(int, line)) for line in lines if len(line) == TAIL.n]
    assert words and decode(first, words).bits.any(axis=1).all()
    assert not decode(pair, words).bits.any()
    alone, both = (fast.simulate(x, 0.03, 100_000, seed=[1]).errors for x in (first, pair))
    assert alone > 150 and both <= 50


@pytest.mark.parametrize("without", ["avx512f", "avx2"])
def test_the_choice_does_not_depend_on_the_width_of_vectors(monkeypatch, without):
    rules = load_rules("auto", code=SMALL)
    monkeypatch.setenv("FAID_CPU_WITHOUT", without)
    assert len(rules) == 2 and choice.choose_rules(SMALL) == rules


def test_the_choice_shows_progress_once_and_is_then_cached(faid, empty_cache):
    np.save("small.npy", SMALL.h.toarray())
    command = "rule", "show", "auto", "--code", "small.npy", "--json"
    searched = faid(*command)
    assert "choosing rules for small" in searched.err and len(searched.json["rules"]) == 2
    auto.auto_rules.cache_clear()
    assert faid(*command) == (0, searched.out, "")

    (stored,) = empty_cache.glob("*/*")
    stored.write_text(str(SUM_RULE))
    auto.auto_rules.cache_clear()
    assert faid(*command) == searched


def test_a_second_rule_is_left_out_where_only_codewords_defeat_the_first():
    # Five copies of each bit, in which the first rule already takes the majority.
    ring = np.eye(5, dtype=int) + np.roll(np.eye(5, dtype=int), 1, axis=1)
    assert len(choice.choose_rules(Code(ring))) == 1


@pytest.mark.parametrize(
    "matrix",
    [
        pytest.param([[1]], id="one bit"),
        pytest.param([[1, 0], [0, 0], [0, 1], [1, 1]], id="more checks than bits, one empty"),
        pytest.param(np.ones((32, 1), dtype=int), id="32 checks of one bit"),
    ],
)
def test_auto_corrects_every_word_of_a_code_whose_checks_fix_each_bit(matrix):
    code = Code(matrix)
    words = list(itertools.product((0, 1), repeat=code.n))
    assert not decode(DecoderSpec(code=code, rules="auto"), words).bits.any()


def test_auto_refuses_columns_that_no_decoder_takes():
    with pytest.raises(InputError, match="column 1 of code has weight 0"):
        load_rules("auto", code=Code([[1, 0]]))


def test_planted_failures_stand_for_the_counted_fer():
    spec, rng = DecoderSpec(code=SMALL, rules=SUM_RULE, iterations=20), np.random.default_rng(1)
    found = failing_words(
        FailureOracle(engine_for(spec), BSC(0.003)), strata_of(SMALL, rng), BSC(0.003), 512, 3, rng
    )
    counts = fast.simulate(spec, 0.003, 500_000, seed=[1])
    assert counts.errors > 500
    assert found.fer == pytest.approx(counts.errors / counts.frames, rel=0.15)


def test_thinning_keeps_the_mass_and_some_of_the_lightest_words():
    rng = np.random.default_rng(1)
    population = Population(noise(400, SMALL, BSC(0.5), rng), np.repeat([1.0, 1e-3], 200))
    samples = [thinned(population, 60, 3, rng).masses for _ in range(50)]
    assert {len(masses) for masses in samples} == {60}
    assert np.mean([masses.sum() for masses in samples]) == pytest.approx(200.2, rel=0.05)
    assert np.mean([masses[masses < 1].sum() for masses in samples]) == pytest.approx(0.2, rel=0.2)


@pytest.mark.slow
def test_a_long_code_with_light_columns_keeps_its_threshold():
    code = load_code(FAULTS / "long-irregular.qc")
    strict, chosen = (
        fast.simulate(DecoderSpec(code=code, rules=choice.rule), 0.048, 128, seed=[1]).errors
        for choice in (best_rule(Degrees.of(code)), first_rule(code))
    )
    assert strict > 100 and chosen <= 6


@pytest.mark.slow
def test_a_sector_gets_a_second_rule_that_lowers_its_floor():
    spec, rng = DecoderSpec(code=FAULTS / "sector-2k.qc"), np.random.default_rng(1)
    strata, first = strata_of(spec.code, rng), DecoderSpec(code=spec.code, rules=spec.rules[0])
    alone, both = (
        failing_words(FailureOracle(engine_for(x), BSC(0.003)), strata, BSC(0.003), 128, 3, rng).fer
        for x in (first, spec)
    )
    assert alone > 1e-6 and 0 < both < 2e-11
