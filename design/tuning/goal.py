"""States the goal of a tuning run, and chooses its target alphas if none are given."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ...base.seeds import check_seed
from ...formats.rules import check_iterations
from ...golden import Code, DecoderSpec, InputError, SumRule, load_rules
from ...golden.catalogue import AUTO, default_rule
from ...golden.rule import AnyRule, check_column_weights
from ...golden.words import check_soft_bits
from ...sim.floor.harvest import harvest
from ...sim.floor.images import group_of
from ...sim.floor.search import searched_share
from ...sim.floor.task import LEAST_ALPHA
from ...sim.floor.traps import Traps, find_traps
from .budget import IsLate

_MOST_RULES, _MOST_ALPHAS = 32, 16
# The default rule's FER high in the waterfall, at its lower end, and in the floor.
_DEFAULT_RATES = (1e-2, 1e-4, 1e-9)
# A floor that falls slowly shows its causes within this factor of that end, and at less cost.
_FARTHEST_FLOOR = 4
# A long code's waterfall is so steep that the last of those rates is still in it.
_NEAREST_FLOOR = 1.35
_MORE_WALKS = 1024


@dataclass(frozen=True, kw_only=True)
class Goal:
    """Asks for at most `rules` rules that share `iterations`, with the least FER at `alphas`.

    With `soft_bits`, that is the FER of soft reads. With `shared_adders`, every rule has the L and
    T of the first rule of `auto`.
    """

    code: Code
    alphas: Sequence[float] = ()
    rules: int = 4
    iterations: int = 200
    seed: int = 1
    soft_bits: int = 0
    shared_adders: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "alphas", tuple(sorted({*map(float, self.alphas)}, reverse=True)))
        check_seed(self.seed)
        check_soft_bits(self.soft_bits)
        check_iterations(self.iterations)
        check_column_weights(self.code.whole)
        if not 1 <= self.rules <= _MOST_RULES:
            raise InputError(f"the number of rules is {self.rules}; give 1 to {_MOST_RULES}")
        if self.iterations < self.rules:
            raise InputError(
                f"{self.rules} rules cannot share {self.iterations} iterations; "
                "give more --iterations or fewer --rules"
            )
        if len(self.alphas) > _MOST_ALPHAS:
            raise InputError(f"there are {len(self.alphas)} alphas; give {_MOST_ALPHAS} at most")
        for alpha in self.alphas:
            if not LEAST_ALPHA <= alpha < 0.5:
                raise InputError(f"alpha is {alpha}; give {LEAST_ALPHA:g} or more, and below 0.5")

    @property
    def default_name(self) -> str:
        return AUTO if self.shared_adders else default_rule(self.code, self.soft_bits)

    @property
    def takes_tables(self) -> bool:
        return self.default_name != AUTO and self.code.has_column_weight_3

    @property
    def default(self) -> DecoderSpec:
        """The default rules, or as many of them as the set may have."""
        rules = load_rules(self.default_name, code=self.code, soft_bits=self.soft_bits)
        return self.spec(rules[: self.rules] if self.allows(rules[: self.rules]) else rules[:1])

    def allows(self, rules: Sequence[AnyRule]) -> bool:
        """Tell whether these rules are few enough, and share adders if they must."""
        shapes = {(rule.weights, rule.thresholds) for rule in rules}
        is_small = not self.shared_adders or (len(shapes) == 1 and isinstance(rules[0], SumRule))
        return is_small and len(rules) <= self.rules

    def spec(self, rules: Sequence[AnyRule], iterations: int | None = None) -> DecoderSpec:
        """Make a decoder with that limit, or whose rules, however few, share all the iterations."""
        limit = iterations or self.iterations // len(rules)
        return DecoderSpec(code=self.code, rules=rules, iterations=limit, soft_bits=self.soft_bits)


def survey(
    goal: Goal, words: int, rng: Generator, is_late: IsLate = lambda: False
) -> tuple[Goal, Traps]:
    """Find the code's trapping sets, and for a goal with no alphas choose some, from a descent with
    so many `words`. Both may be cut short."""
    # One rare kind of set may make a long code's floor, so it gets as many walks as in `floor`.
    walks = int(goal.code.n * min(1 / 2, 2 * searched_share(goal.code))) + _MORE_WALKS
    traps = find_traps(goal.code, group_of(goal.code), walks, rng, is_late)
    if goal.alphas or is_late():
        return goal, traps
    descent = harvest(goal.default, [0.45, LEAST_ALPHA], traps, words, rng, is_late)
    # The first of these alphas is far from the rest, which begin where failures grow rare.
    curve = ((alpha, failures.fer) for alpha, failures in itertools.islice(descent, 1, None))
    if not (alphas := _default_alphas(curve)) and not is_late():
        raise InputError(f"the default rule never fails on {goal.code.name}; it needs no tuning")
    return replace(goal, alphas=alphas), traps


def _default_alphas(curve: Iterable[tuple[float, float]]) -> list[float]:
    """Interpolate the alphas of `_DEFAULT_RATES` on a curve of falling alphas and their FERs."""
    alphas, rates, targets = [], [], []
    for alpha, fer in curve:
        alphas.insert(0, alpha)
        rates.insert(0, min([fer, *rates]))
        top, foot, floor = np.exp(np.interp(np.log(_DEFAULT_RATES), np.log(rates), np.log(alphas)))
        targets = [top, foot, np.clip(floor, foot / _FARTHEST_FLOOR, foot / _NEAREST_FLOOR)]
        if rates[0] < min(_DEFAULT_RATES) or alpha < foot / _FARTHEST_FLOOR:
            break
    return [float(f"{alpha:.2g}") for alpha in targets]
