"""Running a cocotb test module on Verilog, in Icarus or in Verilator."""

import json
import logging
import shlex
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ...gen.tools import cause_in, run_tool
from ...golden import InputError, ToolError
from ...golden.output import write_file
from ...golden.progress import Progress, silent
from .verilator import build_simulator

SIMULATORS = ("icarus", "verilator")
Event = dict[str, Any]
_EVENTS = "events.jsonl"
_DUMP = """module faid_dump;
  initial begin
    $dumpfile("dump.vcd");
    $dumpvars(0, {top});
  end
endmodule
"""


def check_simulator(sim: str) -> None:
    if sim not in SIMULATORS:
        raise InputError(f"there is no simulator {sim!r}; choose {' or '.join(SIMULATORS)}")


def report(**event: Any) -> None:
    """For a test module: pass an event to the `on_event` of `run_cocotb`."""
    with open(_EVENTS, "a") as events:
        events.write(json.dumps(event) + "\n")


@contextmanager
def work_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="faid-") as folder:
        yield Path(folder)


def run_cocotb(
    verilog: str,
    top: str,
    module: str,
    *,
    folder: Path,
    sim: str = "icarus",
    tests: str | None = None,
    waveform: str | Path | None = None,
    on_event: Callable[[Event], None] = lambda event: None,
    progress: Progress = silent,
) -> Mapping[str, str | None]:
    """Run the tests of `module` whose names match `tests`, with `folder` as current folder.

    Returns each test's name, with the reason if it failed. `waveform` receives a VCD.
    """
    from cocotb_tools.runner import get_runner

    check_simulator(sim)
    build = _build_icarus if sim == "icarus" else _build_verilator
    build_folder = build(verilog, top, folder, waveform is not None, progress)
    runner = get_runner(sim)
    if waveform is not None and sim == "icarus":
        # The runner always asks for FST, and only an argument after its own can overrule that.
        runner._get_sim_cmd_suffix = lambda: ["-vcd"]
    runner.log.setLevel(logging.CRITICAL)
    results, log = folder / "results.xml", folder / "simulation.log"

    def simulate() -> None:
        # The runner raises or exits on a failure. The results file says more, so it decides.
        with suppress(SystemExit, RuntimeError):
            runner.test(
                test_module=module,
                hdl_toplevel=top,
                hdl_toplevel_lang="verilog",
                build_dir=build_folder,
                test_dir=folder,
                test_filter=tests,
                results_xml=str(results),
                log_file=log,
                seed=1,
                # By default pytest rewrites every module that a bench imports, which takes seconds.
                extra_env={"COCOTB_REWRITE_ASSERTION_FILES": ""},
                waves=waveform is not None,
            )

    (folder / _EVENTS).write_text("")
    with ThreadPoolExecutor(1) as pool, open(folder / _EVENTS) as events:
        simulation, unfinished_line, running = pool.submit(simulate), "", True
        while running:
            running = bool(wait([simulation], timeout=0.2).not_done)
            *lines, unfinished_line = (unfinished_line + events.read()).split("\n")
            for line in lines:
                on_event(json.loads(line))
        try:
            simulation.result()
        except ValueError as error:
            raise ToolError(f"cocotb cannot start: {error}") from None

    outcomes = _outcomes(results) if results.exists() else {}
    if not outcomes:
        raise ToolError(f"{sim} ran no test: {cause_in(log.read_text().splitlines())}")
    if waveform is not None:
        write_file(waveform, (folder / "dump.vcd").read_bytes())
    return outcomes


def _outcomes(results: Path) -> dict[str, str | None]:
    outcomes: dict[str, str | None] = {}
    for case in ElementTree.parse(results).iter("testcase"):
        problems = [child for child in case if child.tag in ("failure", "error", "skipped")]
        reasons = (problem.get("message") or problem.tag for problem in problems)
        outcomes[case.attrib["name"]] = next(reasons, None)
    return outcomes


def _build_icarus(verilog: str, top: str, folder: Path, trace: bool, progress: Progress) -> Path:
    if shutil.which("iverilog") is None or shutil.which("vvp") is None:
        raise ToolError(
            "Icarus Verilog is missing; install it with: apt install iverilog "
            "(or brew install icarus-verilog)"
        )
    progress("Building with Icarus", None)
    (folder / "core.v").write_text(verilog + (_DUMP.format(top=top) if trace else ""))
    (folder / "options").write_text("+timescale+1ns/1ps\n")
    command = ["iverilog", "-g2005", "-f", "options", "-o", "sim.vvp", "-s", top]
    run_tool("Icarus", [*command, *(["-s", "faid_dump"] if trace else []), "core.v"], folder=folder)
    return folder


def _build_verilator(verilog: str, top: str, folder: Path, trace: bool, progress: Progress) -> Path:
    """Not by the runner, which makes every signal public: that takes minutes to compile."""
    from cocotb_tools import config

    libraries = shlex.quote(str(config.libs_dir))
    sources = {
        "ports.vlt": f'`verilator_config\npublic_flat_rw -module "{top}" -var "*"\n',
        "core.v": verilog,
        "main.cpp": (config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text(),
    }
    options = ["--vpi", "-LDFLAGS", f"-Wl,-rpath,{libraries} -L{libraries} -lcocotbvpi_verilator"]
    options += ["--trace"] if trace else []
    return build_simulator(sources, top, options=options, progress=progress).parent
