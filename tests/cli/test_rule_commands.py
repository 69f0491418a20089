from pathlib import Path

import pytest

from faid.design.rules.evolution import code_threshold
from faid.golden import load_rules
from faid.golden.code_files import write_code
from support import random_code, small_qc_code

LIGHT = random_code(60, 30, seed=1, weights=[1, 2])


def test_count_and_threshold(faid):
    assert faid("rule", "count", "--levels", 7, "--json").json["count"] == 530_803_988
    found = faid("rule", "threshold", "faid7", "--row-weight", 6, "--json").json
    assert found["threshold"] == pytest.approx(0.0738, abs=2e-4)


def test_show(faid):
    (linear,) = faid("rule", "show", "faid7-lt", "--json").json["rules"]
    assert linear["table"] == list(map(list, load_rules("faid7-lt")[0].table))
    assert linear["class_a"] is linear["linear"] is True
    assert linear["linear_form"] == {"levels": [1, 3, 8], "thresholds": [2, 3, 6], "channel": 2}
    assert "linear-threshold  no" in faid("rule", "show", "faid7", "-o", "a b/boxes.svg").out
    # A floor of 49 squares, and three faces for each box.
    boxes = sum(3 - entry for row in load_rules("faid7")[0].table for entry in row)
    assert Path("a b/boxes.svg").read_text().count("stroke: #1a1a1a") == 49 + 3 * boxes
    assert len(faid("rule", "show", "diversity9", "--json").json["rules"]) == 9


def test_threshold_of_auto_on_a_code_and_on_weights(faid):
    write_code(LIGHT, "light.alist")
    found = faid("rule", "threshold", "auto", "--code", "light.alist", "--json").json
    rules = load_rules("auto", code=LIGHT)
    assert found["auto"] == "; ".join(map(str, rules))
    assert (found["error_rate"], found["column_weight"]) == (1e-4, None)
    assert found["threshold"] == max(code_threshold(rule, LIGHT) for rule in rules) > 0
    out = faid("rule", "threshold", "auto", "--column-weight", 1, "--row-weight", 4).out
    assert out.splitlines()[1].split()[1:4] == ["1", "4", "0.0001"] and "auto: L = " in out


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("threshold faid7", "give --row-weight or --code"),
        ("threshold faid7 --code ccsds-c2", "use the rule auto"),
        ("threshold faid7 --code tanner-155 --row-weight 5", "leave them out"),
        ("threshold faid7 --row-weight 5 --circulant 31", "give it with --code"),
        ("show auto", "--code"),
    ],
)
def test_errors_name_the_cure(faid, line, cure):
    run = faid("rule", *line.split())
    assert run.status == 2 and cure in run.err and len(run.err.splitlines()) == 1


def test_show_sum_rules(faid):
    Path("sums").write_text("# faid rules, format 2\nL = 1 1 2\nT = 2 2 7\nC = 13\n")
    (shown,) = faid("rule", "show", "sums", "--json").json["rules"]
    assert (shown["kind"], shown["thresholds"]) == ("sum", [2, 2, 7])
    assert shown["class_a"] is shown["linear"] is True
    assert shown["table"] == list(map(list, load_rules("sums")[0].table))
    assert shown["linear_form"] == {"levels": [1, 1, 2], "thresholds": [2, 2, 7], "channel": 13}
    lines = [" ".join(line.split()) for line in faid("rule", "show", "sums").out.splitlines()]
    assert {"0 0 0 to 1", "1 1 none", "2 1 2 to 6", "3 2 7 or more"} < set(lines)

    write_code(LIGHT, "light.alist")
    out = faid("rule", "show", "auto", "--code", "light.alist", "-o", "steps.svg").out
    assert {str(rule) for rule in load_rules("auto", code=LIGHT)} < set(out.splitlines())
    assert "size of the sum" in Path("steps.svg").read_text()


def test_ncnv(faid):
    arguments = "rule", "ncnv", "faid7-peg", "--trapping-set", "6,2", "--iterations", 5
    found = faid(*arguments, "--json").json
    assert len(found["ncnv"]) == 49 and found["ncnv"].count(None) == 1
    assert found["vectors"][found["ncnv"].index(None)] == [3, 3]
    assert faid(*arguments).out.split()[-8:] == ["0", "9", "12", "11", "9", "5", "2", "1"]
    assert len(faid(*arguments, "--full").out.splitlines()) == 50


