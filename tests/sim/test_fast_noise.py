import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from faid.golden.channel import BSC
from faid.sim.kernels import noise
from faid.sim.kernels.patterns import Patterns


def flat_errors(n, alpha, frames, seed):
    """The place of every error, with the frames laid end to end."""
    return np.concatenate(
        [
            np.repeat(tags, np.diff(starts)) * n + positions[: starts[-1]]
            for starts, positions, tags in noise.channel_patterns(BSC(alpha), n, frames, seed)
        ]
    )


@pytest.mark.parametrize("alpha", [1e-12, 0.003, 0.3, 0.5])
def test_the_alias_table_holds_the_geometric_law_to_the_last_bit(alpha):
    chances = [0] * 1024
    for gap, (share, alias) in enumerate(noise._alias_table(alpha).tolist()):
        chances[gap] += share
        chances[alias] += 2**54 - share
    p = Fraction(alpha)
    for gap in (0, 1, 50, 1022):
        assert abs(chances[gap] - p * (1 - p) ** gap * 2**64) <= 1
    assert abs(chances[1023] - (1 - p) ** 1023 * 2**64) <= 1


@pytest.mark.parametrize(("n", "alpha"), [(7, 0.5), (155, 0.01), (155, 2e-4), (5000, 5e-4)])
def test_weights_and_positions_follow_the_channel(n, alpha):
    frames = int(200_000 / n / alpha)
    errors = flat_errors(n, alpha, frames, [3])
    assert (np.diff(errors) > 0).all() and errors[-1] < n * frames
    weights = np.bincount(np.minimum(np.bincount(errors // n, minlength=frames), 3))
    law = [*stats.binom.pmf(range(3), n, alpha), stats.binom.sf(2, n, alpha)]
    assert stats.chisquare(weights, np.multiply(law, frames)).pvalue > 1e-3
    assert stats.chisquare(np.bincount(errors % n, minlength=n)).pvalue > 1e-3


@pytest.mark.parametrize(("n", "alpha"), [(5, 0.5), (155, 0.02), (3000, 3e-4)])
def test_batches_neither_split_a_frame_nor_change_the_noise(n, alpha, monkeypatch):
    expected = flat_errors(n, alpha, 20_000, [5])
    monkeypatch.setattr(noise, "_DRAWS_PER_BATCH", 10)
    np.testing.assert_array_equal(
        flat_errors(n, alpha, 19_000, [5]), expected[expected < 19_000 * n]
    )
    tags = np.concatenate(
        [batch.tags for batch in noise.channel_patterns(BSC(alpha), n, 19_000, [5])]
    )
    assert (np.diff(tags) > 0).all()


def test_a_seed_gives_the_same_noise_for_ever():
    assert flat_errors(155, 0.01, 4, [1, 2]).tolist() == [16, 31, 462, 464, 552, 602]


def test_the_draws_are_those_of_numpys_pcg64():
    draws = np.random.PCG64([4]).random_raw(50_000)
    slots, coins = (draws >> 54).astype(int), (draws % 2**54).astype(int)
    shares, aliases = noise._alias_table(0.002)[slots].T
    gaps = np.where(coins < shares, slots, aliases)
    expected = (np.cumsum(gaps + (gaps < 1023)) - 1)[gaps < 1023]
    np.testing.assert_array_equal(flat_errors(155, 0.002, 150_000, [4])[:40_000], expected[:40_000])


def test_batches_are_split_with_no_word_changed():
    (whole,) = noise.channel_patterns(BSC(0.1), 20, 300, [1])
    words = whole.to_words(20)
    assert 500 < words.sum() < 700 and (np.diff(whole.tags) > 0).all()
    np.testing.assert_array_equal(np.vstack([x.to_words(20) for x in whole.split(7)]), words)
    np.testing.assert_array_equal(Patterns.from_words(words).to_words(20), words)


def test_patterns_of_a_weight_are_uniform():
    batches = noise.weight_patterns(7, 3, 70_000, [1])
    rows = np.concatenate([batch.positions for batch in batches]).reshape(-1, 3)
    seen = Counter(map(tuple, np.sort(rows).tolist()))
    assert set(seen) == set(itertools.combinations(range(7), 3))
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3
