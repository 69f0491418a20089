"""The searches for codewords and trapping sets, against enumeration and against planted words."""

import numpy as np
import pytest

from faid.golden import Code, DecoderSpec, decode, load_code
from faid.golden.channel import BSC
from faid.golden.rate_matching import shorten
from faid.sim.decoders import engine_for
from faid.sim.floor.exhaustive import Reach, find_codewords, find_small_sets
from faid.sim.floor.images import Shifts, group_of, with_images
from faid.sim.floor.oracle import FailureOracle
from faid.sim.floor.outcomes import outcomes_of
from faid.sim.floor.search import fits, search_sets
from faid.sim.floor.traps import find_unusual_sets, traps_of
from faid.sim.floor.words import Population, noise
from faid.sim.guarantee import symmetries
from faid.sim.results.estimates_file import Findings
from support import FAULTS, random_code, small_qc_code
from support.planted import planted

PLENTY = 10**9


def never():
    return False


def subsets(code):
    """Every set of bits but the empty one, and its number of odd checks."""
    sets = np.arange(1, 1 << code.n)[:, None] >> np.arange(code.n) & 1
    return sets, (sets @ code.h.toarray().T % 2).sum(axis=1)


def orbits(sets, code):
    return {frozenset(g[bits].tolist()) for bits in sets for g in symmetries(code)}


def circulants(*shifts):
    eye = np.eye(5, dtype=int)
    return Code(np.block([[np.roll(eye, shift, 1) for shift in row] for row in shifts]))


@pytest.mark.parametrize(
    "code",
    [
        random_code(14, 8, 1, [1, 2, 3, 6]),
        random_code(14, 9, 2, [3, 4, 5]),
        circulants([0, 0, 0], [0, 1, 3]),
        Code.from_exponents([[0, 0, -1, 0], [0, -1, 1, 2]], 4),  # some codewords are odd
    ],
)
def test_every_codeword_that_holds_no_other_is_found(code):
    sets, odd = subsets(code)
    words = {frozenset(np.flatnonzero(row).tolist()) for row in sets[odd == 0]}
    minimal = {word for word in words if not any(other < word for other in words)}
    found, reach = find_codewords(code, symmetries(code), Reach(), PLENTY, never)
    assert reach == Reach(16) and len(minimal) > 10
    assert minimal <= orbits(found, code) <= words


def test_a_search_in_many_short_parts_finds_what_one_long_search_does():
    code, reach, found, parts = random_code(40, 24, 1, [2, 3, 4]), Reach(), [], []
    while reach.weight < 8:
        more, reach = find_codewords(code, symmetries(code), reach, 10_000 * len(parts), never)
        found, parts = found + more, [*parts, reach]
        assert len(parts) < 200
    whole, _ = find_codewords(code, symmetries(code), Reach(), PLENTY, never)
    light = [{tuple(bits) for bits in words if len(bits) <= 8} for words in (found, whole)]
    assert light[0] == light[1] != set() and any(part.bits for part in parts)


def test_a_late_search_rules_out_nothing_but_an_odd_weight_that_no_codeword_has():
    for code, weight in (random_code(14, 8, 1, [2, 3]), 0), (small_qc_code(), 1):
        late = find_codewords(code, symmetries(code), Reach(), PLENTY, lambda: True)
        assert late == ([], Reach(weight))


def test_the_small_sets_of_the_tanner_code_are_the_published_ones():
    code = load_code("tanner-155")
    traps = traps_of(find_small_sets(code, symmetries(code), 2_000_000, never), symmetries(code))
    assert min(traps) == (8, 2) and len(traps[8, 2]) == 465


def test_images_come_in_whole_orbits_and_each_once():
    code, sets = small_qc_code(), np.int32([[0, 9], [1, 10], [0, 1], [9, 0], [2, 20]])
    for room, count in (1, 1), (10_000, 5):
        images, sources = with_images(sets, symmetries(code), room)
        listed = list(map(frozenset, images.tolist()))
        assert len(listed) == len({*listed}) and {*listed} == orbits(sets[:count], code)
        assert all(bits in orbits(sets[[k]], code) for bits, k in zip(listed, sources, strict=True))


