"""The boards that `faid board build` knows. Their pins and clocks are in constraints/."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...golden import InputError
from ..synth.targets import TARGETS, Device
from .pll import PllWriter, write_ecp5_pll, write_ice40_pll

# The folder lies beside gen/, in the checkout and in an installed package alike.
CONSTRAINTS = Path(__file__).parents[2] / "constraints"


@dataclass(frozen=True, kw_only=True)
class Toolchain:
    """Names the tools and files that take one family's netlist to a bitstream.

    `constraints` and `layout` are both an option of nextpnr and the suffix of its file.
    """

    write_pll: PllWriter
    constraints: str
    layout: str
    packer: tuple[str, ...]
    bitstream: str


@dataclass(frozen=True, kw_only=True)
class Board:
    """Describes a development board: its FPGA, its clocks, and how to load a bitstream.

    `core` holds the options of a core that fits, where the defaults would not. `jumpers` says how
    to set the board for `loader`.
    """

    name: str
    device: Device
    toolchain: Toolchain
    oscillator_mhz: int
    clock_mhz: float
    loader: tuple[str, ...]
    jumpers: str | None = None
    held_high: tuple[str, ...] = ()
    core: dict[str, Any] = field(default_factory=dict)

    @property
    def constraints(self) -> Path:
        return CONSTRAINTS / f"{self.name}.{self.toolchain.constraints}"


_TRELLIS = Toolchain(
    write_pll=write_ecp5_pll,
    constraints="lpf",
    layout="textcfg",
    packer=("ecppack", "--compress"),
    bitstream="bit",
)
_ICESTORM = Toolchain(
    write_pll=write_ice40_pll, constraints="pcf", layout="asc", packer=("icepack",), bitstream="bin"
)

_ULX3S = Board(
    name="ulx3s-85f",
    device=replace(TARGETS["ecp5-85k"], options=("--85k", "--package", "CABGA381", "--speed", "6")),
    toolchain=_TRELLIS,
    oscillator_mhz=25,
    clock_mhz=100,
    loader=("openFPGALoader", "--board", "ulx3s"),
    held_high=("esp32_gpio0", "esp32_en"),
)
_HX8K_BREAKOUT = Board(
    name="ice40-hx8k-b-evn",
    device=TARGETS["ice40-hx8k"],
    toolchain=_ICESTORM,
    oscillator_mhz=12,
    clock_mhz=48,
    loader=("iceprog", "-S"),
    jumpers="join J6 pins 1-2 and 3-4, and take J7 off",
    core={"arch": "folded", "width": 8},
)
BOARDS = {board.name: board for board in (_ULX3S, _HX8K_BREAKOUT)}


def find_board(name: str) -> Board:
    if name not in BOARDS:
        raise InputError(f"there is no board {name!r}; choose {' or '.join(BOARDS)}")
    return BOARDS[name]
