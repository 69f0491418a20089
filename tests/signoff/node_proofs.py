"""Proofs that the emitted node units equal their definitions, for all inputs and all time.

The variable node equals its definition for each built-in set of tables, and for four sets of
sum rules at column weights 1 to 6, 9 and 12. The parallel core's check node equals its definition
at small degrees. Both are also proved with one and two soft bits and with punctured columns, at
degrees up to 6. The block-parallel core's check node is proved at degrees 1 to 5, 10, 23 and 35.
"""

import re

import numpy as np

from faid.gen import CoreConfig
from faid.gen.units.messages import message_bits, to_bits
from faid.gen.units.variable_node import variable_latency
from faid.golden import BUILT_IN_RULES, Code, DecoderSpec, SumRule, rate_match
from support import SUM_RULE, VECTORS, random_code, small_qc_code, soft_spec

from . import planting, soft_planting, sum_planting
from .check import Check
from .faults import SOFT_FOLDED, SOFT_PARALLEL, SOFT_RULES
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


def kinds_of(design, unit):
    """The modules of the variable nodes or of the check nodes, less the design's name."""
    return re.findall(rf"^module \w+?__({unit}_node\w*)\(", design.verilog, re.M)


def sum_node_model(folder, design, kind):
    """With messages of 0 among all others, it covers the initial message of each channel value."""
    rules, macros = design.config.spec.rules, _of_kind(design, kind)
    rows = [(x.channel_weight, *x.weights, *x.thresholds, *_four_soft_weights(x)) for x in rules]
    numbers = [number for row in rows for number in row]
    bits = ((macros["DEGREE"] + 1) * max(numbers)).bit_length() + 1
    soft_bits, is_sometimes = macros["SOFT_BITS"], "or_punctured" in kind
    macros |= {
        "SUM_BITS": bits,
        "NUMBERS": _packed(numbers, bits),
        "IS_PUNCTURED": "may_be" if is_sometimes else int("punctured" in kind),
        "CHANNEL_BITS": max(soft_bits + bool(soft_bits) + is_sometimes, 1),
    }
    return _model(folder, design, "sum_node", kind, macros)


def check_node_model(folder, design, kind):
    spec, macros = design.config.spec, _of_kind(design, kind)
    if soft_bits := macros["SOFT_BITS"]:
        edges = range(macros["DEGREE"])
        macros["PORTS"] += "".join(
            f", .reliability_{i}(reliability[{2 * i}+:{soft_bits}])" for i in edges
        )
    openings = [to_bits(level, spec.s) for rule in spec.rules for level in _openings(rule)]
    macros |= {
        "OPENINGS": _packed(openings, 4),
        "PUNCTURED": 2 if "several" in kind else int("punctured" in kind),
    }
    return _model(folder, design, "check_node", kind, macros)


def pipelined_check_node_model(folder, design, kind):
    macros = _of_kind(design, kind)
    macros["DECISIONS"] = macros["DEGREE"] + design.config.syndrome
    return _model(folder, design, "pipelined_check_node", kind, macros)


def _four_soft_weights(rule):
    return (*rule.soft_weights, 0, 0, 0, 0)[:4]


def _openings(rule):
    """What the golden model sends first for a received 0: by reliability, then in a hard read."""
    sizes = np.array([*_four_soft_weights(rule), rule.channel_weight], np.int32)
    return rule.update(np.zeros(5, np.uint8), np.zeros((3, 5), np.int8), sizes)[0].tolist()


def _degree(kind):
    return int(re.search(r"\d+", f"{kind} 3")[0])


def _of_kind(design, kind):
    spec, degree = design.config.spec, _degree(kind)
    ports = ", ".join(
        f".{side}_{i}({side}[{i}*`BITS+:`BITS])"
        for side in ("incoming", "outgoing")
        for i in range(degree)
    )
    latency = variable_latency(int(spec.code.column_weights.max()))
    soft_bits = spec.soft_bits * ("_soft" in kind)
    return {"DEGREE": degree, "PORTS": ports, "LATENCY": latency, "SOFT_BITS": soft_bits}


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


def prove_without_loop(model):
    """With no loop in the node, what holds from any state beyond its latency always holds."""
    model.prove_up_to_by_bdd(model.named("never"), _SUM_NODE_CYCLES)
    model.reach(*model.named("reach"), _COVER_CYCLES)


_PROOFS = {
    "variable": (sum_node_model, prove_without_loop),
    "check": (check_node_model, prove),
    "pipelined check": (pipelined_check_node_model, prove_without_loop),
}


def _prove_and_refute(work, designs, unit, faults):
    """Prove every node of the designs. Each fault is for one kind of node of the first design."""
    model, proof = _PROOFS[unit]
    nodes = [(design, kind) for design in designs for kind in kinds_of(design, unit.split()[-1])]
    for index, node in enumerate(nodes):
        work.once(f"proof-{index}", lambda n=node: proof(model(work.folder, *n)))
    for plant, kind, broken in faults:
        model(work.folder, plant(designs[0]), kind).reach(f"never_wrong_{broken}", _COVER_CYCLES)
    degrees = [_degree(kind) for _, kind in nodes]
    return (
        f"unbounded, for {len(nodes)} units of degree {min(degrees)} to {max(degrees)}; "
        f"every cover reached; {len(faults)} planted faults refuted"
    )