def test_topologies(faid):
    found = faid("rule", "topologies", "--size", 6, "--odd", 3, "-o", "sets.svg", "--json").json
    assert found["counts"] == {"5,3": 1, "6,0": 1, "6,2": 1}
    assert found["topologies"][0]["children"] == ["6,0,1", "6,2,1"]
    assert "from 5,3,1" in Path("sets.svg").read_text()


def test_isolation_critical_numbers_and_domination(faid):
    found = faid("rule", "isolation", "--variables", "0,2,12,77,139", "--json").json
    assert found == {"a": 5, "b": 3, "topology": "5,3,1", "iterations": 2}
    found = faid("rule", "critical", "faid7", "--trapping-set", "6,0", "--json").json
    assert found["critical_numbers"] == {"6,0,1": 3}
    (found,) = faid("rule", "dominate", "faid7", "faid7", "--json").json["rivals"]
    assert found == {"wins": 49, "losses": 49, "vectors": 49, "strength": 0, "dominates": True}


def test_selected_rules_serve_other_commands(faid):
    search = "rule", "select", "--samples", 500, "--steps", 0, "--count", 3, "--json"
    found = faid(*search, "--code", "tanner-155", "--frames", 3000, "--keep", 2, "-o", "r").json
    assert (found["seed"], found["scored"], found["baseline"]["rule"]) == (1, 500, "faid7")
    assert 0.02 < found["alpha"] < 0.04
    best = found["candidates"][:2]
    assert "than faid7" in found["warnings"][0]  # 3,000 frames show no rule to be better
    assert [list(map(list, rule.table)) for rule in load_rules("r")] == [c["table"] for c in best]
    costs = faid("rule", "cost", "r", "--json").json["rules"]
    assert [row["cost"] for row in costs] == [candidate["cost"] for candidate in best]
    assert faid("decode", "--rule", "r", "-", stdin="1" + "0" * 154).out.endswith(" 1 ok\n")


def test_select_says_when_its_rule_is_worse_than_the_papers(faid):
    run = faid("rule", "select", "--samples", 3, "--tau", -(10**6), "--json")
    (warning,) = run.json["warnings"]
    assert "is worse than faid7" in warning
    assert warning in run.err and warning in Path("selected.rules").read_text()
    assert run.json["retest"]["counts"]["low"] > run.json["retest"]["baseline"]["high"]


def test_users_derive_and_supply_their_own_sets(faid):
    write_code(small_qc_code(), "small.alist")
    sets = "--levels", 3, "--good", "g", "--bad", "b"
    codes = "--code", "tanner-155", "--code", "small.alist"
    quick = "--size", 2, "--frames", 500, "--decoder-iterations", 5
    assert faid("rule", "references", *sets, *codes, *quick).status == 0
    assert len(load_rules("g")) == len(load_rules("b")) == 2
    own, default = (faid("rule", "select", *options).out for options in (sets, sets[:2]))
    assert own != default and load_rules("selected.rules")[0].levels == 3


def test_a_tau_that_nothing_reaches_writes_nothing(faid):
    run = faid("rule", "select", "--levels", 3, "--tau", 10**6)
    assert run.status == 1 and "--tau" in run.err and not list(Path().iterdir())


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("count --levels 4", "odd number"),
        ("threshold faid7 --row-weight 0", "row weight"),
        ("show faid7 -o boxes.txt", ".png"),
        ("ncnv faid7 --trapping-set 4,2", "--girth 6"),
        ("topologies --size 99", "1 to 12"),
        ("topologies --size 3 -o none.png", "0 drawings"),
        ("isolation --variables a,b", "--variables"),
        ("dominate faid7 faid5", "levels"),
        ("critical diversity9", "9 rules"),
        ("select --levels 9", "3, 5 or 7"),
        ("select --good faid5", "--levels"),
        ("select --alpha 0.01", "--code"),
        ("select --code tanner-155 --errors 0", "1 or more"),
        ("select --samples 0", "cannot draw"),
        ("select --seed -1", "seed"),
        ("select -o .", "cannot write"),
        ("references --code tanner-155 --good g --bad b", "several codes"),
        ("references --code tanner-155 --good g --bad g", "two purposes"),
    ],
)
def test_bad_input(faid, command, cause):
    run = faid("rule", *command.split())
    assert (run.status, run.out) == (2, "") and cause in run.err
