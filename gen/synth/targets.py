"""The FPGAs that `faid synth` knows."""

from dataclasses import dataclass
from typing import NamedTuple

from ...golden import InputError


class Size(NamedTuple):
    logic_cells: int
    brams: int


@dataclass(frozen=True, kw_only=True)
class Family:
    """Says how to synthesise for a family of FPGAs, and what its cells are called.

    `synthesis` is Yosys commands in which {top} stands for the top module. `lut_cells` and
    `bram_cells` give how many LUTs, or blocks of RAM, each cell of Yosys takes. `placed_lut` is
    nextpnr's name for a logic cell; a family without one is not routed.
    """

    name: str
    synthesis: tuple[str, ...]
    lut_cells: dict[str, int]
    bram_cells: dict[str, int]
    ff_prefix: str
    placed_lut: str | None = None

    def count(self, cells: dict[str, int]) -> tuple[int, int, int]:
        """Add up the LUTs, flip-flops and block RAMs among a netlist's `cells`."""
        return (
            sum(count * self.lut_cells.get(cell, 0) for cell, count in cells.items()),
            sum(count for cell, count in cells.items() if cell.startswith(self.ff_prefix)),
            sum(count * self.bram_cells.get(cell, 0) for cell, count in cells.items()),
        )


@dataclass(frozen=True, kw_only=True)
class Device:
    """Describes an FPGA. One with no `size` stands for its whole family, and any core fits it."""

    family: Family
    options: tuple[str, ...] = ()
    size: Size | None = None

    def shortfall(self, needed: Size, margin: float = 1) -> tuple[str, int, int] | None:
        """Name the resource that is shortest, even times `margin`, with the need and the supply."""
        shares = zip(("logic cells", "block RAMs"), needed, self.size or (), strict=False)
        short = [(what, need, has) for what, need, has in shares if need > margin * has]
        return max(short, key=lambda each: each[1] / each[2], default=None)


_ECP5 = Family(
    name="ecp5",
    # The multiplexers that widen a LUT halve the size of a table, and double that of other logic.
    synthesis=(
        "synth_ecp5 -nowidelut -top {top} -run :map_luts",
        "abc -lut 4:7 *_table",
        "synth_ecp5 -nowidelut -top {top} -run map_luts:",
    ),
    lut_cells={"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
    bram_cells={"DP16KD": 1},
    ff_prefix="TRELLIS_FF",
    placed_lut="TRELLIS_COMB",
)
_ICE40 = Family(
    name="ice40",
    synthesis=("synth_ice40 -top {top}",),
    lut_cells={"SB_LUT4": 1},
    bram_cells={"SB_RAM40_4K": 1},
    ff_prefix="SB_DFF",
    placed_lut="ICESTORM_LC",
)
_XC7 = Family(
    name="xc7",
    synthesis=("synth_xilinx -family xc7 -flatten -noiopad -top {top}",),
    lut_cells={
        **{f"LUT{inputs}": 1 for inputs in range(1, 7)},
        **dict.fromkeys(["INV", "SRL16E", "SRLC32E", "RAM32X1S", "RAM64X1S"], 1),
        **dict.fromkeys(["RAM32X1D", "RAM64X1D", "RAM128X1S"], 2),
        **dict.fromkeys(["RAM32M", "RAM64M", "RAM128X1D", "RAM256X1S"], 4),
    },
    bram_cells={"RAMB18E1": 1, "RAMB36E1": 2},
    ff_prefix="FD",
)


def _ecp5(name: str, size: Size) -> Device:
    options = (f"--{name}", "--package", "CABGA381", "--speed", "8")
    return Device(family=_ECP5, options=options, size=size)


TARGETS = {
    "ecp5-25k": _ecp5("25k", Size(24_288, 56)),
    "ecp5-45k": _ecp5("45k", Size(43_848, 108)),
    "ecp5-85k": _ecp5("85k", Size(83_640, 208)),
    "ice40-hx8k": Device(
        family=_ICE40, options=("--hx8k", "--package", "ct256"), size=Size(7_680, 32)
    ),
    "xc7": Device(family=_XC7),
}


def find_target(name: str) -> Device:
    if name not in TARGETS:
        raise InputError(f"there is no target {name!r}; choose one of {', '.join(TARGETS)}")
    return TARGETS[name]
