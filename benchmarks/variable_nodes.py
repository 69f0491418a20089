"""The synthesised size of one variable node unit, for each column weight and some rules."""

import sys
from dataclasses import replace
from pathlib import Path

from faid.base.processes import work_folder
from faid.cli.support.display import print_table
from faid.gen.synth.targets import TARGETS
from faid.gen.synth.yowasp import map_to_cells
from faid.gen.units.channel_values import ChannelValues
from faid.gen.units.variable_node import VariableNode
from faid.golden import DecoderSpec, SumRule, load_rules

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import unit_verilog

AUTO = DecoderSpec(code="ccsds-c2").rules[0]
WIDE = SumRule(weights=[2, 4, 9], thresholds=[2, 4, 8], channel_weight=7)
NODES = [(3, *load_rules("faid7")), *((d, AUTO) for d in (2, 4, 5, 6, 12, 32)), (4, WIDE)]
NODES += [(d, replace(AUTO, soft_weights=y)) for d in (3, 4) for y in ((3, 13), (1, 4, 8, 15))]


def luts(rule, degree, target):
    soft_bits = max(len(rule.soft_weights).bit_length() - 1, 0)
    node = VariableNode([rule], degree, channel=ChannelValues(soft_bits))
    family = TARGETS[target].family
    with work_folder() as folder:
        (folder / "n.v").write_text(unit_verilog(node))
        cells = map_to_cells(family, ["n.v"], f"n__{node.kind}", folder=folder)
    return sum(count * family.lut_cells.get(cell, 0) for cell, count in cells.items())


rows = [
    (
        degree,
        str(rule) if isinstance(rule, SumRule) else "faid7",
        *(luts(rule, degree, target) for target in ("ecp5-85k", "xc7")),
    )
    for degree, rule in NODES
]
print_table(("weight", "rule", "ECP5 cells", "xc7 LUTs"), rows, keys=2)
print("Target: 48 xc7 LUTs at weight 4.")
