"""Floor estimates with soft reads and punctured columns, against every noise of tiny codes."""

import json

import numpy as np
import pytest
from scipy.sparse import csr_array

from faid.golden import Code, DecoderSpec, load_code
from faid.golden.channel import Channel, make_channel
from faid.golden.decoder import decode_whole
from faid.golden.rate_matching import rate_match
from faid.golden.words import Batch
from faid.sim.decoders import engine_for
from faid.sim.fer import Limits
from faid.sim.floor import FloorTask, estimate, read_estimates
from faid.sim.floor.growth import grow_sets
from faid.sim.floor.images import group_of
from faid.sim.floor.jobs import FloorRound
from faid.sim.floor.ladder import ladder
from faid.sim.floor.oracle import FailureOracle
from faid.sim.floor.planting import Strata
from faid.sim.floor.words import Population, errors_of, noise, redrawn
from support import random_code, small_qc_code, soft_spec
from support.enumerated import chances_of, every_noise, exact_rates, tiny_spec

FOUR_BITS = Code([[1, 1, 0, 0], [0, 1, 1, 1]]).with_columns(punctured=[1])


def rng():
    return np.random.default_rng(1)


def tally(words, soft_bits, masses=None):
    """Count the words of FOUR_BITS in the order of `every_noise`."""
    shape = np.where(FOUR_BITS.is_punctured, 2, 2 << soft_bits)
    return np.bincount(np.ravel_multi_index(words.toarray().T, shape), masses, shape.prod())


class Hopeless:
    def fails(self, words):
        return np.ones(words.shape[0], bool)


@pytest.mark.parametrize("soft_bits", [0, 1, 2])
def test_noise_is_the_channels_and_stays_so_when_redrawn(soft_bits):
    source, channel, count = rng(), make_channel(0.1, soft_bits), 60_000
    due = count * chances_of(every_noise(FOUR_BITS, soft_bits), FOUR_BITS, channel)
    first = noise(count, FOUR_BITS, channel, source)
    second = redrawn(first, 0.4, FOUR_BITS, channel, source)
    for words in first, second:
        assert words.data.all()
        assert (abs(tally(words, soft_bits) - due) < 4 * np.sqrt(due) + 3).all()
    same = np.where(FOUR_BITS.is_punctured, 0.5, channel.chances @ channel.chances)
    kept = (first.toarray() == second.toarray()).mean(axis=0)
    np.testing.assert_allclose(kept, 0.6 + 0.4 * same, atol=0.007)


@pytest.mark.parametrize("soft_bits", [0, 1, 2])
def test_carried_words_have_their_chance_at_the_new_alpha(soft_bits):
    words = every_noise(FOUR_BITS, soft_bits)
    high, low = make_channel(0.3, soft_bits), make_channel(1e-4, soft_bits)
    population = Population(csr_array(words), chances_of(words, FOUR_BITS, high))
    carried = population.carried(high, low, FOUR_BITS)
    np.testing.assert_allclose(carried.masses, chances_of(words, FOUR_BITS, low))
    assert len(Population.of([carried, carried]).distinct().masses) == len(words)
    errors = errors_of(population.words, FOUR_BITS).toarray()
    np.testing.assert_array_equal(errors, words & 1 & ~FOUR_BITS.is_punctured)


@pytest.mark.parametrize("soft_bits", [0, 1, 2])
def test_a_stratum_draws_each_word_as_often_as_its_gain_says(soft_bits):
    channel, words, count = make_channel(0.05, soft_bits), every_noise(FOUR_BITS, soft_bits), 20_000
    strata = Strata({(3, 1): np.int32([[0, 1, 2], [0, 2, 3], [1, 2, 3]])}, FOUR_BITS)
    chances = chances_of(words, FOUR_BITS, channel)[:, None] * strata.gains(
        csr_array(words), channel
    )
    np.testing.assert_allclose(chances.sum(axis=0), [1, 1, 1])
    for draws, due in zip(count * np.eye(3, dtype=int), count * chances.T, strict=True):
        seen = tally(strata.failures(Hopeless(), draws, channel, rng()), soft_bits)
        assert (abs(seen - due) < 4 * np.sqrt(due) + 3 * (due > 0) + 1e-9).all()


@pytest.mark.parametrize("soft_bits", [0, 1, 2])
@pytest.mark.parametrize("alpha", [0, 1e-9, 0.02, 0.4, 0.5])
def test_a_codewords_bound_is_just_below_what_the_best_decoder_loses(soft_bits, alpha):
    channel, code = make_channel(alpha, soft_bits), Code(np.ones((1, 4), int))
    words = every_noise(code, soft_bits)
    lost = np.minimum(chances_of(words, code, channel), chances_of(words ^ 1, code, channel))
    assert 0.99 * lost.sum() / 2 <= channel.pairwise_error(4) <= (1 + 1e-9) * lost.sum() / 2


