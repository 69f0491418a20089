from dataclasses import replace

import numpy as np
import pytest

from faid.base.progress import silent
from faid.design.rules.domination import CostFunction, domination
from faid.design.rules.partitions import all_tables, random_tables
from faid.design.rules.ranking import Trial, estimated_fer, measure_rules
from faid.design.rules.references import default_rules, derive_references
from faid.design.rules.selection import default_cost, judge, rank_selection, select_rules
from faid.design.trapping.noisy import ncnv
from faid.design.trapping.topology import topologies
from faid.golden import InputError, Rule, load_code, load_rules
from support import random_code, small_qc_code

SETS = [*topologies(6, 2), topologies(8, 2)[0]]
(FAID7,), (PEG,), (LINEAR,) = map(load_rules, ("faid7", "faid7-peg", "faid7-lt"))


def n_tilde(first, second):
    """As the paper writes it."""
    mine, theirs = (
        [[np.inf if number is None else number for number in ncnv(rule, t)] for t in SETS]
        for rule in (first, second)
    )
    return sum(all(mine[j][i] >= theirs[j][i] for j in range(len(SETS))) for i in range(49))


def papers_cost(rule, references):
    pairs = [(n_tilde(rule, other), n_tilde(other, rule)) for other in references]
    return sum(a - b for a, b in pairs if a >= b) - sum(b - a for a, b in pairs if b >= a)


def measured(rules, trial, jobs=None):
    return measure_rules(rules, trial, [1], jobs, silent)[1]


def test_domination():
    found = domination(FAID7, PEG, SETS)
    assert (found.wins, found.losses) == (n_tilde(FAID7, PEG), n_tilde(PEG, FAID7))
    assert found.strength == -domination(PEG, FAID7, SETS).strength != 0
    assert domination(FAID7, FAID7, SETS).wins == found.vectors == 49


def test_the_cost_is_the_papers():
    tables = random_tables(7, 12, np.random.default_rng(1))
    good, bad = [FAID7, LINEAR], [Rule(tables[0]), Rule(tables[1])]
    cost = CostFunction(good, bad, SETS, 5)
    expected = [papers_cost(Rule(table), good + bad) for table in tables]
    assert cost.strengths(tables, like=bad[0]).sum(axis=1).tolist() == expected
    assert [judge(Rule(table), cost).cost for table in tables] == expected
    verdict = judge(PEG, cost)
    assert verdict.dominates_good == sum(n_tilde(PEG, x) >= n_tilde(x, PEG) for x in good)
    assert verdict.dominated_by_bad == sum(n_tilde(PEG, x) < n_tilde(x, PEG) for x in bad)


def test_tau_accepts_exactly_the_costs_that_reach_it():
    cost = default_cost(3)
    costs = sorted((judge(Rule(table), cost).cost for table in all_tables(3)), reverse=True)
    found = select_rules(cost, tau=costs[4], count=35)
    assert (found.scored, found.best_cost) == (35, costs[0])
    assert [candidate.cost for candidate in found.candidates] == [c for c in costs if c >= costs[4]]
    assert select_rules(cost, tau=costs[0] + 1).candidates == ()


def test_steps_climb_and_the_seed_decides():
    cost = default_cost(7)
    flat, climbed = (select_rules(cost, samples=100, steps=steps) for steps in (0, 2))
    assert climbed.best_cost > flat.best_cost
    assert flat == select_rules(cost, samples=100, steps=0)
    assert flat != select_rules(cost, samples=100, steps=0, seed=2)


def test_selected_rules_beat_random_ones_on_an_unseen_code():
    trial = Trial(code=random_code(120, 60, seed=1), alpha=0.02, iterations=20, frames=2000)
    found = rank_selection(select_rules(default_cost(7), samples=3000, steps=0, count=9), trial)
    fers = [estimated_fer(candidate.counts) for candidate in found.candidates]
    drawn = list(map(Rule, random_tables(7, 9, np.random.default_rng(2))))
    assert fers == sorted(fers)
    assert fers[4] < np.median(list(map(estimated_fer, measured(drawn, trial)))) / 3


def test_measurements_stop_and_do_not_depend_on_the_jobs():
    trial = Trial(code=load_code("tanner-155"), alpha=0.05, errors=30, frames=10**6)
    alone, shared = (measured([FAID7, PEG], trial, jobs) for jobs in (1, 2))
    assert alone == shared and all(30 <= counts.errors < 70 for counts in alone)
    assert measured([FAID7], replace(trial, frames=700))[0].frames == 700


def test_good_rules_do_well_everywhere_and_bad_ones_do_not():
    codes = small_qc_code(), random_code(60, 20, seed=1)
    trials = [Trial(code=code, alpha=0.02, iterations=10, frames=2000) for code in codes]
    found = derive_references(trials, samples=60, finalists=18, size=3)
    assert len(found.good) == len(found.bad) == 3
    assert max(max(x.ratios) for x in found.good) < min(max(x.ratios) for x in found.bad)


@pytest.mark.parametrize("levels", [3, 5, 7])
def test_the_default_sets_are_apart_and_hold_none_of_the_papers_rules(levels):
    rules = [*default_rules("good", levels), *default_rules("bad", levels)]
    tables = [rule.table for rule in [*rules, FAID7, PEG, LINEAR, *load_rules("faid5")]]
    assert {rule.levels for rule in rules} == {levels} and len(set(tables)) == len(tables)


def test_trapping_sets_must_have_one_b():
    with pytest.raises(InputError, match="same B"):
        domination(FAID7, PEG, [*topologies(6, 2), *topologies(5, 3)])
