"""The commands whose theory is for column weight 3, given sum rules and other codes."""

from pathlib import Path

import pytest

from faid.golden import Rule
from faid.golden.rule_files import format_rules
from support import SUM_RULE, VECTORS

MIXED = "--code", VECTORS / "mixed.qc"


@pytest.mark.parametrize("command", ["critical {}", "ncnv {}", "dominate {} faid7", "cost {}"])
def test_a_sum_rule_is_analysed_as_its_table(faid, command):
    twin = Rule(SUM_RULE.table, weights=SUM_RULE.weights, channel_weight=SUM_RULE.channel_weight)
    Path("sum").write_text(format_rules([SUM_RULE]))
    Path("table").write_text(format_rules([twin]))
    ours, theirs = (faid("rule", *command.format(name).split()) for name in ("sum", "table"))
    assert (ours.status, ours.out) == (0, theirs.out)
    assert "column weight 3" in faid("rule", command.split()[0], "--help").out


@pytest.mark.parametrize(
    "command",
    [
        ("select", *MIXED),
        ("references", "--code", "tanner-155", *MIXED, "--good", "good", "--bad", "bad"),
        ("diversify", *MIXED, "--rule", VECTORS / "mixed.rules", "--weight", 2, "-o", "out"),
    ],
    ids=lambda command: command[0],
)
def test_a_search_among_tables_refuses_other_weights(faid, command):
    run = faid("rule", *command)
    (line,) = run.err.splitlines()
    assert run.status == 2 and "a search among tables needs column weight 3" in line
    assert not list(Path().iterdir())
    assert "column weight 3" in faid("rule", command[0], "--help").out


def test_isolation_takes_any_weights(faid):
    # A 4-cycle, with a way round from one of its checks to the other that is two variables long.
    Path("h.txt").write_text("1 1 1 0\n1 1 0 1\n0 0 1 1\n")
    run = faid("rule", "isolation", "--code", "h.txt", "--variables", "0,1", "--json")
    assert run.json == {"a": 2, "b": 0, "topology": None, "iterations": 2}
