import math

import numpy as np
import pytest
from scipy.stats import chisquare

from faid.design.rules.partitions import (
    all_tables,
    count_rules,
    neighbour_tables,
    neighbours,
    numbered_tables,
    plane_partition,
    random_tables,
    rule_from_partition,
)
from faid.golden import BUILT_IN_RULES, InputError, Rule, load_rules


def are_class_a(tables):
    symmetric = (tables == tables.transpose(0, 2, 1)).all()
    return symmetric and (np.diff(tables) >= 0).all() and abs(tables).max() <= len(tables[0]) // 2


def test_theorem_1():
    assert [count_rules(levels) for levels in (3, 5, 7)] == [35, 28_314, 530_803_988]


@pytest.mark.parametrize("n", [9, 15])
def test_the_count_is_that_of_the_papers_formula(n):
    def h(k, n):
        return math.prod(map(math.factorial, range(n - k, 0, -k)))

    assert count_rules(n) == h(2, 3 * n) * h(1, n) * h(2, n - 1) // (
        h(2, 2 * n + 1) * h(1, 2 * n - 1)
    )


@pytest.mark.parametrize("levels", [3, 5])
def test_every_rule_is_listed_once(levels):
    tables = all_tables(levels)
    assert are_class_a(tables)
    assert len({table.tobytes() for table in tables}) == len(tables) == count_rules(levels)


def test_seven_level_numbers_span_all_rules():
    first, last = numbered_tables(7, [0, count_rules(7) - 1])
    assert (first == 3).all() and (last == -3).all()


def test_samples_are_uniform():
    rng = np.random.default_rng(1)
    _, counts = np.unique(random_tables(3, 7000, rng), axis=0, return_counts=True)
    assert len(counts) == 35 and chisquare(counts).pvalue > 0.01
    # Turning a table over and negating it is a bijection, so the mean table is its own image.
    tables = random_tables(7, 20_000, rng)
    mean = tables.mean(axis=0)
    assert are_class_a(tables) and abs(mean + mean[::-1, ::-1]).max() < 0.05


@pytest.mark.parametrize("name", BUILT_IN_RULES)
def test_partitions_both_ways(name):
    rule = load_rules(name)[0]
    heights = plane_partition(rule)
    assert (np.diff(heights) <= 0).all() and 0 <= heights.min() <= heights.max() < rule.levels
    assert rule_from_partition(heights).table == rule.table


def test_neighbours_are_all_the_rules_one_step_away():
    tables = all_tables(5)
    for table in tables[::2000]:
        near = tables[np.triu(abs(tables - table)).sum(axis=(1, 2)) == 1]
        assert sorted(neighbour_tables(table).tolist()) == sorted(near.tolist())


def test_neighbours_keep_the_weights():
    (rule,) = load_rules("faid7-lt")
    assert {(other.weights, other.channel_weight) for other in neighbours(rule)} == {
        ((2, 4, 11), 3)
    }
    assert len(neighbours(Rule(np.full((7, 7), 3)))) == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda: count_rules(4),
        lambda: all_tables(7),
        lambda: all_tables(9),
        lambda: rule_from_partition([[0, 1, 1], [1, 1, 1], [1, 1, 1]]),
    ],
)
def test_bad_input(call):
    with pytest.raises(InputError):
        call()
