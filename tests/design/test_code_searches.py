"""The searches in a code's graph, against published figures and against brute force."""

import itertools
from collections import Counter, defaultdict

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from faid.design.codes import count_cycles, count_trapping_sets, lightest_codewords, trapping_sets
from faid.design.codes.search import SetLimits, sets_through
from faid.design.codes.tanner import Tanner
from faid.golden import Code, Encoder, InputError, load_code
from support import random_code, small_qc_code

pytestmark = pytest.mark.xdist_group("code searches")


def irregular_code(seed):
    """Column weights from 0 to about 5, with 4-cycles."""
    return Code(np.random.default_rng(seed).random((10, 15)) < 0.27)


def edge_code(vertices):
    """Column weight 2 and girth 6: the cycles of a complete graph."""
    rows = list(itertools.combinations(range(vertices), 2))
    return Code.from_edges(rows, np.repeat(range(len(rows)), 2), m=vertices, n=len(rows))


SMALL_CODES = {
    **{f"irregular {seed}": irregular_code(seed) for seed in range(4)},
    **{f"weight 3, {seed}": random_code(16, 12, seed) for seed in range(2)},
    "weight 2": edge_code(6),
    "girth 6": Code.from_exponents([[0, 0, 0], [0, 1, 2], [0, 2, 4]], 5),
    "weight 4": Code.from_exponents([[0, 0, 0], [0, 1, 2], [0, 2, 4], [0, 3, 1]], 5),
    "girth 8": Code.from_exponents([[0, 0], [0, 1], [0, 3]], 8),
    "short orbits": Code.from_exponents([[0, 0, 0, 0], [0, 2, 1, -1], [0, 2, 3, 1]], 4),
    "tree": Code([[1, 1, 0], [0, 1, 1]]),
}
small_codes = pytest.mark.parametrize("code", SMALL_CODES.values(), ids=SMALL_CODES)


def all_subsets(code):
    return np.arange(1, 1 << code.n)[:, None] >> np.arange(code.n) & 1


def sets_by_definition(code, size, odd):
    h, subsets = code.h.toarray().astype(int), all_subsets(code)
    subsets = subsets[subsets.sum(axis=1) <= size]
    degrees = subsets @ h.T
    keep = (degrees.max(axis=1) <= 2) & ((degrees == 1).sum(axis=1) <= odd)
    keep &= (((degrees == 2) @ h >= 2) | (subsets == 0)).all(axis=1)
    sets = defaultdict(list)
    for subset, degree in zip(subsets[keep], degrees[keep], strict=True):
        members = np.flatnonzero(subset)
        if connected_components(h[:, members].T @ h[:, members])[0] == 1:
            sets[len(members), int((degree == 1).sum())].append(members.tolist())
    return {kind: sorted(found) for kind, found in sets.items()}


def cycles_by_walking(code, longest):
    neighbours = defaultdict(list)
    for row, column in zip(code.edge_rows + code.n, code.edge_columns, strict=True):
        neighbours[int(row)].append(int(column))
        neighbours[int(column)].append(int(row))
    walks, counts = [[start] for start in range(code.n)], Counter()
    while walks:
        walk = walks.pop()
        for node in neighbours[walk[-1]]:
            if node == walk[0] and len(walk) > 2:
                counts[len(walk)] += 1
            elif node > walk[0] and node not in walk and len(walk) < longest:
                walks.append([*walk, node])
    return {length: count // 2 for length, count in counts.items()}


def test_the_tanner_code_has_its_published_structure():
    code = load_code("tanner-155")
    assert count_cycles(code) == {8: 465, 10: 3720, 12: 22630}
    published = {(4, 4): 465, (5, 3): 155, (6, 4): 930, (7, 3): 930, (8, 2): 465, (8, 4): 5115}
    assert count_trapping_sets(code, size=8, odd=4) == published


@small_codes
def test_trapping_sets_are_those_of_the_definition(code):
    expected = sets_by_definition(code, 7, 4)
    # Each pair of limits prunes the search in a different way.
    for size, odd in itertools.product(range(1, 8), range(5)):
        within = {(a, b): sets for (a, b), sets in expected.items() if a <= size and b <= odd}
        counts = {kind: len(sets) for kind, sets in within.items()}
        assert count_trapping_sets(code, size=size, odd=odd) == counts
    found = trapping_sets(code, size=7, odd=4)
    assert {kind: sets.tolist() for kind, sets in found.items()} == expected


def test_pruning_by_girth_loses_no_set():
    graph = Tanner.of(load_code("tanner-155"))

    def found(limits, girth):
        batches = sets_through(graph, 0, limits, girth=girth)
        return sum(len(sets) for batch in batches for sets in batch.values())

    pairs = itertools.product(range(4, 10), range(2, 7))
    cases = [SetLimits(size, odd, elementary=True) for size, odd in pairs if size + odd < 14]
    assert all(found(limits, 8) == found(limits, 0) for limits in cases)
    # A girth that the graph does not have prunes too much.
    assert any(found(limits, 10) < found(limits, 0) for limits in cases)


def test_symmetry_changes_no_count():
    code = small_qc_code()
    plain = Code(code.h, circulant=1)
    assert (code.circulant, plain.circulant) == (7, None)
    assert count_trapping_sets(code, size=8, odd=4) == count_trapping_sets(plain, size=8, odd=4)
    assert count_cycles(code) == count_cycles(plain)


@pytest.mark.parametrize("name", ["girth 8", "short orbits"])
def test_orbits_gives_the_first_set_of_each(name):
    code = SMALL_CODES[name]
    z = code.circulant
    expected = {}
    for kind, sets in sets_by_definition(code, 6, 6).items():
        orbits = ([sorted(v - v % z + (v + s) % z for v in one) for s in range(z)] for one in sets)
        expected[kind] = sorted(map(list, {tuple(min(orbit)) for orbit in orbits}))
    found = trapping_sets(code, size=6, odd=6, orbits=True)
    assert expected
    assert {kind: sets.tolist() for kind, sets in found.items()} == expected


@small_codes
def test_cycles_are_those_found_by_walking(code):
    counts = count_cycles(code, longest=10)
    assert {length: n for length, n in counts.items() if n} == cycles_by_walking(code, 10)


def test_a_dense_graph_has_only_its_shortest_cycles_counted_by_default():
    code = Code(np.ones((20, 300), dtype=int))
    assert count_cycles(code) == {4: (20 * 19 // 2) * (300 * 299 // 2)}


@small_codes
def test_lightest_codewords_are_those_of_a_full_listing(code):
    subsets = all_subsets(code)
    weights = subsets[~code.syndrome(subsets).any(axis=1)].sum(axis=1)
    found = lightest_codewords(code, weight=code.n)
    if not weights.size:
        assert found is None
        return
    assert found[:2] == (weights.min(), np.count_nonzero(weights == weights.min()))
    word = np.isin(range(code.n), found.example)
    assert word.sum() == found.weight
    assert not code.syndrome([word]).any()


def test_no_codeword_is_found_below_the_distance():
    code = small_qc_code()
    messages = np.arange(1, 1 << code.k)[:, None] >> np.arange(code.k) & 1
    distance = int(Encoder(code).encode(messages).sum(axis=1).min())
    assert lightest_codewords(code, weight=distance - 1) is None
    assert lightest_codewords(code, weight=distance).weight == distance


@pytest.mark.parametrize(("size", "odd"), [(0, 3), (5, -1), (10**9, 3)])
def test_limits_are_checked(size, odd):
    with pytest.raises(InputError, match="cannot search"):
        trapping_sets(small_qc_code(), size=size, odd=odd)
