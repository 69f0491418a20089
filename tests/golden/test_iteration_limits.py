"""A rule file or a built-in set states its iteration limit."""

import dataclasses
import pickle
from pathlib import Path

import pytest

from faid.cli.support.design_options import DesignOptions
from faid.design import auto
from faid.golden import DecoderSpec, InputError, format_rules
from faid.golden.rule_files import parse_rule_set
from faid.sim.fer import Task
from support import ROOT, SUM_RULE, VECTORS

RULE = f"{SUM_RULE}\n"
TUNER = "# The limit of each rule is {0}: use --iterations {0}\n"
MIXED = VECTORS / "mixed.qc"


@pytest.mark.parametrize(
    "head",
    [
        "iterations = 50",
        "my rules\nIterations=50.0  # each",
        "iterations: 50",
        '"iterations";50;;',
        TUNER.format(50),
        "# Found by faid rule diversify, seed 1. Tried in turn for 50 iterations each,",
        TUNER.format(200) + "iterations = 50",
    ],
)
def test_a_limit_as_people_and_releases_write_it(head):
    assert parse_rule_set(f"{head}\n{RULE}") == ((SUM_RULE,), {50})


@pytest.mark.parametrize("head", ["# iterations = 50", "# From: faid rule tune --iterations 200"])
def test_other_comments_state_no_limit(head):
    assert parse_rule_set(f"{head}\n{RULE}") == ((SUM_RULE,), set())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{RULE}iterations = 50\n{RULE}", ":2: .* move it above the first"),
        (f"iterations = 50\niterations = 50\n{RULE}", ":2: .* given twice"),
        (f"iterations = 0\n{RULE}", ":1: .* give 1 to 65535"),
        (f"iterations = 65536\n{RULE}", ":1: .* give 1 to 65535"),
        (f"iterations = 2.5\n{RULE}", ":1: cannot read the iteration limit"),
        (f"iterations = 50 20\n{RULE}", ":1: cannot read the iteration limit"),
        (f"max_iterations = 50\n{RULE}", ":1: cannot read the iteration limit"),
        (f"{SUM_RULE}; iterations = 50", "a line of its own"),
        ("iterations = 50\n", "holds no rule"),
    ],
)
def test_a_bad_limit_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_rule_set(text)


def test_the_limit_is_written_as_format_3():
    assert format_rules([SUM_RULE], comment="mine", iterations=7) == (
        "# faid rules, format 3\n# mine\niterations = 7\n\nL = 2 4 7\nT = 2 5 8\nC = 9\n"
    )


@pytest.mark.parametrize(
    ("rules", "limit"),
    [
        ("faid7", 100),
        ("diversity9", 50),
        ("tanner-t6", 100),
        ("tanner-t7-40", 700),
        ("flash-4k-tuned", 50),
        (["faid7", "peg-504-tuned", "diversity9"], 50),
        (ROOT / "tests" / "releases" / "2" / "stored" / "tuned.rules", 200),
    ],
)
def test_the_stated_limit_holds_unless_one_is_given(rules, limit):
    assert DecoderSpec(rules=rules).iterations == limit
    assert DecoderSpec(rules=rules, iterations=9).iterations == 9


def test_different_limits_need_a_choice(tmp_path):
    (joined := tmp_path / "joined").write_text("".join(TUNER.format(n) + RULE for n in (700, 50)))
    for rules in ["diversity9", "tanner-t7-40"], joined:
        with pytest.raises(InputError, match=r"limits, 50 and 700; .* --iterations"):
            DecoderSpec(rules=rules)
        assert DecoderSpec(rules=rules, iterations=9).iterations == 9


def test_each_decoder_of_a_command_has_its_own_limit(faid):
    def limits(*more):
        decoders = "--decoder", "mine", "--decoder", "faid7", "--decoder", "min-sum"
        run = faid("fer", *decoders, "--alpha", 0, *more, "--json")
        return [point["max_iterations"] for point in run.json["points"]]

    Path("mine").write_text(f"iterations = 7\n{RULE}")
    assert (limits(), limits("--iterations", 100)) == ([7, 100, 100], [100] * 3)
    assert faid("decode", "--rule", "diversity9", VECTORS / "tanner.words").out == (
        (VECTORS / "tanner.diversity9.expected").read_text()
    )


def test_a_spec_remembers_auto_but_equals_one_with_the_same_rules(monkeypatch):
    monkeypatch.setattr(auto, "auto_rules", lambda *_: (SUM_RULE,))
    asked, named = DecoderSpec(code=MIXED), DecoderSpec(code=MIXED, rules=SUM_RULE)
    monkeypatch.delattr(auto, "auto_rules")
    assert asked == named and hash(asked) == hash(named) and asked.iterations == 100
    copies = pickle.loads(pickle.dumps(asked)), dataclasses.replace(asked, erased=None)
    others = named, dataclasses.replace(asked, rules=[SUM_RULE] * 2)
    labels = [Task(decoder=spec, alpha=0).blank_row.decoder for spec in (*copies, *others)]
    assert labels == ["auto"] * 2 + ["custom FAID"] * 2


@pytest.mark.parametrize(
    "command",
    [
        "fer --alpha 0.1 --iterations 0",
        "fer --alpha 0.1 --engine slow",
        "fer --alpha 0.1 --decoder auto --decoder typo",
        "guarantee --weight 1 --fer-at x",
        "generate --width 7 -o core",
        "rule diversify --weight 1 -o set",
        "rule tune --rules 0 -o set",
    ],
)
def test_a_bad_option_is_refused_before_the_search_for_auto(faid, monkeypatch, command):
    monkeypatch.setattr(auto, "auto_rules", lambda code: pytest.fail("the search has begun"))
    assert faid(*command.split(), "--code", MIXED).status == 2


def test_the_encoder_alone_needs_no_search_for_auto(monkeypatch):
    monkeypatch.setattr(auto, "auto_rules", lambda code: pytest.fail("the search has begun"))
    assert "faid_decoder_encoder" in DesignOptions(code=str(MIXED)).load_encoder().encoder_verilog
