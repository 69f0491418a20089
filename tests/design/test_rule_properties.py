import itertools

import numpy as np
import pytest

from faid.design.rules.evolution import threshold
from faid.design.rules.linear import linear_form
from faid.design.rules.partitions import all_tables
from faid.golden import InputError, Rule, load_rules


def table_of(form):
    return Rule.from_closed_form(**vars(form)).table


@pytest.mark.parametrize(
    ("name", "row_weight", "published"),
    [("faid5", 5, 0.0978), ("faid7", 5, 0.1012), ("faid7", 6, 0.0738), ("faid7", 12, 0.0233)],
)
def test_thresholds(name, row_weight, published):
    assert threshold(load_rules(name)[0], row_weight) == pytest.approx(published, abs=2e-4)


def test_a_rule_that_never_speaks_has_no_threshold():
    silent = Rule(np.zeros((3, 3), dtype=int))
    assert threshold(silent, 6) == 0
    with pytest.raises(InputError, match="row weight"):
        threshold(silent, 1)


def test_the_papers_linear_rule_is_rebuilt_from_its_form():
    (rule,) = load_rules("faid7-lt")
    assert table_of(linear_form(rule)) == rule.table


@pytest.mark.parametrize("name", ["faid7", "faid7-peg", "faid5"])
def test_the_papers_other_rules_are_not_linear(name):
    assert linear_form(load_rules(name)[0]) is None


def test_faid7_meets_the_conditions_of_lemma_1():
    table = np.array(load_rules("faid7")[0].table)
    pairs = [(-1, 2), (0, 1), (0, -2), (-1, -1)]
    assert [table[m1 + 3, m2 + 3] for m1, m2 in pairs] == [-1, 0, -3, -2]


def test_the_linear_rules_of_three_levels_are_those_that_a_search_finds():
    searched = {
        Rule.from_closed_form(levels=[level], thresholds=[step], channel=channel).table
        for level, step, channel in itertools.product(range(1, 9), repeat=3)
    }
    forms = {rule.table: linear_form(rule) for rule in map(Rule, all_tables(3))}
    assert {table for table, form in forms.items() if form} == searched
    assert all(table_of(forms[table]) == table for table in searched)


def test_every_closed_form_is_recognised():
    rng = np.random.default_rng(1)
    for _ in range(20):
        levels, thresholds = (np.sort(rng.choice(60, 3, replace=False)) + 1 for _ in range(2))
        rule = Rule.from_closed_form(
            levels=list(levels), thresholds=list(thresholds), channel=int(rng.integers(1, 30))
        )
        assert table_of(linear_form(rule)) == rule.table
