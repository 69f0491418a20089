"""faid code build qc --alpha: which code it chooses, what it claims, and what it leaves."""

import shlex
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from faid.design.codes import Goals, build_for_payload, candidates, growth, improve, target
from faid.design.codes.candidates import CandidateCode
from faid.golden import load_code
from faid.sim.fast import simulate
from faid.sim.floor import Estimate

pytestmark = pytest.mark.xdist_group("code searches")

# It has circulants of 84 and 86 at weight 3, 64 at weight 4, and 52 at weight 5.
ROOMY = "--payload 256 --rate 0.5 --effort 0"
TINY = "--payload 64 --rate 0.55 --column-weight 3 --effort 0"
LABELS = {"decoder": "auto", "code": "a", "seconds": 1, "max_iterations": 100, "curve": "c"}


@pytest.fixture
def build(faid, monkeypatch):
    monkeypatch.setattr(growth, "_DEAD_ENDS", 3)
    monkeypatch.setattr(improve, "_LEAST_WORK", 100_000)
    return lambda options: faid("code", "build", "qc", *options.split(), "-o", "a.qc")


@pytest.fixture
def pretend(monkeypatch):
    """Replace the simulations: `fer_of` judges a shape, and the final estimate has `figures`."""

    def install(fer_of, **figures):
        def judged(self, alpha, words, is_late):
            fer = fer_of(self.shape, self.words)
            return replace(self, rough_fer=fer, words=self.words + words) if fer else self

        def estimate(tasks, limits, *, on_point, **_):
            on_point(Estimate(alpha=tasks[0].alphas[0], **LABELS, **figures))

        monkeypatch.setattr(CandidateCode, "judged", judged)
        monkeypatch.setattr(CandidateCode, "spec", "the decoder")
        monkeypatch.setattr(target, "FloorTask", SimpleNamespace)
        monkeypatch.setattr(target, "estimate", estimate)

    return install


def shape_of(said):
    return said["column_weight"], said["circulant"], said["seed"]


def test_a_code_for_a_target(faid, build, monkeypatch):
    for name, value in {"_SEEDS": 3, "_FINALISTS": (2,), "_MOST_WORDS": 1}.items():
        monkeypatch.setattr(target, name, value)
    monkeypatch.setattr(candidates, "_WALKS_PER_WORD", 1)
    said = build(f"{TINY} --alpha 0.03 --minutes 99 --jobs 1 --json").json
    written, point = Path("a.qc").read_text(), said["estimate"]
    assert len({shape_of(each) for each in said["candidates"]}) == len(said["candidates"]) > 2
    assert [shape_of(each) for each in said["candidates"] if each["chosen"]] == [shape_of(said)]
    assert point["seed"] not in {each["seed"] for each in said["candidates"]}
    assert (point["uber"], point["uber_high"]) == (point["fer"] / 64, point["high"] / 64)

    again = faid(*shlex.split(point["command"])[1:], "--errors", 1, "--json").json["points"][0]
    assert again["fer"] == point["fer"] and point["low"] < point["fer"] < point["high"]
    threaded = build(f"{TINY} --alpha 0.03 --minutes 99 --jobs 3 --json").json
    assert threaded["candidates"] == said["candidates"]
    Path("a.qc").unlink()
    assert faid(*written.splitlines()[0].split()[2:]).status == 0
    assert Path("a.qc").read_text() == written


def test_the_rough_figure_is_that_of_the_shortened_code():
    ordered = build_for_payload(72, 0.4, column_weight=3, goals=Goals(girth=6, effort=0))
    candidate = CandidateCode(ordered, seed=0)
    counted = simulate(candidate.spec, 0.05, 200_000, seed=[1])
    assert candidate.spec.code.k == 72 < ordered.code.k and 20 < counted.errors < 1000
    once = candidate.judged(0.05, 128, lambda: False)
    twice = once.judged(0.05, 128, lambda: False)
    assert twice.words == 256 and twice.rough_fer != once.rough_fer
    assert 1 / 2 < twice.rough_fer * counted.frames / counted.errors < 2
    assert candidate.judged(0.05, 128, lambda: True).rough_fer is None


