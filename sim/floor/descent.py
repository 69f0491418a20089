"""Sequential Monte Carlo: carries a weighted sample of failing words down to ever smaller alphas.

At each step the words are reweighted, joined by planted ones, resampled and moved. `scout` is a
pilot run, which adapts its settings as it goes and records them as a route. `follow` repeats a
route and adapts nothing, which makes its estimate unbiased.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...golden.channel import BSC
from .oracle import FailureOracle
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
    """The settings for one step down to `channel`.

    `trust` is the number of plain frames that the population is worth, `draws` are the words to
    plant in each stratum, and a move redraws `share` of the bits.
    """

    channel: BSC
    trust: float
    draws: Draws
    share: float


class Route(NamedTuple):
    """The settings of a descent: `frames` of plain Monte Carlo on `start`, and then `steps`."""

    start: BSC
    frames: int
    steps: list[Step]

    @property
    def end(self) -> BSC:
        return self.steps[-1].channel if self.steps else self.start

    def scaled(self, factor: int) -> Self:
        """Scale the route for a population that is so many times larger."""
        steps = [s._replace(trust=s.trust * factor, draws=s.draws * factor) for s in self.steps]
        return self._replace(frames=self.frames * factor, steps=steps)


class DescentStage(NamedTuple):
    """The failing words at the end of a `route`.

    `joined` are the words before they were resampled and moved, among which the rarest kinds still
    are. The `planted` ones alone stand for a part of the FER. The FER is as sure as a count of
    `independent` failures would be.
    """

    route: Route
    population: Population
    joined: Population
    planted: Population
    independent: float


class Descent:
    """Carries `size` failing words down. Each tries `moves` Markov moves at each step."""

    def __init__(
        self, oracle: FailureOracle, strata: Strata, size: int, moves: int, rng: Generator
    ) -> None:
        self._oracle, self._strata, self._rng = oracle, strata, rng
        self._n, self._size, self._moves = oracle.code.n, size, moves
        # For each word of the latest population, a number for the fresh word that it comes from.
        self._ancestors: NDArray[np.intp] = np.zeros(0, np.intp)

    def follow(self, route: Route) -> Iterator[DescentStage]:
        """Follow a route, and yield the population at each of its channels."""
        words = self._plain_failures(route.start, route.frames)
        yield (stage := self._first(route._replace(steps=[]), words))
        for step in route.steps:
            if stage.population.fer:
                carried = self._carried(stage, step.channel)
                gains = self._strata.gains(carried.words, step.channel)
                stage, _ = self._next(stage.route, carried, gains, step)
            else:
                stage = stage._replace(route=route._replace(steps=[*stage.route.steps, step]))
            yield stage

    def scout(self, channels: Sequence[BSC], is_late: Callable[[], bool]) -> Iterator[DescentStage]:
        """Make a route through `channels`, and yield the population at each that it reaches."""
        start, share = channels[0], _FIRST_SHARE
        words, frames = self._plain_failures(start, self._size), self._size
        while (found := words.shape[0]) < 0.9 * self._size:
            if is_late() or frames >= _MOST_FRAMES_PER_WORD * self._size:
                return
            more = int(frames * min(1, self._size / max(1, found) - 1))
            words, frames = stacked([words, self._plain_failures(start, more)]), frames + more
        yield (stage := self._first(Route(start, frames, []), words))
        for channel in channels[1:]:
            if is_late() or stage.population.fer < _LEAST_FER:
                return
            carried = self._carried(stage, channel)
            gains = self._strata.gains(carried.words, channel)
            trust = _INDEPENDENCE * self._size / carried.fer
            draws = self._strata.allocate(carried, gains, channel, trust)
            step = Step(channel, trust, draws, share)
            stage, accepted = self._next(stage.route, carried, gains, step)
            # Acceptance falls about exponentially with the share.
            share *= np.log(_ACCEPTANCE) / np.log(np.clip(accepted, 0.02, 0.6))
            share = min(share, 0.9)
            yield stage

    def _first(self, route: Route, words: Words) -> DescentStage:
        self._ancestors = np.arange(count := words.shape[0])
        population = Population(words, np.full(count, 1 / route.frames))
        none = Population(words[:0], np.zeros(0))
        return DescentStage(route, population, population, none, count)

    def _next(
        self, route: Route, carried: Population, gains: Reals, step: Step
    ) -> tuple[DescentStage, float]:
        """Take a step. Return the new stage, and the share of its moves that were accepted."""
        joined, planted = self._joined(carried, gains, step)
        # The families of the words that were drawn afresh are all but independent, so their shares
        # tell the variance (Chan and Lai, Annals of Statistics 2013).
        shares = np.bincount(self._ancestors, joined.masses / joined.fer)
        population, accepted = self._moved(joined, step)
        route = route._replace(steps=[*route.steps, step])
        independent = float(1 / (shares @ shares))
        return DescentStage(route, population, joined, planted, independent), accepted

    def _plain_failures(self, channel: BSC, frames: int) -> Words:
        size, found = max(1, int(_ERRORS_AT_ONCE / (self._n * channel.alpha + 1))), []
        for first in range(0, frames, size):
            words = noise(min(size, frames - first), self._n, channel, self._rng)
            found.append(words[self._oracle.fails(words)])
        return stacked(found)

    def _carried(self, stage: DescentStage, to: BSC) -> Population:
        return self._resampled(stage.population.carried(stage.route.end, to))

    def _resampled(self, population: Population) -> Population:
        chosen = population.drawn(self._size, self._rng)
        self._ancestors = self._ancestors[chosen]
        return population.standing_in(population.words[chosen])

    def _joined(
        self, carried: Population, gains: Reals, step: Step
    ) -> tuple[Population, Population]:
        """Add planted failures to the carried words. Return both together, and the planted alone.

        Each word is weighted by the plain frames that all ways of finding it are worth together:
        the balance heuristic of Veach and Guibas (SIGGRAPH 1995).
        """
        planted = self._strata.failures(self._oracle, step.draws, step.channel, self._rng)
        worth = self._strata.gains(planted, step.channel) @ step.draws
        kept = carried.masses * (step.trust / (step.trust + gains @ step.draws))
        masses = np.append(kept, 1 / (step.trust + worth))
        newcomers = self._ancestors.max() + 1 + np.arange(len(worth))
        self._ancestors = np.append(self._ancestors, newcomers)
        return Population(stacked([carried.words, planted]), masses), Population(planted, 1 / worth)

    def _moved(self, population: Population, step: Step) -> tuple[Population, float]:
        """Resample and move the words. Return them, and the share of the moves that were accepted.

        Every state that a word passes through is kept (Dau and Chopin, JRSS B 2022).
        """
        size, history = self._size, [self._resampled(population).words]
        accepted = 0
        for _ in range(self._moves):
            proposed = redrawn(history[-1], step.share, step.channel, self._rng)
            fails = self._oracle.fails(proposed)
            history.append(stacked([history[-1], proposed])[np.arange(size) + size * fails])
            accepted += int(fails.sum())
        self._ancestors = np.tile(self._ancestors, len(history))
        return population.standing_in(stacked(history)), accepted / (size * self._moves)
