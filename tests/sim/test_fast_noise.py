import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from faid.golden.channel import BSC
from faid.sim.kernels import noise
from faid.sim.kernels.patterns import Patterns
from support import word_of


def flat_errors(n, alpha, frames, seed):
    """The place of every error, with the frames laid end to end."""
    return np.concatenate(
        [
            np.repeat(tags, np.diff(starts)) * n + positions[: starts[-1]]
            for starts, positions, tags, _ in noise.channel_patterns(
                BSC(alpha), word_of(n), frames, seed
            )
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
        [batch.tags for batch in noise.channel_patterns(BSC(alpha), word_of(n), 19_000, [5])]
    )
    assert (np.diff(tags) > 0).all()


def test_a_seed_gives_the_same_noise_for_ever():
    assert flat_errors(155, 0.01, 4, [1, 2]).tolist() == [16, 31, 462, 464, 552, 602]


def plain_errors(n, alpha, frames, seed):
    """What `flat_errors` must give, from numpy's own PCG64."""
    draws = np.random.PCG64(seed).random_raw(int(1.2 * n * frames * (alpha + 1e-3)) + 1000)
    slots, coins = (draws >> 54).astype(int), (draws % 2**54).astype(int)
    shares, aliases = noise._alias_table(alpha)[slots].T
    gaps = np.where(coins < shares, slots, aliases)
    ends = np.cumsum(gaps + (gaps < 1023))
    assert ends[-1] >= n * frames
    return ends[(gaps < 1023) & (ends <= n * frames)] - 1


@pytest.mark.parametrize("without", ["", "avx512f", "avx512f,avx2"])
@pytest.mark.parametrize(
    ("n", "alpha", "frames"),
    [
        (1, 0.5, 300_000),
        (7, 0.3, 1),
        (155, 0.01, 100_000),
        (155, 1e-7, 1_000_000),  # some batches have no error
        (1024, 0.002, 50_000),
        (262_134, 0.4, 3),  # a frame has more errors than a batch has draws
        (2**26 + 1, 1e-4, 3),  # and more bits than a batch can span
    ],
)
def test_the_noise_is_that_of_numpys_pcg64_at_every_vector_width(
    n, alpha, frames, without, monkeypatch
):
    monkeypatch.setenv("FAID_CPU_WITHOUT", without)
    batches = list(noise.channel_patterns(BSC(alpha), word_of(n), frames, [4]))
    assert (np.diff(np.concatenate([batch.tags for batch in batches])) > 0).all()
    for starts, positions, *_ in batches:
        assert (np.diff(starts) > 0).all() and (positions[: starts[-1]].view(np.uint32) < n).all()
    np.testing.assert_array_equal(
        flat_errors(n, alpha, frames, [4]), plain_errors(n, alpha, frames, [4])
    )


@pytest.mark.parametrize(("n", "alpha"), [(1, 0.5), (2, 0.5), (155, 0.01), (5000, 0.5)])
def test_the_sampler_writes_only_in_the_room_that_it_asks_for(n, alpha, monkeypatch):
    fences = []

    def room_for(words, ones):
        sizes = (words + 1, np.int64), (ones, np.int32), (words, np.int64)
        arrays = [np.full(size + 16, -7, kind) for size, kind in sizes]
        fences.extend(array[-16:] for array in arrays)
        return Patterns(*(array[:-16] for array in arrays))

    monkeypatch.setattr(Patterns, "room_for", room_for)
    monkeypatch.setattr(noise, "_DRAWS_PER_BATCH", 16)
    frames = int(10_000 / n / alpha)
    np.testing.assert_array_equal(
        flat_errors(n, alpha, frames, [2]), plain_errors(n, alpha, frames, [2])
    )
    assert (np.concatenate(fences) == -7).all()


def test_batches_are_split_with_no_word_changed():
    (whole,) = noise.channel_patterns(BSC(0.1), word_of(20), 300, [1])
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
