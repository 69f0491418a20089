"""What the folded core works out at generation time."""

from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faid.gen import CoreConfig
from faid.gen.folded.plan.folding import Folding
from faid.gen.folded.plan.layout import BlockLayout
from faid.gen.folded.plan.parallelism import parallelisms
from faid.gen.folded.plan.schedule import UPDATE_STEPS, decoding_schedule, loading_schedule
from faid.gen.units.linear import NOTHING
from faid.golden import Code, DecoderSpec, InputError, load_code
from support import random_code
from support.folded_codes import random_qc_code

codes = st.builds(
    random_qc_code,
    st.integers(3, 8),
    st.integers(1, 12),
    st.sampled_from([2, 7, 12, 16]),
    seed=st.integers(0, 1000),
) | st.builds(
    random_qc_code,
    st.integers(3, 5),
    st.integers(1, 12),
    st.sampled_from([3, 7, 12, 16]),
    seed=st.integers(0, 1000),
    weights=st.lists(st.integers(1, 9), min_size=1, max_size=3),
    sums=st.just(True),
)


def walk(layout, scan):
    """For each step of a scan: the address that it completes, and the items in its lanes."""
    first = layout.first_word(scan.start)
    for step, items in enumerate(layout.items(scan.start)):
        yield scan.base + (first + step) % layout.words, items[items != NOTHING]


