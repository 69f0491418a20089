"""`faid verify` sees each rule of a set succeed, or says that it did not."""

from dataclasses import replace

import numpy as np
import pytest

from faid.gen import CoreConfig, Design, generate
from faid.golden import DecoderSpec, SumRule, decode
from faid.golden.code_files import write_code
from faid.golden.rule_files import format_rules
from faid.sim import verify
from faid.sim.rtl.rule_words import find_rule_words
from support import FAULTS, SUM_RULE
from support.folded_codes import random_qc_code
from support.marks import slow_but_for

SECTOR = FAULTS / "sector-2k.qc"
SMALL = random_qc_code(4, 8, 7, seed=1, weights=[4])
LOWER = replace(SUM_RULE, channel_weight=5)
UNIT = SumRule(weights=[1, 2, 3], thresholds=[1, 2, 3], channel_weight=1)
SETS = {
    "sector": {"code": SECTOR, "rules": [SUM_RULE, LOWER]},
    "sector, another shape": {"code": SECTOR, "rules": [SUM_RULE, UNIT]},
    "flash": {"code": "flash-4k", "rules": "flash-4k-tuned"},
    "flash payload": {"code": "flash-4k", "rules": "flash-4k-tuned", "payload": 32768},
    "tables and sums": {"code": "qc-5184", "rules": "qc-5184-tuned"},
    "nine tables": {"code": "tanner-155", "rules": "diversity9"},
}


def with_rules(config, rules):
    """A design that claims this configuration, but has the Verilog of other rules."""
    return Design(config, generate(replace(config, spec=replace(config.spec, rules=rules))).verilog)


@pytest.mark.parametrize("name", slow_but_for(SETS, "sector"))
def test_each_rule_corrects_its_words_and_the_earlier_ones_do_not(name):
    spec = DecoderSpec(**SETS[name], iterations=50)
    found = find_rule_words(spec, np.random.default_rng(1))
    assert set(found.rules) == set(range(len(spec.rules)))
    for errors, limit, rule in zip(found.noise.bits, found.limits, found.rules, strict=True):
        bits, (iterations,), (ok,) = decode(spec, errors[None], max_iterations=int(limit))
        assert ok and not bits.any() and rule * limit < iterations <= (rule + 1) * limit
    if spec.code.n > 5000:
        assert found.limits.sum() <= 50, "these would take long to simulate"


def test_a_wrong_second_rule_is_caught_and_a_repeated_one_is_named():
    spec = DecoderSpec(code=SMALL, rules=[SUM_RULE, LOWER, SUM_RULE, UNIT], iterations=3)
    config = CoreConfig(spec=spec, arch="folded", parallelism=1)
    result = verify(with_rules(config, [SUM_RULE] * 3 + [UNIT]), only="each_rule")
    assert result.mismatches == 4 and result.coverage.corrected_by_rule == (1, 0, 0, 4)
    assert result.coverage.rules_without_word == (3,)


@pytest.mark.slow
def test_the_summary_names_a_rule_that_is_there_twice(faid, tmp_path):
    write_code(SMALL, tmp_path / "small.qc")
    (tmp_path / "twice.rules").write_text(format_rules([SUM_RULE, SUM_RULE, LOWER]))
    options = "--code small.qc --rule twice.rules --iterations 4 --arch folded --parallelism 1"
    run = faid("verify", *options.split(), "--syndrome", "--only", "each_rule")
    assert run.status == 0 and "frames corrected by each rule in turn: 1, 0, 4\n" in run.out
    assert "never seen to succeed: rule 2; no word was found" in run.out


@pytest.mark.slow
@pytest.mark.parametrize("arch", ["parallel", "folded"])
@pytest.mark.parametrize("option", ["payload", "syndrome"])
def test_with_a_payload_or_a_syndrome(arch, option):
    payload = 20 if option == "payload" else None
    spec = DecoderSpec(code=SMALL, rules=[SUM_RULE, LOWER], iterations=9, payload=payload)
    config = CoreConfig(spec=spec, arch=arch, queue_depth=16, syndrome=option == "syndrome")
    result = verify(generate(config), only="each_rule")
    assert not result.mismatches and result.coverage.corrected_by_rule == (1, 4)


@pytest.mark.slow
def test_on_a_long_code_no_other_scenario_catches_a_wrong_second_rule():
    """A failed frame shows the last rule's decisions, so the wrong one is followed by a third."""
    spec = DecoderSpec(code=SECTOR, rules=[SUM_RULE, LOWER, UNIT], iterations=4)
    config = CoreConfig(spec=spec, arch="folded", parallelism=112)
    result = verify(with_rules(config, [SUM_RULE, SUM_RULE, UNIT]), sim="verilator", frames=12)
    assert [scenario.name for scenario in result.scenarios if not scenario.passed] == ["each_rule"]
