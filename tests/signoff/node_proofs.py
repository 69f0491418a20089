"""Proofs that the emitted node units equal their definitions, for all inputs and all time."""

import re

from faid.gen import CoreConfig
from faid.gen.units.messages import message_bits, to_bits
from faid.gen.units.variable_node import variable_latency
from faid.golden import BUILT_IN_RULES, DecoderSpec, SumRule
from support import SUM_RULE, VECTORS, random_code, small_qc_code

from . import planting, sum_planting
from .check import Check
from .prover import SOURCES, Model

_COVER_CYCLES = 16
# The rule comes a cycle before the messages, and the slowest node answers 3 cycles after them.
_SUM_NODE_CYCLES = 5


def variable_node_model(folder, design):
    rules = design.config.spec.rules
    phi = [level for rule in rules for row in rule.table for level in row]
    weights = [weight for rule in rules for weight in (rule.channel_weight, *rule.weights)]
    macros = {"PHI": _packed(phi, 4), "WEIGHTS": _packed(weights, 8)}
    return _model(folder, design, "variable_node", "variable_node", macros)


def sum_node_model(folder, design, degree):
    rules = design.config.spec.rules
    numbers = [x for rule in rules for x in (rule.channel_weight, *rule.weights, *rule.thresholds)]
    bits = ((degree + 1) * max(numbers)).bit_length() + 1
    macros = _of_degree(design, degree) | {"SUM_BITS": bits, "NUMBERS": _packed(numbers, bits)}
    kind = "variable_node" if degree == 3 else f"variable_node_{degree}"
    return _model(folder, design, "sum_node", kind, macros)


def check_node_model(folder, design, degree):
    rules, s = design.config.spec.rules, design.config.spec.s
    (opening,) = {to_bits(int(rule.phi[0, s, s]), s) for rule in rules}
    macros = _of_degree(design, degree) | {"OPENING": opening}
    return _model(folder, design, "check_node", f"check_node_{degree}", macros)


def _of_degree(design, degree):
    ports = ", ".join(
        f".{side}_{i}({side}[{i}*`BITS+:`BITS])"
        for side in ("incoming", "outgoing")
        for i in range(degree)
    )
    latency = variable_latency(int(design.config.spec.code.column_weights.max()))
    return {"DEGREE": degree, "PORTS": ports, "LATENCY": latency}


def _model(folder, design, unit, kind, macros):
    spec, name = design.config.spec, design.config.name
    macros |= {"NODE": f"{name}__{kind}", "S": spec.s, "BITS": message_bits(spec.s)}
    modules = re.findall(
        r"^module \w+(?:_table|_map|_node\w*)\(.*?^endmodule\n", design.verilog, re.M | re.S
    )
    return Model(
        folder, f"{unit}_properties", "".join(modules), macros | {"RULES": len(spec.rules)}
    )


def _packed(values, bits):
    assert max(map(abs, values)) < 1 << bits - 1
    packed = sum(value % (1 << bits) << bits * i for i, value in enumerate(values))
    return f"{bits * len(values)}'h{packed:x}"


def prove(model):
    model.prove_by_pdr(model.named("never"))
    for cover in model.named("reach"):
        model.reach(cover, _COVER_CYCLES)


def variable_nodes(work, *designs):
    for index, design in enumerate(designs):
        work.once(f"proof-{index}", lambda d=design: prove(variable_node_model(work.folder, d)))
    for plant, broken in [
        (planting.wrong_table_entry, "never_wrong_message"),
        (planting.other_tie_rule, "never_wrong_decision"),
    ]:
        variable_node_model(work.folder, plant(designs[0])).reach(broken, _COVER_CYCLES)
    return f"unbounded, for {len(designs)} rule sets; every cover reached; 2 planted faults refuted"


def prove_sum_node(model):
    """With no loop in the node, what holds from any state beyond its latency always holds."""
    model.prove_up_to_by_bdd(model.named("never"), _SUM_NODE_CYCLES)
    model.reach(*model.named("reach"), _COVER_CYCLES)


def sum_nodes(work, *designs):
    nodes = [(d, int(x)) for d in designs for x in sorted(set(d.config.spec.code.column_weights))]
    for index, node in enumerate(nodes):
        work.once(f"proof-{index}", lambda n=node: prove_sum_node(sum_node_model(work.folder, *n)))
    faults = [
        (sum_planting.wrong_threshold, "never_wrong_message"),
        (sum_planting.own_input_in_sum, "never_wrong_message"),
        (sum_planting.tie_in_sum_overturns, "never_wrong_decision"),
    ]
    for plant, broken in faults:
        sum_node_model(work.folder, plant(designs[0]), 4).reach(broken, _COVER_CYCLES)
    return (
        f"unbounded, for {len(nodes)} units of degree 1 to {max(degree for _, degree in nodes)}; "
        f"{len(faults)} planted faults refuted"
    )


def check_nodes(work, *designs):
    nodes = [(d, int(degree)) for d in designs for degree in set(d.config.spec.code.row_weights)]
    for index, node in enumerate(nodes):
        work.once(f"proof-{index}", lambda n=node: prove(check_node_model(work.folder, *n)))
    design, degree = nodes[0]
    for plant, broken in [
        (planting.wrong_minimum, "never_wrong_message"),
        (planting.flip_left_out_of_parity, "never_wrong_parity"),
    ]:
        check_node_model(work.folder, plant(design), degree).reach(broken, _COVER_CYCLES)
    return f"unbounded, for {len(nodes)} units; every cover reached; 2 planted faults refuted"


def _config(rules):
    return CoreConfig(spec=DecoderSpec(code=small_qc_code(), rules=rules))


def sum_config(rules, weights):
    code = random_code(len(weights), max(weights), seed=1, weights=weights)
    return CoreConfig(spec=DecoderSpec(code=code, rules=rules))


_SUMS = [
    sum_config(SUM_RULE, [1, 2, 3, 4, 5, 6]),
    sum_config(VECTORS / "mixed.rules", [1, 2, 3, 4]),
    sum_config(SUM_RULE, [12]),
    sum_config(SumRule(weights=[300, 1000], thresholds=[500, 500], channel_weight=700), [3, 4]),
    sum_config(SumRule(weights=[1], thresholds=[2], channel_weight=3), [2, 9]),
]
_SOURCES = [*SOURCES, "tests/signoff/*node_pro*", "tests/signoff/*planting.py"]
_OTHER_RULES = [_config(rules) for rules in BUILT_IN_RULES if rules != "faid7"]
CHECKS = [
    Check("proof-variable-node", variable_nodes, [CoreConfig(), *_OTHER_RULES], _SOURCES),
    Check("proof-sum-node", sum_nodes, _SUMS, _SOURCES),
    Check(
        "proof-check-node",
        check_nodes,
        [CoreConfig(), _config("faid5"), _config("diversity9"), _SUMS[0], _SUMS[-1]],
        _SOURCES,
    ),
]