@pytest.mark.parametrize(
    ("better", "chosen"),
    [
        ({}, (3, 84, 0)),
        ({(5, 52, 0): 0.6, (3, 86, 0): 0.6}, (3, 84, 0)),
        ({(5, 52, 0): 0.4}, (5, 52, 0)),
        ({(5, 52, 0): 0.1, (4, 64, 3): 0.15}, (4, 64, 3)),
        ({(3, 84, 0): 5000, (3, 86, 2): 0.8}, (3, 86, 2)),
    ],
)
def test_smaller_hardware_wins_unless_the_floors_differ(build, pretend, better, chosen):
    pretend(lambda x, _: 1e-9 * better.get((x.rows, x.circulant, x.seed), 1 + x.seed / 100))
    said = build(f"{ROOMY} --alpha 0.01 --json").json
    assert shape_of(said) == chosen and load_code("a.qc").circulant == chosen[1]
    assert {each["column_weight"] for each in said["candidates"]} == {3, 4, 5}


def test_a_lucky_figure_is_found_out(build, pretend):
    pretend(lambda x, words: 1e-6 if x.rows == 3 else 1e-9 if x.rows == 4 or words else 2e-10)
    assert build(f"{ROOMY} --alpha 0.01 --json").json["column_weight"] == 4


def test_finding_no_failure_is_no_merit(build, pretend):
    pretend(lambda shape, _: 1e-3 if shape.rows == 5 else None)
    said = build(f"{ROOMY} --alpha 0.01 --json").json
    assert said["column_weight"] == 5 and said["candidates"][-1]["rough_fer"] is None


def test_beyond_the_waterfall_it_stops_early_and_says_so(build, pretend):
    pretend(lambda *_: 1.0, fer=1.0, uber=1 / 256, low=0.99)
    said = build(f"{ROOMY} --alpha 0.3 --json").json
    assert {each["seed"] for each in said["candidates"]} == {0} and shape_of(said) == (3, 84, 0)
    assert "most frames fail" in said["notes"][0]


def test_with_no_time_it_writes_the_first_code_and_gives_only_bounds(build, pretend):
    pretend(lambda *_: 1e-9, high=0.0256, warning="the time ran out")
    assert build(ROOMY).status == 0
    plain = Path("a.qc").read_text()
    Path("a.qc").unlink()
    ran = build(f"{ROOMY} --alpha 0.01 --minutes 1e-9")
    assert ran.status == 0 and Path("a.qc").read_text() == plain
    assert "UBER  unknown; bounds 0.00e+00 to 1.00e-04" in ran.out
    assert "no code was judged" in ran.err and "the time ran out" in ran.err


@pytest.mark.parametrize(("stop_at", "weight"), [(4, 3), (3, 5)])
def test_a_stopped_run_leaves_its_best_but_no_unjudged_code(build, pretend, stop_at, weight):
    def fer_of(shape, _):
        if shape.rows == stop_at:
            raise target.InputError("stopped")
        return 10.0**-shape.rows

    pretend(fer_of)
    assert build(TINY).status == 0
    ran, code = build(f"{ROOMY} --alpha 0.01 --jobs 1"), load_code("a.qc")
    assert ran.status and set(code.column_weights) == {weight}
    assert ("interrupted" in ran.out) == (weight == 5) and "estimated" not in ran.out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--alpha 0.01", "give --payload and --rate too"),
        ("--alpha 0.01 --payload 64", "give --payload and --rate too"),
        ("--alpha 0.01 --columns 5 --circulant 31", "give --payload and --rate too"),
        (f"{TINY} --minutes 1", "--minutes is for the search"),
        (f"{TINY} --jobs 1", "give --alpha too"),
        *((f"{TINY} --alpha {alpha}", "alpha is") for alpha in ("0", "0.5", "nan", "-1")),
        *((f"{TINY} --alpha 0.01 --minutes {time}", "the time is") for time in ("0", "inf", "nan")),
        (f"{TINY} --alpha 0.01 --jobs 0", "number of jobs"),
    ],
)
def test_a_bad_request_is_refused_and_writes_nothing(build, options, cause):
    refused = build(options)
    assert refused.status == 2 and cause in refused.err and not list(Path().iterdir())
