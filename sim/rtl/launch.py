"""Running a cocotb test module on Verilog, in Icarus or in Verilator."""

import functools
import os
import pickle
import shlex
import shutil
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from cocotb_tools import config
from find_libpython import find_libpython

from ...base.output import write_file
from ...base.processes import Environment, ToolFailure, explain_failure, run_tool
from ...base.progress import Progress, silent
from ...gen.design import CoreSource
from ...golden import ToolError
from .verilator import build_simulator

JOB, _RESULTS = "job.pickle", "results.xml"
# What a user has set for benches of their own must not change ours.
_COCOTB_PREFIXES = ("COCOTB_", "GPI_", "PYGPI_", "PYTEST_")
_COCOTB_OLD_NAMES = ("MODULE", "TOPLEVEL", "TESTCASE", "RANDOM_SEED", "COVERAGE", "PYTHONOPTIMIZE")
# These say nothing about the core.
_MACHINE_ERRORS = ("MemoryError", "OSError", "ImportError")
_DUMP = """module faid_dump;
  initial begin
    $dumpfile("dump.vcd");
    $dumpvars(0, {top});
  end
endmodule
"""


def run_bench(
    half: CoreSource, job: Any, tests: list[str], *, folder: Path, **options: Any
) -> Mapping[str, str | None]:
    """Run some tests of bench.py on a core. Their `Testbed` reads `job` from `folder`."""
    (folder / JOB).write_bytes(pickle.dumps((half.config, half.interface, job)))
    top, module, chosen = half.interface.name, f"{__package__}.bench", rf"\.({'|'.join(tests)})$"
    return run_cocotb(half.verilog, top, module, folder=folder, tests=chosen, **options)


def run_cocotb(
    verilog: str,
    top: str,
    module: str,
    *,
    folder: Path,
    sim: str = "icarus",
    tests: str | None = None,
    waveform: str | Path | None = None,
    on_wait: Callable[[], None] = lambda: None,
    progress: Progress = silent,
) -> Mapping[str, str | None]:
    """Run the tests of `module` whose names match `tests`, with `folder` as current folder.

    Returns each test's name, with a one-line reason if it failed. `waveform` receives a VCD.
    """
    build = _build_icarus if sim == "icarus" else _build_verilator
    command = build(verilog, top, folder, waveform is not None, progress)
    name, environment = sim.capitalize(), _environment(sim, top, module, tests)
    try:
        log = run_tool(name, command, folder=folder, environment=environment, on_wait=on_wait)
    except ToolFailure as failure:
        # A core may stop its simulator. Then the results say more than the status does.
        if failure.status < 0 or not (folder / _RESULTS).exists():
            raise
        log = failure.log
    outcomes = _outcomes(name, folder / _RESULTS, log)
    if waveform is not None:
        write_file(waveform, (folder / "dump.vcd").read_bytes())
    return outcomes


def _environment(sim: str, top: str, module: str, tests: str | None) -> Environment:
    """Set what cocotb's runner would. That runner cannot stop a simulator that it has started."""
    if not (libpython := os.environ.get("LIBPYTHON_LOC") or find_libpython()):
        raise ToolError("cocotb needs Python's shared library; install it, or set LIBPYTHON_LOC")
    inherited = [name for name in os.environ if name.startswith(_COCOTB_PREFIXES)]
    return dict.fromkeys([*inherited, *_COCOTB_OLD_NAMES]) | {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": module,
        "COCOTB_TEST_FILTER": tests,
        "COCOTB_RESULTS_FILE": _RESULTS,
        "COCOTB_RANDOM_SEED": "1",
        "COCOTB_TRUST_INERTIAL_WRITES": "1" if sim == "verilator" else None,
        # By default pytest rewrites every module that a bench imports, which takes seconds.
        "COCOTB_REWRITE_ASSERTION_FILES": "",
    }


def _outcomes(name: str, results: Path, log: str) -> dict[str, str | None]:
    try:
        cases = list(ElementTree.parse(results).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        cases = []
    if not cases:
        raise ToolError(explain_failure(name, log or "it ran no test"))
    return {case.attrib["name"]: _reason_for_failure(case) for case in cases}


def _reason_for_failure(case: ElementTree.Element) -> str | None:
    for problem in (child for child in case if child.tag in ("failure", "error", "skipped")):
        kind, message = problem.get("type", ""), problem.get("message") or problem.tag
        if kind.endswith(_MACHINE_ERRORS):
            raise ToolError(explain_failure("The bench", f"{kind}: {message}"))
        return message.partition("\n")[0]
    return None


def _build_icarus(
    verilog: str, top: str, folder: Path, trace: bool, progress: Progress
) -> list[str]:
    if shutil.which("iverilog") is None or shutil.which("vvp") is None:
        raise ToolError(
            "Icarus Verilog is missing; install it with: apt install iverilog "
            "(or brew install icarus-verilog)"
        )
    (building := functools.partial(progress, "Building with Icarus", None))()
    (folder / "core.v").write_text(verilog + (_DUMP.format(top=top) if trace else ""))
    (folder / "options").write_text("+timescale+1ns/1ps\n")
    command = ["iverilog", "-g2005", "-f", "options", "-o", "sim.vvp", "-s", top]
    command += [*(["-s", "faid_dump"] if trace else []), "core.v"]
    run_tool("Icarus", command, folder=folder, on_wait=building)
    plug_in = config.lib_entry("vpi", "icarus")
    return ["vvp", "-n", "-m", plug_in, "sim.vvp", "-vcd" if trace else "-none"]


def _build_verilator(
    verilog: str, top: str, folder: Path, trace: bool, progress: Progress
) -> list[str]:
    """Build with only the ports visible to cocotb. Every signal would take minutes to compile."""
    libraries = shlex.quote(str(config.libs_dir))
    sources = {
        "ports.vlt": f'`verilator_config\npublic_flat_rw -module "{top}" -var "*"\n',
        "core.v": verilog,
        "main.cpp": (config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text(),
    }
    tracing = ["--trace"] if trace else []
    options = ["--vpi", "-LDFLAGS", f"-Wl,-rpath,{libraries} -L{libraries} -lcocotbvpi_verilator"]
    simulator = build_simulator(sources, top, options=options + tracing, progress=progress)
    return [str(simulator), *tracing]
