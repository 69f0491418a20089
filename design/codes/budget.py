"""A limit on the search for a code, counted in steps so that it is the same on any machine."""

import math
from dataclasses import dataclass


class BudgetSpent(Exception):
    """A search used up its budget before it had an answer."""


@dataclass
class BuildBudget:
    """Limits a search to so much `work`, of about a nanosecond a unit, and `dead_ends`."""

    work: float = math.inf
    dead_ends: float = math.inf
    spent: int = 0

    def spend(self, work: int) -> None:
        self.spent += work
        if self.spent > self.work:
            raise BudgetSpent

    def count_dead_end(self) -> None:
        self.dead_ends -= 1
        if self.dead_ends < 0:
            raise BudgetSpent

    @property
    def share_spent(self) -> float:
        return min(self.spent / self.work, 1)
