"""The report on a design: its figures, its page, and the commands that it gives."""

import json
import shlex
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest
from bs4 import BeautifulSoup
from signoff import planting

from faid.base.progress import silent
from faid.cli.commands import hardware
from faid.gen import CoreConfig, Synthesis, load_design
from faid.golden import Code, DecoderSpec
from faid.sim.report import make_report, report_page
from faid.sim.report.budget import Budget
from faid.sim.report.crossing import find_crossing
from faid.sim.report.curves import Curve, CurveRun
from faid.sim.report.layout import frame_layouts
from support import SUM_RULE, generated, small_design, small_qc_code, with_wrong_table

HOSTILE = '<img src=x onerror="alert(1)"> $a_{b$ & é'
QUICK = "--alpha", 0.1, "--minutes", 0.01, "--sim", "icarus", "-o", "page.html"


def page_of(text):
    return BeautifulSoup(text, "html.parser")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    code = Code(small_qc_code().h, name=HOSTILE)
    spec = DecoderSpec(code=code, iterations=6, payload=8)
    config = CoreConfig(spec=spec, arch="folded", parallelism=7, width=8, encoder=True, id_bits=2)
    generated(config).write(folder := tmp_path_factory.mktemp("report") / "<b>my core")
    # Each step gets ample CPU time, so that a slow machine changes nothing.
    with mock.patch.object(Budget, "left", 1.0):
        return make_report(folder, [0.1, 0.15], minutes=0.1, target_fer=1e-4, sim="icarus", seed=5)


@pytest.mark.xdist_group("report")
def test_every_kind_of_frame_is_compared_and_timed_alone(report):
    runs, latency = report.rtl.runs, report.design.config.latency
    assert {run.kind for run in runs} == {"clean", "typical", "failing", "encoder", "floor"}
    assert report.mismatches == 0 and [x.alpha for x in report.rtl.comparisons] == [0.1, 0.15]
    timed = {run.kind: run for run in runs if run.kind not in ("encoder", "floor")}
    assert (timed["clean"].iterations, timed["failing"].iterations) == (0, 6)
    for run in timed.values():
        assert 0 <= latency.cycles(run.iterations) - run.latency <= latency.slack


@pytest.mark.xdist_group("report")
def test_the_target_is_met_where_the_report_says(report, faid):
    crossing = report.curves[0].crossing
    assert crossing.low <= crossing.alpha <= crossing.high
    run = faid("fer", "--design", report.path, "--alpha", crossing.alpha, "--errors", 400, "--json")
    assert run.json["points"][0]["fer"] == pytest.approx(1e-4, rel=0.35)


@pytest.mark.xdist_group("report")
def test_the_page_stands_alone_and_names_stay_text(report):
    page = page_of(report_page(report))
    assert [x.text for x in page("bdi")] == [HOSTILE] * 2 and not page(["script", "iframe"])
    sources = [x.get("src") or x["href"] for x in page(["img", "link", "a"])]
    assert len(page("img")) == 2 and all(x.startswith(("data:", "#")) for x in sources)
    assert all(page.find(id=x[1:]) for x in sources if x[0] == "#")
    shown = {x.text for x in page("code")}
    assert {"s_axis_tid", "max_iterations", "m_axis_tuser"} <= shown
    captions = [x.text for x in page(class_="caption")]
    assert [x for x in captions if x.startswith("The FER of")] == [
        f"The FER of {name}" for name in ("this FAID", "belief propagation", "offset min-sum")
    ]


@pytest.mark.xdist_group("report")
def test_its_commands_repeat_its_counts(report, faid):
    lines = [x.text for x in page_of(report_page(report)).select(".commands span")]
    counted = {(x.source, x.decoder, x.alpha): (x.frames, x.errors) for x in report.points}
    repeated = {}
    for words in (shlex.split(x)[1:] for x in lines if x.split()[1] in ("compare", "fer")):
        point = faid(*words, "--json").json["points"][-1]
        key = point.get("source", "rtl"), point.get("decoder", "faid7"), point["alpha"]
        repeated[key] = point["frames"], point.get("errors", point.get("rtl_errors"))
    assert repeated == counted
    finding, checking = (shlex.split(x)[1:] for x in lines if "failing.words" in x)
    assert faid(*finding, "--errors", 50).status == faid(*checking, "--frames", 1).status == 0


