"""Compares rules by their noisy critical numbers: domination, its strength, and the cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...golden import InputError
from ...golden.rule import AnyRule
from ..trapping.noisy import noisy_numbers
from ..trapping.topology import Topology

__all__ = ["domination"]

# Noisy critical numbers, indexed by [rule, trapping set, initialization vector].
Numbers = NDArray[np.uint8]
Rules = Sequence[AnyRule]


@dataclass(frozen=True, kw_only=True)
class Domination:
    """Counts the initialization vectors under which each of two rules is at least as good.

    A vector is one of the `wins` if the rule is no worse than its rival on any trapping set, and
    one of the `losses` if the rival is no worse.
    """

    wins: int
    losses: int
    vectors: int

    @property
    def strength(self) -> int:
        """The rule dominates its rival if this is 0 or more."""
        return self.wins - self.losses


def domination(
    rule: AnyRule, rival: AnyRule, trapping_sets: Sequence[Topology], *, iterations: int = 5
) -> Domination:
    """Compare two rules' noisy critical numbers on `trapping_sets` that have the same b."""
    mine, theirs = CostFunction([rule, rival], [], trapping_sets, iterations).references
    wins, losses = int(_no_worse(mine, theirs)), int(_no_worse(theirs, mine))
    return Domination(wins=wins, losses=losses, vectors=len(mine.T))


class CostFunction:
    """Scores rules against good and bad ones, by the paper's cost. More is better.

    The paper adds the strengths with which the rule dominates, and subtracts those with which it
    is dominated. That is the sum of the signed strengths, against the good and the bad alike.
    """

    def __init__(self, good: Rules, bad: Rules, sets: Sequence[Topology], iterations: int) -> None:
        if not good:
            raise InputError("there are no good rules to compare with; give at least one")
        if len({topology.b for topology in sets}) != 1:
            raise InputError(
                "domination pairs up the trapping sets' initialization vectors; "
                "give one set, or several with the same B"
            )
        self.good, self.levels = tuple(good), good[0].levels
        self._sets, self._iterations = list(dict.fromkeys(sets)), iterations
        self.references = [self.numbers([rule.table], like=rule)[0] for rule in [*good, *bad]]
        # The most iterations that scoring one rule can take.
        self.work = iterations * sum(self.levels**each.b << each.a for each in self._sets)

    def numbers(self, tables: ArrayLike, *, like: AnyRule) -> Numbers:
        """Find the noisy critical numbers of tables that decide bits as `like` does."""
        if like.levels != self.levels:
            raise InputError(f"the rules differ in their levels; give only rules of {self.levels}")
        numbers = [noisy_numbers(tables, each, self._iterations, like=like) for each in self._sets]
        return np.stack(numbers, axis=1)

    def strengths(self, tables: ArrayLike, *, like: AnyRule) -> NDArray[np.int64]:
        """Find each table's strengths against the good rules, then the bad. The cost is the sum."""
        numbers = self.numbers(tables, like=like)
        columns = [_no_worse(numbers, x) - _no_worse(x, numbers) for x in self.references]
        return np.stack(columns, axis=1)


def _no_worse(first: Numbers, second: Numbers) -> NDArray[np.int64]:
    return (first >= second).all(axis=-2).sum(axis=-1)
