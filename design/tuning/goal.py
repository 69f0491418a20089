"""States the goal of a tuning run, and chooses its target alphas if none are given."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ...base.seeds import check_seed
from ...formats.rules import check_iterations
from ...golden import Code, DecoderSpec, InputError
from ...golden.rule import AnyRule, check_column_weights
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
        check_iterations(self.iterations)
        check_column_weights(self.code.whole)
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
        """The default rules, or as many of them as the set may have."""
        return self.spec(DecoderSpec(code=self.code).rules[: self.rules])

    def spec(self, rules: Sequence[AnyRule]) -> DecoderSpec:
        """However many the rules are, they share all the iterations."""
        return DecoderSpec(code=self.code, rules=rules, iterations=self.iterations // len(rules))


def survey(
    goal: Goal, rng: Generator, is_late: Callable[[], bool] = lambda: False
) -> tuple[Goal, Traps]:
    """The goal with its alphas settled, and the code's trapping sets. If late, neither is whole."""
    walks = goal.code.n // 2 + _MORE_WALKS
    traps = find_traps(goal.code, symmetries(goal.code), walks, rng, is_late)
    if goal.alphas or is_late():
        return goal, traps
    descent = harvest(goal.default, [0.45, LEAST_ALPHA], traps, _SURVEY_WORDS, rng, is_late)
    # The first of these alphas is far from the rest, which begin where failures grow rare.
    curve = ((alpha, failures.fer) for alpha, failures in itertools.islice(descent, 1, None))
    if not (alphas := _default_alphas(curve)) and not is_late():
        raise InputError(f"the default rule never fails on {goal.code.name}; it needs no tuning")
    return replace(goal, alphas=alphas), traps


def _default_alphas(curve: Iterable[tuple[float, float]]) -> list[float]:
    """Roughly where a curve of falling alphas and their FERs has the default rates."""
    alphas, rates, aims = [], [], []
    for alpha, fer in curve:
        alphas.insert(0, alpha)
        rates.insert(0, min([fer, *rates]))
        top, foot, floor = np.exp(np.interp(np.log(_DEFAULT_RATES), np.log(rates), np.log(alphas)))
        aims = [top, foot, max(floor, foot / _FARTHEST_FLOOR)]
        if rates[0] < min(_DEFAULT_RATES) or alpha < foot / _FARTHEST_FLOOR:
            break
    return [float(f"{alpha:.2g}") for alpha in aims]
