"""Limits the search for a code by counting its steps, so that every machine stops alike."""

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
