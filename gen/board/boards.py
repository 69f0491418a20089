"""The boards that `faid board build` knows. Their pins and clocks are in constraints/."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...golden import InputError
from ..synth.targets import TARGETS, Target

# The folder lies beside gen/, in the checkout and in an installed package alike.
CONSTRAINTS = Path(__file__).parents[2] / "constraints"


@dataclass(frozen=True, kw_only=True)
class Pll:
    """A tool that writes a PLL as Verilog, its module's ports, and how it states the frequency."""

    tool: str
    options: tuple[str, ...] = ()
    input: str
    output: str
    achieved: str


@dataclass(frozen=True, kw_only=True)
class Toolchain:
    """`constraints` and `layout` name both an option of nextpnr and the suffix of its file."""

    pll: Pll
    constraints: str
    layout: str
    packer: str
    packer_options: tuple[str, ...] = ()
    bitstream: str


@dataclass(frozen=True, kw_only=True)
class Board:
    """`core` holds the options of a core that fits, where those of `CoreConfig` would not."""

    name: str
    target: Target
    toolchain: Toolchain
    device_options: tuple[str, ...]
    oscillator_mhz: int
    clock_mhz: float
    loader: tuple[str, ...]
    held_high: tuple[str, ...] = ()
    core: dict[str, Any] = field(default_factory=dict)

    @property
    def constraints(self) -> Path:
        return CONSTRAINTS / f"{self.name}.{self.toolchain.constraints}"


_TRELLIS = Toolchain(
    pll=Pll(tool="ecppll", input="clkin", output="clkout0", achieved=r"clkout0 frequency: (\S+)"),
    constraints="lpf",
    layout="textcfg",
    packer="ecppack",
    packer_options=("--compress",),
    bitstream="bit",
)
_ICESTORM = Toolchain(
    pll=Pll(
        tool="icepll",
        options=("-m",),
        input="clock_in",
        output="clock_out",
        achieved=r"(\S+) MHz \(achieved\)",
    ),
    constraints="pcf",
    layout="asc",
    packer="icepack",
    bitstream="bin",
)

BOARDS = {
    board.name: board
    for board in (
        Board(
            name="ulx3s-85f",
            target=TARGETS["ecp5-85k"],
            toolchain=_TRELLIS,
            device_options=("--85k", "--package", "CABGA381", "--speed", "6"),
            oscillator_mhz=25,
            clock_mhz=100,
            loader=("openFPGALoader", "--board", "ulx3s"),
            held_high=("esp32_gpio0",),
        ),
        Board(
            name="ice40-hx8k-b-evn",
            target=TARGETS["ice40-hx8k"],
            toolchain=_ICESTORM,
            device_options=("--hx8k", "--package", "ct256"),
            oscillator_mhz=12,
            clock_mhz=48,
            loader=("iceprog", "-S"),
            core={"arch": "folded", "width": 8},
        ),
    )
}


def find_board(name: str) -> Board:
    if name not in BOARDS:
        raise InputError(f"there is no board {name!r}; choose {' or '.join(BOARDS)}")
    return BOARDS[name]
