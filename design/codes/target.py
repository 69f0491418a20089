"""Builds the quasi-cyclic code with the lowest FER at one alpha, for a payload and a rate.

The search has three stages, and judges each code by a rough estimate of its FER:

1. It builds one code of each shape, which is a column weight and a circulant size.
2. It tries more seeds of the shapes that lead.
3. It judges the leading codes again, ever fewer of them with ever more words.

The least of many rough figures is too low, so `faid floor`'s method then estimates the winner's FER
with random numbers of its own.

The shapes have the column weights 3, 4 and 5, at up to three circulant sizes. Rough FERs within a
factor of 2 count as equal. Lighter columns then win, because they make a smaller core, and after
that the circulant size that folds better.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace

from ...base.progress import Progress, silent
from ...base.threads import Threads, check_jobs
from ...golden import InputError
from ...golden.rule import check_column_weights
from ...sim.fer import Limits
from ...sim.floor import Estimate, FloorTask, estimate
from ...sim.floor.task import LEAST_ALPHA
from .budget import BudgetSpent
from .candidates import HOPELESS_FER, CandidateCode, preferred, shortlist
from .goals import Goals
from .improve import FullArray, Ordered
from .order import SLACK, CodeRequest

__all__ = ["Targeted", "build_for_target"]

# In the order of trial. Heavier columns cost so much hardware that they must be asked for.
_WEIGHTS = 4, 5, 3
_SLACKS = SLACK, SLACK / 3, 0
# Each round of seeds tries so many shapes. Another seed may make up for so great a factor.
_SEEDS, _SHAPES_SEEDED, _REACH_OF_A_SEED = 8, 3, 1000
# The codes in each round of the finals, and the factor by which a rough figure may mislead.
_FINALISTS, _REACH_OF_A_FINALIST = (6, 3, 2), 100
_FIRST_WORDS = 64
# The parts of the time after which no more seeds are tried, and after which the search ends.
_SEEDS_END, _SEARCH_END = 0.45, 0.65
# All codes but the first get the effort divided by this, unless a light codeword is left in them.
_LESS_EFFORT = 10
# The final estimate ends at so many words. It may overrun its limit, so that is a part of its time.
_MOST_WORDS, _SAFE_SHARE, _LEAST_SECONDS = 20_000, 0.8, 1
_SECONDS_BETWEEN_REPORTS = 0.5


@dataclass(frozen=True, kw_only=True)
class Targeted:
    """The result of `build_for_target`.

    `best` is one of the `candidates`, which are in the order of their trial. `estimate` is its FER
    as `faid floor` gives it with `estimate_seed`, and is None until that has run. `notes` say where
    the code is weak. `seconds` is CPU time.
    """

    best: CandidateCode
    candidates: tuple[CandidateCode, ...]
    estimate_seed: int
    estimate: Estimate | None = None
    notes: tuple[str, ...] = ()
    seconds: float = 0.0


def build_for_target(
    payload: int,
    rate: float,
    alpha: float,
    *,
    column_weight: int | None = None,
    goals: Goals | None = None,
    minutes: float = 10,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
    on_best: Callable[[Targeted], None] = lambda best: None,
) -> Targeted:
    """Build codes as `build_for_payload` does, and choose the one that fails least at `alpha`.

    Each is shortened to the payload, and decoded with the default rule. The first is the one that
    `build_for_payload` gives, and is built however long that takes. `minutes` is the CPU time of
    this process, of which about a third is for the final estimate. `on_best` is shown the result so
    far, whenever it changes.
    """
    if not LEAST_ALPHA <= alpha < 0.5:
        raise InputError(f"alpha is {alpha}; give {LEAST_ALPHA:g} or more, and below 0.5")
    if not 0 < 60 * minutes < math.inf:
        raise InputError(f"the time is {minutes} minutes; give a positive number")
    check_jobs(jobs)
    allowance = _Allowance(60 * minutes)
    request = CodeRequest.of(payload, rate, column_weight, goals, seed, progress)
    first = request.first()
    check_column_weights(first.code)
    with Threads(jobs) as threads:
        result = _CodeSearch(request, first, alpha, allowance, threads, on_best).run()

    heaviest = max(each.ordered.column_weight for each in result.candidates)
    result = replace(result, notes=request.notes(result.best.ordered, heaviest=heaviest))

    def keep(point: Estimate) -> None:
        nonlocal result
        notes = result.notes
        if point.low > 1 / 2:
            notes += ("most frames fail at this alpha; give a lower --rate",)
        on_best(result := replace(result, estimate=point, notes=notes, seconds=allowance.spent))

    def report(stage: str, fraction: float | None) -> None:
        progress(f"Estimating the best code's FER: {stage.rpartition(': ')[2]}", fraction)

    task = FloorTask(decoder=result.best.spec, alphas=[alpha], seed=result.estimate_seed)
    seconds = max(_SAFE_SHARE * allowance.left(1), _LEAST_SECONDS)
    limits = Limits(errors=_MOST_WORDS, seconds=seconds)
    estimate([task], limits, jobs=jobs, progress=report, on_point=keep)
    return result


class _Allowance:
    """Counts the CPU time of all threads against so many `seconds`."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._began = seconds, time.process_time()

    @property
    def spent(self) -> float:
        return time.process_time() - self._began

    def left(self, share: float) -> float:
        """The seconds until this share of the time is spent."""
        return share * self.seconds - self.spent


