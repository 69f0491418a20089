import itertools

import numpy as np
import pytest

from faid.design.rules.partitions import random_tables
from faid.design.trapping.isolation import (
    critical_number,
    error_patterns,
    examine_subgraph,
    isolated_decisions,
)
from faid.design.trapping.noisy import initialization_vectors, ncnv
from faid.design.trapping.topology import topologies
from faid.golden import Code, InputError, Rule, load_code, load_rules
from faid.golden.decoder import check_update, decide, variable_update
from support import ODD_RULES, random_code

(FAID7,) = load_rules("faid7")
(FIVE_THREE,), (SIX_TWO,) = topologies(5, 3), topologies(6, 2)


@pytest.mark.parametrize(
    ("topology", "name", "tally"),
    [
        (SIX_TWO, "faid7", [0, 3, 16, 17, 10, 3, 0, 0]),
        (SIX_TWO, "faid7-peg", [0, 9, 12, 11, 9, 5, 2, 1]),
        (FIVE_THREE, "faid7", [7, 64, 107, 87, 53, 21, 4]),
    ],
)
def test_reference_tallies(topology, name, tally):
    numbers = ncnv(load_rules(name)[0], topology, iterations=5)
    assert [numbers.count(n) for n in [*range(topology.a + 1), None]] == tally


def golden_noisy_number(rule, topology, theta, iterations):
    code, patterns = topology.code, error_patterns(topology)
    incoming = np.zeros((3 * code.n, len(patterns)), dtype=np.int8)
    failing = np.ones(len(patterns), dtype=bool)
    incoming[-topology.b :] = theta[:, None]
    for _ in range(iterations):
        incoming = check_update(code, rule.s, variable_update(code, rule, patterns.T, incoming))
        incoming[-topology.b :] = theta[:, None]
        failing &= decide(code, rule, patterns.T, incoming).any(axis=0)
    return min(patterns[failing].sum(axis=1), default=None)


@pytest.mark.parametrize(("levels", "iterations"), [(3, 1), (5, 7), (7, 3)])
def test_the_kernel_equals_the_golden_model(levels, iterations):
    tables = random_tables(levels, 2, np.random.default_rng(levels))
    rules = [*map(Rule, tables), *load_rules("faid5" if levels == 5 else "faid7-lt")]
    for rule, topology in zip(rules, topologies(8, 2), strict=False):
        thetas = initialization_vectors(topology, rule.levels)
        expected = [golden_noisy_number(rule, topology, theta, iterations) for theta in thetas]
        assert ncnv(rule, topology, iterations=iterations) == expected


def in_a_tree(topology, depth):
    """Each check gains a variable with a tree below it, which ends in checks of degree one."""
    rows, columns = list(topology.code.edge_rows), list(topology.code.edge_columns)
    n, m = topology.a, topology.code.m
    checks = range(m)
    for _ in range(depth):
        for check in checks:
            rows, columns = [*rows, check, m, m + 1], [*columns, n, n, n]
            n, m = n + 1, m + 2
        checks = range(checks.stop, m)
    return Code.from_edges(rows, columns, m=m, n=n)


@pytest.mark.parametrize("rule", [FAID7, Rule(np.clip(np.add.outer(*[range(-2, 3)] * 2), -2, 1))])
def test_isolated_decoding_is_decoding_in_a_tree(rule):
    code, patterns = in_a_tree(FIVE_THREE, depth=5), error_patterns(FIVE_THREE)
    found = examine_subgraph(code, range(5))
    assert (found.a, found.b, found.topology, found.iterations) == (5, 3, FIVE_THREE, None)
    received = np.pad(patterns.T, [(0, code.n - 5), (0, 0)])
    incoming = np.zeros((3 * code.n, len(patterns)), dtype=np.int8)
    for decisions in itertools.islice(isolated_decisions(rule, FIVE_THREE, patterns), 5):
        incoming = check_update(code, rule.s, variable_update(code, rule, received, incoming))
        np.testing.assert_array_equal(decide(code, rule, received, incoming)[:5].T, decisions)


def test_critical_numbers():
    # Half of a codeword is as near to it as to zero, and so a symmetric decoder fails on some half.
    assert critical_number(FAID7, topologies(6, 0)[0]) == 3
    assert critical_number(FAID7, topologies(4, 4)[0]) is None
    assert critical_number(FAID7, topologies(4, 4)[0], iterations=1) == 2
    with pytest.raises(InputError, match="contradicts"):
        critical_number(ODD_RULES["contrary"][0], SIX_TWO)


def tree_is_isolated(code, variables, iterations):
    """The definition: in the computation tree, nothing outside has a descendant inside."""
    h = code.h.toarray()
    own_checks = set(np.flatnonzero(h[:, variables].any(axis=1)))

    def below(variable, parent, left, outside):
        outside |= variable not in variables
        return not left or all(
            not (outside and check in own_checks)
            and all(
                below(other, check, left - 1, outside)
                for other in np.flatnonzero(h[check])
                if other != variable
            )
            for check in np.flatnonzero(h[:, variable])
            if check != parent
        )

    return all(below(root, None, iterations, False) for root in variables)


def test_isolation_meets_its_definition():
    seen = set()
    for seed in range(20):
        code, variables = random_code(60, 90, seed), [0, 1]
        held = examine_subgraph(code, variables).iterations
        assert tree_is_isolated(code, variables, held)
        assert not tree_is_isolated(code, variables, held + 1)
        seen.add(held)
    assert len(seen) > 2


def test_bad_input():
    code = load_code("tanner-155")
    for variables in ([], [1, 1], [155], [-1]):
        with pytest.raises(InputError):
            examine_subgraph(code, variables)
    with pytest.raises(InputError, match="too many"):
        ncnv(FAID7, topologies(10, 10)[0])
    with pytest.raises(InputError, match="iteration"):
        ncnv(FAID7, SIX_TWO, iterations=0)
