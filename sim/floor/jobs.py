"""The two kinds of job that estimate a task's FER.

A round is a survey, and then replicas that follow its routes. What a job finds depends on the task
and on its number alone, unless a survey runs out of time.
"""

import functools
import math
import time
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...golden import Code
from ..fer.failures import trapping_sets
from ..fer.task import Decoder
from ..guarantee.symmetry import symmetries
from ..guarantee.trial import depends_on_alpha
from ..reports.estimates_file import Replica, Sample, Survey
from ..reports.statistics import sum_lower_bound
from ..rivals import Rival
from .descent import Descent, Route
from .judge import Judge
from .ladder import find_start, ladder
from .planting import Strata
from .task import FloorTask
from .traps import Traps, find_traps
from .words import Population, noise, weights_of

# The effort doubles from round to round, this many times.
DOUBLINGS = 6
# The first round is small, so that a short run has one. Slower decoders have fewer lanes to fill.
_FAID_WORDS, _BP_WORDS, _MIN_SUM_WORDS = 128, 32, 64
_FIRST_MOVES, _MOST_MOVES = 4, 16
_WALKS_PER_BIT, _MORE_WALKS = 2, 1024
_WORDS_TRACED = 16

# For each alpha, some words as the places of their errors.
Failures = dict[float, list[list[int]]]


class Guide(NamedTuple):
    """What a survey hands to its replicas."""

    traps: Traps
    routes: list[Route]


class Allowance(NamedTuple):
    """The CPU seconds of a survey's two parts, out of the run's `budget`."""

    searching: float = math.inf
    scouting: float = math.inf
    budget: float | None = None