class _CodeSearch:
    """Runs the three stages. Only the time at which they stop depends on the machine."""

    def __init__(
        self,
        request: CodeRequest,
        first: Ordered,
        alpha: float,
        allowance: _Allowance,
        threads: Threads,
        on_best: Callable[[Targeted], None],
    ) -> None:
        self._request, self._alpha, self._allowance = request, alpha, allowance
        self._threads, self._on_best = threads, on_best
        self._first = CandidateCode(first, request.seed)
        self._candidates = {self._first.shape: self._first}
        self._finalists: list[FullArray] = []
        # The CPU seconds of the latest trial, by which the next are planned.
        self._cost = 0.0

    def run(self) -> Targeted:
        self._on_best(self._result())
        stage = "Judging shapes"
        # One trial alone shows what they cost, before all threads begin one.
        self._try(stage, [self._first.shape], _FIRST_WORDS, _SEARCH_END)
        self._try(stage, self._other_shapes(), _FIRST_WORDS, _SEARCH_END)
        if (self._result().best.rough_fer or 1) >= HOPELESS_FER:
            return self._result()

        for number in range(1, _SEEDS):
            shapes = (each._replace(seed=self._seed(number)) for each in self._leading_shapes())
            self._try("Judging seeds", shapes, _FIRST_WORDS, _SEEDS_END)

        for number, count in enumerate(_FINALISTS, 1):
            finalists = shortlist(self._contenders(), count, _REACH_OF_A_FINALIST)
            self._finalists, self._cost = [each.shape for each in finalists], 2 * self._cost
            if len(finalists) > 1:
                words = _FIRST_WORDS << number
                self._try("Judging the leaders again", self._finalists, words, _SEARCH_END)
        return self._result()

    def _seed(self, number: int) -> int:
        return (self._request.seed + number) % (1 << 63)

    def _contenders(self) -> list[CandidateCode]:
        return [self._candidates[shape] for shape in self._finalists or self._candidates]

    def _result(self) -> Targeted:
        return Targeted(
            best=preferred(self._contenders()),
            candidates=tuple(self._candidates.values()),
            estimate_seed=self._seed(_SEEDS),
            seconds=self._allowance.spent,
        )

    def _other_shapes(self) -> list[FullArray]:
        """List the size that folds best at every column weight, and then the larger sizes."""
        first, weights = self._first.shape, _WEIGHTS
        # The first code has a lighter weight only if the heavier ones do not fit.
        if self._request.column_weight or first.rows != _WEIGHTS[0]:
            weights = [first.rows]
        shapes = (self._request.shapes(weight, [slack]) for slack in _SLACKS for weight in weights)
        return [shape for shape in dict.fromkeys(x for xs in shapes for x in xs) if shape != first]

    def _leading_shapes(self) -> list[FullArray]:
        best: dict[FullArray, CandidateCode] = {}
        for each in sorted(self._candidates.values(), key=lambda each: each.odds):
            best.setdefault(each.shape._replace(seed=0), each)
        return [each.shape for each in shortlist(best.values(), _SHAPES_SEEDED, _REACH_OF_A_SEED)]

    def _try(self, stage: str, shapes: Iterable[FullArray], words: int, end: float) -> None:
        """Judge each shape's code with so many words, while they fit in that share of the time."""
        waiting, running = deque(shapes), deque[Future]()
        while True:
            affordable = self._allowance.left(end) / max(self._cost, 1e-9)
            while waiting and len(running) + 1 <= min(self._threads.count, affordable):
                running.append(self._threads.submit(self._trial, waiting.popleft(), words))
            if not running:
                return
            self._report(stage)
            if wait([running[0]], _SECONDS_BETWEEN_REPORTS).done:
                candidate, self._cost = running.popleft().result()
                if candidate:
                    self._candidates[candidate.shape] = candidate
                    self._on_best(self._result())

    def _trial(self, shape: FullArray, words: int) -> tuple[CandidateCode | None, float]:
        """Build a code if it is new, and judge it. Also give the CPU seconds that this took."""
        began = time.thread_time()
        candidate = self._candidates.get(shape) or self._build(shape)
        if candidate and not self._is_late():
            candidate = candidate.judged(self._alpha, words, self._is_late)
        return None if self._is_late() else candidate, time.thread_time() - began

    def _build(self, shape: FullArray) -> CandidateCode | None:
        def stop_if_late(*_: object) -> None:
            if self._is_late():
                raise BudgetSpent

        request = replace(self._request, progress=stop_if_late)
        goals = request.goals
        quick = goals if goals.reduce else replace(goals, effort=goals.effort // _LESS_EFFORT)
        ordered = replace(request, goals=quick).build(shape)
        if ordered and ordered.is_unsafe and quick != goals:
            ordered = request.build(shape)
        return ordered and CandidateCode(ordered, shape.seed)

    def _is_late(self) -> bool:
        self._threads.check()
        return self._allowance.left(_SEARCH_END) < 0

    def _report(self, stage: str) -> None:
        judged = sum(bool(each.words) for each in self._candidates.values())
        fer = self._result().best.rough_fer
        lead = f"{judged} judged" + (f", the best at a FER of about {fer:.0e}" if fer else "")
        done = min(self._allowance.spent / self._allowance.seconds, 1)
        self._request.progress(f"{stage}: {lead}", done)
