"""Estimates of a core's size and Fmax from its configuration, without generating it."""

import math
from typing import NamedTuple

from ..config import CoreConfig
from ..units.channel_values import ChannelValues
from ..units.table_logic import MAX_TABLE_DEGREE
from ..units.variable_node import has_adders, variable_latency
from .targets import TARGETS, Device, Family, Size

_SUM_LUTS_AN_EDGE = 12
# Beyond this size, Fmax falls with this power of the size, as the wires grow longer.
_SMALL_CORE_CELLS, _SPREADING = 12_000, 0.2


class Resources(NamedTuple):
    """Lists what a core is made of, on any FPGA.

    `luts` have four inputs, and leave out the variable nodes. `rams` are widths and depths.
    """

    luts: float
    ffs: float
    rams: list[tuple[int, int]]


class _Costs(NamedTuple):
    """Holds what each resource costs in one family, as measured with Yosys."""

    variable_node: tuple[int, int, int]  # LUTs, at 3, 5 and 7 levels
    lone_ff: float  # the share of flip-flops that take a logic cell to themselves
    bram_shapes: tuple[tuple[int, int], ...]
    small_ram: tuple[int, int]  # the width and depth of distributed RAM, or of a flip-flop
    small_ram_cells: float
    small_rams_in_a_bram: int  # Yosys moves to block RAM beyond this
    small_core_mhz: float = 0  # routed
    logic: float = 1  # its LUTs for each LUT of four inputs
    ffs_in_a_cell: int = 1


_SHAPES_OF_18_KB = ((36, 512), (18, 1024), (9, 2048), (4, 4096), (2, 8192), (1, 16384))
_COSTS = {
    "ecp5": _Costs(
        variable_node=(9, 45, 52),
        lone_ff=0,
        bram_shapes=_SHAPES_OF_18_KB,
        small_ram=(4, 16),
        small_ram_cells=6,
        small_rams_in_a_bram=28,
        small_core_mhz=145,
    ),
    "ice40": _Costs(
        variable_node=(9, 67, 93),
        lone_ff=0.6,
        bram_shapes=((16, 256), (8, 512), (4, 1024), (2, 2048), (1, 4096)),
        small_ram=(1, 1),
        small_ram_cells=1.3,
        small_rams_in_a_bram=64,
        small_core_mhz=85,
    ),
    "xc7": _Costs(
        variable_node=(4, 13, 13),
        lone_ff=0,
        bram_shapes=_SHAPES_OF_18_KB,
        small_ram=(6, 32),
        small_ram_cells=4,
        small_rams_in_a_bram=20,
        logic=0.7,
        ffs_in_a_cell=2,
    ),
}


def estimate_size(config: CoreConfig, family: Family) -> Size:
    """Estimate the logic cells and block RAMs, to within about a fifth."""
    costs = _COSTS[family.name]
    luts, ffs, rams = config.architecture.resources()
    luts = luts * costs.logic + _variable_node_luts(config, costs)
    brams = 0
    for ram in rams:
        blocks = min(_tiles(ram, shape) for shape in costs.bram_shapes)
        if (small := _tiles(ram, costs.small_ram)) <= blocks * costs.small_rams_in_a_bram:
            luts += small * costs.small_ram_cells
        else:
            brams += blocks
    return Size(round(max(luts + costs.lone_ff * ffs, ffs / costs.ffs_in_a_cell)), brams)


def estimate_fmax(config: CoreConfig, device: Device) -> float:
    """Estimate Fmax in MHz, on the low side. A family that is not routed gets the ECP5's."""
    family = device.family if device.family.placed_lut else TARGETS["ecp5-85k"].family
    cells = estimate_size(config, family).logic_cells
    fmax = _COSTS[family.name].small_core_mhz * min(1, (_SMALL_CORE_CELLS / cells) ** _SPREADING)
    return 5 * math.floor(fmax / 5)


def _variable_node_luts(config: CoreConfig, costs: _Costs) -> float:
    # Rules have much in common: four take twice the tables of one, or 2.5 times the adders' logic.
    rules, values = len(config.spec.rules), ChannelValues(config.spec.soft_bits)
    # So have channel values. They leave a node of adders about as large as it is.
    tables = costs.variable_node[config.spec.s - 1] * math.sqrt(rules << values.width)
    degrees = config.architecture.variable_degrees()
    latency = variable_latency(max(degrees))
    weight_bits = (2 * max(rule.weights[-1] for rule in config.spec.rules)).bit_length()
    return sum(
        tables * (degree / MAX_TABLE_DEGREE) ** 3
        if not has_adders(degree, rules, values, latency)
        else degree * (_SUM_LUTS_AN_EDGE + 3 * weight_bits) * rules ** (2 / 3) * costs.logic
        for degree in degrees
    )


def _tiles(ram: tuple[int, int], tile: tuple[int, int]) -> int:
    return math.ceil(ram[0] / tile[0]) * math.ceil(ram[1] / tile[1])
