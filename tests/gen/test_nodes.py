import numpy as np
import pytest

from faid.gen.units.check_node import CheckNode
from faid.gen.units.variable_node import VariableNode
from faid.golden import load_rules
from faid.golden.rule_files import format_rules
from faid.sim.rtl.launch import run_cocotb
from support import ODD_RULES, SUM_RULE, VECTOR_RULES, random_sum_rules, unit_verilog

RULES = {name: load_rules(name) for name in VECTOR_RULES} | ODD_RULES
RULES["table and sum"] = (*RULES["faid7"], SUM_RULE)


def run_node(node, rules, bench, folder):
    (folder / "latency").write_text(str(node.latency))
    (folder / "job.rules").write_text(format_rules(rules))
    verilog = unit_verilog(node)
    outcomes = run_cocotb(
        verilog, f"n__{node.kind}", "support.node_benches", folder=folder, tests=bench
    )
    assert outcomes == {bench: None}


@pytest.mark.parametrize("name", RULES)
def test_variable_node_on_every_input(name, tmp_path):
    run_node(VariableNode(RULES[name]), RULES[name], "variable_node", tmp_path)


@pytest.mark.parametrize("degree", [1, 2, 4, 5, 9, 32])
def test_variable_node_of_any_degree(degree, tmp_path):
    rules = random_sum_rules(np.random.default_rng(degree))
    run_node(VariableNode(rules, degree, latency=2), rules, "variable_node", tmp_path)


@pytest.mark.parametrize(
    ("name", "degree"),
    [
        *(("faid7", degree) for degree in range(1, 5)),
        ("faid5", 4),
        ("three levels", 6),
        ("contrary", 2),
        ("contrary", 3),
    ],
)
def test_check_node_on_every_input(name, degree, tmp_path):
    run_node(CheckNode(degree, RULES[name]), RULES[name], "check_node", tmp_path)
