"""Raises the girth and the minimum distance of a full array, as far as a budget allows."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ...base.progress import Progress
from ...golden import Code, InputError
from .arrays import MOST_GIRTH, build_qc
from .budget import BudgetSpent, BuildBudget
from .goals import Goals
from .traps import MAX_SIZE, has_codeword

# Below this distance, two errors can defeat any decoder.
SAFE_DISTANCE = 6
# The work that a unit of effort buys, for the girth and again for the distance.
_WORK_PER_EFFORT = 3_000_000
# Even with no effort, the distance of the first array is measured a little way.
_LEAST_WORK = 100_000_000


class FullArray(NamedTuple):
    """Builds arrays of circulants with no zero block, of one size. `rows` is the column weight."""

    rows: int
    columns: int
    circulant: int
    seed: int

    def build(self, goals: Goals, progress: Progress, budget: BuildBudget | None) -> Code | None:
        """Build an array that meets the goals, or return None if none is found."""
        if goals.girth > 4 and self.columns > self.circulant:
            return None
        with suppress(InputError, BudgetSpent):
            return build_qc(**self._asdict(), goals=goals, progress=progress, budget=budget)
        return None


@dataclass(frozen=True)
class Ordered:
    """A code built for a `payload`, in whole bytes, with the `goals` that build it again.

    It unpacks into those three. No codeword is lighter than `distance`, and if `distance_is_exact`,
    one of that weight was found. `notes` say where the code is weak, and what gives a better one.
    """

    code: Code
    payload: int
    goals: Goals
    distance: int = 1
    distance_is_exact: bool = False
    notes: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Any]:
        return iter((self.code, self.payload, self.goals))

    @property
    def circulant(self) -> int:
        return self.code.circulant or 1

    @property
    def column_weight(self) -> int:
        return self.code.m // self.circulant

    @property
    def is_unsafe(self) -> bool:
        """Whether a codeword was found that lets two errors defeat any decoder."""
        return self.distance_is_exact and self.distance < SAFE_DISTANCE


def improve(array: FullArray, best: Ordered, progress: Progress) -> Ordered:
    """Search for an array of greater girth than `best`, and at that girth, of greater distance.

    If its goals reduce trapping sets, the effort is for that, and only an unsafe distance rises.
    """

    def report(*_: object) -> None:
        progress(f"Raising the {stage} so far", min(budget.spent / budget.work, 1))

    def rebuilt(**raised: int) -> Ordered | None:
        goals = replace(best.goals, **raised)
        code = array.build(goals, report, budget)
        return code and replace(best, code=code, goals=goals)

    work, reduces = best.goals.effort * _WORK_PER_EFFORT, best.goals.reduce
    budget = BuildBudget(work)
    while work and not reduces and (girth := best.code.girth or MOST_GIRTH) < MOST_GIRTH:
        stage = f"girth: {girth}"
        if not (better := rebuilt(girth=girth + 2)):
            break
        best = better

    wanted = 0 if not work else SAFE_DISTANCE if reduces else MAX_SIZE
    budget = BuildBudget(max(work, _LEAST_WORK))
    # Each block row meets every column once, so every codeword has an even weight.
    distance = best.goals.distance + best.goals.distance % 2
    with suppress(BudgetSpent):
        while distance < MAX_SIZE:
            stage = f"distance: {distance}"
            if has_codeword(best.code, distance, budget, report):
                if not (better := distance < wanted and rebuilt(distance=distance + 2)):
                    return replace(best, distance=distance, distance_is_exact=True)
                best = better
            distance += 2
    return replace(best, distance=distance)
