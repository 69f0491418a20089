import shutil
import sys
from pathlib import Path

import pytest

from faid.design import auto
from faid.golden import DecoderSpec, SumRule
from faid.sim.fer import Task
from faid.sim.fer.paper import FIGURES, figure_decoders
from faid.sim.plot import draw_curves
from faid.sim.points import points_of
from faid.sim.results.rows import read_rows
from support import ROOT, SUM_RULE, VECTORS, small_design, with_wrong_table

MIXED = ["--code", VECTORS / "mixed.qc", "--iterations", 6, "--alpha", 0.05]
SMALL = ["--code", "my code.qc", "--iterations", 6]


@pytest.fixture(autouse=True)
def small_code(faid):
    Path("my code.qc").write_text("4 3 7\n0 0 0 0\n0 1 2 3\n0 2 4 6\n")


def test_fer_reports_each_decoder_at_each_alpha(faid):
    command = ["fer", "--decoder", "faid7", "--decoder", "bp", "--alpha", "0.05,0.001"]
    result = faid(*command, "--frames", 20_000, "--seed", 7, "--json").json
    assert result["seed"] == 7
    assert [(p["decoder"], p["alpha"], p["frames"]) for p in result["points"]] == [
        (decoder, alpha, 20_000) for decoder in ("faid7", "bp") for alpha in (0.05, 0.001)
    ]
    noisy, clean = result["points"][:2]
    assert noisy["ber"] < noisy["low"] < noisy["fer"] == noisy["errors"] / 20_000 < noisy["high"]
    assert noisy["low"] < 2201 / 250_000 < noisy["high"] and noisy["seconds"] > 0
    assert (clean["errors"], clean["undetected"]) == (0, 0)
    assert "< 1.84e-04" in faid(*command, "--frames", 20_000).out


def test_rivals_take_any_column_weight(faid):
    Path("weight2.qc").write_text("4 2 5\n0 0 0 0\n0 1 2 3\n")
    command = ["fer", "--code", "weight2.qc", "--alpha", 0.1, "--json"]
    assert faid(*command, "--decoder", "bp").json["points"][0]["undetected"] > 0
    assert "use the rule auto" in faid(*command, "--decoder", "faid7").err


def test_saved_failures_fail_in_the_rtl_too(faid):
    run = faid("fer", *SMALL, "--alpha", 0.1, "--failures", "bad words", "--keep", 9, "--json")
    assert sum(run.json["points"][0]["trapping_sets"].values()) == 9
    lines = faid("decode", "bad words", *SMALL, "--engine", "icarus").out.splitlines()
    assert len(lines) == 9 and all("1" in line.split()[0] for line in lines)


def test_rtl_points_share_the_axes_and_colour_of_their_curve(faid):
    faid("fer", *SMALL, "--alpha", "0.1,0.05,1e-6", "--frames", 2000, "--save", "soft.csv")
    rtl = faid("compare", *SMALL, "--alpha", 0.1, "--frames", 60, "--save", "rtl.csv", "--json")
    points = faid("plot", "soft.csv", "rtl.csv", "soft.csv", "-o", "a.svg", "--json").json["points"]
    assert [p["frames"] for p in points] == [2000, 2000, 2000, 60]
    assert points[3]["errors"] == rtl.json["points"][0]["rtl_errors"] > 0

    (axes,) = draw_curves(points_of(read_rows("soft.csv") + read_rows("rtl.csv"))).axes
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert labels == ["faid7", "faid7, simulated RTL", "no error seen: upper bound"]
    drawn = {(tuple(line.get_ydata()), line.get_color()) for line in axes.lines}
    colour = axes.lines[-1].get_color()
    expected = [(points[1]["fer"], points[0]["fer"]), (points[2]["high"],), (points[3]["fer"],)]
    assert {(values, colour) for values in expected} <= drawn


def test_a_faulty_core_saves_nothing(faid):
    with_wrong_table(small_design()).write("bad")
    run = faid("compare", "--design", "bad", "--alpha", 0.1, "--frames", 40, "--save", "rtl.csv")
    assert run.status == 1 and read_rows("rtl.csv") == []


def test_plots_repeat_exactly_and_take_any_text(faid):
    shutil.copy(ROOT / "golden" / "data" / "faid7.rules", "_$^$.rules")
    for limit in (5, 6):
        command = ["fer", "--decoder", "_$^$.rules", "--iterations", limit, "--alpha", 0.1]
        faid(*command, "--save", "a.csv")
    for name in ("a.pdf", "b.pdf"):
        assert faid("plot", "a.csv", "-o", name, "--title", "$^$").status == 0
    assert Path("a.pdf").read_bytes() == Path("b.pdf").read_bytes()
    legend = draw_curves(points_of(read_rows("a.csv"))).axes[0].get_legend()
    assert legend.get_texts()[1].get_text() == "_$^$.rules, 6 iterations"