class Jobs:
    """A task's jobs, which any worker can run."""

    def __init__(self, task: FloorTask) -> None:
        self._task, self._decoder = task, task.decoder

    def size(self, round: int) -> int:
        """The words in each population of a round."""
        if not isinstance(self._decoder, Rival):
            return _FAID_WORDS * _effort(round)
        return (_BP_WORDS if depends_on_alpha(self._decoder) else _MIN_SUM_WORDS) * _effort(round)

    def survey(self, round: int, allowance: Allowance) -> tuple[Survey, Guide]:
        """Find trapping sets, and scout the way down to every alpha."""
        code, rng, judges = self._decoder.code, self._begin(round, 0), []
        alphas = sorted(filter(None, self._task.alphas), reverse=True)

        def judge_at(alpha: float) -> Judge:
            judges.append(Judge(self._decoder, alpha, self._task.engine))
            return judges[-1]

        searching, rungs = Clock(allowance.searching), ladder(code.n, alphas)
        start, upper_bounds = find_start(rungs, alphas[0], judge_at, rng, searching.is_late)
        walks = (_WALKS_PER_BIT * code.n + _MORE_WALKS) * _effort(round) if start else 0
        traps = find_traps(code, symmetries(code), walks, rng, searching.is_late)
        strata, probes = Strata(traps, code.n), len(judges)

        scouting, routes, lower_bounds, is_complete = Clock(allowance.scouting), [], {}, True
        for way in self._ways(alphas, rungs[start::-1]):
            descent = self._descent(round, judge_at(way[-1]), strata, rng)
            if not (stages := list(descent.scout(way, scouting.is_late))):
                is_complete = False
                continue
            routes.append(stages[-1].route)
            is_complete &= len(stages) == len(way)
            for alpha in filter(functools.partial(self._is_measured, routes[-1]), alphas):
                if alpha in way:
                    nearest = min(way.index(alpha), len(stages) - 1)
                    planted = stages[nearest].planted.carried(way[nearest], alpha)
                    lower_bounds[alpha] = sum_lower_bound(planted.masses)
        ending = "out of time" if scouting.was_late else "no failure"
        survey = Survey(
            ending="complete" if is_complete else ending,
            budget=allowance.budget,
            seconds=searching.seconds,
            frames=sum(judge.frames for judge in judges),
            replica_seconds=scouting.seconds,
            replica_frames=sum(judge.frames for judge in judges[probes:]) if routes else 0,
            lower_bounds=lower_bounds,
            upper_bounds=upper_bounds,
        )
        return survey, Guide(traps, routes)

    def replica(self, round: int, number: int, guide: Guide, keep: int) -> tuple[Replica, Failures]:
        """One estimate at each alpha that the routes reach, and `keep` of its failing words."""
        rng, clock, size = self._begin(round, 1 + number), Clock(), self.size(round)
        strata, samples, failures = Strata(guide.traps, self._decoder.code.n), {}, {}
        for route in guide.routes:
            judge = Judge(self._decoder, route.setting, self._task.engine)
            for alpha, population in self._descent(round, judge, strata, rng).follow(route):
                if not self._is_measured(route, alpha):
                    continue
                if alpha in self._task.alphas and population.fer:
                    samples[alpha], failures[alpha] = self._examine(population, alpha, keep, rng)
                elif alpha in (*self._task.alphas, route.end):
                    samples[alpha] = Sample(fer=population.fer)
        return Replica(round=round, size=size, seconds=clock.seconds, samples=samples), failures

    def _descent(self, round: int, judge: Judge, strata: Strata, rng: Generator) -> Descent:
        moves = min(_FIRST_MOVES * _effort(round), _MOST_MOVES)
        return Descent(judge, strata, self.size(round), moves, rng)

    def _ways(self, alphas: list[float], down: list[float]) -> list[list[float]]:
        """Plain Monte Carlo above the start. Below it BP, which is another decoder at each alpha,
        needs a descent to each."""
        ends = [alpha for alpha in alphas if alpha in down]
        ends = ends if depends_on_alpha(self._decoder) else ends[-1:]
        above = [[alpha] for alpha in alphas if alpha not in down]
        return above + [down[: down.index(end) + 1] for end in ends]

    def _is_measured(self, route: Route, alpha: float) -> bool:
        return alpha == route.setting or not depends_on_alpha(self._decoder)

    def _examine(
        self, population: Population, alpha: float, keep: int, rng: Generator
    ) -> tuple[Sample, list[list[int]]]:
        shares = np.bincount(weights_of(population.words), population.masses / population.fer)
        weights = np.rint(1000 * shares).astype(int).tolist()
        # Its own stream, so that `keep` changes no estimate.
        chosen = rng.spawn(1)[0].integers(len(population.masses), size=max(keep, _WORDS_TRACED))
        words = population.words[chosen]
        traced = words[:_WORDS_TRACED].toarray().astype(np.uint8)
        sets = trapping_sets(self._decoder, traced, alpha=alpha)
        sample = Sample(
            fer=float(f"{population.fer:.5g}"),
            weights={weight: share for weight, share in enumerate(weights) if share},
            trapping_sets=Counter(f"{a},{b}" for a, b in sets),
        )
        return sample, words[:keep].tolil().rows.tolist()

    def _begin(self, *job: int) -> Generator:
        """A job's randomness. What it needs is compiled first, which is not counted as its time."""
        warm_up(self._decoder, self._task.engine)
        return np.random.default_rng([*divmod(int(self._task.key[1:], 16), 1 << 32), *job])


class Clock:
    def __init__(self, allowed: float = math.inf) -> None:
        self._began, self._allowed, self.was_late = time.thread_time(), allowed, False

    @property
    def seconds(self) -> float:
        return round(time.thread_time() - self._began, 3)

    def is_late(self) -> bool:
        self.was_late = self.seconds > self._allowed
        return self.was_late


def _effort(round: int) -> int:
    return 1 << min(round, DOUBLINGS)


@functools.lru_cache(maxsize=16)
def warm_up(decoder: Decoder, engine: str = "fast") -> None:
    """Compile all that a descent needs."""
    rng, code, never = np.random.default_rng(0), Code([[1, 1]]), lambda: False
    traps = find_traps(code, np.array([[0, 1]], np.int32), 1, rng, never)
    Strata(traps, code.n).gains(noise(1, code.n, 0.1, rng), 0.1)
    Judge(decoder, 0.1, engine).fails(noise(1, decoder.code.n, 0.5, rng))
