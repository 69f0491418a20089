"""Chooses the first rule of `auto`, which sets the waterfall.

Density evolution proposes it. That theory is of a random graph, in which columns of weight 2 form
chains that no rule corrects, so it expects more wrong bits the longer the code is. A rule must give
up much of its threshold to keep them few. A well-built code has far fewer such chains, so on a long
code the rules that may leave more wrong bits get a trial on the code itself.
"""

import math

from ...golden import Code, DecoderSpec, SumRule
from ...golden.analysis.degrees import Degrees
from ...sim.fast import simulate
from .climb import Choice, Climber, best_rule, greatest_weight

# The wrong bits in a frame that the lenient searches count as a success, and their iterations.
_WRONG_BITS, _LENIENT_ITERATIONS = (0.3, 1.5), 50
_LONG = 1024
# With a heavier column, density evolution is so slow that there is time for one more search alone.
_HEAVY = 12
_TRIAL_EDGES, _FEWEST_FRAMES, _TRIAL_ITERATIONS = 1 << 23, 128, 60
# The strict choice tends to have the lower floor, so another must lose far fewer frames.
_LEAST_GAIN, _LEAST_DIFFERENCE = 2, 12


def first_rule(code: Code, soft_bits: int = 0, hard: SumRule | None = None) -> Choice:
    """Choose the rule with which every frame is decoded first, or the weights Y of a `hard` one."""
    degrees = Degrees.of(code)
    strict = Climber(degrees, soft_bits=soft_bits).climb_soft(hard) if hard else best_rule(degrees)
    if code.n <= _LONG or 2 not in dict(degrees.columns):
        return strict
    allowed = _WRONG_BITS if degrees.columns[-1][0] <= _HEAVY else _WRONG_BITS[:1]
    most = greatest_weight(degrees)
    climbers = (Climber(degrees, bits, _LENIENT_ITERATIONS, soft_bits) for bits in allowed)
    lenient = [each.climb_soft(hard) if hard else each.climb(most) for each in climbers]
    thresholds = {choice.rule: choice.threshold for choice in (*lenient, strict)}
    if len(thresholds) == 1:
        return strict
    alpha = below(min(choice.threshold for choice in lenient), code, deviations=1)
    frames = max(_FEWEST_FRAMES, _TRIAL_EDGES // code.h.nnz)
    trial = {"code": code, "iterations": _TRIAL_ITERATIONS, "soft_bits": soft_bits}
    specs = (DecoderSpec(rules=rule, **trial) for rule in thresholds)
    errors = {spec.rules[0]: simulate(spec, alpha, frames, seed=[0]).errors for spec in specs}
    best = min(thresholds, key=errors.__getitem__)
    to_beat = min(errors[strict.rule] / _LEAST_GAIN, errors[strict.rule] - _LEAST_DIFFERENCE)
    return Choice(best, thresholds[best]) if errors[best] < to_beat else strict


def below(alpha: float, code: Code, *, deviations: float) -> float:
    """Lower an alpha by about so many standard deviations of the number of errors in a frame."""
    return alpha / (1 + deviations / 2 / math.sqrt(max(alpha * code.n, 1))) ** 2
