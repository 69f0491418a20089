"""The search behind `auto`. Its effort is counted in work, and so is the same on every machine."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...base.progress import Progress, silent
from ...golden import Code, DecoderSpec, SumRule
from ...golden.channel import BSC
from ...sim.decoders import engine_for
from ...sim.fast import simulate
from ...sim.floor.oracle import FailureOracle
from ...sim.floor.words import Population
from .failures import FRAMES_PER_WORD, failing_words, strata_of
from .first import below, first_rule
from .second import Race

# The foot of the waterfall, in standard deviations of a frame's errors below the threshold.
_FOOT = 5
# A code of this length must be done in seconds, and at this mean column weight that leaves room for
# no search. Such heavy columns have a very low floor.
_QUICK_LENGTH, _HEAVY = 40_000, 10
_SHORT_EDGES = 16_000
_FEWEST_LANES = 128
# A word that takes this many times the mean number of iterations is as good as stuck.
_SLOW = 3
_WORDS_A_STAGE, _ENTRIES = (8, 128), (4, 128)


class SearchEffort(NamedTuple):
    """What the search for a second rule may spend. Work is the number of messages computed."""

    # The foot's alpha is divided by each of these.
    divisors: tuple[float, ...]
    stages: int
    words_raced: int
    iterations: tuple[int, int]
    planting_work: float
    racing_work: float


# A long code's messages outgrow the caches, and its floor begins nearer its foot.
_SHORT = SearchEffort((1, 2, 6), 3, 512, (100, 100), planting_work=16e9, racing_work=40e9)
_LONG = SearchEffort((1, 1.7), 2, _FEWEST_LANES, (40, 70), planting_work=14e9, racing_work=14e9)


def choose_rules(code: Code, progress: Progress = silent, seed: int = 0) -> tuple[SumRule, ...]:
    """A rule for the waterfall and, if one helps, a second for the words that it gets stuck on."""
    heading, rng = f"choosing rules for {code.name}".replace(":", " "), np.random.default_rng(seed)
    progress(f"{heading}: the first rule", 0)
    first, threshold = first_rule(code)
    if (edges := code.h.nnz) > _HEAVY * max(code.n, _QUICK_LENGTH):
        return (first,)

    progress(f"{heading}: the words that the first fails on", 0.2)
    budget = _SHORT if edges <= _SHORT_EDGES else _LONG
    foot = below(threshold, code, deviations=_FOOT)
    spec = DecoderSpec(code=code, rules=first, iterations=budget.iterations[-1])
    mean_iterations = simulate(spec, foot, _FEWEST_LANES, seed=[seed]).iterations / _FEWEST_LANES
    spec = replace(spec, iterations=_within(_SLOW * mean_iterations, *budget.iterations))
    if not (failures := _failures(spec, foot, mean_iterations, budget, rng)):
        return (first,)

    def report(share: float) -> None:
        progress(f"{heading}: the second rule", 0.7 + 0.3 * share)

    affordable = budget.racing_work / (edges * spec.iterations * budget.words_raced)
    # A tiny code has few rules that act differently.
    entries = _within(min(affordable, edges // 8 + 16), *_ENTRIES)
    second = Race(spec, failures, budget.words_raced, rng).winner(entries, report)
    return (first,) if second is None else (first, second)


def _failures(
    spec: DecoderSpec, foot: float, mean_iterations: float, budget: SearchEffort, rng: Generator
) -> list[Population]:
    """The failing words at each alpha at which there are any."""
    code, limit, alphas = spec.code, spec.iterations, [foot / each for each in budget.divisors]
    # Each batch of frames ends with a wait for those that are stuck, which narrow vectors shorten.
    waits = (budget.stages + 1) * limit * _FEWEST_LANES
    iterations = (budget.planting_work / code.h.nnz / len(alphas) - waits) / budget.stages
    size = _within(iterations / (FRAMES_PER_WORD * mean_iterations + limit), *_WORDS_A_STAGE)
    oracle = FailureOracle(engine_for(spec), BSC(foot), lanes=budget.words_raced)
    strata = strata_of(code, rng)
    found = [failing_words(oracle, strata, BSC(x), size, budget.stages, rng) for x in alphas]
    return [each for each in found if each.fer]


def _within(value: float, least: int, most: int) -> int:
    return min(max(int(value), least), most)
