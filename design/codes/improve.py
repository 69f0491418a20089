"""Raising the girth and the minimum distance of a full array, as far as a budget allows."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...golden import Code, InputError
from ...golden.support.progress import Progress, silent
from .arrays import MOST_GIRTH, build_qc
from .budget import Budget, Exhausted
from .goals import Goals
from .traps import MAX_SIZE, has_codeword

# Below this distance, two errors can defeat any decoder.
SAFE_DISTANCE = 6
# The work that a unit of effort buys, for the girth and again for the distance.
_WORK_PER_EFFORT = 3_000_000
# Even with no effort, the distance of the first array is measured a little way.
_LEAST_WORK = 100_000_000


class Shape(NamedTuple):
    """A full array: its column weight is the number of `rows`."""

    rows: int
    columns: int
    circulant: int

    def build(
        self, goals: Goals, seed: int, progress: Progress = silent, budget: Budget | None = None
    ) -> Code | None:
        """An array that meets the goals, or None if none was found."""
        if goals.girth > 4 and self.columns > self.circulant:
            return None
        with suppress(InputError, Exhausted):
            return build_qc(
                **self._asdict(), goals=goals, seed=seed, progress=progress, budget=budget
            )
        return None


@dataclass(frozen=True)
class Reached:
    """A code, and the `goals` that build it again.

    No codeword is lighter than `distance`. If `is_exact`, one of that weight was found.
    """

    code: Code
    goals: Goals
    distance: int
    is_exact: bool


def improve(shape: Shape, code: Code, goals: Goals, seed: int, progress: Progress) -> Reached:
    """The array of greatest girth that is found, and at that girth, of greatest distance.

    `code` meets the `goals`, and is kept unless it is bettered. If the goals reduce trapping sets,
    their effort is for that, and only an unsafe distance is raised.
    """
    work = goals.effort * _WORK_PER_EFFORT
    if work and not goals.reduce:
        code, goals = _raise_girth(shape, code, goals, seed, Budget(work), progress)
    wanted = 0 if not work else SAFE_DISTANCE if goals.reduce else MAX_SIZE
    budget = Budget(max(work, _LEAST_WORK))

    def report(*_: object) -> None:
        progress(f"Raising the distance: {distance} so far", budget.share_spent)

    # Each block row meets every column once, so every codeword has an even weight.
    distance = goals.distance + goals.distance % 2
    with suppress(Exhausted):
        while distance < MAX_SIZE:
            if has_codeword(code, weight=distance, budget=budget, progress=report):
                asked = replace(goals, distance=distance + 2)
                better = shape.build(asked, seed, report, budget) if distance < wanted else None
                if better is None:
                    return Reached(code, goals, distance, is_exact=True)
                code, goals = better, asked
            distance += 2
    return Reached(code, goals, distance, is_exact=False)


def _raise_girth(
    shape: Shape, code: Code, goals: Goals, seed: int, budget: Budget, progress: Progress
) -> tuple[Code, Goals]:
    def report(*_: object) -> None:
        progress(f"Raising the girth: {girth} so far", budget.share_spent)

    while (girth := code.girth or MOST_GIRTH) < MOST_GIRTH:
        asked = replace(goals, girth=girth + 2)
        if (better := shape.build(asked, seed, report, budget)) is None:
            break
        code, goals = better, asked
    return code, goals
