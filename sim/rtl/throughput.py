"""Measuring a core's throughput by simulation."""

from typing import NamedTuple

import numpy as np

from ...base.progress import Progress, silent
from ...gen import Design
from ...golden import Encoder
from .compare import compare
from .frames import CoreFault
from .stream import stream_encoder
from .verilator import why_no_verilator


class Throughput(NamedTuple):
    frames: int
    cycles: int


def measure_throughput(
    design: Design,
    alpha: float,
    *,
    encoder: bool = False,
    seed: int = 1,
    progress: Progress = silent,
) -> Throughput:
    """Count the cycles for 8 Mbit of frames in Verilator, or failing that 0.25 Mbit in Icarus.

    A core with few variable node units gets fewer, as each bit costs it so many more cycles.
    """
    code, lanes = design.config.spec.code, design.config.width if encoder else design.config.lanes
    sim, bits = "icarus", min(1 << 18, lanes << 14)
    if not why_no_verilator():
        sim, bits = "verilator", min(1 << 23, lanes << 21)
    frames = max(16, bits // code.sent_bits)
    if encoder:
        words = Encoder(code).random_codewords(frames, np.random.default_rng(seed), complete=True)
        messages = words[:, code.message_positions]
        sent, cycles, _ = stream_encoder(design, messages, sim=sim, seed=seed, progress=progress)
        differs = (sent != code.as_sent(words)).any()
    else:
        (point,) = compare(design, [alpha], frames, sim=sim, seed=seed, progress=progress)
        cycles, differs = point.cycles, point.mismatches
    if differs:
        raise CoreFault("the core differs from the golden model; run faid verify to see where")
    return Throughput(frames, cycles)
