import itertools

import numpy as np
import pytest

from faid.design.rules.evolution import TableNodes, code_threshold, threshold
from faid.design.rules.linear import linear_form
from faid.design.rules.partitions import all_tables
from faid.golden import InputError, Rule, SumRule, load_rules
from faid.golden.analysis.density import converges
from support import SUM_RULE, random_code


def table_of(form):
    return Rule.from_closed_form(**vars(form)).table


@pytest.mark.parametrize(
    ("name", "row_weight", "published"),
    [("faid5", 5, 0.0978), ("faid7", 5, 0.1012), ("faid7", 12, 0.0233)],
)
def test_thresholds(name, row_weight, published):
    """The test of the command has faid7 at row weight 6."""
    assert threshold(load_rules(name)[0], row_weight) == pytest.approx(published, abs=2e-4)


def test_a_rule_that_never_speaks_has_no_threshold():
    silent = Rule(np.zeros((3, 3), dtype=int))
    assert threshold(silent, 6) == 0
    with pytest.raises(InputError, match="row weight"):
        threshold(silent, 1)


def test_a_threshold_where_the_error_rate_is_known():
    # Each bit follows the only other bit of its check, so nothing is gained or lost.
    follower = SumRule(weights=[6000], thresholds=[1], channel_weight=2000)
    assert threshold(follower, 2, column_weight=1, error_rate=0.0123) == 0.0123
    # With two others, it is wrong if just one of them is: 2 alpha (1 - alpha) = 0.18.
    assert threshold(follower, 3, column_weight=1, error_rate=0.18) == 0.1


def test_light_columns_leave_errors_so_their_threshold_is_for_a_higher_error_rate():
    code, rule = (
        random_code(60, 30, seed=1, weights=[2, 3]),
        SumRule(weights=(2, 4, 9), thresholds=(2, 4, 8), channel_weight=5),
    )
    assert code_threshold(rule, code) == code_threshold(rule, code, error_rate=1e-4) > 0.01
    assert code_threshold(rule, code, error_rate=1e-15) < 1e-4


def test_a_cycle_or_chaos_above_the_threshold_is_given_up_early():
    class Counting(TableNodes):
        iterations = 0

        def update(self, *arguments):
            self.iterations += 1
            return super().update(*arguments)

    variables, alphas = Counting(load_rules("faid7")[0]), np.array([0.0076, 0.0176])
    rows = (((27,), 1),)
    assert not converges(variables, rows, alphas, error_rate=1e-15, iterations=20_000).any()
    assert variables.iterations < 2000


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        (load_rules("faid7")[0], {"column_weight": 4}, "needs column weight 3.*use the rule auto"),
        (SUM_RULE, {"column_weight": 33}, "give 1 to 32"),
        (SUM_RULE, {"error_rate": 0}, "error rate is 0"),
        (SumRule(weights=[9999], thresholds=[1], channel_weight=2), {"column_weight": 4}, "scale"),
    ],
)
def test_thresholds_that_cannot_be_found(rule, options, message):
    with pytest.raises(InputError, match=message):
        threshold(rule, 8, **options)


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
