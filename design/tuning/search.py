"""The search: each round looks for a better rule for one slot of the set, while the others stay.

What a round finds depends on the goal and on its number alone, and not on the workers or the time.
"""

import numpy as np

from ...golden.rule import AnyRule
from ...sim.floor.traps import Traps
from .budget import CpuBudget
from .candidates import candidates_for, placed
from .goal import Goal
from .round import FINALISTS, Round
from .scoring import Slot

_MOST_EFFORT = 32
_REMEMBERED = 32


class SetTuner:
    """Improves `rules`, the best so far, round by round. A round may add one, if there is room."""

    def __init__(self, goal: Goal, traps: Traps, budget: CpuBudget) -> None:
        self.rules, self.rounds = goal.default.rules, 0
        self._goal, self._traps, self._budget = goal, traps, budget
        self._candidates = candidates_for(goal.code)
        self._finalists: list[AnyRule] = []

    def advance(self) -> None:
        """Run one round. If it runs out of time, nothing changes."""
        passes, index = divmod(self.rounds, self._goal.rules)
        # The effort doubles whenever the number of passes over the set does.
        effort = min(1 << (passes + 1).bit_length() - 1, _MOST_EFFORT)
        slot = Slot(self._goal, self.rules, min(index, len(self.rules)))
        rng = np.random.default_rng([self._goal.seed, self.rounds + 1])
        round = Round(slot, self._traps, effort, self._budget, rng)

        starts = [*self.rules, *self._finalists, *([] if passes else self._candidates.starts)]
        finalists = round.breed(self._candidates, starts, self._finalists[:FINALISTS])
        if (winner := round.judge(finalists)) != slot.incumbent:
            self.rules = placed(winner, slot.index, self.rules)
        self._finalists = list(dict.fromkeys([*finalists, *self._finalists]))[:_REMEMBERED]
        self.rounds += 1
