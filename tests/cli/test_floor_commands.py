import re
from pathlib import Path

import pytest

from faid.sim.fer import Task
from faid.sim.fer.paper import FIGURES, figure_decoders, figure_estimates
from faid.sim.points import points_of
from faid.sim.results.rows import read_rows
from support import ROOT

SMALL = ["--code", "my code.qc", "--iterations", 6]
FLOOR = ["floor", *SMALL, "--errors", 500]


@pytest.fixture(autouse=True)
def small_code(faid):
    Path("my code.qc").write_text("4 3 7\n0 0 0 0\n0 1 2 3\n0 2 4 6\n")


def test_floor_reports_each_decoder_at_each_alpha_and_why_it_fails(faid):
    command = *FLOOR, "--decoder", "faid5", "--decoder", "min-sum", "--alpha", "0.005,0.02"
    command = *command, "--seed", 7, "--save", "floor.json"
    result, table = faid(*command, "--json").json, faid(*command).out
    assert (result["seed"], result["warnings"]) == (7, [])
    assert [(p["decoder"], p["alpha"], p["source"]) for p in result["points"]] == [
        (decoder, alpha, "estimate") for decoder in ("faid5", "min-sum") for alpha in (0.005, 0.02)
    ]
    for point in result["points"]:
        assert f"{point['fer']:.2e}  {point['low']:.2e} to {point['high']:.2e}" in table
        rates = (f"{point[key]:.2e}" for key in ("message_fer", "uber", "undetected_fer"))
        assert re.search(" +".join(rates), table)
        assert (point["no_codeword_up_to"], point["lightest_codeword"]) == (5, 6)
        assert "ruled out up to weight 5; the lightest that was met weighs 6" in table
        assert f"({next(iter(point['trapping_sets']))})" in table
        assert f"{min(map(int, point['weights']))} to " in table


def test_a_warning_stands_in_the_table_and_in_the_json(faid):
    Path("no data.txt").write_text("1 0 0\n0 1 0\n0 0 1\n")
    command = "floor", "--code", "no data.txt", "--decoder", "min-sum", "--alpha", 0.01
    result, table = faid(*command, "--json").json, faid(*command).out
    (point,), (warning,) = result["points"], result["warnings"]
    assert point["fer"] is None and point["warning"] in warning
    assert f"warning: {warning}" in table and f"< {point['high']:.2e}" in table


def test_the_rtl_fails_on_the_saved_words(faid):
    faid(*FLOOR, "--alpha", "0.01,0.003", "--failures", "floor.words", "--keep", 5)
    words = faid("decode", "floor.words", *SMALL, "--engine", "icarus").out.splitlines()
    assert len(words) == 10 and all("1" in line.split()[0] for line in words)


def test_estimates_are_plotted_beside_counts_and_never_added_to_them(faid):
    fer = "fer", *SMALL, "--alpha", 0.02, "--errors", 20, "--json"
    counted = faid(*fer, "--save", "counts.csv").json["points"]
    estimated = faid(*FLOOR, "--alpha", 0.02, "--save", "floor.json", "--json").json["points"]
    plot = faid("plot", "floor.json", "counts.csv", "floor.json", "-o", "a.svg", "--json").json
    assert [point["frames"] for point in plot["points"]] == [counted[0]["frames"]]
    assert plot["estimates"] == estimated and estimated[0]["curve"] == counted[0]["curve"]
    assert "estimated FER" in faid("plot", "floor.json", "-o", "b.png").out

    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "not a results file" in faid(*fer, "--save", "floor.json").err
    assert "not a file of estimates" in faid(*FLOOR, "--alpha", 0.02, "--save", "counts.csv").err
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


def test_paper_takes_a_curve_below_its_counts(faid, monkeypatch):
    monkeypatch.setattr("faid.sim.fer.paper._ENOUGH_ERRORS", 1)
    monkeypatch.setattr("faid.sim.fer.paper._ENOUGH_WORDS", 500)
    monkeypatch.setitem(FIGURES, "tanner-155", FIGURES["tanner-155"]._replace(alphas=(0.06,)))
    result = faid("paper", "--code", "tanner-155", "--decoder", "faid7", "--json").json
    assert [point["alpha"] for point in result["points"]] == [0.06]
    assert result["estimates"][-1]["fer"] / 5.15e-14 == pytest.approx(1, rel=0.3)
    assert faid("paper", "--minutes", 0, "--json").json["estimates"] == result["estimates"]


@pytest.mark.parametrize("code", FIGURES)
def test_the_committed_estimates_reach_the_floor_and_agree_with_the_counts(code):
    estimates = [p for p in figure_estimates(ROOT / "docs/paper") if p.code == code]
    curves = {Task(decoder=d, alpha=0).blank_row.curve for d in figure_decoders(code).values()}
    assert curves == {p.curve for p in estimates if p.fer and p.fer <= 1e-10}
    rows = [row for row in read_rows(ROOT / "docs/paper/counts.csv") if row.source == "software"]
    counts = {(point.curve, point.alpha): point for point in points_of(rows)}
    pairs = [(p, counts[p.curve, p.alpha]) for p in estimates if (p.curve, p.alpha) in counts]
    assert pairs and all(e.low < c.high and c.low < e.high for e, c in pairs)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--alpha 1e-12 --save new.json", "1e-09 or more"),
        ("--alpha 0.6", "from 0 to 0.5"),
        ("--alpha 0.1 --decoder turbo", "layered-offset-min-sum"),
        ("--alpha 0.1 --seconds 0 --save new.json", "limit on seconds"),
        ("--alpha 0.1 --jobs 0 --save new.json", "number of jobs"),
        ("--alpha 0.1 --engine quick --save new.json", "no engine"),
        ("--alpha 0.1 --failures new --keep 0", "1 or more"),
        ("--alpha 0.1 --save notes", "not a file of estimates"),
        ("--alpha 0.1 --save notes/floor.json", "cannot write"),
        ("--alpha 0.1 --failures notes --save new.json", "not a file of failures"),
        ("--alpha 0.1 --failures same --save same", "two purposes"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(faid, options, cause):
    Path("notes").write_text("my notes")
    run = faid("floor", *options.split())
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1) and cause in run.err
    assert sorted(path.name for path in Path().iterdir()) == ["my code.qc", "notes"]


def test_floor_takes_soft_reads_of_a_rate_matched_code_and_its_words_fail_again(faid):
    Path("soft.rules").write_text("L = 2 4 7; T = 2 4 7; C = 5; Y = 2 7\n")
    given = "--soft-bits", 1, "--puncture", "26-27", "--shorten", "0-2", "--rule", "soft.rules"
    command = *FLOOR, *given, "--alpha", 0.02, "--failures", "floor.words", "--keep", 5
    (point,) = faid(*command, "--json").json["points"]
    (count,) = faid("fer", *SMALL, *given, "--alpha", 0.02, "--errors", 400, "--json").json[
        "points"
    ]
    assert point["soft_bits"] == 1 and point["low"] < count["fer"] < point["high"]
    sent = re.findall(r"sent ([01]+)", Path("floor.words").read_text())
    decoded = faid("decode", "floor.words", *SMALL, *given).out.splitlines()
    assert len(decoded) == len(sent) == 5
    assert all("fail" in line or word not in line for word, line in zip(sent, decoded, strict=True))
