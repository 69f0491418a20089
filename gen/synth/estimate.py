"""Estimates of a core's size and Fmax from its configuration, without generating it."""

import math
from collections import Counter
from typing import NamedTuple

from ..config import CoreConfig
from ..units.channel_values import ChannelValues
from ..units.ram import is_block_ram
from ..units.table_logic import MAX_TABLE_DEGREE
from ..units.variable_node import has_adders, variable_latency
from .targets import TARGETS, Device, Family, Size

_SUM_LUTS_AN_EDGE = 14
# When Yosys chooses a kind of RAM, it prices so many cells of multiplexers as one small RAM.
_MUX_CELLS_IN_A_TILE = 8
# Beyond this size, Fmax falls with this power of the size, as the wires grow longer.
_SMALL_CORE_CELLS, _SPREADING = 12_000, 0.2

# Widths and depths.
_Shapes = tuple[tuple[int, int], ...]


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
    bram_shapes: _Shapes
    small_rams: _Shapes  # of distributed RAM, or of a flip-flop
    small_ram_cells: float
    small_rams_in_a_bram: float  # Yosys moves to block RAM beyond this
    mux_cells: float = 0  # for each bit that a deep distributed RAM has to choose from
    paid_by_width: float = 0  # the share of a small RAM's price that Yosys scales with its use
    small_core_mhz: float = 0  # routed
    logic: float = 1  # its LUTs for each LUT of four inputs
    adders: float = 1  # the same within a variable node of adders
    ffs_in_a_cell: int = 1


_SHAPES_OF_18_KB = ((36, 512), (18, 1024), (9, 2048), (4, 4096), (2, 8192), (1, 16384))
_COSTS = {
    "ecp5": _Costs(
        variable_node=(9, 45, 52),
        lone_ff=0,
        bram_shapes=_SHAPES_OF_18_KB,
        small_rams=((4, 16),),
        small_ram_cells=6,
        small_rams_in_a_bram=32,
        mux_cells=1,
        small_core_mhz=145,
    ),
    "ice40": _Costs(
        variable_node=(9, 67, 93),
        lone_ff=0.6,
        bram_shapes=((16, 256), (8, 512), (4, 1024), (2, 2048), (1, 4096)),
        small_rams=((1, 1),),
        small_ram_cells=1.3,
        small_rams_in_a_bram=64,
        small_core_mhz=85,
    ),
    "xc7": _Costs(
        variable_node=(4, 13, 13),
        lone_ff=0,
        bram_shapes=_SHAPES_OF_18_KB,
        small_rams=((3, 64), (6, 32)),
        small_ram_cells=4,
        small_rams_in_a_bram=16,
        mux_cells=0.4,
        paid_by_width=7 / 8,
        logic=0.7,
        adders=0.48,
        ffs_in_a_cell=2,
    ),
}


def estimate_size(config: CoreConfig, family: Family) -> Size:
    """Estimate the logic cells and block RAMs, to within about a fifth."""
    costs = _COSTS[family.name]
    luts, ffs, rams = config.architecture.resources()
    luts = luts * costs.logic + _variable_node_luts(config, costs)
    brams = 0
    for ram, count in Counter(rams).items():
        cells, blocks = _ram_size(ram, costs)
        luts, brams = luts + count * cells, brams + count * blocks
    return Size(round(max(luts + costs.lone_ff * ffs, ffs / costs.ffs_in_a_cell)), brams)


def in_logic_cells(size: Size, family: Family) -> float:
    """Weigh a core by one number. A block RAM is the logic that synthesis would trade it for."""
    costs = _COSTS[family.name]
    return size.logic_cells + size.brams * costs.small_rams_in_a_bram * costs.small_ram_cells


def estimate_fmax(config: CoreConfig, device: Device) -> float:
    """Estimate Fmax in MHz, on the low side. A family that is not routed gets the ECP5's."""
    family = device.family if device.family.placed_lut else TARGETS["ecp5-85k"].family
    cells = estimate_size(config, family).logic_cells
    fmax = _COSTS[family.name].small_core_mhz * min(1, (_SMALL_CORE_CELLS / cells) ** _SPREADING)
    return 5 * math.floor(fmax / 5)


def _ram_size(ram: tuple[int, int], costs: _Costs) -> tuple[float, int]:
    """Give the logic cells and the block RAMs of one RAM, of which one is 0."""
    width, depth = ram
    blocks = min(_tiles(ram, shape) for shape in costs.bram_shapes)
    shape = min(costs.small_rams, key=lambda shape: _tiles(ram, shape))
    small, levels = _tiles(ram, shape), math.ceil(depth / shape[1])
    muxes = (width + 1) * (levels - 1) * costs.mux_cells
    unused = small - levels * width / shape[0]
    price = small - costs.paid_by_width * unused + muxes / _MUX_CELLS_IN_A_TILE
    if is_block_ram(width, depth) or price > blocks * costs.small_rams_in_a_bram:
        return 0, blocks
    return small * costs.small_ram_cells + muxes, 0


def _variable_node_luts(config: CoreConfig, costs: _Costs) -> float:
    rules, values = len(config.spec.rules), ChannelValues(config.spec.soft_bits)
    # Cases have much in common: two take twice the tables of one, and so do four.
    cases = rules << values.width
    tables = costs.variable_node[config.spec.s - 1] * min(cases, max(2, math.sqrt(cases)))
    # Rules that differ only in their channel values share all their adders and quantisers.
    shapes = len({(rule.weights, rule.thresholds) for rule in config.spec.rules})
    degrees = config.architecture.variable_degrees()
    latency = variable_latency(max(degrees))
    weight_bits = (2 * max(rule.weights[-1] for rule in config.spec.rules)).bit_length()
    return sum(
        tables * (degree / MAX_TABLE_DEGREE) ** 3
        if not has_adders(degree, rules, values, latency)
        else degree * (_SUM_LUTS_AN_EDGE + 3 * weight_bits) * math.sqrt(shapes) * costs.adders
        for degree in degrees
    )


def _tiles(ram: tuple[int, int], tile: tuple[int, int]) -> int:
    return math.ceil(ram[0] / tile[0]) * math.ceil(ram[1] / tile[1])