@pytest.mark.parametrize("soft_bits", [0, 1, 2])
def test_each_step_of_the_ladder_reweights_as_gently(soft_bits):
    spec = soft_spec(code="qc-5184", rules=tiny_spec(4, soft_bits).rules, soft_bits=soft_bits)
    low, high = ladder(engine_for(spec), [0.01])[:2]
    assert isinstance(low, Channel) and low.soft_bits == soft_bits
    words = noise(500, spec.code, high, rng())
    ratios = Population(words, np.ones(500)).carried(high, low, spec.code).masses
    assert 0.75 < np.log(ratios).std() < 1.05


def test_the_oracle_fails_what_the_golden_model_fails():
    spec, channel = soft_spec(), make_channel(0.08, 2)
    words, oracle = noise(100, spec.code, channel, rng()), FailureOracle(engine_for(spec), channel)
    result = decode_whole(spec, Batch.from_noise(words.toarray(), 2))
    assert 0 < result.ok.sum() < 100
    np.testing.assert_array_equal(oracle.fails(words), result.bits.any(axis=1))
    np.testing.assert_array_equal(oracle.decisions(words)[0].toarray(), result.bits)


def test_puncturing_part_of_a_block_leaves_the_images_of_a_set():
    code = small_qc_code()
    np.testing.assert_array_equal(group_of(rate_match(code, puncture="26-27")), group_of(code))


@pytest.mark.parametrize(
    "spec",
    [
        tiny_spec(5, 0, puncture=[0, 9]),
        tiny_spec(4, 1),
        tiny_spec(4, 2, puncture=[2]),
        tiny_spec(5, 1, puncture=[4], shorten=[0, 7]),
    ],
    ids=["punctured", "soft", "soft and punctured", "shortened too"],
)
def test_the_estimates_hold_the_exact_rates(spec):
    alphas = [0.03, 1e-4]
    points = estimate([FloorTask(decoder=spec, alphas=alphas)], Limits(errors=500), jobs=1)
    for point, (fer, undetected) in zip(points, exact_rates(spec, alphas), strict=True):
        assert point.low <= fer <= point.high < 4 * point.low and not point.warning
        assert 0 < point.lower_bound <= fer and point.soft_bits == spec.soft_bits
        assert point.undetected_fer == pytest.approx(undetected, abs=0.25 * fer)
        assert max(point.weights) <= spec.code.sent_bits


def test_a_file_tells_each_runs_channel_in_the_oldest_version_that_can(tmp_path):
    path, points = tmp_path / "floor.json", []
    for spec, version in (tiny_spec(4, 0), 2), (tiny_spec(4, 1, puncture=[2]), 3):
        task = FloorTask(decoder=spec, alphas=[0.1])
        points += estimate([task], Limits(errors=500), jobs=1, save=path)
        assert json.loads(path.read_text())["version"] == version
    assert read_estimates(path) == points
    assert [point.soft_bits for point in points] == [0, 1] and points[0].curve != points[1].curve


def test_weak_bits_limit_the_words_of_a_long_codes_population():
    def size(soft_bits):
        rules = tiny_spec(4, soft_bits).rules
        spec = DecoderSpec(code=load_code("qc-5184"), rules=rules, soft_bits=soft_bits)
        return FloorRound(FloorTask(decoder=spec, alphas=[0.02]), 6).size

    assert size(0) == 256 * 64 and size(0) > size(1) > size(2) > 256


def test_grown_sets_are_distinct_and_have_the_odd_checks_that_they_state():
    code = random_code(60, 30, 1, [2, 3, 3, 6]).with_columns(punctured=[3, 4])
    grown, h = grow_sets(code, 16, 40, rng(), lambda: False), code.h.toarray().astype(int)
    assert list(grown) == list(range(2, 17))
    for size, rows in grown.items():
        np.testing.assert_array_equal((h[:, rows[:, 1:]].sum(axis=2) % 2).sum(axis=0), rows[:, 0])
        distinct = set(map(frozenset, rows[:, 1:].tolist()))
        assert len(distinct) == len(rows) and set(map(len, distinct)) == {size}


def test_the_beam_finds_the_pon_codes_set_around_a_heavy_column():
    code = load_code("pon-50g")
    rows = grow_sets(code, 8, 4000, rng(), lambda: False)[8]
    odd, *bits = rows[rows[:, 0].argmin()]
    assert odd == 5 and sorted(code.column_weights[bits]) == [3] * 7 + [6]
