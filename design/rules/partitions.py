"""Counts, lists, samples and changes class-A tables, which are symmetric plane partitions.

The stack of boxes at (m1, m2) is s - Phi(-C, m1, m2) high. Each layer of boxes is a self-conjugate
diagram inside the layer below, and there are only 2^levels such diagrams. Counting the chains of
layers therefore numbers all the rules, which gives both their list and exact uniform samples.

Functions on many rules take and return `Tables`: arrays of shape (rules, levels, levels).
"""

import functools
import itertools
import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...golden import InputError, Rule
from ...golden.rule import AnyRule

__all__ = [
    "all_tables",
    "count_rules",
    "neighbours",
    "plane_partition",
    "random_tables",
    "rule_from_partition",
]

Tables = NDArray[np.int8]
_MOST_LEVELS_COUNTED = 127
_MOST_SAMPLES = 5_000_000
_FEWEST_STEPS, _MOST_STEPS = 3, 100


def count_rules(levels: int) -> int:
    """Count the class-A rules by MacMahon's product, which equals the paper's Theorem 1."""
    if levels % 2 == 0 or not 3 <= levels <= _MOST_LEVELS_COUNTED:
        raise InputError(
            f"cannot count rules of {levels} levels; "
            f"give an odd number from 3 to {_MOST_LEVELS_COUNTED}"
        )
    pairs = itertools.combinations_with_replacement(range(1, levels + 1), 2)
    return int(math.prod(Fraction(i + j + levels - 2, i + j - 1) for i, j in pairs))


def plane_partition(rule: AnyRule) -> NDArray[np.int8]:
    """Return the heights of the rule's stacks of boxes, from 0 to levels - 1."""
    return rule.s - np.array(rule.table, dtype=np.int8)


def rule_from_partition(heights: ArrayLike) -> Rule:
    """Make the rule that has these stacks of boxes, with the default decision weights."""
    heights = np.atleast_1d(heights)
    if heights.dtype.kind not in "iu":
        raise InputError("a plane partition is a square array of integers; give whole heights")
    return Rule(len(heights) // 2 - heights.astype(np.int64))


def numbered_tables(levels: int, numbers: ArrayLike) -> Tables:
    """Make the tables with these `numbers`, which run from 0 to count_rules(levels) - 1."""
    diagrams, starts = _chains(levels)
    rest = np.array(numbers, dtype=np.int64, ndmin=1)
    tables = np.full((len(rest), levels, levels), levels // 2, dtype=np.int8)
    below = np.full(len(rest), len(diagrams) - 1)
    for start in starts:
        first = start[below * len(diagrams)]
        pair = np.searchsorted(start, first + rest, side="right") - 1
        rest -= start[pair] - first
        below = pair % len(diagrams)
        tables -= diagrams[below]
    return tables


def all_tables(levels: int) -> Tables:
    """List every class-A table of 3 or 5 levels."""
    if levels == 7:
        raise InputError("7-level rules are too many to list; draw a sample of them")
    return numbered_tables(levels, np.arange(count_rules(check_levels(levels))))


def random_tables(levels: int, count: int, rng: np.random.Generator) -> Tables:
    """Draw tables independently, with every class-A table exactly as likely as any other."""
    return numbered_tables(levels, rng.integers(count_rules(check_levels(levels)), size=count))


def distinct_tables(levels: int, count: int, rng: np.random.Generator) -> Tables:
    """Draw a uniform sample with no table twice, or all if there are no more than `count`."""
    if not 1 <= count <= _MOST_SAMPLES:
        raise InputError(f"cannot draw {count} rules; give 1 to {_MOST_SAMPLES:,}")
    total = count_rules(check_levels(levels))
    return numbered_tables(levels, rng.choice(total, min(count, total), replace=False))


def is_class_a(tables: ArrayLike) -> NDArray[np.bool_]:
    """Test a table, or each of many: it holds only levels, is symmetric, and never falls."""
    tables = np.asarray(tables)
    in_range = abs(tables) <= tables.shape[-1] // 2
    ordered = np.diff(tables, prepend=tables[..., :1]) >= 0
    return (in_range & ordered & (tables == tables.mT)).all(axis=(-2, -1))


def neighbour_tables(table: ArrayLike) -> Tables:
    """List the class-A tables that differ by one level in one entry and its mirror image."""
    table = np.asarray(table, dtype=np.int8)
    moved = table + _moves(len(table))
    return moved[is_class_a(moved)]


def mutate_tables(tables: Tables, mean_steps: int, rng: np.random.Generator) -> Tables:
    """Give each table a random walk within class A, which is most often short and at times long."""
    steps = np.minimum(rng.geometric(1 / mean_steps, len(tables)) + _FEWEST_STEPS, _MOST_STEPS)
    tables, moves = tables.copy(), _moves(tables.shape[-1])
    for step in range(steps.max(initial=0)):
        walking = np.flatnonzero(steps > step)
        moved = tables[walking] + rng.choice(moves, len(walking))
        valid = is_class_a(moved)
        tables[walking[valid]] = moved[valid]
    return tables


def neighbours(rule: Rule) -> list[Rule]:
    """List the rules one box, or one mirrored pair, away. They keep the decision weights."""
    return [with_table(rule, table) for table in neighbour_tables(rule.table)]


def with_table(rule: AnyRule, table: ArrayLike) -> Rule:
    """Make a rule that has this table, and decides bits as `rule` does."""
    return Rule(table, weights=rule.weights, channel_weight=rule.channel_weight)


def tables_of(rules: Iterable[AnyRule]) -> Tables:
    return np.array([rule.table for rule in rules], dtype=np.int8)


def check_levels(levels: int) -> int:
    if levels not in (3, 5, 7):
        raise InputError(f"there are no rules of {levels} levels; give 3, 5 or 7")
    return levels


@functools.cache
def _moves(levels: int) -> Tables:
    rows, columns = np.triu_indices(levels)
    steps = np.zeros((len(rows), levels, levels), dtype=np.int8)
    steps[np.arange(len(rows)), rows, columns] = steps[np.arange(len(rows)), columns, rows] = 1
    return np.concatenate([steps, -steps])


@functools.cache
def _chains(levels: int) -> tuple[Tables, list[NDArray[np.int64]]]:
    """List the self-conjugate diagrams, with the full square last, and count their chains.

    For each layer from the floor up, the counts are running totals of the ways to finish the
    partition, over all pairs (diagram below, diagram in this layer).
    """
    diagrams = np.zeros((1 << levels, levels, levels), dtype=np.int8)
    # A self-conjugate diagram is a nest of hooks on the diagonal, of different lengths.
    for diagram, used in zip(diagrams, itertools.product((0, 1), repeat=levels), strict=True):
        for i, arm in enumerate(itertools.compress(range(levels, 0, -1), used)):
            diagram[i, i : i + arm] = diagram[i : i + arm, i] = 1
    holds = (diagrams[:, None] >= diagrams).all(axis=(2, 3))
    ways, starts = np.ones(len(diagrams), dtype=np.int64), []
    for _ in range(levels - 1):
        starts.insert(0, np.concatenate([[0], np.cumsum(holds * ways)]))
        ways = holds @ ways
    return diagrams, starts