@given(codes, st.data(), st.sampled_from([loading_schedule, decoding_schedule]))
def test_a_pass_covers_h_with_no_clash_of_banks_and_no_hazard(code, data, plan):
    folding = Folding(code, data.draw(st.sampled_from(parallelisms(code))))
    schedule, layout, ways = plan(folding), folding.layout, len(folding.ways)
    z, words = layout.size, layout.words
    strands = {(folding.bank[strand], base): strand for strand, base in folding.base.items()}
    h, times, finished = np.zeros((code.m, code.n), dtype=int), defaultdict(list), []
    for number, turn in enumerate(schedule.turns):
        visits = {visit.bank: visit for visit in turn.visits if visit}
        # Several ways may share a bank, but only if they all visit one strand of it.
        assert all(
            x._replace(scan=x.scan.base) == visits[x.bank]._replace(scan=visits[x.bank].scan.base)
            for x in turn.visits
            if x
        )
        for socket, visit in enumerate(turn.visits):
            if visit and turn.columns:
                way = socket // folding.degree
                first_check = folding.first_check[strands[visit.bank, visit.scan.base]]
                first_column = (turn.columns[way].base // words * ways + way) * z
                steps = zip(walk(layout, visit.scan), walk(layout, turn.columns[way]), strict=True)
                for (address, checks), (_, columns) in steps:
                    h[first_check + checks, first_column + columns] += 1
                    assert ways > 1 or visit.position == len(times[visit.bank, address])
                    assert (code.row_weights[first_check + checks] == visit.weight).all()
        for bank, visit in visits.items():
            strand = strands[bank, visit.scan.base]
            assert strand not in finished and visit.is_first != bool(times[bank, visit.scan.base])
            finished += [strand] * visit.is_last
            for i, (address, _) in enumerate(walk(layout, visit.scan)):
                times[bank, address].append(number * words + i)
            marked = [x for i, x in enumerate(folding.partners[bank]) if visit.partners >> i & 1]
            assert all(visits[other].scan.start == visit.scan.start for other in marked)
            joined = [strand, *(strands[other, visits[other].scan.base] for other in marked)]
            assert sorted(joined) == (folding.row[strand] if visit.is_last else [strand])
    assert sorted(finished) == sorted(strands.values())
    np.testing.assert_array_equal(h, code.h.toarray())
    if schedule.is_spaced:
        assert all((np.diff(steps) >= UPDATE_STEPS).all() for steps in times.values())


@given(st.sets(st.integers(0, 35), min_size=1, max_size=6), st.sampled_from([4, 9, 12, 18, 36]))
def test_a_shifter_reaches_every_rotation_that_its_scans_need(starts, lanes):
    layout = BlockLayout(36, lanes)
    _, base, stride, levels = layout.shift(starts, to_stored=True)
    reached = {(base + stride * amount) % lanes for amount in range(1 << levels)}
    assert {x for start in starts for x in layout.rotations(start)} <= reached


def test_rotations_in_a_progression_need_few_levels():
    assert BlockLayout(31, 31).shift([3, 10, 17, 24], to_stored=True).levels == 2


@pytest.mark.parametrize(
    ("code", "lanes"),
    [(load_code("tanner-155"), 1), (load_code("qc-5184"), 32), (random_code(500, 250, seed=1), 1)],
)
def test_hazards_are_scheduled_away(code, lanes):
    assert decoding_schedule(Folding(code, lanes)).is_spaced


def test_shuffled_layers_still_take_three_banks():
    rng = np.random.default_rng(1)
    shifts = np.full((12, 24), -1)
    for layer in range(3):
        shifts[4 * layer + rng.permutation(24) % 4, np.arange(24)] = rng.integers(0, 9, 24)
    assert len(Folding(Code.from_exponents(rng.permutation(shifts), 9), 3).depths) == 3


@pytest.mark.parametrize(
    ("code", "lanes", "width"), [("tanner-155", 1, 160), ("latin-2388", 1, 8), ("qc-5184", 32, 32)]
)
def test_defaults(code, lanes, width):
    config = CoreConfig(spec=DecoderSpec(code=code), arch="folded")
    assert (config.parallelism, config.width) == (lanes, width)


@pytest.mark.parametrize("lanes", [0, -3, 13, 60])
def test_a_wrong_parallelism_gets_the_right_ones(lanes):
    spec = DecoderSpec(code=random_qc_code(3, 4, 12, seed=1))
    with pytest.raises(
        InputError, match=r"from 1 to the circulant size, 12, or a multiple of 12 up to 48$"
    ):
        CoreConfig(spec=spec, arch="folded", parallelism=lanes)


def test_sums_of_circulants_have_the_defaults_of_other_quasi_cyclic_codes():
    code = random_qc_code(2, 20, 64, seed=1, sums=True)
    config = CoreConfig(spec=DecoderSpec(code=code), arch="folded")
    assert code.exponents is None and (config.parallelism, config.width) == (32, 32)


@pytest.mark.parametrize(
    ("code", "asked", "lanes", "steps"),
    [
        ("latin-2388", 50, 50, 48),
        ("latin-2388", 66, 50, 48),
        ("latin-2388", 67, 67, 36),
        ("latin-2388", 5 * 199, 4 * 199, 3),
        ("tanner-155", 62, 62, 3),
        ("tanner-155", 124, 93, 2),
    ],
)
def test_no_lane_is_built_that_saves_no_cycle(code, asked, lanes, steps):
    config = CoreConfig(spec=DecoderSpec(code=code), arch="folded", parallelism=asked)
    assert (config.parallelism, config.lanes, Folding.of(config).steps) == (asked, lanes, steps)


def test_ccsds_c2_merges_in_one_turn_with_no_hazard_and_no_crossing():
    folding = Folding(load_code("ccsds-c2"), 73)
    turns, is_spaced = decoding_schedule(folding)
    assert is_spaced and len(turns) == 17 and folding.socket_banks == [[0], [1], [2], [3]]


def test_a_code_that_is_not_quasi_cyclic_allows_one_lane():
    with pytest.raises(InputError, match=r"not quasi-cyclic; give 1$"):
        CoreConfig(spec=DecoderSpec(code=random_code(14, 12, 1)), arch="folded", parallelism=2)


def test_the_parallel_core_takes_no_parallelism():
    with pytest.raises(InputError, match="--arch folded"):
        CoreConfig(parallelism=31)
