"""Choosing, analysing and tuning rules for soft reads and for punctured codes."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from faid.design.auto.climb import Climber
from faid.design.rules.evolution import code_threshold, threshold
from faid.design.sizing import _simulate, size_core
from faid.design.tuning.candidates import SumCandidates
from faid.design.tuning.checkpoint import SearchLog
from faid.design.tuning.goal import Goal
from faid.gen.timing import expected_cycles
from faid.golden import DecoderSpec, InputError, load_code, load_rules, rate_match, write_code
from faid.golden.analysis.degrees import Degrees
from faid.golden.channel import make_channel
from faid.golden.rule_files import parse_rules
from faid.sim import fast
from support import SUM_RULE, small_qc_code

SMALL = small_qc_code()
PUNCTURED = rate_match(SMALL, puncture="0-1")
SOFT_RULE = replace(SUM_RULE, soft_weights=(3, 13))


@pytest.fixture
def quick_thresholds(monkeypatch):
    monkeypatch.setattr("faid.design.rules.evolution._ITERATIONS", 60)


def errors(code, rules, alpha, soft_bits=0, frames=20_000):
    spec = DecoderSpec(code=code, rules=rules, soft_bits=soft_bits, iterations=20)
    return fast.simulate(spec, alpha, frames, seed=[99]).errors


@pytest.mark.xdist_group("soft auto")
def test_soft_auto_adds_weights_y_to_the_rules_for_hard_reads():
    hard, soft = (load_rules("auto", code=PUNCTURED, soft_bits=bits) for bits in (0, 1))
    assert tuple(replace(rule, soft_weights=()) for rule in soft)[: len(hard)] == hard
    assert 2 * errors(PUNCTURED, soft, 0.04, 1) < errors(PUNCTURED, hard, 0.04)
    # A change here changes the cores that users generate.
    assert soft == parse_rules(
        "L = 2 4 7; T = 2 4 6; C = 3; Y = 1 4; L = 2 4 7; T = 2 4 6; C = 2; Y = 5 5"
    )


@pytest.mark.slow
def test_auto_knows_which_columns_are_punctured():
    code = load_code("ar4ja-1024-r12")
    assert errors(code, "auto", 0.055, frames=1000) <= 10
    assert errors(code, "auto", 0.075, 1, frames=1000) <= 10
    assert load_rules("auto", code=code) != load_rules("auto", code=code.whole)


def test_a_chain_of_punctured_columns_still_has_a_threshold():
    # In a random graph some chains are too long to fill in, however little the noise.
    code = rate_match(load_code("wifi-648-r12"), puncture="378-647")
    assert Climber(Degrees.of(code)).climb(3).threshold > 1e-4


def test_equal_weights_y_give_the_threshold_of_hard_reads(quick_thresholds):
    hard, deaf = threshold(SUM_RULE, 32, column_weight=4), replace(SUM_RULE, soft_weights=(9, 9))
    assert threshold(deaf, 32, column_weight=4, soft_bits=1) == pytest.approx(hard, abs=2e-6)
    assert threshold(SOFT_RULE, 32, column_weight=4, soft_bits=1) > 1.8 * hard


def test_puncturing_lowers_the_threshold(faid, quick_thresholds):
    Path("rule").write_text(str(SUM_RULE))
    found = faid("rule", "threshold", "rule", "--code", "ccsds-c2", "--puncture", "0-127", "--json")
    assert 0.5 < found.json["threshold"] / code_threshold(SUM_RULE, load_code("ccsds-c2")) < 0.9


def test_show_gives_the_weights_y(faid):
    Path("rule").write_text(str(SOFT_RULE))
    assert faid("rule", "show", "rule", "--json").json["rules"][0]["soft_weights"] == [3, 13]
    assert "Y = 3 13" in faid("rule", "show", "rule").out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("threshold faid7 --row-weight 5 --soft-bits 1", "cannot take soft reads"),
        ("threshold faid7 --code tanner-155 --puncture 0", "cannot take punctured columns"),
        ("threshold flash-4k-tuned --code flash-4k --soft-bits 1", "needs 2 weights Y"),
        ("threshold auto --row-weight 5 --soft-bits 3", "give 1 or 2"),
        ("threshold faid7 --row-weight 5 --puncture 0", "give it with --code"),
        ("show faid7 --soft-bits 2", "cannot take soft reads"),
        ("diversify --weight 2 -o set --soft-bits 1", "cannot take soft reads"),
        ("diversify --weight 2 -o set --puncture 0", "cannot take the punctured columns"),
        ("select -o set --code ar4ja-1024-r12", "cannot take the punctured columns"),
        ("tune -o set --soft-bits 3", "give 1 or 2"),
    ],
)
def test_other_input_is_refused_in_one_line(faid, line, cause):
    run = faid("rule", *line.split())
    assert run.status == 2 and cause in run.err and len(run.err.splitlines()) == 1
    assert not Path("set").exists()


@pytest.mark.xdist_group("soft auto")
@pytest.mark.parametrize("shared", [False, True])
def test_soft_rules_breed_their_weights_y(shared):
    goal, rng = Goal(code=PUNCTURED, soft_bits=1, shared_adders=shared), np.random.default_rng(1)
    candidates, rules = SumCandidates(goal), [SOFT_RULE]
    for _ in range(4):
        rules += candidates.children(goal.spec(rules[-9:]), rules, None, rng)
    assert len({rule.soft_weights for rule in rules}) > 20
    assert (len({(rule.weights, rule.thresholds) for rule in rules}) == 1) == shared
    # Only Y is scored, so only Y tells rules apart, and the winner's C is then made to suit.
    key, weak = candidates.behaviour, replace(SUM_RULE, channel_weight=40, soft_weights=(2, 7))
    assert key(SOFT_RULE) == key(replace(SOFT_RULE, channel_weight=1)) != key(weak)
    assert candidates.completed(weak, [SOFT_RULE]).channel_weight == 5
    assert 2 <= candidates.completed(weak, []).channel_weight < 10


@pytest.mark.slow
def test_a_soft_search_is_repeated_by_the_command_in_its_file(faid):
    write_code(SMALL, "small.qc")
    task = "--code small.qc --puncture 0-1 --soft-bits 1 --alpha 0.04 --rules 3 --iterations 45"
    found = faid(
        "rule", "tune", *task.split(), "--rounds", 3, "--minutes", 0.05, "-o", "set", "--json"
    )
    assert found.json["written"] == "tuned"
    rules, text = load_rules("set"), Path("set").read_text()
    counted = errors(PUNCTURED, rules, 0.04, 1) / 20_000
    assert counted == pytest.approx(found.json["points"][0]["fer"], rel=0.4)
    on_hard_reads, with_auto = (errors(PUNCTURED, x, 0.02, frames=400_000) for x in (rules, "auto"))
    assert on_hard_reads < 1.3 * with_auto

    command = shlex.split(text.partition("# From: faid ")[2].splitlines()[0])
    assert faid(*command, "--minutes", 0.05, "-o", "again").status == 0
    assert load_rules("again") == rules


@pytest.mark.parametrize(
    ("saved", "version", "refusal"),
    [
        ({"soft_bits": 2}, 2, "with --soft-bits 2"),
        ({"shared_adders": True}, 2, "with --shared-adders"),
        ({"code": PUNCTURED}, 1, "on another code, payload, puncturing"),
    ],
)
def test_a_checkpoint_serves_only_its_own_input(tmp_path, saved, version, refusal):
    plain, path = Goal(code=SMALL), tmp_path / "search.json"
    SearchLog(replace(plain, **saved), path).save(7.5)
    assert json.loads(path.read_text())["version"] == version
    assert SearchLog(replace(plain, **saved), path).record.seconds == 7.5
    with pytest.raises(InputError, match=refusal):
        SearchLog(plain, path)


def test_a_core_is_sized_on_its_own_channel_and_by_the_bits_sent():
    spec = DecoderSpec(code=PUNCTURED, rules=replace(SOFT_RULE, soft_weights=(2, 7)), soft_bits=1)
    sizing = size_core(spec, 1e6, alpha=0.04, target="ecp5-85k")
    counts = fast.simulate(spec, 0.04, 20_000, seed=[1])
    assert sizing.iterations == pytest.approx(counts.iterations / counts.frames, rel=0.15)
    iterations, _ = _simulate(spec, make_channel(0.04, 1), 1)
    assert sizing.bits_per_cycle == 26 / expected_cycles(sizing.config, iterations)
