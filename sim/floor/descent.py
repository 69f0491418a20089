"""Carrying a population of failing words down through ever smaller alphas.

At each step the words are reweighted, joined by planted ones, resampled and moved. A `scout`
adapts as it goes, and records its route. A replica that follows the route adapts nothing, which
makes its estimate unbiased.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .judge import Judge
from .planting import Draws, Strata
from .words import Population, Reals, Words, noise, redrawn, stacked

_ACCEPTANCE = 0.25
_FIRST_SHARE = 0.1
# A population's words are related, and count as this part of their number.
_INDEPENDENCE = 1 / 8
_ERRORS_AT_ONCE = 1 << 19
_MOST_FRAMES_PER_WORD = 2000
_LEAST_FER = 1e-200


class Step(NamedTuple):
    """`trust` is the number of plain frames that the population is worth, `draws` are planted, and
    a move redraws `share` of the bits."""

    alpha: float
    trust: float
    draws: Draws
    share: float


class Route(NamedTuple):
    """`frames` of Monte Carlo at `start`, and then the steps. BP is set for `setting`."""

    setting: float
    start: float
    frames: int
    steps: list[Step]

    @property
    def end(self) -> float:
        return self.steps[-1].alpha if self.steps else self.start


class Stage(NamedTuple):
    """A scout's route so far, and its failing words at the end of it. The `planted` ones alone
    stand for a part of the FER."""

    route: Route
    population: Population
    planted: Population


class Descent:
    """One population of `size` words, each of which tries `moves` moves at each step."""

    def __init__(self, judge: Judge, strata: Strata, size: int, moves: int, rng: Generator) -> None:
        self._judge, self._strata, self._rng = judge, strata, rng
        self._n, self._size, self._moves = judge.decoder.code.n, size, moves

    def follow(self, route: Route) -> Iterator[tuple[float, Population]]:
        alpha, words = route.start, self._plain_failures(route.start, route.frames)
        population = Population(words, np.full(words.shape[0], 1 / route.frames))
        yield alpha, population
        for step in route.steps:
            if population.fer:
                carried = self._carried(population, alpha, step.alpha)
                joined, _ = self._joined(carried, self._gains(carried, step.alpha), step)
                population, _ = self._moved(joined, step)
            yield (alpha := step.alpha), population

    def scout(self, alphas: Sequence[float], is_late: Callable[[], bool]) -> Iterator[Stage]:
        """A stage for each alpha that is reached."""
        alpha, share = alphas[0], _FIRST_SHARE
        words, frames = self._plain_failures(alpha, self._size), self._size
        while (found := words.shape[0]) < 0.9 * self._size:
            if is_late() or frames >= _MOST_FRAMES_PER_WORD * self._size:
                return
            more = int(frames * min(1, self._size / max(1, found) - 1))
            words, frames = stacked([words, self._plain_failures(alpha, more)]), frames + more
        population = Population(words, np.full(found, 1 / frames))
        route = Route(self._judge.alpha, alpha, frames, [])
        yield Stage(route, population, Population(words[:0], np.zeros(0)))
        for lower in alphas[1:]:
            if is_late() or population.fer < _LEAST_FER:
                return
            carried, alpha = self._carried(population, alpha, lower), lower
            gains, trust = self._gains(carried, alpha), _INDEPENDENCE * self._size / carried.fer
            draws = self._strata.allocate(carried, gains, alpha, trust)
            route.steps.append(step := Step(alpha, trust, draws, share))
            joined, planted = self._joined(carried, gains, step)
            population, accepted = self._moved(joined, step)
            # Acceptance falls about exponentially with the share.
            share *= np.log(_ACCEPTANCE) / np.log(np.clip(accepted, 0.02, 0.6))
            share = min(share, 0.9)
            yield Stage(route, population, planted)

    def _plain_failures(self, alpha: float, frames: int) -> Words:
        size, found = max(1, int(_ERRORS_AT_ONCE / (self._n * alpha + 1))), []
        for first in range(0, frames, size):
            words = noise(min(size, frames - first), self._n, alpha, self._rng)
            found.append(words[self._judge.fails(words)])
        return stacked(found)

    def _carried(self, population: Population, alpha: float, to: float) -> Population:
        return population.carried(alpha, to).resampled(self._size, self._rng)

    def _gains(self, population: Population, alpha: float) -> Reals:
        return self._strata.gains(population.words, alpha)

    def _joined(
        self, carried: Population, gains: Reals, step: Step
    ) -> tuple[Population, Population]:
        """Each word is weighed by the plain frames that all ways of finding it are worth together:
        the balance heuristic of Veach and Guibas (SIGGRAPH 1995)."""
        planted = self._strata.failures(self._judge, step.draws, step.alpha, self._rng)
        worth = self._strata.gains(planted, step.alpha) @ step.draws
        kept = carried.masses * (step.trust / (step.trust + gains @ step.draws))
        masses = np.append(kept, 1 / (step.trust + worth))
        return Population(stacked([carried.words, planted]), masses), Population(planted, 1 / worth)

    def _moved(self, population: Population, step: Step) -> tuple[Population, float]:
        """Every state that the words pass through (Dau and Chopin, JRSS B 2022), and the part of
        the moves that were accepted."""
        size, history = self._size, [population.resampled(self._size, self._rng).words]
        accepted = 0
        for _ in range(self._moves):
            proposed = redrawn(history[-1], step.share, step.alpha, self._rng)
            fails = self._judge.fails(proposed)
            history.append(stacked([history[-1], proposed])[np.arange(size) + size * fails])
            accepted += int(fails.sum())
        count = size * len(history)
        moved = Population(stacked(history), np.full(count, population.fer / count))
        return moved, accepted / (size * self._moves)
