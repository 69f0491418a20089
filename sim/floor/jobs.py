"""The two kinds of job that estimate a task's FER: surveys and replicas.

A survey searches the code for codewords and trapping sets, and plans the descents. A replica is one
independent estimate, with a search and a pilot run of its own. A round is a survey and its
replicas. What a job finds depends on the task, on its number and on the earlier rounds alone,
unless it runs out of time.
"""

import functools
import math
import time
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...golden import Code
from ...golden.channel import BSC
from ..engine import Engine, Permutations
from ..fer.failures import trapping_sets
from ..guarantee.symmetry import symmetries
from ..results.estimates import FEWEST_REPLICAS
from ..results.estimates_file import Replica, ReplicaPoint, Survey
from ..results.statistics import sum_lower_bound
from .descent import Descent, DescentStage
from .endings import endings_of, places_of
from .exhaustive import Reach, find_codewords
from .knowledge import REPLICA_WALKS, Knowledge, Sets, SetSearch, distinct, search
from .ladder import find_start, ladder
from .oracle import FailureOracle
from .planting import Strata
from .task import FloorTask
from .traps import Ranking, find_traps
from .words import noise, weights_of

# The effort doubles from round to round, this many times.
DOUBLINGS = 6
_FIRST_MOVES, _MOST_MOVES = 4, 16
# A replica may have so many times the words of its scout, if it has at least so many.
_SCALES = {1: 0, 2: 64, 4: 256}
_SEARCH_VISITS_PER_EDGE = 40_000
# The parts of its allowance that a survey may spend on its two searches.
_FOR_CODEWORDS, _FOR_SETS = 0.08, 0.1
# The greatest of a hundred such bounds holds with 99.9 % confidence.
_CONFIDENCE_OF_A_BOUND = 1 - 1e-5
_WORDS_TRACED = 16
# A population may hold about so many copies of a word.
_COPIES = 8

# For each alpha, some failing words as lists of error positions.
Failures = dict[float, Sets]


class Allowance(NamedTuple):
    """The CPU `seconds` for a survey and its first replicas, and the run's `budget`."""

    seconds: float = math.inf
    budget: float | None = None


class DescentPlan(NamedTuple):
    """The falling alphas of one descent, and the channel that a decoder such as BP is set for."""

    setting: BSC
    alphas: list[float]


class Guide(NamedTuple):
    """What a survey hands to its replicas. Each may spend `searching` seconds on its search."""

    known: Knowledge
    ranking: Ranking | None
    plans: list[DescentPlan]
    searching: float


