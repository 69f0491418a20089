"""Chooses the alphas that a descent passes through, its rungs, and the one that it starts from."""

import math
from collections.abc import Callable, Iterable

from numpy.random import Generator

from ...golden.channel import BSC
from ..results.statistics import binomial_interval
from .oracle import FailureOracle
from .words import noise

_HIGHEST_ALPHA = 0.5
# A step in log(alpha) is this, over the spread of a word's weight, so that reweighting is gentle.
_SPREAD_OF_A_STEP, _LONGEST_STEP = 0.9, 0.25
# Where the noise averages under one error a word, the failing words hardly change.
_QUIET_STEP = 0.5
# Failures are common if a probe has this many. It stops early, between these batches of frames.
_COMMON_ERRORS, _PROBE_BATCHES = 8, (64, 192, 768)


def ladder(n: int, alphas: Iterable[float]) -> list[float]:
    """List the rungs from the least of `alphas` up to 0.5, in short steps that meet them all."""
    first, *goals = sorted({*alphas, _HIGHEST_ALPHA})
    rungs = [first]
    for goal in goals:
        while rungs[-1] < goal:
            step = min(_LONGEST_STEP, _SPREAD_OF_A_STEP / math.sqrt(n * rungs[-1]))
            step = step if n * rungs[-1] * math.exp(_QUIET_STEP) > 1 else _QUIET_STEP
            is_near = math.log(goal / rungs[-1]) < 1.3 * step
            rungs.append(goal if is_near else float(f"{rungs[-1] * math.exp(step):.4g}"))
    return rungs


def find_start(
    rungs: list[float],
    first: float,
    oracle_at: Callable[[BSC], FailureOracle],
    rng: Generator,
    is_late: Callable[[], bool],
) -> tuple[int, dict[float, float]]:
    """Find the index of the lowest rung at which failures are common, or else of the top one.

    It bisects from the rung `first`, and also returns an upper bound on the FER at each probe.
    """
    rare, common, place, bounds = -1, len(rungs) - 1, rungs.index(first), {}
    while not bounds or (rare + 1 < common and not is_late()):
        channel = BSC(rungs[place])
        oracle, errors, frames = oracle_at(channel), 0, 0
        for batch in _PROBE_BATCHES:
            if errors < _COMMON_ERRORS:
                words = noise(batch, oracle.code.n, channel, rng)
                errors, frames = errors + int(oracle.fails(words).sum()), frames + batch
        bounds[rungs[place]] = binomial_interval(errors, frames)[1]
        rare, common = (place, common) if errors < _COMMON_ERRORS else (rare, place)
        place = (rare + common) // 2
    return common, bounds
