"""Chooses the rules of `auto`. It counts work and not time, so every machine chooses alike."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.progress import Progress, silent
from ...golden import Code, DecoderSpec, SumRule
from ...golden.channel import make_channel
from ...sim.decoders import engine_for
from ...sim.fast import simulate
from ...sim.floor.oracle import FailureOracle
from .failures import FRAMES_PER_WORD, failing_words, strata_of
from .first import below, first_rule
from .rule_numbers import with_channel_weight_like, with_soft_weights
from .second import SecondRuleSearch, SecondSoftRuleSearch

# The lower end, or foot, of the waterfall, in standard deviations below the threshold.
_FOOT = 5
# A code of this length must be done in seconds, and at this mean column weight that leaves room for
# no search. Such heavy columns have a very low floor.
_QUICK_LENGTH, _HEAVY = 40_000, 10
_SHORT_EDGES = 16_000
_FEWEST_LANES = 128
# A word that takes this many times the mean number of iterations is as good as stuck.
_SLOW = 3
_WORDS_A_STAGE, _RULES_TRIED = (8, 128), (4, 128)


class SearchEffort(NamedTuple):
    """Limits the search for a second rule. Work is the number of messages computed."""

    # Failures are collected at the foot's alpha divided by each of these.
    divisors: tuple[float, ...]
    stages: int
    words_scored: int
    iterations: tuple[int, int]
    planting_work: float
    scoring_work: float


# A long code's messages outgrow the caches, and its floor begins nearer its foot.
_SHORT = SearchEffort((1, 2, 6), 3, 512, (100, 100), planting_work=16e9, scoring_work=40e9)
_LONG = SearchEffort((1, 1.7), 2, _FEWEST_LANES, (40, 70), planting_work=14e9, scoring_work=14e9)


def choose_rules(
    code: Code,
    progress: Progress = silent,
    seed: int = 0,
    *,
    soft_bits: int = 0,
    hard: Sequence[SumRule] = (),
) -> tuple[SumRule, ...]:
    """Choose a rule for the waterfall and, if one helps, a second for the words it fails on.

    With `soft_bits`, it chooses only the weights Y of the `hard` rules.
    """
    heading, rng = f"choosing rules for {code.name}".replace(":", " "), np.random.default_rng(seed)
    progress(f"{heading}: the first rule", 0)
    first, threshold = first_rule(code, soft_bits, *hard[:1])
    unsearched = first, *(with_soft_weights(rule, soft_bits) for rule in hard[1:])
    if (edges := code.h.nnz) > _HEAVY * max(code.n, _QUICK_LENGTH):
        return unsearched

    progress(f"{heading}: the words that the first fails on", 0.2)
    effort = _SHORT if edges <= _SHORT_EDGES else _LONG
    foot = below(threshold, code, deviations=_FOOT)
    spec = DecoderSpec(
        code=code, rules=first, iterations=effort.iterations[-1], soft_bits=soft_bits
    )
    mean_iterations = simulate(spec, foot, _FEWEST_LANES, seed=[seed]).iterations / _FEWEST_LANES
    spec = replace(spec, iterations=int(np.clip(_SLOW * mean_iterations, *effort.iterations)))

    alphas, limit = [foot / divisor for divisor in effort.divisors], spec.iterations
    # Each batch of frames ends with a wait for those that are stuck, which narrow vectors shorten.
    waits = (effort.stages + 1) * limit * _FEWEST_LANES
    iterations = (effort.planting_work / edges / len(alphas) - waits) / effort.stages
    size = int(np.clip(iterations / (FRAMES_PER_WORD * mean_iterations + limit), *_WORDS_A_STAGE))
    channels = [make_channel(alpha, soft_bits) for alpha in alphas]
    oracle = FailureOracle(engine_for(spec), channels[0], lanes=effort.words_scored)
    strata = strata_of(code, rng)
    found = [failing_words(oracle, strata, x, size, effort.stages, rng) for x in channels]
    if not (failures := [each for each in found if each.fer]):
        return unsearched

    def report(share: float) -> None:
        progress(f"{heading}: the second rule", 0.7 + 0.3 * share)

    affordable = effort.scoring_work / (edges * limit * effort.words_scored)
    # A tiny code has few rules that act differently.
    count = int(np.clip(min(affordable, edges // 8 + 16), *_RULES_TRIED))
    given = spec, failures, effort.words_scored, rng
    search = SecondSoftRuleSearch(*given, hard[-1]) if hard else SecondRuleSearch(*given)
    if (second := search.best(count, report)) is None:
        return unsearched
    # Where hard reads need no second rule, it gets a C that spares them the first one again.
    return first, with_channel_weight_like(second, first) if len(hard) == 1 else second
