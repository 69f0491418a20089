"""The constructions keep their promises."""

from collections import Counter

import numpy as np
import pytest

from faid.design.codes import (
    Goals,
    build_latin,
    build_peg,
    build_qc,
    count_trapping_sets,
    growth,
    lightest_codewords,
)
from faid.design.codes.growth import spread_weights
from faid.golden import InputError, load_code

pytestmark = pytest.mark.xdist_group("code searches")

BUILDERS = {
    "peg": lambda **rest: build_peg(n=160, m=96, **rest),
    "qc": lambda **rest: build_qc(columns=5, circulant=48, **rest),
    "latin": lambda **rest: build_latin(columns=5, order=49, **rest),
    "symmetric": lambda **rest: build_latin(columns=6, order=67, symmetric=True, **rest),
}
builders = pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)


def count(code, kind):
    return count_trapping_sets(code, size=kind[0], odd=kind[1]).get(kind, 0)


@builders
def test_a_seed_gives_one_regular_code(build):
    code = build(seed=5)
    assert code == build(seed=5) != build(seed=6)
    assert code.girth >= 8
    assert set(code.column_weights) == {3}
    assert len(set(code.row_weights)) == 1


@builders
def test_named_trapping_sets_are_avoided(build):
    seed = next(seed for seed in range(20) if count(build(seed=seed), (5, 3)))
    assert count(build(goals=Goals(avoid=[(5, 3)]), seed=seed), (5, 3)) == 0


@pytest.mark.parametrize(("girth", "circulant"), [(6, 5), (8, 12), (10, 60), (12, 150)])
def test_qc_reaches_its_girth(girth, circulant):
    code = build_qc(columns=4, circulant=circulant, goals=Goals(girth=girth))
    assert code.girth >= girth
    assert code.exponents.shape == (3, 4)


@pytest.mark.parametrize("circulant", [8194, 20_011])
def test_large_circulants(circulant):
    code = build_qc(columns=4, circulant=circulant, goals=Goals(girth=8))
    assert code.circulant == circulant and code.girth >= 8


def test_other_column_weights():
    for code in (
        build_peg(n=101, m=70, column_weight=4, goals=Goals(girth=6)),
        build_qc(rows=4, columns=6, circulant=60),
        build_latin(rows=4, columns=6, order=13, symmetric=True, goals=Goals(girth=6)),
    ):
        assert set(code.column_weights) == {4}
        assert code.girth >= 6


@pytest.mark.parametrize("weight", [1, 2, 32])
def test_the_lightest_and_heaviest_columns(weight):
    goals = Goals(girth=4)
    for code in (
        build_peg(n=80, m=40, column_weight=weight, goals=goals),
        build_qc(rows=weight, columns=32, circulant=3, goals=goals),
        build_latin(rows=weight, columns=32, order=4, goals=goals),
        build_latin(rows=weight, columns=32, order=97, symmetric=True, goals=goals),
    ):
        assert set(code.column_weights) == {weight}
        assert len(set(code.row_weights)) == 1


def test_mixed_column_weights():
    profile, goals = {6: 0.2, 1: 0.05, 2: 0.4, 3: 0.35}, Goals(girth=6, avoid=[(4, 1)], distance=4)
    peg = build_peg(n=200, m=100, column_weight=profile, goals=goals)
    qc = build_qc(rows=10, columns=20, circulant=10, column_weight=profile, goals=goals)
    for code in peg, qc:
        assert Counter(code.column_weights.tolist()) == {1: 10, 2: 80, 3: 70, 6: 40}
        assert code.girth >= 6 and count(code, (4, 1)) == 0
        assert lightest_codewords(code, weight=3) is None
    assert peg.row_weights.max() == 7 and set(qc.row_weights) == {6, 7}
    assert qc.exponents.shape == (10, 20)


def test_heavier_rows_make_room_for_the_last_columns(monkeypatch):
    monkeypatch.setattr(growth, "_DEAD_ENDS", 0)
    shape = {"n": 120, "m": 90, "column_weight": 6, "goals": Goals(girth=6)}
    with pytest.raises(InputError, match="--max-row-weight above 8"):
        build_peg(**shape)
    code = build_peg(**shape, max_row_weight=9)
    assert (code.girth, code.row_weights.max(), set(code.column_weights)) == (6, 9, {6})


def test_shares_are_rounded_to_the_nearest_counts():
    assert spread_weights({4: 1, 2: 1, 3: 2.5}, 10, most=4).tolist() == [2] * 2 + [3] * 6 + [4] * 2


def test_light_codewords_are_avoided():
    def light(seed, **goals):
        code = build_qc(columns=5, circulant=14, goals=Goals(girth=6, **goals), seed=seed)
        return lightest_codewords(code, weight=9)

    seed = next(seed for seed in range(20) if light(seed))
    assert light(seed, distance=10) is None


def test_effort_reduces_trapping_sets():
    def left(effort):
        return count(BUILDERS["qc"](goals=Goals(reduce=[(4, 4)], effort=effort)), (4, 4))

    assert left(300) < left(0)


def test_latin_blocks_add_in_the_field():
    """In GF(16) subtraction is XOR, so a block's ones are where row XOR column is constant."""
    code = build_latin(columns=4, order=16, goals=Goals(girth=6))
    blocks = code.edge_rows // 16 * 4 + code.edge_columns // 16
    symbols = (code.edge_rows ^ code.edge_columns) % 16
    assert len(set(zip(blocks, symbols, strict=True))) == 12
    assert symbols.any()


@pytest.mark.parametrize(
    ("name", "n", "k", "circulant", "row_weight", "absent"),
    [
        ("peg-504", 504, 252, None, 6, (6, 3)),
        ("latin-2388", 2388, 1793, 199, 12, (8, 3)),
        ("qc-5184", 5184, 4322, 288, 18, (10, 0)),
    ],
)
def test_built_in_codes_have_their_stated_structure(name, n, k, circulant, row_weight, absent):
    code = load_code(name)
    assert (code.n, code.k, code.girth, code.circulant) == (n, k, 8, circulant)
    assert np.all(code.column_weights == 3)
    assert np.all(code.row_weights == row_weight)
    assert count_trapping_sets(code, size=absent[0], odd=absent[1]) == {}


@pytest.mark.slow
def test_qc_5184_has_no_codeword_lighter_than_12():
    assert lightest_codewords(load_code("qc-5184"), weight=11) is None


def test_flash_4k_is_built_again_bit_for_bit(faid):
    options = "--rows 4 --columns 35 --circulant 1088 --girth 8 --seed 1 -o flash.qc"
    assert faid("code", "build", "qc", *options.split()).status == 0
    code = load_code("flash-4k")
    assert load_code("flash.qc") == code and (code.n, code.k, code.girth) == (38_080, 33_731, 8)


def test_peg_says_that_it_cannot_reduce():
    with pytest.raises(InputError, match="cannot reduce"):
        BUILDERS["peg"](goals=Goals(reduce=[(5, 3)]))