def sum_nodes(work, *designs):
    faults = [
        (sum_planting.wrong_threshold, "variable_node_4", "message"),
        (sum_planting.own_input_in_sum, "variable_node_4", "message"),
        (sum_planting.tie_in_sum_overturns, "variable_node_4", "decision"),
    ]
    return _prove_and_refute(work, designs, "variable", faults)


def soft_sum_nodes(work, *designs):
    faults = [
        (soft_planting.wrong_soft_weight, "variable_node_4_soft", "message"),
        (soft_planting.punctured_bit_has_weight, "variable_node_4_soft_or_punctured", "decision"),
    ]
    return _prove_and_refute(work, designs, "variable", faults)


def check_nodes(work, *designs):
    faults = [
        (planting.wrong_minimum, "check_node_5", "message"),
        (planting.flip_left_out_of_parity, "check_node_5", "parity"),
    ]
    return _prove_and_refute(work, designs, "check", faults)


def pipelined_check_nodes(work, *designs):
    faults = [
        (planting.wrong_minimum, "check_node_5", "message"),
        (planting.flip_left_out_of_parity, "check_node_5", "parity"),
    ]
    return _prove_and_refute(work, designs, "pipelined check", faults)


def soft_check_nodes(work, *designs):
    faults = [
        (soft_planting.first_message_from_own_bit, "check_node_5_soft", "message"),
        (soft_planting.punctured_bit_speaks_first, "check_node_5_soft_one_punctured", "message"),
    ]
    return _prove_and_refute(work, designs, "check", faults)


def _config(rules):
    return CoreConfig(spec=DecoderSpec(code=small_qc_code(), rules=rules))


def sum_config(rules, weights, *, soft_bits=0, puncture=(), **options):
    code = random_code(len(weights), max(weights), seed=1, weights=weights)
    spec = DecoderSpec(code=rate_match(code, puncture=puncture), rules=rules, soft_bits=soft_bits)
    return CoreConfig(spec=spec, **options)


_SUMS = [
    sum_config(SUM_RULE, [1, 2, 3, 4, 5, 6]),
    sum_config(VECTORS / "mixed.rules", [1, 2, 3, 4]),
    sum_config(SUM_RULE, [12]),
    sum_config(SumRule(weights=[300, 1000], thresholds=[500, 500], channel_weight=700), [3, 4]),
    sum_config(SumRule(weights=[1], thresholds=[2], channel_weight=3), [2, 9]),
]
_TWO_BITS = soft_spec().rules
_WIDE = SumRule(
    weights=[300, 1000], thresholds=[500, 500], channel_weight=700, soft_weights=[0, 901]
)
# With the cores of `faults`, they have tables, adders with and without registers, and comparators.
_SOFT_SUMS = [
    sum_config(_TWO_BITS, [1, 3, 3], soft_bits=2, puncture=[1]),
    sum_config(SOFT_RULES, [3], soft_bits=1),
    sum_config(SUM_RULE, [6, 2], puncture=[1], arch="folded"),
    sum_config(_WIDE, [4], soft_bits=1),
]
_SOFT_CHECKS = [
    CoreConfig(spec=DecoderSpec(code=rate_match(small_qc_code(), puncture=[0]), **options))
    for options in ({"rules": _TWO_BITS, "soft_bits": 2}, {"rules": SOFT_RULES})
]


def _rows_of_weights(weights, rules=SUM_RULE, **options):
    """A block-parallel core whose block rows have these weights."""
    shifts = np.where(np.arange(max(weights)) < np.array(weights)[:, None], 0, -1)
    spec = DecoderSpec(code=Code.from_exponents(shifts, 2), rules=rules)
    return CoreConfig(spec=spec, arch="block-parallel", **options)


# Their trees have one to four levels.
_BLOCK_ROWS = [
    _rows_of_weights([5]),
    _rows_of_weights([1, 2, 3, 4, 10, 23, 35]),
    _rows_of_weights(
        [4], SumRule(weights=[1, 2], thresholds=[1, 2], channel_weight=1), syndrome=True
    ),
    _rows_of_weights([4], SumRule(weights=[1], thresholds=[1], channel_weight=1)),
]
_SOURCES = [
    *SOURCES,
    "tests/signoff/*node_pro*",
    "tests/signoff/*planting.py",
    "tests/signoff/min_sum.vh",
]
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
    Check(
        "proof-soft-sum-node", soft_sum_nodes, [SOFT_FOLDED, SOFT_PARALLEL, *_SOFT_SUMS], _SOURCES
    ),
    Check("proof-pipelined-check-node", pipelined_check_nodes, _BLOCK_ROWS, _SOURCES),
    Check("proof-soft-check-node", soft_check_nodes, [SOFT_PARALLEL, *_SOFT_CHECKS], _SOURCES),
]
