import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faid.sim.results.statistics import binomial_interval


def chance_of_at_most(errors, frames, rate):
    """The binomial sum itself, term by term, which shares nothing with SciPy's beta function."""
    logs = [frames * math.log1p(-rate)]
    for count in range(errors):
        logs.append(logs[-1] + math.log((frames - count) / (count + 1) * rate / (1 - rate)))
    return math.fsum(map(math.exp, logs))


def scales(most):
    return st.floats(0, most).map(lambda power: round(10**power))


def test_known_intervals():
    assert binomial_interval(0, 10**12) == (0, pytest.approx(3.68888e-12, rel=1e-5, abs=0))
    assert binomial_interval(1, 10) == pytest.approx((0.0025286, 0.4450161), rel=1e-4)
    assert binomial_interval(10, 10) == pytest.approx((0.025**0.1, 1))
    assert binomial_interval(0, 0) == (0, 1)
    assert binomial_interval(1000, 156_057_847)[0] == pytest.approx(6.02e-6, rel=1e-3)


@settings(max_examples=300)
@given(scales(3.5) | st.integers(995, 1005), scales(18), st.sampled_from([0.5, 0.95, 0.9999]))
def test_each_end_leaves_its_tail(errors, good, confidence):
    frames, tail = errors + good, (1 - confidence) / 2
    low, high = binomial_interval(errors, frames, confidence)
    assert 1 - chance_of_at_most(errors - 1, frames, low) == pytest.approx(tail, rel=1e-4)
    assert chance_of_at_most(errors, frames, high) == pytest.approx(tail, rel=1e-4)


@settings(max_examples=300)
@given(st.floats(0, 1), st.floats(3.5, 14), scales(4))
def test_many_errors_give_the_normal_interval(share, power, factor):
    errors = round(10**power)
    frames = round(errors * (1 + share)) * factor + errors
    rate = errors / frames
    low, high = binomial_interval(errors, frames)
    half = 1.959964 * math.sqrt(rate * (1 - rate) / frames)
    assert (rate - low, high - rate) == pytest.approx((half, half), rel=0.03, abs=0)