def test_a_target_far_above_the_alphas_is_found(tmp_path):
    run = CurveRun(Curve(decoder=small_design().config.spec, target=0.1), [1e-4], 1, silent)
    assert 0.03 < run.within(Budget(0), tmp_path).crossing.alpha < 0.1


@pytest.mark.parametrize("fault", ["mismatch", "protocol"])
def test_a_wrong_core_gets_a_page_that_says_so_and_the_status_1(faid, fault):
    design = small_design()
    broken = planting.edited(design, "", r"(assign m_axis_tlast = ).*", r"\1 1'b0;")
    (with_wrong_table(design) if fault == "mismatch" else broken).write("core")
    run = faid("report", "--design", "core", *QUICK, "--json")
    assert (
        run.status == 1
        and run.json["mismatches"]
        and bool(run.json["faults"]) == (fault == "protocol")
    )
    assert "mismatch" in page_of(Path("page.html").read_text()).select_one(".glance .bad b").text


def test_size_and_clock_are_shown_while_the_verilog_is_the_same(faid, monkeypatch):
    found = Synthesis(target="ecp5-25k", luts=1234, ffs=56, brams=7, fmax_mhz=123.45, cells={})
    monkeypatch.setattr(hardware, "synthesise", lambda *_, **__: found)
    monkeypatch.setattr(
        hardware, "measure_throughput", lambda *_, **__: SimpleNamespace(frames=1, cycles=1)
    )
    small_design().write("core")
    for seed in 1, 2:
        assert faid("synth", "--design", "core", "--target", "ecp5-25k", "--seed", seed).status == 0
    report = make_report("core", [0.1], minutes=0.01, sim="icarus")
    text = page_of(report_page(report)).text
    assert "1,234 cells" in text and text.count("123.5 MHz") == 1
    assert "faid synth --design core --target ecp5-25k --seed 2" in text
    text = report_page(replace(report, design=with_wrong_table(load_design("core"))))
    assert "1,234" not in text and "other Verilog" in text

    (record := Path("core/faid_decoder.synthesis.json")).write_text(json.dumps({"mine": 1}))
    assert "is not kept" in faid("synth", "--design", "core").err and "mine" in record.read_text()
    assert "is damaged" in faid("report", "--design", "core", *QUICK).err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--alpha 0", "above 0"),
        ("--alpha 0.1 --minutes 0", "--minutes"),
        ("--alpha 0.1 --target-fer 1", "--target-fer"),
        ("--alpha 0.1 --sim modelsim", "no simulator"),
        ("--alpha 0.1 -o core/faid_decoder.v", "is an input"),
        ("--alpha 0.1 -o mine.html", "is not a report"),
    ],
)
def test_bad_options_are_refused_before_any_work(faid, options, cause):
    small_design().write("core")
    Path("mine.html").write_text("<!DOCTYPE html><p>mine")
    run = faid(
        "report", "--design", "core", *f"{options}{' -o a.html' * (' -o' not in options)}".split()
    )
    assert run.status == 2 and cause in run.err and not Path("a.html").exists()


def counted(alpha, fer, errors=100):
    return SimpleNamespace(alpha=alpha, fer=fer, low=fer / 2, high=2 * fer or 1e-7, errors=errors)


def test_the_crossing_is_interpolated_and_never_extrapolated():
    points = [counted(0.1, 1e-2), counted(0.01, 1e-6), counted(0.001, 0, errors=0)]
    shift = 2**0.25
    expected = 10**-1.5, 10**-1.5 / shift, 10**-1.5 * shift
    assert find_crossing(points, 1e-4) == pytest.approx(expected)
    assert find_crossing(points, 1e-9) == (None, None, 0.01)
    assert find_crossing(points, 2e-7) == (None, 0.001, 0.01)
    assert find_crossing(points, 0.5) == (None, 0.1, None)


def test_the_layout_of_a_standards_frame():
    spec = DecoderSpec(code="ccsds-c2-8160", rules=SUM_RULE, payload=7136)
    taken, given = frame_layouts(CoreConfig(spec=spec, arch="folded", width=64)).values()
    assert taken == [
        ("message", 0, 7135),
        ("parity", 7136, 8157),
        ("fill", 8158, 8159),
        ("padding", 8160, 8191),
    ]
    assert given == [("message", 0, 7135), ("padding", 7136, 7167)]