def test_computed_shifts_give_the_images_that_their_table_does():
    code, sets = small_qc_code(), np.int32([[0, 9], [1, 10], [0, 1], [9, 0], [2, 20]])
    bits, z = np.arange(code.n), code.circulant
    table = np.int32(bits // z * z + (bits + np.arange(z)[:, None]) % z)
    np.testing.assert_equal(with_images(sets, Shifts(bits, z), 99), with_images(sets, table, 99))
    assert group_of(load_code("flash-4k")).shape == (1088, 38080)


@pytest.mark.parametrize("payload", [2, 5, 7])
def test_a_shortened_code_is_searched_by_the_shifts_of_the_whole_one(payload):
    code = shorten(circulants([0, 0, 0, 0], [0, 1, 3, 2]), payload)
    (sets, odd), group = subsets(code), group_of(code)
    assert isinstance(group, Shifts) and len(group) == 5

    def images(found):
        lists = (with_images(np.int32([bits]), group, 99)[0].tolist() for bits in found)
        return {frozenset(bits) for each in lists for bits in each}

    words = {frozenset(np.flatnonzero(row).tolist()) for row in sets[odd == 0]}
    minimal = {word for word in words if not any(other < word for other in words)}
    found, reach = [], Reach()
    for part in range(20):  # each goes on from where the last one stopped
        more, reach = find_codewords(code, group, reach, 100 << part, never)
        found += more
    assert reach == Reach(16) and minimal <= images(found) <= words
    traps = traps_of(find_small_sets(code, group, 20_000, never), group)
    for (_, b), rows in traps.items():
        assert {*(code.h.toarray()[:, rows].sum(axis=2) % 2).sum(axis=0)} == {b}
    assert len(traps[2, 2]) == np.count_nonzero((sets.sum(axis=1) == 2) & (odd == 2))


@pytest.mark.parametrize(("weight", "column_weight"), [(6, 5), (8, 7), (12, 3), (12, 4)])
def test_a_word_of_new_columns_is_met_however_heavy_they_are(weight, column_weight):
    code, word = planted(load_code("peg-504"), weight, column_weight, seed=5)
    assert code.girth >= 6
    assert word in find_unusual_sets(code, 256, np.random.default_rng(1), never)


def test_a_word_that_nothing_marks_out_is_found_by_the_exhaustive_search():
    base = load_code("peg-504")
    code, word = planted(base, 10, 3, seed=5, disguised=True)
    assert code.girth >= 6 and (code.row_weights == base.row_weights).all()
    found, reach = find_codewords(code, symmetries(code), Reach(), 15_000_000, never)
    assert found[0] == word and reach.weight >= 10


def test_the_hidden_codeword_is_the_only_one_up_to_its_weight():
    code = load_code(FAULTS / "hidden-codeword.alist.gz")
    group = np.arange(code.n, dtype=np.int32)[None]
    found, reach = find_codewords(code, group, Reach(), 100_000_000, never)
    assert found == [list(range(2540, 2548))] and reach.weight >= 7


def test_what_is_handed_on_is_planted_with_its_images():
    code, rng = load_code("tanner-155"), np.random.default_rng(1)
    known = Findings.of([Findings(sets=[[0, 40, 99]])] * 2)
    strata, *_ = search_sets(code, known, {}, 1, rng, lambda: True)
    assert known.sets == [[0, 40, 99]]
    assert strata.volumes(BSC(0.1)) == pytest.approx([465 * 3 * 0.1**2, 465 * 0.1**3])


def test_failing_words_teach_their_trapping_sets_and_their_codewords():
    code, rng = small_qc_code(), np.random.default_rng(1)
    spec, words = DecoderSpec(code=code, iterations=6), noise(1500, code, BSC(0.12), rng)
    result = decode(spec, words.toarray())
    wrong = result.bits.any(axis=1)
    failures = Population(words[wrong], masses := rng.random(wrong.sum()))
    _, undetected, learnt = outcomes_of(FailureOracle(engine_for(spec), BSC(0.12)), failures, rng)
    assert 0 < undetected == pytest.approx(masses @ result.ok[wrong] / masses.sum())
    assert fits(learnt, code) and len(learnt.codewords[0]) == 6 and len(learnt.sets) > 8
    for bits in learnt.sets:
        assert 0 < (code.h[:, bits].sum(axis=1) % 2).sum() < 1.5 * len(bits)
