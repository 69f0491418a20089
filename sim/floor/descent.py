"""Carries a population of failing words down to ever smaller alphas, by sequential Monte Carlo.

At each step the words are reweighted, joined by planted ones, resampled, and moved by Markov chain
Monte Carlo. A `pilot` run chooses the settings of each step as it goes. A second run can then
`repeat` those steps and adapt nothing, which makes its estimate unbiased.
"""

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...golden.channel import Channel
from ..engine import Engine
from .background import with_new_background
from .oracle import FailureOracle
from .planting import Draws, Strata
from .traps import LARGEST_SET
from .words import Population, Reals, Words, batch_size, noise, redrawn, stacked

_ACCEPTANCE = 0.25
# Of a word with weak or punctured bits. Most moves are refused, so the others are mostly copies.
_STATES_KEPT = 5
# A population has room for so many such bits, of five bytes each. Near the waterfall, each soft bit
# makes about this share of a word weak.
_MOST_WEAK_BITS, _WEAK_SHARE = 1 << 25, 0.1
_FIRST_SHARE = 0.1
# A population's words are related, and count as this part of their number.
_INDEPENDENCE = 1 / 8
# A draw takes longer the more errors it has. In the waterfall of a long code, a planted failure
# would take more than this many in all, and cost more than the words that are carried down.
_MOST_ERRORS_PER_FIND = 20_000
_MOST_FRAMES_PER_WORD = 2000
# Each step fits its draws to the failures that the one before found, so a floor needs several.
_STEPS_TO_FIT = 5
_LEAST_FER = 1e-200
# Where the carried words keep less of the FER than this, planting brings enough new backgrounds.
_FEW_UNPLANTED = 0.25
_FEW_STUCK = 1 / 16


class Step(NamedTuple):
    """The settings for one step down to `channel`.

    The population is worth so many `frames` of plain Monte Carlo, and a first step just runs them.
    `draws` are the words to plant in each stratum, and a move redraws `share` of the bits. With
    `renews`, the words that are stuck on a few bits first get a new background.
    """

    channel: Channel
    frames: float
    draws: Draws = np.zeros(0, np.int64)
    share: float = 0
    renews: bool = False

    def scaled(self, factor: int) -> Self:
        """Scale the step for a population that is so many times larger."""
        return self._replace(frames=self.frames * factor, draws=self.draws * factor)

    def carried_shares(self, gains: Reals) -> Reals:
        """Find the share of each carried word's mass that it keeps. Planted words take the rest."""
        return self.frames / (self.frames + gains @ self.draws)


class DescentStage(NamedTuple):
    """The failing words after a `step`.

    `joined` are the words before they were resampled and moved, among which the rarest kinds still
    are. The `planted` ones alone stand for a part of the FER. The FER is as sure as a count of
    `independent` failures would be. `accepted` is the share of the moves that were kept.
    """

    step: Step
    population: Population
    joined: Population
    planted: Population
    independent: float
    accepted: float = 0


def most_words(engine: Engine) -> int:
    """The largest size of a descent that has room for its weak and punctured bits: a power of 2."""
    weak = engine.code.n * engine.soft_bits * _WEAK_SHARE + len(engine.code.punctured) / 2
    return 1 << int(math.log2(1 + _MOST_WEAK_BITS / _STATES_KEPT / max(1, weak)))


