"""Streaming frames through Verilator from compiled code, with no Python in the loop."""

from pathlib import Path

import numpy as np

from ...gen import Design
from ...gen.design import Half, half_of
from ...gen.tools.processes import ToolFailure, run_tool, work_folder
from ...golden.support.progress import Progress, silent
from ...golden.words import Bits
from .frames import Captured, CoreFault, to_bytes
from .verilator import build_simulator

_FAULT_STATUS = 3


def build_driver(design: Design, *, progress: Progress = silent) -> Path:
    """That of the design's decoder."""
    return _driver(half_of(design), progress)


def _driver(half: Half, progress: Progress) -> Path:
    core = half.interface
    ports = {"LIMIT": core.iterations, "CORRECTED": core.corrected_bits}
    ports |= {"SYNDROME": core.syndrome_bits, "ERASED": core.erased_bits}
    driver = "".join(f"#define HAS_{port} {int(size > 0)}\n" for port, size in ports.items())
    driver += Path(__file__).with_name("driver.cpp").read_text()
    sources = {"core.v": half.verilog, "driver.cpp": driver}
    return build_simulator(sources, core.name, progress=progress)


def stream_compiled(
    half: Half,
    frames: Bits,
    *,
    limit: int,
    idle: float,
    stall: float,
    seed: int,
    progress: Progress = silent,
) -> Captured:
    core, count = half.interface, len(frames)
    sent = [to_bytes(part, core.width).tobytes() for part in np.hsplit(frames, [core.takes])]
    arguments = [core.beats_in, core.syndrome_beats, core.beats_out, core.width // 8, limit]
    arguments += [core.patience, int(100 * idle), int(100 * stall), seed]
    command = [_driver(half, progress), *map(str, arguments)]
    with work_folder() as folder:
        (folder / "sent").write_bytes(b"".join(sent))
        with open(folder / "sent", "rb") as stdin, open(folder / "decoded", "wb") as stdout:
            try:
                run_tool(
                    "The Verilated core",
                    command,
                    folder=folder,
                    on_wait=lambda: progress("Simulating", None),
                    stdin=stdin,
                    stdout=stdout,
                )
            except ToolFailure as failure:
                if failure.status != _FAULT_STATUS:
                    raise
                frame, _, fault = failure.log.strip().partition(" ")
                raise CoreFault(f"frame {frame}: {fault}") from None
        output = (folder / "decoded").read_bytes()
    data = np.frombuffer(output, np.uint8, count * core.beats_out * core.width // 8)
    users, corrected, erased = np.frombuffer(output, np.uint32, 3 * count, data.size).reshape(3, -1)
    cycles, latency = np.frombuffer(output[-16:], np.uint64).tolist()
    return Captured(data.reshape(count, -1), users, corrected, erased, cycles, latency)
