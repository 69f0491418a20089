"""Runs the two kinds of job that make up a round: its survey and its replicas.

A survey searches the code for codewords and trapping sets, and plans the descents. A replica is one
independent estimate, with a search and a pilot run of its own. What a job finds depends on the
task, on its number and on what it is handed alone, unless it runs out of time.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from ...golden import Code
from ...golden.channel import Channel
from ..engine import Engine
from ..fer.failures import trapping_sets
from ..results.estimates import FEWEST_REPLICAS
from ..results.estimates_file import Findings, Replica, ReplicaPoint, Sets, Survey, distinct_sets
from ..results.statistics import sum_lower_bound
from .descent import Descent, DescentStage, most_words
from .exhaustive import Reach, find_codewords
from .images import group_of
from .ladder import plan_descents
from .oracle import FailureOracle
from .outcomes import outcomes_of
from .planting import Strata
from .search import REPLICA_WALKS, search_sets, searched_share
from .task import FloorTask
from .team import ALONE, Team, cpu_seconds
from .traps import Ranking, find_traps
from .words import Words, errors_of, listed, noise, weights_of

# The effort doubles from round to round, this many times.
DOUBLINGS = 6
_FIRST_MOVES, _MOST_MOVES = 4, 16
# A replica may have so many times the words of its pilot run, if it has at least so many.
_SCALES = {1: 0, 2: 64, 4: 256}
_SEARCH_VISITS_PER_EDGE = 40_000
# A long code's search for codewords is cut less than its others, since nothing else rules them out.
_CODEWORD_SHARES = 2
# The parts of its allowance that a survey may spend on its plans and its two searches.
_FOR_PLANS, _FOR_CODEWORDS, _FOR_SETS = 0.08, 0.08, 0.1
# The greatest of a hundred such bounds holds with 99.9 % confidence.
_CONFIDENCE_OF_A_BOUND = 1 - 1e-5
_WORDS_TRACED = 16
# A population may hold about so many copies of a word.
_COPIES = 8
# A code and its symmetries, on which the searches are compiled.
_TINY = Code([[1, 1]]), np.array([[0, 1]], np.int32)


class DescentPlan(NamedTuple):
    """The `channels` of one descent, and the one that a decoder such as BP is set for."""

    setting: Channel
    channels: list[Channel]


class Guide(NamedTuple):
    """What a survey hands to its replicas. Each may spend `searching` seconds on its search."""

    ranking: Ranking | None
    plans: list[DescentPlan]
    searching: float


class Clock:
    """Measures this thread's CPU time, with that of its helpers, against an allowance."""

    def __init__(self, allowed: float = math.inf) -> None:
        self._began, self._allowed, self.was_late = cpu_seconds(), allowed, False

    @property
    def seconds(self) -> float:
        return round(cpu_seconds() - self._began, 3)

    def is_late(self) -> bool:
        self.was_late = self.seconds > self._allowed
        return self.was_late


