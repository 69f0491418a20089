"""Chooses the alphas that a descent passes through, which are the levels of the splitting."""

import math
from collections.abc import Callable, Sequence

from numpy.random import Generator

from ...golden.channel import Channel
from ..engine import Engine
from ..results.statistics import binomial_interval
from .oracle import FailureOracle
from .words import noise

_HIGHEST_ALPHA = 0.5
# A step in log(alpha) is this over the root of a word's information, so that reweighting is gentle.
_SPREAD_OF_A_STEP, _LONGEST_STEP = 0.9, 0.25
# Where the noise averages under one symbol a word, the failing words hardly change.
_QUIET_STEP = 0.5
# Failures are common if a probe has this many. It stops early, between these batches of frames.
_COMMON_ERRORS, _PROBE_BATCHES = 8, (16, 48, 64, 128, 256, 512)
# Frames with many errors are slow to decode, so that another step down costs less than a long wait
# for failures. A probe ends once it has had this many errors in this many frames.
_ERRORS_OF_A_PROBE, _FRAMES_OF_A_PROBE = 24_000, 128


def ladder(engine: Engine, alphas: Sequence[float]) -> list[Channel]:
    """List channels from the least of `alphas` up to 0.5, in short steps that meet them all."""
    first, *goals = sorted({*alphas, _HIGHEST_ALPHA})
    n, rungs = len(engine.code.sent_positions), [first]
    for goal in goals:
        while rungs[-1] < goal:
            channel = engine.channel(rungs[-1])
            step = min(_LONGEST_STEP, _SPREAD_OF_A_STEP / math.sqrt(n * channel.information))
            step = step if n * channel.noise_rate * math.exp(_QUIET_STEP) > 1 else _QUIET_STEP
            is_near = math.log(goal / rungs[-1]) < 1.3 * step
            rungs.append(goal if is_near else float(f"{rungs[-1] * math.exp(step):.4g}"))
    return list(map(engine.channel, rungs))


def plan_descents(
    engine: Engine,
    alphas: Sequence[float],
    oracle_at: Callable[[Channel], FailureOracle],
    rng: Generator,
    is_late: Callable[[], bool],
) -> tuple[list[list[Channel]], dict[float, float]]:
    """List the channels of each descent that `alphas` need, and bound the FER where it was probed.

    The last descent starts at the lowest rung at which failures are common, which bisection finds.
    Each of `alphas` above that rung needs only plain Monte Carlo: a descent of one channel.
    """
    code, rungs, bounds = engine.code, ladder(engine, alphas), {}
    rare, common, place = -1, len(rungs) - 1, rungs.index(engine.channel(max(alphas)))
    while not bounds or (rare + 1 < common and not is_late()):
        channel = rungs[place]
        oracle, errors, frames = oracle_at(channel), 0, 0
        enough = max(_FRAMES_OF_A_PROBE, _ERRORS_OF_A_PROBE / (code.n * channel.alpha))
        for batch in _PROBE_BATCHES:
            if errors < _COMMON_ERRORS and frames < enough:
                words = noise(batch, code, channel, rng)
                errors, frames = errors + int(oracle.fails(words).sum()), frames + batch
        bounds[channel.alpha] = binomial_interval(errors, frames)[1]
        rare, common = (place, common) if errors < _COMMON_ERRORS else (rare, place)
        place = (rare + common) // 2
    above = [[channel] for channel in rungs[:common:-1] if channel.alpha in alphas]
    return [*above, rungs[common::-1]], bounds
