"""Tunes a set of rules in three steps: a survey of the code, the search, and a final test."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...base.progress import Progress, silent
from ...base.workers import Workers, check_workers, start_workers
from ...golden import Code, DecoderSpec, InputError, load_rules
from ...golden.catalogue import sets_for
from ...sim.rivals import Rival
from .budget import CpuBudget, OutOfTime
from .checkpoint import SearchLog
from .effort import RoundEffort
from .figures import Figure, FinalTest, SetComparison
from .goal import Goal, survey
from .search import SearchState, SetTuner

TUNED = "tuned"
_RIVALS = ("bp", "offset-min-sum", "layered-offset-min-sum")
# The test takes the first share of the time, or up to the second if its estimates need that.
_LEAST_TESTING, _MOST_TESTING, _TESTING_SECONDS_PER_EDGE = 1 / 4, 2 / 5, 1.5e-3
# This share of the time is kept for a job that ends late, and up to so long for starting up.
_SPARE, _SECONDS_TO_START, _MOST_FOR_STARTING = 0.04, 6, 0.1
# Without a survey there may be no alphas to report on, so even the shortest run gets this.
_SECONDS_FOR_ANY_SURVEY = 40


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The result of `tune`.

    `spec` is the best decoder known, and `name` is "tuned", or that of a built-in set.
    `figures` are those of the test, which ran the FAIDs `tested` and the rivals, and `verdict` says
    what they show. `is_better` means that the tuned set beat every built-in one. `seconds` is the
    search's CPU time, with that of the runs that it resumes.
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
    soft_bits: int = 0,
    rules: int = 4,
    iterations: int = 200,
    shared_adders: bool = False,
    minutes: float = 10,
    rounds: int | None = None,
    seed: int = 1,
    checkpoint: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    on_best: Callable[[Tuning], None] = lambda best: None,
) -> Tuning:
    """Search for at most `rules` rules that share `iterations`, and test them on new words.

    With no `alphas`, it aims at both the waterfall and the floor. `minutes` is CPU time over all
    workers, of which the test takes the last quarter, or up to two fifths on a long code. With
    `rounds`, the search runs just so many, however long they take. It resumes from the file
    `checkpoint`, whose time and rounds count towards those limits. `on_best` is shown the best so
    far, at the start and after each round.

    With `soft_bits`, it lowers the FER of soft reads, and gives each rule a C that suits its Y.
    With `shared_adders`, all rules have the L and T of the first rule of `auto`.
    """
    limits = {"rules": rules, "iterations": iterations, "shared_adders": shared_adders}
    goal = Goal(code=code, alphas=alphas, seed=seed, soft_bits=soft_bits, **limits)
    if not 0 < minutes < math.inf:
        raise InputError(f"the time is {minutes} minutes; give a positive number")
    if rounds is not None and rounds < 1:
        raise InputError(f"the number of rounds is {rounds}; give 1 or more")
    check_workers(jobs, scheduler)
    log, whole = SearchLog(goal, checkpoint), 60 * minutes
    planned = whole * (1 - _SPARE) - min(_SECONDS_TO_START, _MOST_FOR_STARTING * whole)
    needed = _TESTING_SECONDS_PER_EDGE * code.h.nnz
    testing = min(max(needed, _LEAST_TESTING * planned), _MOST_TESTING * planned)
    searching = math.inf if rounds else planned - testing
    with start_workers(jobs, scheduler) as workers:
        best = _search(goal, log, searching, rounds or math.inf, workers, progress, on_best)
        # The test also gets the time that was too short for another round.
        testing = testing if rounds else max(testing, planned - best.seconds)
        return _test(replace(goal, alphas=best.alphas), best, testing, workers, progress)


def _search(
    goal: Goal,
    log: SearchLog,
    seconds: float,
    rounds: float,
    workers: Workers,
    progress: Progress,
    on_best: Callable[[Tuning], None],
) -> Tuning:
    """Run the rounds that the `log` lacks, up to so many `seconds` or `rounds` in all."""
    record, stage = log.record, f"surveying {goal.code.name}".replace(":", " ")

    def report() -> None:
        done = max(budget.seconds / seconds, state.rounds / rounds)
        progress(stage if workers.capacity() else "waiting for a worker", min(done, 1))

    def best() -> Tuning:
        is_default = state.rules == goal.default.rules
        name, spec = goal.default_name if is_default else TUNED, goal.spec(state.rules)
        alphas, spent = tuple(record.alphas), budget.seconds
        return Tuning(spec=spec, name=name, alphas=alphas, rounds=state.rounds, seconds=spent)

    def is_due() -> bool:
        """Whether another round is wanted, and should end in time, to judge by the last."""
        if not (done := state.rounds):
            return True
        growth = RoundEffort.of(goal, done).work / RoundEffort.of(goal, done - 1).work
        return done < rounds and budget.seconds + growth * record.rounds[-1].seconds < seconds

    # Choosing the default rules may take seconds, which count too.
    budget = CpuBudget(workers, report, record.seconds)
    done = int(min(len(record.rounds), rounds))
    state = SearchState(done, log.rules_after(done) if done else goal.default.rules, log.finalists)
    on_best(best())
    if not is_due():
        return best()
    with contextlib.suppress(OutOfTime):
        budget.allowed = seconds if record.alphas else max(seconds, _SECONDS_FOR_ANY_SURVEY)
        words, rng = (
            2 * RoundEffort.of(goal, 0).harvest_words,
            np.random.default_rng([goal.seed, 0]),
        )
        job = budget.submit(survey, replace(goal, alphas=record.alphas), words, rng, hurried=True)
        goal, traps = budget.result(job)
        record.alphas, budget.allowed = list(goal.alphas), seconds
        log.save(budget.seconds)
        tuner = SetTuner(goal, traps, budget)
        while is_due():
            stage, began = f"searching: round {state.rounds + 1}", budget.seconds
            state = tuner.advance(state)
            log.add_round(state.rules, state.finalists, budget.seconds - began)
            log.save(budget.seconds)
            on_best(best())
    return best()


def _test(goal: Goal, best: Tuning, seconds: float, workers: Workers, progress: Progress) -> Tuning:
    """Measure the best set beside the built-in sets and the rivals, and add the verdict."""
    code, nothing = goal.code, "The search found nothing better than {}; give it more --minutes."
    if not goal.alphas:
        return replace(best, verdict=nothing.format(best.name))
    sets = {name: load_rules(name) for name in sets_for(code, goal.soft_bits)}
    sets = {goal.default_name: goal.default.rules} | sets
    built_ins = {name: goal.spec(rules) for name, rules in sets.items() if goal.allows(rules)}
    tested = {best.name: best.spec} | built_ins
    alike = {"iterations": goal.iterations, "soft_bits": goal.soft_bits}
    rivals = {name: Rival(name, code=code, **alike) for name in _RIVALS}
    figures = FinalTest(goal, workers, progress).figures(tested, rivals, seconds)

    rows = tuple(figure for each in figures.values() for figure in each)
    best = replace(best, tested=tested, figures=rows)
    verdicts = (SetComparison(figures[best.name], figures[name]) for name in built_ins)
    verdict = max(verdicts, key=lambda each: each.rival_strength)
    if verdict.is_lost:
        best = replace(best, spec=built_ins[verdict.rival], name=verdict.rival)
    said = str(verdict) if TUNED in figures else nothing.format(best.name)
    return replace(best, verdict=said, is_better=verdict.is_won)
