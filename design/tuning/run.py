"""Tunes a set of rules in three steps: a survey of the code, the search, and a final test."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...base.progress import Progress, silent
from ...base.workers import Workers, start_workers
from ...golden import Code, DecoderSpec, InputError, load_rules
from ...golden.catalogue import default_rule, sets_for
from ...sim.decoders import AnyDecoder
from ...sim.floor.task import FloorTask
from ...sim.rivals import Rival
from .budget import CpuBudget, OutOfTime
from .figures import Figure, SetComparison, figures_of
from .goal import Goal, survey
from .search import SetTuner

TUNED = "tuned"
_RIVALS = ("bp", "offset-min-sum", "layered-offset-min-sum")
_SHARE_OF_THE_TEST = 1 / 4
# Without a survey there may be no alphas to report on, so even the shortest run gets this.
_SECONDS_FOR_ANY_SURVEY = 20
# The parts of the test's time that the tuned set, a built-in one and a rival get.
_TUNED_PARTS, _BUILT_IN_PARTS, _RIVAL_PARTS = 5, 3, 1


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The result of `tune`.

    `spec` is the best decoder known, and `name` is "tuned", or that of a built-in set.
    `figures` are those of the test, which ran the FAIDs `tested` and the rivals, and `verdict` says
    what they show. `is_better` means that the tuned set beat every built-in one. `seconds` is the
    search's CPU time.
    """

    spec: DecoderSpec
    name: str
    alphas: tuple[float, ...]
    rounds: int = 0
    seconds: float = 0.0
    tested: dict[str, DecoderSpec] = field(default_factory=dict)
    figures: tuple[Figure, ...] = ()
    verdict: str = "These rules have not been tested on new words."
    is_better: bool = False


def tune(
    code: Code,
    alphas: Sequence[float] = (),
    *,
    rules: int = 4,
    iterations: int = 200,
    minutes: float = 10,
    rounds: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    on_best: Callable[[Tuning], None] = lambda best: None,
) -> Tuning:
    """Search for at most `rules` rules that share `iterations`, and test them on new words.

    With no `alphas`, it aims at both the waterfall and the floor. `minutes` is CPU time over all
    workers, of which the test takes the last quarter. With `rounds`, the search runs just so many,
    however long they take. `on_best` is shown the best so far, at the start and after each round.
    """
    goal = Goal(code=code, alphas=alphas, rules=rules, iterations=iterations, seed=seed)
    if not 0 < minutes < math.inf:
        raise InputError(f"the time is {minutes} minutes; give a positive number")
    if rounds is not None and rounds < 1:
        raise InputError(f"the number of rounds is {rounds}; give 1 or more")
    testing = 60 * minutes * _SHARE_OF_THE_TEST
    searching = math.inf if rounds else 60 * minutes - testing
    with start_workers(jobs, scheduler) as workers:
        best = _search(goal, searching, rounds or math.inf, workers, progress, on_best)
        return _test(replace(goal, alphas=best.alphas), best, testing, workers, progress)


def _search(
    goal: Goal,
    seconds: float,
    rounds: float,
    workers: Workers,
    progress: Progress,
    on_best: Callable[[Tuning], None],
) -> Tuning:
    default, stage = goal.default, f"surveying {goal.code.name}".replace(":", " ")
    best = Tuning(spec=default, name=default_rule(goal.code), alphas=tuple(goal.alphas))
    on_best(best)

    def report() -> None:
        done = max(budget.seconds / seconds, best.rounds / rounds)
        progress(stage if workers.capacity() else "waiting for a worker", min(done, 1))

    budget = CpuBudget(default, workers, report)
    with contextlib.suppress(OutOfTime):
        budget.allowed = max(seconds, _SECONDS_FOR_ANY_SURVEY)
        job = budget.submit(survey, goal, np.random.default_rng([goal.seed, 0]), hurried=True)
        goal, traps = budget.result(job)
        search, best = SetTuner(goal, traps, budget), replace(best, alphas=tuple(goal.alphas))
        budget.allowed = seconds
        while search.rounds < rounds:
            stage = f"searching: round {search.rounds + 1}"
            search.advance()
            if search.rules != default.rules:
                best = replace(best, spec=goal.spec(search.rules), name=TUNED)
            on_best(best := replace(best, rounds=search.rounds, seconds=budget.seconds))
    return replace(best, seconds=budget.seconds)


def _test(goal: Goal, best: Tuning, seconds: float, workers: Workers, progress: Progress) -> Tuning:
    """Measure the best set beside the built-in sets and the rivals, and add the verdict."""
    code, nothing = goal.code, "The search found nothing better than {}; give it more --minutes."
    if not goal.alphas:
        return replace(best, verdict=nothing.format(best.name))
    sets = {default_rule(code): goal.default.rules} | {x: load_rules(x) for x in sets_for(code)}
    built_ins = {name: goal.spec(rules) for name, rules in sets.items() if len(rules) <= goal.rules}
    entrants: dict[str, tuple[AnyDecoder, int]] = {best.name: (best.spec, _TUNED_PARTS)}
    entrants |= {name: (spec, _BUILT_IN_PARTS) for name, spec in built_ins.items()}
    for name in _RIVALS:
        entrants[name] = Rival(name, code=code, iterations=goal.iterations), _RIVAL_PARTS

    figures, done, whole = {}, 0, sum(parts for _, parts in entrants.values())

    def report(stage: str, _: float | None) -> None:
        progress(f"testing: {stage}", done / whole)

    for name, (decoder, parts) in entrants.items():
        task = FloorTask(decoder=decoder, name=name, alphas=goal.alphas, seed=goal.seed)
        figures[name] = figures_of(task, seconds * parts / whole, workers, report)
        done += parts

    rows = tuple(figure for each in figures.values() for figure in each)
    best = replace(best, tested={best.name: best.spec} | built_ins, figures=rows)
    verdicts = (SetComparison(figures[best.name], figures[name]) for name in built_ins)
    verdict = max(verdicts, key=lambda each: each.rival_strength)
    if verdict.is_lost:
        best = replace(best, spec=built_ins[verdict.rival], name=verdict.rival)
    said = str(verdict) if TUNED in figures else nothing.format(best.name)
    return replace(best, verdict=said, is_better=verdict.is_won)
