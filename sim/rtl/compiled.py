"""Streaming frames through Verilator from compiled code, with no Python in the loop."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.processes import ToolFailure, run_tool
from ...base.progress import Progress, silent
from ...gen.design import CoreSource
from ...gen.model import frame_format, soft_ports
from ...golden.words import Bits
from .frames import CoreFault, to_bytes
from .verilator import build_simulator

_FAULT_STATUS = 3


class StreamJob(NamedTuple):
    """The frames to stream through a core, `max_iterations`, and the pauses with their seed.

    With a `line_rate`, the input arrives at so many bits a cycle.
    """

    frames: Bits
    limit: int
    idle: float
    stall: float
    seed: int
    line_rate: float | None = None


def build_driver(half: CoreSource, progress: Progress = silent) -> Path:
    """Compile the core together with driver.cpp, or find the executable in the cache."""
    core = half.interface
    ports = {"LIMIT": core.iterations, "CORRECTED": core.corrected_bits}
    ports |= {"SYNDROME": core.syndrome_bits, "ERASED": core.erased_bits}
    driver = "".join(f"#define HAS_{port} {int(size > 0)}\n" for port, size in ports.items())
    driver += f"#define SOFT_BITS {core.soft_bits}\n#define ID_BITS {core.id_bits}\n"
    driver += Path(__file__).with_name("driver.cpp").read_text()
    sources = {"core.v": half.verilog, "driver.cpp": driver}
    return build_simulator(sources, core.name, progress=progress)


def stream_compiled(
    half: CoreSource, job: StreamJob, folder: Path, on_wait: Callable[[], None], progress: Progress
) -> None:
    """Run the frames through the driver, which leaves the file `output` in `folder`."""
    core = half.interface
    words, reliabilities, syndromes = frame_format(core).split(job.frames)
    sent = [to_bytes(part, core.width) for part in (words, syndromes) if part is not None]
    if reliabilities is not None:
        length, rng = core.beats_in * core.width, np.random.default_rng(job.seed)
        values, flags = soft_ports(reliabilities, core.soft_bits, length, rng)
        sent += [to_bytes(values, core.width), flags]
    arguments = [core.beats_in, core.syndrome_beats, core.beats_out, core.width // 8, job.limit]
    arguments += [core.timeout, int(100 * job.idle), int(100 * job.stall), job.seed]
    (folder / "input").write_bytes(b"".join(part.tobytes() for part in sent))
    with open(folder / "input", "rb") as stdin, open(folder / "output", "wb") as stdout:
        try:
            run_tool(
                "The Verilated core",
                [build_driver(half, progress), *map(str, arguments)],
                folder=folder,
                on_wait=on_wait,
                stdin=stdin,
                stdout=stdout,
            )
        except ToolFailure as failure:
            if failure.status != _FAULT_STATUS:
                raise
            frame, _, fault = failure.log.strip().partition(" ")
            raise CoreFault(f"frame {frame}: {fault}") from None
