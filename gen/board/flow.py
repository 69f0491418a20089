"""The flow that builds a board's bitstream, which holds a core and its tester."""

from dataclasses import dataclass
from pathlib import Path

from ...base.output import write_files
from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...golden import InputError
from ..design import Design
from ..emit.seal import write_flow_files
from ..folder import check_unedited, replaced_files
from ..synth.targets import Size
from ..synth.yowasp import map_to_cells, place_and_route, run_yowasp
from . import protocol
from .boards import Board, find_board
from .tester import board_sources, check_testable

__all__ = ["build_bitstream"]

_LEAST_MHZ, _MOST_MHZ = 16, 275  # what the PLLs of both families can give


@dataclass(frozen=True, kw_only=True)
class BoardBuild:
    """Describes a routed tester. If it missed timing, there is no `bitstream`.

    `clock_mhz` is what the PLL gives, and `design` is the identity that the board reports.
    """

    board: str
    bitstream: Path | None
    design: str
    luts: int
    ffs: int
    brams: int
    clock_mhz: float
    fmax_mhz: float


def build_bitstream(
    design: Design,
    board: str,
    folder: str | Path,
    *,
    clock_mhz: float | None = None,
    seed: int = 1,
    force: bool = False,
    progress: Progress = silent,
) -> BoardBuild:
    """Build in `folder`/work. With timing met, write the design and its bitstream to `folder`.

    `force` is as in `Design.write`.
    """
    chosen, name = find_board(board), design.config.name
    family, toolchain = chosen.device.family, chosen.toolchain
    clock_mhz = chosen.clock_mhz if clock_mhz is None else clock_mhz
    if not _LEAST_MHZ <= clock_mhz <= _MOST_MHZ:
        raise InputError(f"the clock is {clock_mhz:g} MHz; give {_LEAST_MHZ} to {_MOST_MHZ}")
    check_seed(seed)
    check_testable(design.config.spec, syndrome=design.config.syndrome)
    if not force:
        cores = design.verilog, design.encoder_verilog
        check_unedited(replaced_files(Path(folder), design.config, cores), name)

    work = Path(folder) / "work"
    sources, clock_mhz = write_sources(design, chosen, work, clock_mhz=clock_mhz)
    cells = map_to_cells(family, sources, f"{name}__board", folder=work, progress=progress)
    luts, ffs, brams = family.count(cells)
    if short := chosen.device.shortfall(Size(max(luts, ffs), brams)):
        what, needed, has = short
        raise InputError(
            f"the tester needs {needed:,} {what} and {board} has {has:,}; use --arch folded, with "
            "a smaller --parallelism or --width"
        )

    layout = f"layout.{toolchain.layout}"
    options = [*chosen.device.options, f"--{toolchain.constraints}", chosen.constraints.name]
    # nextpnr reads its seed as a C int.
    options += [f"--{toolchain.layout}", layout, "--seed", str(seed % 2**31)]
    options += ["--freq", str(clock_mhz)]
    luts, fmax_mhz = place_and_route(family, options, work, progress)

    bitstream = None
    if fmax_mhz >= clock_mhz:
        progress("Writing the bitstream", None)
        bitstream = Path(folder) / f"{name}.{toolchain.bitstream}"
        packer, *packing = *toolchain.packer, layout, bitstream.name
        run_yowasp(f"nextpnr_{family.name}", packer, packing, folder=work)
        design.write(folder, clock_mhz=clock_mhz, force=force)
        write_files({bitstream: (work / bitstream.name).read_bytes()})
    return BoardBuild(
        board=board,
        bitstream=bitstream,
        design=protocol.format_identity(protocol.identity(design.verilog)),
        luts=luts,
        ffs=ffs,
        brams=brams,
        clock_mhz=clock_mhz,
        fmax_mhz=round(fmax_mhz, 2),
    )


def write_sources(
    design: Design, board: Board, work: Path, *, clock_mhz: float
) -> tuple[list[str], float]:
    """Write the constraints and the Verilog. Returns the latter's names, and the PLL's clock."""
    pll = work / f"{design.config.name}__pll.v"
    write_flow_files({work / board.constraints.name: board.constraints.read_text()})
    clock_mhz = board.toolchain.write_pll(pll, board.oscillator_mhz, clock_mhz)
    sources = board_sources(design, board, bit_cycles=round(clock_mhz * 1e6 / protocol.BAUD))
    sources[pll.name] = pll.read_text()
    write_flow_files({work / file: text for file, text in sources.items()})
    return list(sources), clock_mhz
