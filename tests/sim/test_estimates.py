"""What is made of replicas: the checks, the file and the plot."""

import json

import numpy as np
import pytest

from faid.golden import InputError
from faid.sim.floor import read_estimates
from faid.sim.plot import draw_curves
from faid.sim.points import points_of
from faid.sim.results.estimates import estimates_of
from faid.sim.results.estimates_file import (
    EstimateRecord,
    EstimatesFile,
    Replica,
    ReplicaPoint,
    Survey,
)
from faid.sim.results.rows import read_rows
from faid.sim.results.saved import read_saved
from support import ROOT, VECTORS

AGREEING = [0.9e-9, 1e-9, 1e-9, 1.1e-9]


def record(rates, *, bound=0.0, size=100, seed="1", curve="c1", alphas=(0.01,), **more):
    survey = Survey(
        ending="complete",
        budget=None,
        seconds=1,
        frames=1,
        replica_seconds=1,
        replica_frames=1,
        lower_bounds={0.01: bound},
        upper_bounds={0.05: 0.01},
    )
    samples = [
        ReplicaPoint(fer=fer, weights={5 + i % 2: 1000}, **more) for i, fer in enumerate(rates)
    ]
    replicas = [Replica(round=0, size=size, seconds=1, samples={0.01: s}) for s in samples]
    labels = {"code": "tanner-155", "decoder": "faid7", "max_iterations": 100, "sum_rules": ""}
    return EstimateRecord(
        **labels, curve=curve, seed=seed, alphas=alphas, surveys=[survey], replicas=replicas
    )


def only(*records):
    (point,) = estimates_of(records)
    return point


def test_replicas_that_agree_give_their_mean():
    point = only(record(AGREEING, bound=0.5e-9))
    assert point.fer == pytest.approx(1e-9) and (point.replicas, point.warning) == (4, None)
    assert 0.8e-9 < point.low < 0.9e-9 and 1.1e-9 < point.high < 1.25e-9
    assert point.weights == {5: 0.475, 6: 0.525}


def test_replicas_that_disagree_are_flagged():
    point = only(record([1e-9, 1e-9, 1e-9, 3e-9]))
    assert (
        point.fer == pytest.approx(1.5e-9) and "disagree, from 1.0e-09 to 3.0e-09" in point.warning
    )


@pytest.mark.parametrize(
    ("rates", "bound", "cause"),
    [
        ([1e-9, 1e-9, 1e-9, 1e-6], 1e-10, "disagree"),
        ([0, 0, 0, 1e-9], 0, "disagree"),
        ([0, 0, 0, 0], 0, "disagree"),
        ([0, 0, 0, 1e-20], 1e-9, "lower bound is violated"),
        (AGREEING, 2e-9, "lower bound is violated"),
        (AGREEING[:3], 1e-10, "fewer than 4 replicas"),
    ],
)
def test_a_figure_that_the_run_does_not_support_gives_way_to_its_bounds(rates, bound, cause):
    point = only(record(rates, bound=bound))
    assert (point.fer, point.low, point.high) == (None, bound, 0.01) and cause in point.warning


def test_what_one_replica_alone_met_is_the_estimate():
    run = record([1e-12, 1e-12, 1e-9, 1e-12], independent=50)
    run.replicas[2].samples[0.01].lower_bound = 6e-10
    point = only(run)
    assert (point.fer / 1e-9, point.low, point.replicas) == (pytest.approx(1), 6e-10, 1)
    assert point.high > 2e-9 and "only 1 of 4 replicas" in point.warning
    point = only(run, record(AGREEING, seed="2", independent=50))
    assert (point.fer / 1e-9, point.replicas, point.warning) == (pytest.approx(1), 5, None)


def test_an_interval_that_just_misses_a_codewords_share_is_raised_to_it():
    share, run = 3 * 0.01**2 * 0.99 + 0.01**3, record([2.5e-4] * 4)
    run.surveys[0].codewords, run.surveys[0].searched = [[1, 2, 3, 4], [5, 6, 7]], (9, 0)
    point = only(run)
    assert point.low == point.fer == pytest.approx(share) and point.high > 1.1 * share
    assert (point.no_codeword_up_to, point.lightest_codeword, point.warning) == (2, 3, None)


def test_the_parts_of_the_fer_come_from_the_replicas_that_recorded_them():
    new = record([1e-9] * 4, seed="2", message_fer=2e-10, undetected_fer=1e-11)
    new.message_bits = 64
    point = only(record([1e-9] * 4), new)
    parts = point.message_fer, point.undetected_fer, point.uber
    assert np.array(parts) / point.fer == pytest.approx([0.2, 0.01, 1 / 64])


