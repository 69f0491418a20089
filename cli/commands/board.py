"""Commands for the on-chip FER tester."""

import dataclasses
import shlex
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from ...gen.board.boards import find_board
from ...gen.board.flow import build_bitstream
from ...gen.board.tester import check_hard_input
from ...golden import InputError
from ...sim.board import sweep_board
from ...sim.board.sweep import BoardSweep
from ..support import flags, kinds
from ..support.design_options import DesignOptions
from ..support.display import print_fields, print_json, print_result, print_table, show_progress
from ..support.flags import chosen_alphas, option, output_option
from ..support.hardware_files import board_files
from ..support.interrupts import reporting
from ..support.outputs import Output, check_outputs
from ..support.rate_tables import COUNT_HEADS, count_cells


@dataclasses.dataclass(kw_only=True)
class TesterOptions(DesignOptions):
    """Hides the codec's options, since the tester sends whole codewords of its own."""

    payload: int | None = dataclasses.field(default=None, init=False)
    encoder: bool = dataclasses.field(default=False, init=False)
    count_corrections: bool = dataclasses.field(default=False, init=False)
    syndrome: bool = dataclasses.field(default=False, init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_hard_input(self.soft_bits)  # before any search for a rule


def build(
    options: TesterOptions,
    board: Annotated[
        str,
        option(
            "BOARD", "ulx3s-85f, or ice40-hx8k-b-evn, whose default core is folded and 8 bits wide."
        ),
    ] = "ulx3s-85f",
    output: Annotated[Path | None, output_option("DIR", "Where to write.", "build/BOARD")] = None,
    clock_mhz: Annotated[float | None, option("MHZ", "The PLL's clock.", "the board's")] = None,
    seed: flags.Seed = 1,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Make a bitstream that holds a core, a noise source, counters and a UART.

    The sources and logs stay in DIR/work. If timing is missed, it writes no bitstream and exits
    with 1.
    """
    chosen = find_board(board)
    if options.design is None:
        options = dataclasses.replace(options, **chosen.core | options.given())
    design, folder = options.load(), output or Path("build", board)
    check_outputs(*board_files(folder, design, chosen), reads=options.files(), force=force)
    with show_progress() as progress:
        result = build_bitstream(
            design, board, folder, clock_mhz=clock_mhz, seed=seed, force=force, progress=progress
        )
    met = result.bitstream is not None
    bitstream = str(result.bitstream) if met else None
    fields = {
        "board": f"{board}, routed",
        "design": result.design,
        "logic cells": result.luts,
        "flip-flops": result.ffs,
        "block RAMs": result.brams,
        "Fmax": f"{result.fmax_mhz} MHz",
        f"meets {result.clock_mhz:g} MHz": met,
        "seed": seed,
        "bitstream": bitstream or "none; lower --clock-mhz, or try another --seed",
    }
    if bitstream:
        fields |= {"set the jumpers": chosen.jumpers} if chosen.jumpers else {}
        fields["load it"] = shlex.join([*chosen.loader, bitstream])
        fields["run it"] = f"faid board run --design {shlex.quote(str(folder))} --port DEVICE"
    outcome = {"bitstream": bitstream, "timing_met": met, "seed": seed}
    print_result(vars(result) | outcome, fields, as_json)
    if not met:
        raise Exit(1)


@dataclasses.dataclass(kw_only=True)
class SweepOptions:
    """The options that go straight to `sweep_board`."""

    errors: flags.Errors = None
    frames: flags.Frames = None
    save: flags.SavedCounts = None
    check: Annotated[int, option("F", "Frames of each point to repeat in software.")] = 1000
    timeout: Annotated[float, option("T", "Seconds to wait for an answer.")] = 1
    seed: flags.Seed = 1


def run(
    options: TesterOptions,
    port: Annotated[
        str | None, option("DEVICE", "The board's serial port, such as /dev/ttyUSB0.")
    ] = None,
    simulate: Annotated[
        bool, Option("--simulate", help="In place of a board, run the tester in Verilator.")
    ] = False,
    alpha: flags.Alphas = "0.05,0.04,0.03",
    ebn0: flags.Ebn0 = None,
    *,
    settings: SweepOptions,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Measure frame error rates on a board that holds the tester.

    Each point stops at the first limit that it reaches; with none given, at 100 errors. An alpha is
    0, or from 1e-6 to 0.5.

    JSON keys: the `points` of faid fer, with `seconds` as wall time and with `cycles_per_frame`;
    `design`, a hash of the core's Verilog; `checked`; `retries`; and `seed`.
    """
    if simulate == (port is not None):
        raise InputError("give either --port with the board's serial port, or --simulate")
    alphas, spec = chosen_alphas(alpha, ebn0, options.load_code), options.spec()
    tester = options.load() if port is None else port
    check_outputs(Output(settings.save, kinds.RESULTS), reads=options.files(), force=force)
    so_far: list[BoardSweep] = []

    def report(**notes: bool) -> None:
        _print_sweep(so_far[-1], simulate, as_json, seed=settings.seed, **notes)

    with reporting(so_far, report), show_progress() as progress:
        sweep_board(
            tester, spec, alphas, **vars(settings), progress=progress, on_point=so_far.append
        )


def _print_sweep(sweep: BoardSweep, simulated: bool, as_json: bool, **notes: int) -> None:
    pairs = list(zip(sweep.points, sweep.cycles_per_frame, strict=True))
    if as_json:
        points = [{**vars(point), "cycles_per_frame": cycles} for point, cycles in pairs]
        facts = {"design": sweep.design, "checked": sweep.checked, "retries": sweep.retries}
        print_json({"points": points, **facts, **notes})
        return
    rows = [
        (*count_cells(p), f"{p.mean_iterations:.2f}", cycles and f"{cycles:.3f}")
        for p, cycles in pairs
    ]
    print_table((*COUNT_HEADS, "mean iterations", "cycles a frame"), rows)
    facts = {
        "design": f"{sweep.design}, simulated" if simulated else sweep.design,
        "equal to software": f"{sweep.checked:,} frames",
        "retries": sweep.retries,
    }
    print_fields(facts | notes)
