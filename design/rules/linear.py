"""Decides whether a table is a linear-threshold function, Q(m1 + m2 + y)."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from ...golden import ToolError
from ...golden.rule import AnyRule

__all__ = ["linear_form"]

_SOLVED, _INFEASIBLE = 0, 2


@dataclass(frozen=True, kw_only=True)
class LinearForm:
    """Holds L1..Ls, T1..Ts and C, as `Rule.from_closed_form` takes them."""

    levels: tuple[int, ...]
    thresholds: tuple[int, ...]
    channel: int


def linear_form(rule: AnyRule) -> LinearForm | None:
    """Find the integers of least sum that give the rule's table; None if no numbers do.

    Any solution can be scaled, so the linear programme may read "less" as "less by at least 1".
    A sum rule is its own form: smaller numbers might give its table, but not its other weights.
    """
    if rule.thresholds is not None:
        return LinearForm(
            levels=rule.weights, thresholds=rule.thresholds, channel=rule.channel_weight
        )
    s = rule.s
    unknowns = np.eye(2 * s + 1)
    levels, thresholds, channel, zero = unknowns[:s], unknowns[s:-1], unknowns[-1], 0 * unknowns[0]
    values = [*-levels[::-1], zero, *levels]

    # Each (x, y, gap) says that x + gap <= y.
    bounds = [(x, y, 1) for rising in (levels, thresholds) for x, y in itertools.pairwise(rising)]
    for i, j in itertools.combinations_with_replacement(range(rule.levels), 2):
        entry, total = rule.table[i][j], values[i] + values[j] - channel
        size, magnitude = abs(entry), -total if entry < 0 else total
        bounds.append((thresholds[size - 1], magnitude, 0) if size else (-total, thresholds[0], 1))
        if size < s:
            bounds.append((magnitude, thresholds[size], 1))

    result = linprog(
        np.ones(len(unknowns)),
        A_ub=[x - y for x, y, _ in bounds],
        b_ub=[-gap for _, _, gap in bounds],
        bounds=(1, None),
        integrality=1,
    )
    if result.status == _INFEASIBLE:
        return None
    if result.status != _SOLVED:
        raise ToolError(f"SciPy could not solve a linear programme ({result.message}); upgrade it")
    found = tuple(round(x) for x in result.x)
    return LinearForm(levels=found[:s], thresholds=found[s:-1], channel=found[-1])
