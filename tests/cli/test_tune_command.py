import os
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from faid.design.codes import Goals, build_qc
from faid.design.tuning import tune
from faid.design.tuning.search import SearchState, SetTuner
from faid.gen import CoreConfig
from faid.gen.synth.estimate import estimate_size
from faid.gen.synth.targets import TARGETS
from faid.golden import (
    Code,
    DecoderSpec,
    Rule,
    SumRule,
    ToolError,
    bsc,
    format_rules,
    load_code,
    load_rules,
    write_code,
)
from faid.golden.catalogue import sets_for
from faid.sim.fast import decode, simulate
from faid.sim.floor.traps import find_traps
from faid.sim.guarantee import symmetries
from support import SUM_RULE, VECTORS, local_cluster, small_qc_code

TUNE = "rule", "tune", "-o", "set"
RIVALS = ["bp", "offset-min-sum", "layered-offset-min-sum"]


def errors(spec, alpha):
    return simulate(spec, alpha, 400_000, seed=[99]).errors


def test_tables_are_tuned_tested_and_written(faid):
    task = "--code", "peg-504", "--alpha", "0.04,0.045", "--rules", 3, "--iterations", 100
    run = faid(*TUNE, *task, "--rounds", 3, "--minutes", 0.3, "--json")
    result, rules = run.json, load_rules("set")
    spec = DecoderSpec(code="peg-504", rules="set")
    assert (run.status, result["rules"], result["seed"]) == (0, len(rules), 1)
    assert len(rules) in (2, 3) and all(isinstance(rule, Rule) for rule in rules)
    assert result["iterations"] == spec.iterations == 100 // len(rules)
    assert result["written"] == "tuned" and "searching: round" in run.err

    points = {(point["decoder"], point["alpha"]): point for point in result["points"]}
    assert list(points) == [(d, a) for d in ("tuned", "faid7", *RIVALS) for a in (0.045, 0.04)]
    assert all(p["low"] < p["high"] and p["mean_iterations"] > 2 for p in points.values())
    tuned, plain = result["cells"]
    assert tuned["parallel"] > plain["parallel"] > plain["folded"] > 0

    left = errors(spec, 0.04)
    assert left < 0.8 * errors(DecoderSpec(code="peg-504"), 0.04)
    assert left / 400_000 == pytest.approx(points["tuned", 0.04]["fer"], rel=0.7)


