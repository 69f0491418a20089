"""Finds a rule's threshold, by density evolution."""

import math

import numpy as np

from ...golden import Code, InputError
from ...golden.analysis.degrees import Degrees
from ...golden.analysis.density import Floats, Indices, Tails, converges
from ...golden.analysis.sum_density import SumNodes
from ...golden.rule import AnyRule
from ...golden.words import check_soft_bits

__all__ = ["code_threshold", "threshold"]

# Thresholds have six decimals, and are rounded from multiples of the grain.
_STEPS, _GRAIN = 10**6, 2**-23
# How many crossover probabilities are tried at once.
_TABLE_TRIALS, _SUM_TRIALS = 82, 15
_ITERATIONS = 20_000
_VANISHED, _LOW = 1e-15, 1e-4
_WIDEST_SUM = 4096


def threshold(
    rule: AnyRule,
    row_weight: int,
    *,
    column_weight: int = 3,
    error_rate: float | None = None,
    soft_bits: int = 0,
) -> float:
    """Find the greatest alpha at which decoding succeeds on an endless regular code.

    The bit error rate must fall below `error_rate`: by default 1e-15, or 1e-4 at column weights 1
    and 2. The channel is the BSC, or with `soft_bits` the soft one.
    """
    return threshold_of(rule, Degrees.regular(column_weight, row_weight), error_rate, soft_bits)


def code_threshold(
    rule: AnyRule, code: Code, *, error_rate: float | None = None, soft_bits: int = 0
) -> float:
    """Find the `threshold` of an endless code with the weights and the puncturing of `code`."""
    return threshold_of(rule, Degrees.of(code), error_rate, soft_bits)


def default_error_rate(degrees: Degrees) -> float:
    """Choose the goal, which is higher if columns of weight 1 or 2 keep errors alive."""
    return _VANISHED if degrees.columns[0][0] > 2 else _LOW


def threshold_of(
    rule: AnyRule, degrees: Degrees, error_rate: float | None = None, soft_bits: int = 0
) -> float:
    goal = default_error_rate(degrees) if error_rate is None else error_rate
    if not _VANISHED <= goal < 0.5:
        raise InputError(f"the error rate is {goal:g}; give {_VANISHED:g} or more, and below 0.5")
    is_punctured, rows = degrees.punctured_types is not None, degrees.edge_types.rows
    rule.check_input(check_soft_bits(soft_bits), is_punctured)
    # On plain input at weight 3, every rule is a table, which is the quicker to evolve.
    if [weight for weight, _ in degrees.columns] == [3] and not (soft_bits or is_punctured):
        trials, variables = _TABLE_TRIALS, TableNodes(rule)
    else:
        trials, variables = _SUM_TRIALS, _sum_nodes(rule, degrees, soft_bits)
    low, high = 0, _STEPS // 2
    while high > low:
        # A threshold rounds to k steps or more if decoding succeeds at k - 1/2.
        steps = np.unique(np.linspace(low + 1, high, trials).astype(int))
        alphas = np.ceil((steps - 0.5) / _STEPS / _GRAIN) * _GRAIN
        good = converges(
            variables,
            rows,
            alphas,
            error_rate=goal,
            iterations=_ITERATIONS,
            until_one_fails=True,
        )
        passed = np.logical_and.accumulate(good).sum()
        low, high = [low, *steps][passed], [*steps, high + 1][passed] - 1
    return int(low) / _STEPS


def _sum_nodes(rule: AnyRule, degrees: Degrees, soft_bits: int) -> SumNodes:
    weights = [weight for weight, _ in degrees.columns]
    if rule.thresholds is None:
        raise InputError(
            "a table rule needs column weight 3, but here columns have weight "
            f"{next(w for w in weights if w != 3)}; use the rule auto, or a file of sum rules"
        )
    # Every sum of inputs is a multiple of this, so the rule is the same in smaller numbers.
    sizes = rule.soft_weights if soft_bits else (rule.channel_weight,)
    unit = math.gcd(*rule.weights, *sizes)
    worths = [weight // unit for weight in rule.weights]
    if worths[-1] * weights[-1] > _WIDEST_SUM:
        raise InputError(
            f"a weight L of {rule.weights[-1]:,} is too great for density evolution at column "
            f"weight {weights[-1]}; scale the rule down to {_WIDEST_SUM // weights[-1]} at most"
        )
    thresholds = [math.ceil(step / unit) for step in rule.thresholds]
    numbers = [*worths, *thresholds, *(size // unit for size in sizes)]
    return SumNodes(degrees.edge_types, [numbers] * _SUM_TRIALS, soft_bits=soft_bits)


class TableNodes:
    """Variable nodes of weight 3 in density evolution, with one rule for every trial."""

    def __init__(self, rule: AnyRule) -> None:
        self.s = rule.s
        sent, reached = rule.phi[..., None], np.arange(1, rule.s + 1)
        events = np.concatenate([sent <= -reached, sent >= reached, rule.decides_one], axis=-1)
        self._events = events.reshape(2 * rule.levels**2, -1).astype(float)

    def update(self, trials: Indices, alphas: Floats, incoming: Floats) -> tuple[Tails, Floats]:
        s, received = self.s, np.array([1 - alphas, alphas])
        cases = np.einsum("bt,ti,tj->tbij", received, incoming, incoming).reshape(len(trials), -1)
        # Without the division, rounding errors would grow with each iteration.
        chances = cases @ self._events / cases.sum(axis=1, keepdims=True)
        return (chances[:, s : 2 * s], chances[:, :s]), np.vecdot(chances[:, 2 * s :], incoming)