def test_an_alpha_that_was_not_reached_is_bounded_by_the_last_that_was():
    reached, beyond = estimates_of([record(AGREEING, alphas=(0.01, 0.001))])
    assert (beyond.fer, beyond.high) == (None, reached.high) and "at alpha 0.01;" in beyond.warning


def test_seeds_are_pooled_and_copies_count_once():
    short, long, other = record(AGREEING), record([*AGREEING, 1e-9]), record(AGREEING, seed="2")
    assert only(short, long, short) == only(long)
    assert only(short, other).replicas == 8
    assert len(estimates_of([short, record(AGREEING, curve="c2")])) == 2


def test_small_early_replicas_give_way_to_eight_large_ones():
    point = only(record([1e-12] * 5), record(AGREEING * 2, size=200, seed="2"))
    assert point.fer == pytest.approx(1e-9) and point.replicas == 8


def test_two_runs_share_a_file(tmp_path):
    first, second = (EstimatesFile(tmp_path / "floor.json") for _ in range(2))
    first.save("a", record(AGREEING))
    second.save("b", record(AGREEING, seed="2"))
    assert read_estimates(first.path) == [only(record(AGREEING), record(AGREEING, seed="2"))]


def test_version_1_of_the_file_is_read_as_an_editor_saves_it(tmp_path):
    stored, path = VECTORS / "estimates-1.json", tmp_path / "floor.json"
    (point,) = read_estimates(stored)
    assert (point.decoder, point.alpha, point.replicas) == ("faid7", 0.01, 4)
    assert point.low < 6.35e-8 < point.high and point.trapping_sets["8,2"] > 0.7
    assert point.message_fer is point.uber is point.undetected_fer is None
    assert point.no_codeword_up_to is point.lightest_codeword is None
    text = json.dumps(json.loads(stored.read_text()), indent=2)
    for encoding in "utf-8-sig", "utf-16":
        path.write_text(f"\n{text}\n", encoding, newline="\r\n")
        assert read_saved([path]) == ([], [point])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 4', "format 4; upgrade faid"),
        ('"version": 1', '"version": null', "damaged"),
        ("floor estimates", "guarantee checkpoint", "not a file of estimates"),
        ('"fer": ', '"fer": -', "damaged"),
        ('"fer": ', '"fer": NaN, "x": ', "damaged"),
        ('"size": 128', '"size": 0', "damaged at 'replicas/0/size'"),
        ('{"format"', '// mine\n{"format"', "damaged on line 1"),
        ('"8,2"', '"eight"', "damaged"),
        ('"round": 0', '"round": 0, "codewords": [[]]', "damaged"),
        ('"fer": ', '"independent": 0, "fer": ', "damaged"),
        ("}}}\n", "", "damaged"),
    ],
)
def test_a_spoilt_file_is_refused_and_left_alone(tmp_path, old, new, cause):
    path = tmp_path / "floor.json"
    text = (VECTORS / "estimates-1.json").read_text().replace(old, new)
    path.write_text(text)
    for read in read_estimates, EstimatesFile, lambda path: read_saved([path]):
        with pytest.raises(InputError, match=cause):
            read(path)
    assert path.read_text() == text


def test_estimates_go_on_from_the_counts_in_their_colour_and_their_own_style():
    rows = read_rows(ROOT / "docs/paper/counts.csv")
    counted = points_of(
        row
        for row in rows
        if (row.code, row.decoder, row.source) == ("tanner-155", "faid7", "software")
        and row.alpha > 0.01
    )
    estimates = estimates_of([record(AGREEING, curve=counted[0].curve, alphas=(0.01, 0.001))])
    (axes,) = draw_curves([*counted, *estimates]).axes
    lines = {tuple(line.get_xdata()): line for line in axes.lines}
    solid, link = lines[tuple(sorted(p.alpha for p in counted))], lines[0.01, 0.012]
    assert (solid.get_linestyle(), link.get_linestyle()) == ("-", ":")
    assert solid.get_color() == link.get_color()
    assert list(lines[0.001,].get_ydata()) == [estimates[0].high]
    legend = [text.get_text() for text in axes.get_legend().get_texts()]
    assert legend == ["faid7", "estimate, with its interval", "upper bound"]


@pytest.mark.parametrize("share", [0.1, 0.5, 0.99])
def test_a_bound_above_the_mean_leaves_as_much_room_above_the_estimate(share):
    free = only(record(AGREEING))
    bound = free.fer + share * (free.high - free.fer)
    raised = only(record(AGREEING, bound=bound))
    assert (raised.fer, raised.low, raised.warning) == (bound, bound, None)
    assert raised.high / raised.fer == pytest.approx(free.high / free.fer)
