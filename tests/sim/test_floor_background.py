"""The move that gives a stuck word a new background."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_array

from faid.golden import Code, DecoderSpec, SumRule
from faid.golden.channel import make_channel
from faid.sim.decoders import engine_for
from faid.sim.floor import background
from faid.sim.floor.descent import Descent
from faid.sim.floor.ladder import plan_descents
from faid.sim.floor.oracle import FailureOracle
from faid.sim.floor.planting import Strata
from faid.sim.floor.words import noise

RING = Code(np.eye(12, dtype=int) + np.roll(np.eye(12, dtype=int), 1, axis=1))


def on_the_first_noisy_bit(words):
    first = (words.toarray() > 0).argmax(axis=1)
    return csr_array(np.eye(RING.n, dtype=bool)[first]), None


@pytest.mark.parametrize(("soft_bits", "punctured"), [(0, []), (0, [7]), (1, [7])])
def test_it_keeps_the_distribution_though_the_focus_depends_on_the_word(
    soft_bits, punctured, monkeypatch
):
    monkeypatch.setattr(background, "_LARGEST_FOCUS", 1)
    code, channel = RING.with_columns(punctured=punctured), make_channel(0.15, soft_bits)
    oracle = SimpleNamespace(code=code, decisions=on_the_first_noisy_bit)
    words = noise(40_000, code, channel, rng := np.random.default_rng(1))
    moved, stuck = background.with_new_background(words, oracle, channel, rng)
    assert len(stuck) == words.shape[0] and moved.dtype == words.dtype and moved.data.all()
    before, after = words.toarray(), moved.toarray()
    assert (before != after).any(axis=1).mean() > 0.5
    for symbol in range(len(channel.chances)):
        shares = ((each == symbol).mean(axis=0) for each in (before, after))
        np.testing.assert_allclose(*shares, atol=0.012)


def test_a_floor_that_is_not_planted_is_carried_down():
    """Its words are stuck in trees. The FER was counted by `benchmarks/floor.py soft pon-50g`."""
    rule = SumRule(weights=(2, 4, 7), thresholds=(2, 5, 8), channel_weight=7)
    engine = engine_for(DecoderSpec(code="pon-50g", rules=rule, iterations=30))
    oracle, rng = FailureOracle(engine, None, engine.narrow_lanes), np.random.default_rng(1)
    plans, _ = plan_descents(engine, [0.005], lambda _: oracle, rng, lambda: False)
    descent = Descent(oracle, Strata({}, engine.code), 256, 4, rng)
    *_, last = descent.pilot(plans[-1], lambda: False)
    assert 4.2e-5 / 3 < last.population.fer < 4.2e-5 * 3