@pytest.mark.slow
def test_sum_rules_are_tuned_for_mixed_weights(faid):
    code = VECTORS / "mixed.qc"
    run = faid(*TUNE, "--code", code, "--iterations", 80, "--rounds", 4, "--minutes", 0.2)
    rules = load_rules("set")
    assert run.status == 0 and len(rules) > 1 and all(isinstance(r, SumRule) for r in rules)
    assert re.search(rf"iterations +{80 // len(rules)} for each rule", run.out)
    assert all(name in run.out for name in ("auto", "95 % interval", "ECP5 cells", *RIVALS))
    alpha = float(re.search(r"--alpha [0-9.]+,([0-9.e-]+)", Path("set").read_text())[1])
    tuned = DecoderSpec(code=code, rules=rules, iterations=80 // len(rules))
    one_rule = DecoderSpec(code=code, rules=DecoderSpec(code=code).rules[0], iterations=80)
    assert errors(tuned, alpha) < errors(one_rule, alpha)


def test_the_command_in_the_file_finds_the_same_rules(faid):
    write_code(small_qc_code(), "my code.qc")
    task = "--code", "my code.qc", "--alpha", 0.08, "--rules", 2, "--iterations", 30, "--seed", 0
    assert faid(*TUNE, *task, "--rounds", 2, "--json").json["written"] == "tuned"
    first = Path("set").read_text()
    command = shlex.split(first.partition("# From: faid ")[2].splitlines()[0])
    assert command[-2:] == ["--seed", "0"]
    assert faid(*command, "-o", "again").status == 0 and Path("again").read_text() == first


def test_rounds_and_alphas_repeat_a_timed_search():
    code, timed, counted = small_qc_code(), [], []
    found = tune(code, minutes=0.03, on_best=timed.append)
    tune(code, found.alphas, rounds=found.rounds + 1, minutes=1e-4, on_best=counted.append)
    assert len(found.alphas) == 3 and [x.spec for x in timed] == [x.spec for x in counted[:-1]]


def test_an_early_stop_leaves_an_earlier_runs_rules(faid, monkeypatch):
    def fail(*_):
        raise ToolError("the workers are gone")

    monkeypatch.setattr("faid.design.tuning.search.SetTuner.advance", fail)
    Path("set").write_text(earlier := format_rules(load_rules("tanner-t6")))
    assert faid(*TUNE, "--alpha", 0.05).status == 2 and Path("set").read_text() == earlier


@pytest.mark.slow
def test_the_search_depends_on_the_seed_and_not_on_the_workers():
    def found(**settings):
        steps = []
        task = {"rules": 2, "iterations": 24, "rounds": 2, "minutes": 0.001}
        tune(load_code("tanner-155"), [0.04], **task, **settings, on_best=steps.append)
        return [step.spec for step in steps]

    alone = found(jobs=1)
    assert len(alone) == 3 and alone == found(jobs=3) != found(jobs=1, seed=2)
    with local_cluster(1) as cluster:
        assert found(scheduler=cluster.scheduler_address) == alone


def test_the_built_in_rule_is_written_if_it_is_better(faid, monkeypatch):
    poor = SearchState(1, load_rules("diversity9")[:3])
    monkeypatch.setattr(SetTuner, "advance", lambda *_: poor)
    task = "--alpha", 0.03, "--rules", 3, "--iterations", 6
    run = faid(*TUNE, *task, "--rounds", 1, "--minutes", 0.01, "--json")
    assert (run.status, run.json["written"], run.json["better"]) == (0, "faid7", False)
    assert (run.json["rules"], run.json["iterations"]) == (1, 6)
    assert load_rules("set") == load_rules("faid7") and run.json["points"][0]["decoder"] == "tuned"
    assert "no better than faid7" in run.err and "no better than faid7" in Path("set").read_text()


def test_a_run_too_short_for_a_round_says_so(faid):
    write_code(small_qc_code(), "small.qc")
    run = faid(*TUNE, "--code", "small.qc", "--minutes", 1e-5, "--json")
    assert (run.status, run.json["rounds"], run.json["written"]) == (0, 0, "faid7")
    assert "give it more --minutes" in run.json["verdict"] and not run.json["better"]


def test_a_survey_that_runs_out_of_time_leaves_the_default_rule(faid, monkeypatch):
    monkeypatch.setattr("faid.design.tuning.run._SECONDS_FOR_ANY_SURVEY", 0)
    run = faid(*TUNE, "--minutes", 1e-9)
    assert (run.status, load_rules("set")) == (0, load_rules("faid7"))
    assert "give it more --minutes" in run.err and "200 for each rule" in run.out


def test_a_code_on_which_nothing_fails_is_refused(faid):
    write_code(Code([[1, 0], [0, 1]]), "trivial.alist")
    run = faid(*TUNE, "--code", "trivial.alist")
    assert run.status == 2 and "needs no tuning" in run.err


@pytest.mark.slow
def test_one_rule_alone_is_tuned():
    code, steps = load_code("peg-504"), []
    tune(code, [0.045], rules=1, iterations=30, rounds=2, minutes=0.001, on_best=steps.append)
    assert len(steps[-1].spec.rules) == 1
    assert errors(steps[-1].spec, 0.045) < 0.9 * errors(steps[0].spec, 0.045)


@pytest.mark.parametrize(
    ("code", "alpha", "gain"),
    [("qc-5184", 0.009, 8), ("latin-2388", 0.016, 4), ("peg-504", 0.047, 1.4)],
)
def test_the_built_in_sets_beat_faid7_in_the_waterfall(code, alpha, gain):
    specs = (
        DecoderSpec(code=code, rules=f"{code}-tuned", iterations=50),
        DecoderSpec(code=code, iterations=200),
    )
    tuned, plain = (simulate(spec, alpha, 30_000, seed=[99]).errors for spec in specs)
    assert 0 < gain * tuned < plain


def test_the_set_for_ccsds_c2_corrects_a_trapping_set_that_holds_one_rule():
    code, rng = load_code("ccsds-c2"), np.random.default_rng(1)
    traps = find_traps(code, symmetries(code), 1024, rng, lambda: False)
    words = bsc(np.zeros((200, code.n), np.uint8), 0.003, rng)
    words[:, traps[4, 6][0]] = 1
    tuned, plain = (
        np.count_nonzero(~decode(DecoderSpec(code=code, rules=rules, iterations=50), words).ok)
        for rules in ("ccsds-c2-tuned", SUM_RULE)
    )
    assert 20 * tuned < plain


def test_a_copy_of_a_built_in_code_meets_its_built_in_sets(tmp_path):
    write_code(load_code("qc-5184"), tmp_path / "mine.alist")
    assert sets_for(load_code(tmp_path / "mine.alist")) == ["qc-5184-tuned"]
    assert sets_for(load_code("tanner-155")) == ["tanner-t6"] and sets_for(small_qc_code()) == []


@pytest.mark.parametrize("name", ["two\nL = 1 2 3\nlines.qc", os.fsdecode(b"caf\xe9.qc")])
def test_a_files_name_stays_a_comment(faid, name):
    write_code(small_qc_code(), name)
    run = faid(*TUNE, "--code", name, "--alpha", 0.05, "--rounds", 1, "--minutes", 0.001, "--json")
    assert run.status == 0 and len(load_rules("set")) == run.json["rules"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--rules 0", "1 to 32"),
        ("--rules 33", "1 to 32"),
        ("--iterations 3", "4 rules cannot share 3"),
        ("--iterations 0", "iteration limit"),
        ("--minutes 0", "positive"),
        ("--minutes nan", "positive"),
        ("--rounds 0", "rounds"),
        ("--alpha 0", "1e-09 or more"),
        ("--alpha 0.5", "below 0.5"),
        ("--alpha few", "cannot read"),
        ("--alpha " + ",".join(f"0.0{k}" for k in range(11, 29)), "16 at most"),
        ("--seed -1", "seed"),
        ("--jobs 0", "jobs"),
        ("--jobs 1 --scheduler somewhere", "not both"),
        ("--code missing.qc", "neither a file"),
        ("-o .", "cannot write"),
    ],
)
def test_bad_input(faid, tmp_path, arguments, complaint):
    run = faid(*TUNE[: 2 if arguments == "-o ." else None], *arguments.split())
    assert (run.status, run.out) == (2, "") and complaint in run.err
    assert not list(tmp_path.iterdir())


def test_the_sizes_for_a_payload_are_those_of_the_cores_that_generate_makes(faid):
    brief = "--alpha", 0.1, "--rounds", 1, "--minutes", 0.001, "--json"
    write_code(code := build_qc(columns=5, circulant=16, goals=Goals(girth=6)), "even.qc")
    *_, default = faid(*TUNE, "--code", "even.qc", "--payload", 24, *brief).json["cells"]
    core = CoreConfig(spec=DecoderSpec(code=code, payload=24, iterations=200), arch="folded")
    assert default["parallelism"] == core.lanes == 4
    assert default["folded"] == estimate_size(core, TARGETS["ecp5-85k"].family).logic_cells
