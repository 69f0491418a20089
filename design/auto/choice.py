"""The search behind `auto`. Its effort is counted in work, and so is the same on every machine."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...golden import Code, DecoderSpec, SumRule
from ...golden.support.progress import Progress, silent
from ...sim.fast import simulate
from ...sim.floor.judge import Judge
from ...sim.floor.words import Population
from .failures import FRAMES_PER_WORD, failing_words, strata_of, thinned
from .first import below, first_rule
from .second import Race

# The foot of the waterfall, in standard deviations of a frame's errors below the threshold.
_FOOT = 5
_PROBE_FRAMES, _ITERATIONS, _FEWEST_ITERATIONS = 128, 100, 40
# A word that takes this many times the mean number of iterations is as good as stuck.
_SLOW = 3
# Messages that the engine may compute, of which it does 5 to 12 billion a second.
_PLANTING_WORK, _RACING_WORK = 12e9, 16e9
_FEWEST_WORDS, _MOST_WORDS, _FEWEST_ENTRIES, _MOST_ENTRIES = 8, 128, 4, 128
_SHORT_EDGES = 16_000
# A code of this length must be done in seconds, and at this mean column weight that leaves room for
# no search. Such heavy columns have no floor that a search could reach.
_QUICK_LENGTH, _HEAVY = 40_000, 10


class Effort(NamedTuple):
    """How hard the search for the second rule works."""

    iterations: int
    # The foot's alpha is divided by these.
    divisors: tuple[float, ...]
    stages: int
    words_a_stage: int
    words_raced: int
    entries: int

    @classmethod
    def of(cls, code: Code, mean_iterations: float) -> "Effort":
        """A long code gets fewer alphas, words and iterations. Its floor begins nearer its foot."""
        if (edges := code.h.nnz) <= _SHORT_EDGES:
            limit, divisors, stages, raced = _ITERATIONS, (1, 2, 6), 3, 512
        else:
            limit = min(max(round(_SLOW * mean_iterations), _FEWEST_ITERATIONS), _ITERATIONS)
            divisors, stages, raced = (1, 1.7), 2, 128
        word_work = edges * len(divisors) * stages * (FRAMES_PER_WORD * mean_iterations + limit)
        words = min(max(int(_PLANTING_WORK / word_work), _FEWEST_WORDS), _MOST_WORDS)
        entries = int(_RACING_WORK / (edges * limit * raced))
        entries = min(max(entries, _FEWEST_ENTRIES), _MOST_ENTRIES, edges // 8 + 16)
        return cls(limit, divisors, stages, words, raced // len(divisors), entries)


def choose_rules(code: Code, progress: Progress = silent, seed: int = 0) -> tuple[SumRule, ...]:
    """A rule for the waterfall and, if one helps, a second for the words that it gets stuck on."""
    heading, rng = f"choosing rules for {code.name}".replace(":", " "), np.random.default_rng(seed)
    progress(f"{heading}: the first rule", 0)
    first, threshold = first_rule(code)
    if code.h.nnz > _HEAVY * max(code.n, _QUICK_LENGTH):
        return (first,)

    foot = below(threshold, code, deviations=_FOOT)
    whole = DecoderSpec(code=code, rules=first, iterations=_ITERATIONS)
    probe = simulate(whole, foot, _PROBE_FRAMES, seed=[seed])
    effort = Effort.of(code, probe.iterations / _PROBE_FRAMES)
    spec = DecoderSpec(code=code, rules=first, iterations=effort.iterations)
    progress(f"{heading}: the words that the first fails on", 0.2)
    if not (failures := _failures(spec, foot, effort, rng)):
        return (first,)

    def report(share: float) -> None:
        progress(f"{heading}: the second rule", 0.6 + 0.4 * share)

    second = Race(spec, failures).winner(effort.entries, rng, report)
    return (first,) if second is None else (first, second)


def _failures(spec: DecoderSpec, foot: float, effort: Effort, rng: Generator) -> list[Population]:
    """The failing words at each alpha at which there are any."""
    strata, judge, found = strata_of(spec.code, rng), Judge(spec, foot), []
    for divisor in effort.divisors:
        words = failing_words(
            judge, strata, foot / divisor, effort.words_a_stage, effort.stages, rng
        )
        if words.fer:
            found.append(thinned(words, effort.words_raced, rng))
    return found
