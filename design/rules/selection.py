"""Selects rules by the paper's method: score random tables, then rank the best by FER."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...golden import InputError, Rule, load_rules
from ...golden.rule import AnyRule
from ...sim.results.counts import Counts
from ..trapping.topology import Topology, topologies
from .domination import CostFunction
from .partitions import Tables, distinct_tables, neighbour_tables
from .ranking import Trial, estimated_fer, measure_rules, papers_rule
from .references import default_rules

__all__ = ["default_cost", "judge", "rank_selection", "select_rules"]

_ITERATIONS_PER_BATCH = 1 << 25  # a fraction of a second
_CLIMBERS = 100


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A scored rule, with how many good rules it dominates and how many bad dominate it."""

    rule: AnyRule
    cost: int
    dominates_good: int
    dominated_by_bad: int
    counts: Counts | None = None


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Holds the best `candidates`, in order, and how many were `scored` and `accepted`.

    After `rank_selection`, `baseline` holds the counts of the paper's rule on the same frames.
    """

    candidates: tuple[Candidate, ...]
    scored: int
    accepted: int
    best_cost: int
    alpha: float | None = None
    baseline: Counts | None = None


def default_cost(
    levels: int = 7,
    *,
    good: Sequence[AnyRule] | None = None,
    bad: Sequence[AnyRule] | None = None,
    trapping_sets: Sequence[Topology] | None = None,
    iterations: int = 5,
) -> CostFunction:
    """Make a cost function, with faid's own choice for whatever is not given."""
    good = default_rules("good", levels) if good is None else good
    bad = default_rules("bad", levels) if bad is None else bad
    for rule in [*good, *bad]:
        if rule.levels != levels:
            raise InputError(
                f"a good or bad rule has {rule.levels} levels, but the search is for {levels}; "
                "check --levels"
            )
    trapping_sets = topologies(6, 2) if trapping_sets is None else trapping_sets
    return CostFunction(good, bad, trapping_sets, iterations)


def select_rules(
    cost: CostFunction,
    *,
    tau: int = 0,
    count: int = 20,
    samples: int = 100_000,
    steps: int = 0,
    seed: int = 1,
    progress: Progress = silent,
) -> Selection:
    """Score a uniform sample of rules, or all if there are no more, and accept costs from `tau` up.

    Each of `steps` also scores the neighbours of the 100 best rules so far.
    """
    if count < 1 or steps < 0:
        raise InputError(
            f"the count is {count} and the steps are {steps}; give a count from 1, and steps from 0"
        )
    tables = distinct_tables(cost.levels, samples, np.random.default_rng(check_seed(seed)))
    costs = _score(cost, tables, f"scoring {len(tables):,} rules", progress)
    seen = {table.tobytes() for table in tables} if steps else set()
    for step in range(steps):
        best = tables[np.argsort(-costs, kind="stable")[:_CLIMBERS]]
        near = np.unique(np.concatenate([neighbour_tables(table) for table in best]), axis=0)
        near = near[[table.tobytes() not in seen for table in near]]
        if not len(near):
            break
        seen.update(table.tobytes() for table in near)
        near_costs = _score(cost, near, f"scoring neighbours: step {step + 1}", progress)
        tables, costs = np.concatenate([tables, near]), np.concatenate([costs, near_costs])

    accepted = int(np.count_nonzero(costs >= tau))
    best = tables[np.argsort(-costs, kind="stable")[: min(count, accepted)]]
    return Selection(
        candidates=tuple(judge(Rule(table), cost) for table in best),
        scored=len(tables),
        accepted=accepted,
        best_cost=int(costs.max()),
    )


def judge(rule: AnyRule, cost: CostFunction) -> Candidate:
    """Score one rule, and count the good and bad rules that it dominates or not."""
    strengths = cost.strengths([rule.table], like=rule)[0]
    return Candidate(
        rule=rule,
        cost=int(strengths.sum()),
        dominates_good=int(np.count_nonzero(strengths[: len(cost.good)] >= 0)),
        dominated_by_bad=int(np.count_nonzero(strengths[len(cost.good) :] < 0)),
    )


def rank_selection(
    selection: Selection,
    trial: Trial,
    *,
    seed: int = 1,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Selection:
    """Simulate the candidates and the paper's rule, and sort the candidates by FER."""
    rules = [candidate.rule for candidate in selection.candidates]
    if not rules:
        return selection
    rules += load_rules(papers_rule(rules[0].levels))
    alpha, (*counts, baseline) = measure_rules(rules, trial, [check_seed(seed)], jobs, progress)
    order = sorted(range(len(counts)), key=lambda i: estimated_fer(counts[i]))
    ranked = tuple(replace(selection.candidates[i], counts=counts[i]) for i in order)
    return replace(selection, candidates=ranked, alpha=alpha, baseline=baseline)


def _score(cost: CostFunction, tables: Tables, stage: str, progress: Progress) -> NDArray[np.int64]:
    size, costs = max(1, _ITERATIONS_PER_BATCH // cost.work), []
    for start in range(0, len(tables), size):
        progress(stage, start / len(tables))
        costs.append(cost.strengths(tables[start : start + size], like=Rule(tables[0])).sum(axis=1))
    return np.concatenate(costs)
