import itertools
import json
from dataclasses import astuple

import numpy as np
import pytest

from faid.gen.units.channel_values import PLAIN, ChannelValues
from faid.gen.units.check_node import CheckNode
from faid.gen.units.messages import to_level
from faid.gen.units.sum_plan import plan_sums
from faid.gen.units.variable_node import VariableNode
from faid.golden import SumRule, load_rules
from faid.golden.rule_files import format_rules
from faid.sim.rtl.launch import run_cocotb
from support import ODD_RULES, SUM_RULE, VECTOR_RULES, random_sum_rules, soft_spec, unit_verilog

RULES = {name: load_rules(name) for name in VECTOR_RULES} | ODD_RULES
RULES["table and sum"] = (*RULES["faid7"], SUM_RULE)
_SOFT_RULES = (
    SumRule(weights=(2, 5, 9), thresholds=(3, 6, 10), channel_weight=12, soft_weights=(4, 16)),
    SumRule(weights=(2, 4, 7), thresholds=(2, 5, 8), channel_weight=9, soft_weights=(0, 40)),
    SumRule(weights=(1, 2, 3), thresholds=(1, 2, 3), channel_weight=1, soft_weights=(2, 3)),
)


def run_node(node, rules, bench, folder, values=PLAIN):
    (folder / "node.json").write_text(json.dumps([node.latency, *astuple(values)]))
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
    ("degree", "values"),
    [
        (2, ChannelValues(0, "always")),
        (3, ChannelValues(2, "sometimes")),
        (4, ChannelValues(1)),
    ],
    ids=str,
)
def test_variable_node_with_channel_values(degree, values, tmp_path):
    rules = soft_spec().rules if values.soft_bits == 2 else _SOFT_RULES
    node = VariableNode(rules, degree, channel=values)
    run_node(node, rules, "variable_node", tmp_path, values)


def assert_planned_sums_are_right(rules, degree, values):
    """On every sum that the other edges can give, with every message on this one."""
    terms, low_bits, clamp, (bits, signs, is_near, magnitudes), flips = plan_sums(
        rules, degree, values
    )
    s = rules[0].s
    own = [to_level(code, s) + s for code in range(terms.deficits.shape[1])]
    for (i, rule), code in itertools.product(enumerate(rules), range(1 << values.width)):
        # Each unsigned sum, with its true value.
        sums, edge = {(terms.channel[i, code], values.sizes(rule)[code])}, rule.values[own]
        for _ in range(degree - 1):
            sums = {
                (u + d, x + w)
                for u, x in sums
                for d, w in zip(terms.deficits[i], edge, strict=True)
            }
        unsigned, x = np.array(sorted(sums)).T[..., None]
        total = unsigned + terms.deficits[i]
        if clamp:
            total = np.array(clamp)[total >> low_bits] << low_bits | total % (1 << low_bits)
        np.testing.assert_array_equal(flips[i, total], x + edge < 0)
        others = (total - terms.deficits[i] + terms.span) % (1 << bits)
        near = is_near[i, others * is_near.shape[1] >> bits]
        size = np.where(near, magnitudes[i, others % magnitudes.shape[1]], s)
        assert (size * (1 - 2 * signs[i, others]) == rule.quantise(x)).all()


@pytest.mark.parametrize("degree", [1, 3, 4, 6, 12])
@pytest.mark.parametrize(
    "values", [PLAIN, ChannelValues(2, "sometimes"), ChannelValues(0, "always")], ids=str
)
def test_sums_that_are_clamped_and_wrap_round_give_the_rules_results(values, degree):
    rng = np.random.default_rng(degree)
    drawn = [random_sum_rules(rng, soft_bits=2) for _ in range(6)]
    for rules in [soft_spec().rules, *(x for x in drawn if plan_sums(x, degree, values))]:
        assert_planned_sums_are_right(rules, degree, values)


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
