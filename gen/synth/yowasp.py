"""Running the WebAssembly builds of Yosys and nextpnr.

They have a private /tmp, so they run in the work folder and are given relative names.
"""

import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...base.processes import package_folder
from ...base.progress import Progress, silent
from ...base.wasm import run_wasm
from ..emit.seal import write_flow_files
from .targets import Family

_PLACEMENT = re.compile(r"Info: (Running (main analytical|simulated annealing) placer)")
_ROUTING = re.compile(r"Info: +\d+ \| +\d+ +\d+ \| +\d+ +\d+ \| +(\d+)\|")


def run_yowasp(package: str, tool: str, arguments: Sequence[str], **options: Any) -> str:
    """Run `tool` of the package `yowasp_<package>`, with the `options` of `run_wasm`."""
    module, function = f"yowasp_{package}", f"run_{tool.replace('-', '_')}"
    package_folder(module, tool=tool, extra="synth")
    program = f"import sys, {module}; sys.exit({module}.{function}(sys.argv[1:]))"
    return run_wasm(tool, program, arguments, **options)


def run_yosys(commands: Sequence[str], *, folder: Path, progress: Progress = silent) -> None:
    def watch(line: str) -> None:
        if line.startswith("Preparing to run"):
            progress("Compiling Yosys, on first use only", None)

    write_flow_files({folder / "yosys.ys": "\n".join(commands)})
    arguments = ["-q", "-l", "yosys.log", "yosys.ys"]
    run_yowasp("yosys", "yosys", arguments, folder=folder, on_line=watch)


def map_to_cells(
    family: Family, sources: Sequence[str], top: str, *, folder: Path, progress: Progress = silent
) -> dict[str, int]:
    """Synthesise into netlist.json, and count the cells of each type."""
    progress("Synthesising", None)
    commands = [
        f"read_verilog {' '.join(sources)}",
        *(command.format(top=top) for command in family.synthesis),
        "setattr -unset keep_hierarchy",
        "setattr -mod -unset keep_hierarchy",
        "flatten -noscopeinfo",
        "delete t:$scopeinfo",
        "tee -q -o cells.json stat -json",
        "write_json netlist.json",
    ]
    run_yosys(commands, folder=folder, progress=progress)
    return json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]


def place_and_route(
    family: Family,
    options: Sequence[str],
    folder: Path,
    progress: Progress,
    on_packed: Callable[[int], None] = lambda logic_cells: None,
) -> tuple[int, float]:
    """Route netlist.json, and return its logic cells and its Fmax in MHz, however low."""
    most_left = 1

    def watch(line: str) -> None:
        nonlocal most_left
        if packed := re.search(rf"\b{family.placed_lut}: +(\d+)/", line):
            on_packed(int(packed[1]))
        elif _PLACEMENT.match(line):
            progress("Placing", None)
        elif arcs_left := _ROUTING.match(line):
            most_left = max(most_left, int(arcs_left[1]))
            progress("Routing", 1 - int(arcs_left[1]) / most_left)

    progress("Packing", None)
    arguments = ["--json", "netlist.json", "--report", "report.json", "--log", "nextpnr.log"]
    arguments += ["--timing-allow-fail", *options]
    package, tool = f"nextpnr_{family.name}", f"nextpnr-{family.name}"
    run_yowasp(package, tool, arguments, folder=folder, on_line=watch)
    report = json.loads((folder / "report.json").read_text())
    fmax_mhz = min(clock["achieved"] for clock in report["fmax"].values())
    return report["utilization"][family.placed_lut]["used"], fmax_mhz
