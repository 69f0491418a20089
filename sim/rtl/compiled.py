"""Streaming frames through Verilator from compiled code, with no Python in the loop."""

import subprocess
from pathlib import Path

import numpy as np

from ...gen import Design
from ...golden import ToolError
from ...golden.progress import Progress, silent
from ...golden.words import Bits
from .frames import CoreFault, Streamed, from_ports, to_bytes
from .verilator import build_simulator

_FAULT_STATUS = 3


def build_driver(design: Design, *, progress: Progress = silent) -> Path:
    driver = Path(__file__).with_name("driver.cpp").read_text()
    sources = {"core.v": design.verilog, "driver.cpp": driver}
    return build_simulator(sources, design.config.name, progress=progress)


def stream_compiled(
    design: Design,
    words: Bits,
    *,
    limit: int,
    idle: float,
    stall: float,
    seed: int,
    progress: Progress = silent,
) -> Streamed:
    config = design.config
    sent = to_bytes(config, words)
    arguments = [config.beats, config.width // 8, limit, config.patience]
    arguments += [int(100 * idle), int(100 * stall), seed]
    command = [build_driver(design, progress=progress), *map(str, arguments)]
    run = subprocess.run(command, input=sent.tobytes(), capture_output=True)
    complaint = run.stderr.decode(errors="replace").strip()
    if run.returncode == _FAULT_STATUS:
        frame, _, fault = complaint.partition(" ")
        raise CoreFault(f"frame {frame}: {fault}")
    if run.returncode:
        raise ToolError(f"the Verilated core stopped with status {run.returncode}: {complaint}")
    data = np.frombuffer(run.stdout, np.uint8, sent.size).reshape(sent.shape)
    users = np.frombuffer(run.stdout, np.uint32, len(words), offset=sent.size)
    cycles, latency = np.frombuffer(run.stdout[-16:], np.uint64).tolist()
    return Streamed(from_ports(config, data, users), cycles, latency)