class FloorRound:
    """Runs one round's jobs, on any worker. Its replicas' populations have `size` words."""

    def __init__(self, task: FloorTask, index: int, team: Team = ALONE) -> None:
        self._task, self._engine, self._code = task, task.runs_on, task.runs_on.code
        self.index, self._team, self._effort = index, team, 1 << min(index, DOUBLINGS)
        least = self._engine.batch_frames
        self.size = min(least * self._effort, max(least, most_words(self._engine)))
        self._moves = min(_FIRST_MOVES * self._effort, _MOST_MOVES)
        self._scale = max(scale for scale, least in _SCALES.items() if self.size >= least)

    def survey(
        self, known: Findings, reach: Reach, seconds: float, budget: float | None
    ) -> tuple[Survey, Guide]:
        """Go on with the search for codewords, and see how far down a descent gets in time.

        It shares `seconds` with its first replicas. The run's `budget` is only recorded.
        """
        rng, clock, allowed = self._begin(0), Clock(), seconds * _FOR_CODEWORDS
        parts: list[Callable[[], Any]] = [
            partial(self._explore, known, rng, seconds - allowed, budget),
            partial(self._codewords, reach, allowed),
        ]
        (survey, guide), (codewords, survey.searched) = self._team.run(parts)
        survey.codewords = distinct_sets([*codewords, *survey.codewords])
        survey.seconds = clock.seconds
        return survey, guide

    def _codewords(self, reach: Reach, seconds: float) -> tuple[Sets, Reach]:
        code, clock = self._code, Clock(seconds)
        edges = code.h.nnz * min(1, _CODEWORD_SHARES * searched_share(code))
        work = int(_SEARCH_VISITS_PER_EDGE * edges) * self._effort
        return find_codewords(code, group_of(code), reach, work, clock.is_late)

    def _explore(
        self, known: Findings, rng: Generator, seconds: float, budget: float | None
    ) -> tuple[Survey, Guide]:
        """Plan the descents, search for trapping sets, and make a pilot run."""
        code, oracles = self._code, []

        def oracle_at(channel: Channel) -> FailureOracle:
            oracles.append(self._oracle(channel))
            return oracles[-1]

        clock, alphas = Clock(seconds * _FOR_PLANS), [*filter(None, self._task.alphas)]
        (*above, down), upper_bounds = plan_descents(
            self._engine, alphas, oracle_at, rng, clock.is_late
        )
        # BP is another decoder at each alpha, so it needs a descent to each.
        descents = [down[: end + 1] for end, channel in enumerate(down) if channel.alpha in alphas]
        descents = above + (descents if self._engine.uses_channel else [down])
        plans = [DescentPlan(channels[-1], channels) for channels in descents]

        probes, searching = len(oracles), Clock(allowed := seconds * _FOR_SETS)
        guide = Guide(None, plans, allowed * REPLICA_WALKS)
        strata, ranking, found = self._search(known, guide, rng, searching)
        new = [found.abridged()]

        # A replica takes this long to search, and then so many times as long as a pilot run.
        own_seconds, slower = searching.seconds * REPLICA_WALKS, max(2.5, self._scale)
        left = seconds - clock.seconds - FEWEST_REPLICAS * own_seconds
        piloting, reached, lower_bounds = Clock(left / (1 + FEWEST_REPLICAS * slower)), [], {}
        for plan in plans:
            oracle = oracle_at(plan.setting)
            piloted = self._pilot(plan, oracle, strata, rng, piloting)
            if stages := list({stage.step.channel: stage for stage in piloted}.values()):
                reached.append(plan._replace(channels=plan.channels[: len(stages)]))
                new.append(outcomes_of(oracle, stages[-1].joined, rng)[2])
                for place, channel in enumerate(plan.channels):
                    if channel.alpha in alphas and self._measures(plan, channel):
                        nearest = stages[min(place, len(stages) - 1)]
                        lower_bounds[channel.alpha] = _lower_bound(nearest, channel, code)
        ending, learnt = "out of time" if piloting.was_late else "no failure", Findings.of(new)
        pilot_frames = sum(oracle.frames for oracle in oracles[probes:])
        survey = Survey(
            ending="complete" if reached == plans else ending,
            budget=budget,
            seconds=clock.seconds,
            frames=sum(oracle.frames for oracle in oracles),
            replica_seconds=own_seconds + slower * piloting.seconds,
            replica_frames=(1 + self._scale) * pilot_frames if reached else 0,
            lower_bounds=lower_bounds,
            upper_bounds=upper_bounds,
            **dict(learnt),
        )
        return survey, Guide(ranking, reached, guide.searching)

    def replica(
        self, number: int, known: Findings, guide: Guide, keep: int
    ) -> tuple[Replica, dict[float, Sets]]:
        """Estimate the FER at each alpha that the plans reach, and keep `keep` failing words."""
        rng, clock = self._begin(1 + number), Clock()
        strata, _, found = self._search(known, guide, rng, Clock(guide.searching))
        samples, failures, new = {}, {}, [found]
        for plan in guide.plans:
            oracle = self._oracle(plan.setting)
            if not (stages := self._pilot(plan, oracle, strata, rng, Clock())):
                continue
            steps = [stage.step.scaled(self._scale) for stage in stages]
            for stage in Descent(oracle, strata, self.size, self._moves, rng).repeat(steps):
                if not self._measures(plan, channel := stage.step.channel):
                    continue
                if (alpha := channel.alpha) in self._task.alphas and stage.population.fer:
                    samples[alpha], words, learnt = self._examine(oracle, stage, rng)
                    failures[alpha] = distinct_sets(listed(words[: _COPIES * keep]))[:keep]
                    new.append(learnt)
                elif alpha in self._task.alphas or channel == steps[-1].channel:
                    samples[alpha] = ReplicaPoint(fer=stage.population.fer)
        fields = dict(Findings.of(new).abridged(), samples=samples, seconds=clock.seconds)
        return Replica(round=self.index, size=self.size, **fields), failures

    def _begin(self, job: int) -> Generator:
        """Compile what a job needs, before its clock starts, and seed its random numbers."""
        warm_up(self._engine, self._engine.narrow_lanes)
        find_codewords(*_TINY, Reach(), 0, lambda: False)
        key = int(self._task.key[1:], 16)
        return np.random.default_rng([*divmod(key, 1 << 32), self.index, job])

    def _oracle(self, channel: Channel) -> FailureOracle:
        return FailureOracle(self._engine, channel, self._engine.narrow_lanes, self._team)

    def _search(
        self, known: Findings, guide: Guide, rng: Generator, clock: Clock
    ) -> tuple[Strata, Ranking, Findings]:
        if all(len(plan.channels) == 1 for plan in guide.plans):  # nothing will be planted
            return Strata({}, self._code), {}, Findings()
        return search_sets(
            self._code, known, guide.ranking, self._effort, rng, clock.is_late, self._team
        )

    def _pilot(
        self, plan: DescentPlan, oracle: FailureOracle, strata: Strata, rng: Generator, clock: Clock
    ) -> list[DescentStage]:
        descent = Descent(oracle, strata, self.size // self._scale, self._moves // 2, rng)
        # Only soft and punctured input get the extra steps on the spot, which take time.
        asked = () if self._engine.is_plain else self._task.alphas
        goals = [x for x in plan.channels if x.alpha in asked and self._measures(plan, x)]
        return list(descent.pilot(plan.channels, clock.is_late, goals))

    def _measures(self, plan: DescentPlan, channel: Channel) -> bool:
        """Whether the plan's decoder is the one that would be used on this channel."""
        return channel == plan.setting or not self._engine.uses_channel

    def _examine(
        self, oracle: FailureOracle, stage: DescentStage, rng: Generator
    ) -> tuple[ReplicaPoint, Words, Findings]:
        """Return a stage's figures, its words in random order, and the sets that they end in."""
        population, channel, fer = stage.population, stage.step.channel, stage.population.fer
        errors = weights_of(errors_of(population.words, self._code))
        shares = np.bincount(errors, population.masses / fer)
        weights = np.rint(1000 * shares).astype(int).tolist()
        words = population.words[rng.spawn(1)[0].permutation(len(population.masses))]
        traced = words[:_WORDS_TRACED].toarray().astype(np.uint8)
        sets = trapping_sets(self._engine, traced, channel)
        message, undetected, learnt = outcomes_of(oracle, stage.joined, rng)
        sample = ReplicaPoint(
            fer=_rounded(fer),
            message_fer=None if message is None else _rounded(fer * message),
            undetected_fer=_rounded(fer * undetected),
            lower_bound=_rounded(_lower_bound(stage, channel, self._code)),
            independent=_rounded(stage.independent),
            weights={weight: share for weight, share in enumerate(weights) if share},
            trapping_sets=Counter(f"{a},{b}" for a, b in sets),
        )
        return sample, words, learnt


def _lower_bound(stage: DescentStage, channel: Channel, code: Code) -> float:
    masses = stage.planted.carried(stage.step.channel, channel, code).masses
    return sum_lower_bound(masses, _CONFIDENCE_OF_A_BOUND)


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")


@lru_cache(maxsize=16)
def warm_up(engine: Engine, lanes: int | None = None) -> None:
    """Compile all that a descent needs."""
    rng, (code, group) = np.random.default_rng(0), _TINY
    traps = find_traps(code, group, 1, rng, lambda: False)
    light, heavy = engine.channel(0.1), engine.channel(0.5)
    Strata(traps, code).gains(noise(1, code, light, rng), light)
    FailureOracle(engine, light, lanes).fails(noise(1, engine.code, heavy, rng))