class Jobs:
    """Runs a task's surveys and replicas, on any worker."""

    def __init__(self, task: FloorTask) -> None:
        self._task, self._engine, self._code = task, task.runs_on, task.runs_on.code

    def size(self, round: int) -> int:
        """The number of words in each population of a round."""
        return self._engine.batch_frames * _effort(round)

    def survey(
        self, round: int, known: Knowledge, reach: Reach, allowance: Allowance
    ) -> tuple[Survey, Guide]:
        """Go on with the search for codewords, and see how far down a descent gets in time."""
        code, rng, oracles = self._code, self._begin(round, 0), []
        alphas = sorted(filter(None, self._task.alphas), reverse=True)

        def oracle_at(channel: BSC) -> FailureOracle:
            oracles.append(FailureOracle(self._engine, channel, self._engine.narrow_lanes))
            return oracles[-1]

        clock, rungs = Clock(allowance.seconds * _FOR_CODEWORDS), ladder(code.n, alphas)
        start, upper_bounds = find_start(rungs, alphas[0], oracle_at, rng, clock.is_late)
        work, probes = _SEARCH_VISITS_PER_EDGE * code.h.nnz * _effort(round), len(oracles)
        codewords, reach = find_codewords(code, symmetries(code), reach, work, clock.is_late)
        new, plans = [Knowledge(codewords, [])], self._plans(alphas, rungs[start::-1])

        allowed, known = allowance.seconds * _FOR_SETS, Knowledge.of([known, *new])
        searching, guide = Clock(allowed), Guide(known, None, plans, allowed * REPLICA_WALKS)
        strata, ranking, found = self._search(round, guide, rng, searching)
        # A replica takes this long to search, and then so many times as long as a scout.
        own_seconds, slower = searching.seconds * REPLICA_WALKS, max(2.5, self._scale(round))
        left = allowance.seconds - clock.seconds - FEWEST_REPLICAS * own_seconds
        scouting = Clock(left / (1 + FEWEST_REPLICAS * slower))
        new.append(found.abridged())
        scouted, lower_bounds = [], {}
        for plan in plans:
            oracle = oracle_at(plan.setting)
            pilot = self._pilot(round, oracle, strata, rng)
            if not (stages := list(pilot.scout(list(map(BSC, plan.alphas)), scouting.is_late))):
                continue
            scouted.append(plan._replace(alphas=plan.alphas[: len(stages)]))
            new.append(endings_of(oracle, stages[-1].joined, rng).learnt)
            for alpha in alphas:
                if alpha in plan.alphas and self._is_measured(plan, alpha):
                    nearest = stages[min(plan.alphas.index(alpha), len(stages) - 1)]
                    lower_bounds[alpha] = _lower_bound(nearest, BSC(alpha))
        ending = "out of time" if scouting.was_late else "no failure"
        passes, learnt = 1 + self._scale(round), Knowledge.of(new)
        scouting_frames = sum(oracle.frames for oracle in oracles[probes:])
        survey = Survey(
            ending="complete" if scouted == plans else ending,
            budget=allowance.budget,
            seconds=clock.seconds,
            frames=sum(oracle.frames for oracle in oracles),
            replica_seconds=own_seconds + slower * scouting.seconds,
            replica_frames=passes * scouting_frames if scouted else 0,
            lower_bounds=lower_bounds,
            upper_bounds=upper_bounds,
            searched=reach,
            **learnt._asdict(),
        )
        return survey, Guide(Knowledge.of([known, learnt]), ranking, scouted, guide.searching)

    def replica(self, round: int, number: int, guide: Guide, keep: int) -> tuple[Replica, Failures]:
        """Estimate the FER at each alpha that the plans reach, and keep `keep` failing words."""
        rng, clock, size = self._begin(round, 1 + number), Clock(), self.size(round)
        strata, _, found = self._search(round, guide, rng, Clock(guide.searching))
        samples, failures, new = {}, {}, [found]
        for plan in guide.plans:
            oracle = FailureOracle(self._engine, plan.setting, self._engine.narrow_lanes)
            pilot = self._pilot(round, oracle, strata, rng)
            if not (stages := list(pilot.scout(list(map(BSC, plan.alphas)), lambda: False))):
                continue
            route = stages[-1].route.scaled(self._scale(round))
            for stage in Descent(oracle, strata, size, _moves(round), rng).follow(route):
                if not self._is_measured(plan, alpha := stage.route.end.alpha):
                    continue
                if alpha in self._task.alphas and stage.population.fer:
                    results = self._examine(oracle, stage, keep, rng)
                    samples[alpha], failures[alpha], learnt = results
                    new.append(learnt)
                elif alpha in (*self._task.alphas, route.end.alpha):
                    samples[alpha] = ReplicaPoint(fer=stage.population.fer)
        learnt = Knowledge.of(new).abridged()._asdict()
        replica = Replica(round=round, size=size, seconds=clock.seconds, samples=samples, **learnt)
        return replica, failures

    def _search(self, round: int, guide: Guide, rng: Generator, clock: "Clock") -> SetSearch:
        if all(len(plan.alphas) == 1 for plan in guide.plans):
            return SetSearch(Strata({}, self._code.n), {}, Knowledge([], []))
        return search(self._code, guide.known, guide.ranking, _effort(round), rng, clock.is_late)

    def _pilot(self, round: int, oracle: FailureOracle, strata: Strata, rng: Generator) -> Descent:
        size, moves = self.size(round) // self._scale(round), _moves(round) // 2
        return Descent(oracle, strata, size, moves, rng)

    def _scale(self, round: int) -> int:
        return max(scale for scale, least in _SCALES.items() if self.size(round) >= least)

    def _plans(self, alphas: list[float], down: list[float]) -> list[DescentPlan]:
        """Plan plain Monte Carlo above the start of `down`, and one descent below it.

        BP is another decoder at each alpha, so it needs a descent to each.
        """
        ends = [alpha for alpha in alphas if alpha in down]
        ends = ends if self._engine.uses_channel else ends[-1:]
        above = [DescentPlan(BSC(alpha), [alpha]) for alpha in alphas if alpha not in down]
        return above + [DescentPlan(BSC(end), down[: down.index(end) + 1]) for end in ends]

    def _is_measured(self, plan: DescentPlan, alpha: float) -> bool:
        return alpha == plan.setting.alpha or not self._engine.uses_channel

    def _examine(
        self, oracle: FailureOracle, stage: DescentStage, keep: int, rng: Generator
    ) -> tuple[ReplicaPoint, Sets, Knowledge]:
        population, channel, fer = stage.population, stage.route.end, stage.population.fer
        shares = np.bincount(weights_of(population.words), population.masses / fer)
        weights = np.rint(1000 * shares).astype(int).tolist()
        # Its own stream, so that `keep` changes no estimate.
        words = population.words[rng.spawn(1)[0].permutation(len(population.masses))]
        traced = words[:_WORDS_TRACED].toarray().astype(np.uint8)
        sets = trapping_sets(self._engine, traced, channel)
        message, undetected, learnt = endings_of(oracle, stage.joined, rng)
        sample = ReplicaPoint(
            fer=_rounded(fer),
            message_fer=None if message is None else _rounded(fer * message),
            undetected_fer=_rounded(fer * undetected),
            lower_bound=_rounded(_lower_bound(stage, channel)),
            independent=_rounded(stage.independent),
            weights={weight: share for weight, share in enumerate(weights) if share},
            trapping_sets=Counter(f"{a},{b}" for a, b in sets),
        )
        return sample, distinct(places_of(words[: _COPIES * keep]))[:keep], learnt

    def _begin(self, *job: int) -> Generator:
        """Compile what a job needs, before its clock starts, and seed its random numbers."""
        warm_up(self._engine, self._engine.narrow_lanes)
        find_codewords(*_smallest_code(), Reach(), 0, lambda: False)
        return np.random.default_rng([*divmod(int(self._task.key[1:], 16), 1 << 32), *job])


class Clock:
    """Measures this thread's CPU time against an allowance."""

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


def _moves(round: int) -> int:
    return min(_FIRST_MOVES * _effort(round), _MOST_MOVES)


def _lower_bound(stage: DescentStage, channel: BSC) -> float:
    masses = stage.planted.carried(stage.route.end, channel).masses
    return sum_lower_bound(masses, _CONFIDENCE_OF_A_BOUND)


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")


@functools.cache
def _smallest_code() -> tuple[Code, Permutations]:
    return Code([[1, 1]]), np.array([[0, 1]], np.int32)


@functools.lru_cache(maxsize=16)
def warm_up(engine: Engine, lanes: int | None = None) -> None:
    """Compile all that a descent needs."""
    rng, (code, group) = np.random.default_rng(0), _smallest_code()
    traps = find_traps(code, group, 1, rng, lambda: False)
    light, heavy = BSC(0.1), BSC(0.5)
    Strata(traps, code.n).gains(noise(1, code.n, light, rng), light)
    FailureOracle(engine, light, lanes).fails(noise(1, engine.code.n, heavy, rng))