class Descent:
    """Carries `size` failing words down. Each tries `moves` Markov moves at each step.

    Without `may_renew` it is quicker, but on a long code it loses failures that it cannot plant.
    """

    def __init__(
        self,
        oracle: FailureOracle,
        strata: Strata,
        size: int,
        moves: int,
        rng: Generator,
        *,
        may_renew: bool = True,
    ) -> None:
        self._oracle, self._strata, self._rng, self._may_renew = oracle, strata, rng, may_renew
        self._code, self._size, self._moves = oracle.code, size, moves
        # For each word of the latest population, a number for the fresh word that it comes from.
        self._ancestors: NDArray[np.intp] = np.zeros(0, np.intp)

    def pilot(
        self,
        channels: Sequence[Channel],
        is_late: Callable[[], bool],
        goals: Collection[Channel] = (),
    ) -> Iterator[DescentStage]:
        """Choose a step to each of `channels` in turn, and yield the stages as far as it gets.

        A floor that has only just come to light is fitted by more steps on the spot, at each of the
        `goals`. The last stage on a channel is the one that counts.
        """
        start, share = channels[0], _FIRST_SHARE
        words, frames = self._plain_failures(start, self._size), self._size
        while (found := words.shape[0]) < 0.9 * self._size:
            if is_late() or frames >= _MOST_FRAMES_PER_WORD * self._size:
                return
            more = int(frames * min(1, self._size / max(1, found) - 1))
            words, frames = stacked([words, self._plain_failures(start, more)]), frames + more
        yield (stage := self._first(Step(start, frames), words))
        fruitful = 0  # the latest steps in a row whose planting found failures
        for channel in channels[1:]:
            for stay in range(_STEPS_TO_FIT if channel in goals else 1):
                if is_late() or stage.population.fer < _LEAST_FER:
                    return
                carried, gains = self._carried(stage, channel)
                frames = _INDEPENDENCE * self._size / carried.fer
                cost = 0 if stay and fruitful else self._code.n * channel.alpha
                least_yield = cost / _MOST_ERRORS_PER_FIND
                draws = self._strata.allocate(carried, gains, channel, frames, least_yield)
                step = Step(channel, frames, draws, share)
                step = step._replace(renews=self._may_renew and self._would_lag(step, gains))
                yield (stage := self._next(step, carried, gains))
                # Acceptance falls about exponentially with the share.
                share *= np.log(_ACCEPTANCE) / np.log(np.clip(stage.accepted, 0.02, 0.6))
                share = min(share, 0.9)
                fruitful = fruitful + 1 if stage.planted.fer else 0
                if fruitful >= _STEPS_TO_FIT or (stay and not fruitful):
                    break

    def repeat(self, steps: Sequence[Step]) -> Iterator[DescentStage]:
        """Take the steps that a pilot run chose, and yield the last stage on each channel."""
        words = self._plain_failures(steps[0].channel, int(steps[0].frames))
        yield (stage := self._first(steps[0], words))
        for channel, on_the_spot in itertools.groupby(steps[1:], lambda step: step.channel):
            for step in on_the_spot:
                if stage.population.fer:
                    stage = self._next(step, *self._carried(stage, channel))
                stage = stage._replace(step=step)
            yield stage

    def _would_lag(self, step: Step, gains: Reals) -> bool:
        """Tell whether the words have much background, and planting does not replace nearly all."""
        has_background = self._code.n * step.channel.noise_rate > LARGEST_SET
        return has_background and step.carried_shares(gains).mean() > _FEW_UNPLANTED

    def _first(self, step: Step, words: Words) -> DescentStage:
        self._ancestors = np.arange(count := words.shape[0])
        population = Population(words, np.full(count, 1 / step.frames))
        return DescentStage(step, population, population, Population(words[:0], np.zeros(0)), count)

    def _next(self, step: Step, carried: Population, gains: Reals) -> DescentStage:
        """Add planted failures to the `carried` words, and then resample and move them all."""
        planted = self._strata.failures(self._oracle, step.draws, step.channel, self._rng)
        # Each word is weighted by the plain frames that all ways of finding it are worth together:
        # the balance heuristic of Veach and Guibas (SIGGRAPH 1995).
        worth = self._strata.gains(planted, step.channel) @ step.draws
        kept = carried.masses * step.carried_shares(gains)
        masses = np.append(kept, 1 / (step.frames + worth))
        joined = Population(stacked([carried.words, planted]), masses)

        # The families of the words that were drawn afresh are all but independent, so their shares
        # tell the variance (Chan and Lai, Annals of Statistics 2013).
        first_newcomer = self._ancestors.max() + 1
        self._ancestors = np.append(self._ancestors, first_newcomer + np.arange(len(worth)))
        shares = np.bincount(self._ancestors, masses / joined.fer)
        independent = float(1 / (shares @ shares))
        words = self._resampled(joined).words
        if step.renews:
            words, stuck = with_new_background(words, self._oracle, step.channel, self._rng)
            # Where few carried words are stuck, a repeat of this step saves the work of looking.
            unplanted = np.count_nonzero(self._ancestors[stuck] < first_newcomer)
            step = step._replace(renews=unplanted > _FEW_STUCK * self._size)
        moved, accepted = self._moved(words, step)
        alone = Population(planted, 1 / worth)
        return DescentStage(step, joined.standing_in(moved), joined, alone, independent, accepted)

    def _plain_failures(self, channel: Channel, frames: int) -> Words:
        size, found = batch_size(self._code.n, channel, 1), []
        for first in range(0, frames, size):
            words = noise(min(size, frames - first), self._code, channel, self._rng)
            found.append(words[self._oracle.fails(words)])
        return stacked(found)

    def _carried(self, stage: DescentStage, to: Channel) -> tuple[Population, Reals]:
        """Reweight and resample a stage's words for the next channel, and give their gains."""
        carried = self._resampled(stage.population.carried(stage.step.channel, to, self._code))
        return carried, self._strata.gains(carried.words, to)

    def _resampled(self, population: Population) -> Population:
        chosen = population.drawn(self._size, self._rng)
        self._ancestors = self._ancestors[chosen]
        return population.standing_in(population.words[chosen])

    def _moved(self, words: Words, step: Step) -> tuple[Words, float]:
        """Move the words. Return them, and the share of the moves that were accepted.

        The states that a word passes through are all kept (Dau and Chopin, JRSS B 2022), or a few
        of them if its weak and punctured bits make it large.
        """
        size, history = self._size, [words]
        accepted, stride = 0, 1 if self._oracle.is_plain else -(-self._moves // (_STATES_KEPT - 1))
        for left in reversed(range(self._moves)):
            proposed = redrawn(words, step.share, self._code, step.channel, self._rng)
            fails = self._oracle.fails(proposed)
            words = stacked([words, proposed])[np.arange(size) + size * fails]
            accepted += int(fails.sum())
            if left % stride == 0:
                history.append(words)
        self._ancestors = np.tile(self._ancestors, len(history))
        return stacked(history), accepted / (size * self._moves)
