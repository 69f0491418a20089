"""A simulated board: the tester in Verilator, with a pseudo-terminal as its serial port."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from ...base.processes import start_tool
from ...base.progress import Progress, silent
from ...gen import Design
from ...gen.board.boards import find_board
from ...gen.board.tester import board_sources
from ..rtl.verilator import build_simulator

# These two are all that differs from a bitstream. Short bits keep the simulated UART quick.
_BIT_CYCLES = 4
_WIRE_FOR_A_PLL = """\
module {name}__pll (input clock_in, output clock_out, output locked);
  assign clock_out = clock_in;
  assign locked = 1;
endmodule
"""


@contextlib.contextmanager
def virtual_board(design: Design, *, progress: Progress = silent) -> Iterator[str]:
    """Run the tester for `design`, and give the name of its serial port."""
    import pty
    import tty

    name, board = design.config.name, find_board("ulx3s-85f")
    sources = board_sources(design, board, bit_cycles=_BIT_CYCLES)
    sources[f"{name}__pll.v"] = _WIRE_FOR_A_PLL.format(name=name)
    sources["bridge.cpp"] = Path(__file__).with_name("bridge.cpp").read_text()
    simulator = build_simulator(sources, f"{name}__board", progress=progress)
    command = [simulator, str(_BIT_CYCLES)]
    board_end, host_end = pty.openpty()
    with open(board_end, "rb") as wire, open(host_end, "rb"):
        tty.setraw(host_end)
        with start_tool("The tester", command, folder=simulator.parent, stdin=wire, stdout=wire):
            yield os.ttyname(host_end)
