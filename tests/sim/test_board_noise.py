"""The statistics of the tester's noise, from its model. test_board_runs.py ties the two."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from faid.gen import CoreConfig
from faid.gen.board.tester import BoardParameters
from faid.golden import InputError
from faid.sim.board.experiment import Experiment
from faid.sim.board.noise import draw_noise, noise_table, seeded_states, xoroshiro

pytestmark = pytest.mark.xdist_group("board")
SIGNIFICANCE = 1e-4


def experiment(alpha=0.03, seed=1):
    config = CoreConfig()
    return Experiment(
        spec=config.spec, parameters=BoardParameters.of(config), alpha=alpha, seed=seed
    )


def fits(observed, probabilities):
    """Pearson's test, with the rare outcomes pooled."""
    expected = observed.sum() * probabilities
    rare = expected < 10
    observed = np.append(observed[~rare], observed[rare].sum())
    expected = np.append(expected[~rare], observed.sum() - expected[~rare].sum())
    return stats.chisquare(observed, expected).pvalue > SIGNIFICANCE


def test_the_generator_gives_the_reference_outputs():
    """Those of Blackman and Vigna's program, as the Rust crate rand_xoshiro lists them."""
    state = np.array([1, 2], dtype=np.uint64)
    outputs = [393217, 669327710093319, 1732421326133921491, 11394790081659126983]
    assert [xoroshiro(state) for _ in outputs] == outputs


@pytest.mark.parametrize("alpha", [0, 1e-6, 1e-3, 0.01, 0.0738, 0.25, 0.5])
def test_the_table_gives_each_distance_its_probability(alpha):
    ways = [0] * 256
    for index, entry in enumerate(noise_table(alpha).tolist()):
        threshold, alias = divmod(entry, 256)
        ways[index] += threshold
        ways[alias] += 2**24 - threshold
    p = Fraction(alpha)
    exact = [(1 - p) ** 255, *(p * (1 - p) ** gap for gap in range(255))]
    assert max(abs(count - share * 2**32) for count, share in zip(ways, exact, strict=True)) <= 1


@pytest.mark.parametrize("alpha", [-0.1, 1e-7, 0.6, float("nan")])
def test_a_crossover_out_of_range_is_refused(alpha):
    with pytest.raises(InputError, match="alpha"):
        noise_table(alpha)


@pytest.mark.parametrize(
    ("alpha", "bits", "generators"), [(0.01, 155, 3), (0.05, 155, 3), (0.002, 700, 1), (0.3, 8, 1)]
)
def test_flips_are_independent_and_have_the_crossover(alpha, bits, generators):
    seeds = experiment(alpha).seeds(0)[:generators]
    flips = draw_noise(noise_table(alpha), seeded_states(seeds), 20_000_000 // bits, bits)
    assert stats.binomtest(int(flips.sum()), flips.size, alpha).pvalue > SIGNIFICANCE
    assert stats.chisquare(flips.sum(axis=0)).pvalue > SIGNIFICANCE

    weights = flips.sum(axis=1, dtype=np.int64)
    each = np.arange(bits + 1)
    assert fits(np.bincount(weights, minlength=bits + 1), stats.binom.pmf(each, bits, alpha))
    assert stats.pearsonr(weights[1:], weights[:-1]).pvalue > SIGNIFICANCE

    # Across the ends of beats too, and beyond the reach of one draw.
    gaps = np.diff(np.flatnonzero(flips))
    observed = np.bincount(gaps)[1:]
    assert fits(observed, stats.geom.pmf(np.arange(len(observed)) + 1, alpha))
    assert stats.pearsonr(gaps[1:], gaps[:-1]).pvalue > SIGNIFICANCE
    assert not fits(observed, stats.geom.pmf(np.arange(len(observed)) + 1, 1.1 * alpha))


def test_no_two_blocks_seeds_or_crossovers_share_noise():
    words = [
        experiment(alpha, seed).seeds(start)
        for alpha in (0.01, 0.02)
        for seed in (0, 1, 2**32)
        for start in (0, 1, 2**32)
    ]
    assert len(np.unique(words)) == np.size(words)


def test_the_codewords_are_distinct_and_not_zero():
    words = experiment().codewords()
    assert not experiment().spec.code.syndrome(words).any()
    assert len(np.unique(words, axis=0)) == 64
    assert words.any(axis=0).all() and not words.all(axis=0).any()
