"""What a tuned set is for, and the alphas that it aims at if none are given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ...golden import Code, DecoderSpec, InputError
from ...golden.rule import AnyRule
from ...golden.support.seeds import check_seed
from ...sim.floor.harvest import harvest
from ...sim.floor.task import LEAST_ALPHA
from ...sim.floor.traps import Traps, find_traps
from ...sim.guarantee.symmetry import symmetries

MOST_RULES, MOST_ALPHAS = 32, 16
# The default rule's FER high in the waterfall, at its foot, and in the floor.
_DEFAULT_RATES = (1e-2, 1e-4, 1e-9)
# A floor that falls slowly shows its causes within this factor of the foot, and at less cost.
_FARTHEST_FLOOR = 4
_SURVEY_WORDS, _MORE_WALKS = 256, 1024


@dataclass(frozen=True, kw_only=True)
class Goal:
    """At most `rules` rules, which share `iterations` equally, for the least FER at `alphas`."""

    code: Code
    alphas: Sequence[float] = ()
    rules: int = 4
    iterations: int = 200
    seed: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "alphas", tuple(sorted({*map(float, self.alphas)}, reverse=True)))
        check_seed(self.seed)
        DecoderSpec(code=self.code, iterations=self.iterations)
        if not 1 <= self.rules <= MOST_RULES:
            raise InputError(f"the number of rules is {self.rules}; give 1 to {MOST_RULES}")
        if self.iterations < self.rules:
            raise InputError(
                f"{self.rules} rules cannot share {self.iterations} iterations; "
                "give more --iterations or fewer --rules"
            )
        if len(self.alphas) > MOST_ALPHAS:
            raise InputError(f"there are {len(self.alphas)} alphas; give {MOST_ALPHAS} at most")
        for alpha in self.alphas:
            if not LEAST_ALPHA <= alpha < 0.5:
                raise InputError(f"alpha is {alpha}; give {LEAST_ALPHA:g} or more, and below 0.5")

    @property
    def limit(self) -> int:
        """The iterations of each rule in a full set."""
        return self.iterations // self.rules

    @property
    def default(self) -> DecoderSpec:
        return DecoderSpec(code=self.code, iterations=self.iterations)

    def spec(self, rules: Sequence[AnyRule]) -> DecoderSpec:
        """However many the rules are, they share all the iterations."""
        return DecoderSpec(code=self.code, rules=rules, iterations=self.iterations // len(rules))


def survey(goal: Goal, rng: Generator) -> tuple[Goal, Traps]:
    """The goal with its alphas settled, and the code's trapping sets."""
    walks = goal.code.n // 2 + _MORE_WALKS
    traps = find_traps(goal.code, symmetries(goal.code), walks, rng, lambda: False)
    return replace(goal, alphas=goal.alphas or _default_alphas(goal.default, traps, rng)), traps


def _default_alphas(spec: DecoderSpec, traps: Traps, rng: Generator) -> list[float]:
    """Roughly where `spec` has each of the default rates, to two digits."""
    alphas, rates = [], []
    for alpha, failures in harvest(spec, [0.45, LEAST_ALPHA], traps, _SURVEY_WORDS, rng):
        alphas.insert(0, alpha)
        rates.insert(0, min([failures.fer, *rates]))
        if rates[0] < min(_DEFAULT_RATES):
            break
    top, foot, floor = np.exp(np.interp(np.log(_DEFAULT_RATES), np.log(rates), np.log(alphas)))
    return [float(f"{alpha:.2g}") for alpha in (top, foot, max(floor, foot / _FARTHEST_FLOOR))]