def test_a_long_legend_hides_no_point():
    rows = [row for row in read_rows(ROOT / "docs/paper/counts.csv") if row.code == "tanner-155"]
    figure = draw_curves(points_of(rows))
    figure.draw_without_rendering()
    (axes,) = figure.axes
    legend = axes.get_legend().get_window_extent()
    assert not legend.overlaps(axes.get_window_extent())
    assert all(figure.bbox.contains(*corner) for corner in legend.corners())


def test_paper_keeps_to_its_time_and_resumes(faid):
    command = ["paper", "--code", "tanner-155", "--decoder", "bp", "--jobs", 1, "--json"]
    first = faid(*command, "--minutes", 0.003).json
    assert sum(point["seconds"] for point in first["points"]) >= 0.18
    assert Path("faid-paper/tanner-155.png").read_bytes().startswith(b"\x89PNG")
    frames = [point["frames"] for point in first["points"]]
    assert [
        point["frames"] for point in faid(*command, "--minutes", 0.002).json["points"]
    ] == frames
    deeper = faid(*command, "--minutes", 0.01).json["points"]
    assert sum(point["frames"] for point in deeper) > sum(frames)


@pytest.mark.parametrize("code", FIGURES)
def test_the_committed_counts_are_of_todays_codes_and_decoders(code):
    saved = {row.curve for row in read_rows(ROOT / "docs/paper/counts.csv") if row.code == code}
    decoders = figure_decoders(code).values()
    assert saved == {Task(decoder=decoder, alpha=0).blank_row.curve for decoder in decoders}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("fer --alpha 0.6", "from 0 to 0.5"),
        ("fer --alpha 0.1 --decoder turbo", "offset-min-sum"),
        ("fer --alpha 0.1 --errors 0", "limit on errors"),
        ("fer --alpha 0.1 --seconds nan", "limit on seconds"),
        ("fer --alpha 0.1 --jobs 0 --save new.csv", "number of jobs"),
        ("fer --alpha 0.1 --seed -1 --save new.csv", "seed"),
        ("fer --alpha 0.1 --engine quick", "no engine"),
        ("fer --alpha 0.1 --decoder bp --iterations 0", "iteration limit"),
        ("fer --alpha 0.1 --save .", "cannot write"),
        ("fer --alpha 0.1 --save notes", "not a results file"),
        ("fer --alpha 0.1 --failures notes", "not a file of failures"),
        ("fer --alpha 0.1 --failures same --save same", "two purposes"),
        ("fer --alpha 0.1 --failures new --keep 0", "1 or more"),
        ("fer --alpha 0.1 --jobs 1 --scheduler nowhere", "not both"),
        ("fer --alpha 0.1 --scheduler nowhere", "pip install"),
        ("plot absent.csv -o a.png", "cannot read"),
        ("plot notes -o a.png", "not a results file"),
        ("paper --minutes -1", "0 or more"),
        ("paper --code peg", "no code peg"),
        ("paper --code tanner-155 --decoder faid7-peg", "no decoder"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(faid, monkeypatch, command, cause):
    monkeypatch.setitem(sys.modules, "distributed", None)
    Path("notes").write_text("my notes")
    run = faid(*command.split())
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1) and cause in run.err
    assert sorted(path.name for path in Path().iterdir()) == ["my code.qc", "notes"]
    assert Path("notes").read_text() == "my notes"


def test_a_later_auto_is_another_curve(faid, monkeypatch):
    rules = SUM_RULE, SumRule(weights=(1, 2, 3), thresholds=(1, 2, 3), channel_weight=2)
    command = "fer", *MIXED, "--frames", 500, "--save", "counts.csv"
    for rule in rules:
        monkeypatch.setattr(auto, "auto_rules", lambda *_, rule=rule: (rule,))
        (point,) = faid(*command, "--json").json["points"]
        assert (point["decoder"], point["sum_rules"], point["frames"]) == ("auto", str(rule), 500)
    assert f"auto on mixed: {rule}" in faid(*command, "--decoder", "auto").out

    rows = read_rows("counts.csv")
    assert [row.sum_rules for row in rows] == list(map(str, rules))
    names = [f"auto, {row.curve[:7]}" for row in rows]
    (axes,) = draw_curves(points_of(rows)).axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == names
    printed = faid("plot", "counts.csv", "-o", "fer.svg").out
    assert all(f"{n} on mixed: {rule}" in printed for n, rule in zip(names, rules, strict=True))
    assert Task(decoder=DecoderSpec(code=MIXED[1]), alpha=0).blank_row.decoder == "auto"


def test_both_engines_count_and_keep_the_same_failures_of_sum_rules(faid):
    def run(engine):
        options = "--decoder", VECTORS / "mixed.rules", "--frames", 500, "--engine", engine
        (point,) = faid("fer", *MIXED, *options, "--failures", engine, "--json").json["points"]
        return point | {"seconds": 0}, Path(engine).read_text()

    point, failures = run("fast")
    assert point["trapping_sets"] and (point, failures) == run("golden")
