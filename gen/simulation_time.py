"""Predicting how long a simulation of a core takes, from its configuration alone.

The figures are CPU seconds, fitted to what benchmarks/simulator_times.py measures. Nothing is timed
at run time, so a choice that rests on them is the same on every machine.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..golden import DecoderSpec
from .config import CoreConfig
from .interface import Interface
from .passes.blocks import block_size
from .timing import expected_cycles

# A longer stream is predicted from its start.
MOST_MODELLED_PASSES = 20_000
# The logic at an edge of a variable node, in the logic at an edge of a rule table.
_EDGE_LOGIC = {"table": 1.0, "sum": 1.6}
# The logic of an encoder for each bit of its width and each check, in the same unit.
_BIT_LOGIC, _CHECK_LOGIC = 0.6, 0.05


class SimulatorTime(NamedTuple):
    """Holds the seconds to build a simulator and to start it, and those of a cycle and a beat."""

    build: float
    start: float
    cycle: float
    beat: float

    def to_run(self, cycles: float, beats: float) -> float:
        return cycles * self.cycle + beats * self.beat


def icarus_time(config: CoreConfig, core: Interface) -> SimulatorTime:
    """Predict the cocotb bench in Icarus."""
    logic, z = _logic(config, core), block_size(config.spec.code.whole)
    beat = 50e-6
    if not core.is_encoder and 1 < config.lanes < z and z % config.lanes == 0:
        # Such a core shuffles a whole circulant's bits for each word that enters or leaves, and
        # Icarus copies them all again for every bit that changes.
        beat += 3.3e-9 * z**2 * core.width / config.lanes
    return SimulatorTime(0.1 + 0.7e-3 * logic, 1.1 + 0.7e-3 * logic, 150e-6 + 4.7e-6 * logic, beat)


def driver_time(config: CoreConfig, core: Interface) -> SimulatorTime:
    """Predict Verilator with the compiled driver, which streams frames without cocotb."""
    logic = _logic(config, core)
    return SimulatorTime(3 + 0.03 * logic, 0.1, 0.3e-6 + 14e-9 * logic, 0)


def verilator_time(config: CoreConfig, core: Interface) -> SimulatorTime:
    """Predict the cocotb bench in Verilator, where Python takes most of each cycle."""
    build, _, cycle, _ = driver_time(config, core)
    return SimulatorTime(build, 1.1, 55e-6 + cycle, 30e-6 + 0.15e-6 * core.width)


def golden_seconds(spec: DecoderSpec, frames: float, iterations: float) -> float:
    """Predict the golden model on so many frames, which take so many iterations in all."""
    return spec.code.h.nnz * (20e-9 * frames + 35e-9 * iterations)


def stream_seconds(
    config: CoreConfig,
    core: Interface,
    time: SimulatorTime,
    frames: int,
    iterations: ArrayLike = 0,
    *,
    pause: float = 0,
) -> float:
    """Predict a stream of `frames`, which take these `iterations` in turn and over again.

    `pause` is the share of cycles in which the slower of the two streams stands still.
    """
    if not frames:
        return 0
    beats = max(core.beats_in, core.beats_out)
    if core.is_encoder:
        cycles = (frames + 1) * max(beats, config.architecture.frame_cycles())
    else:
        counts = np.resize(iterations, min(frames, MOST_MODELLED_PASSES))
        counts = counts[: np.searchsorted(np.cumsum(counts + 1), MOST_MODELLED_PASSES) + 1]
        cycles = frames * expected_cycles(config, counts.tolist())
    cycles = max(cycles, (frames + 1) * beats / (1 - pause))
    return time.to_run(cycles, frames * (core.beats_in + core.beats_out))


def _logic(config: CoreConfig, core: Interface) -> float:
    """Measure the logic that switches in a cycle, in edges of a rule table."""
    if core.is_encoder:
        return _BIT_LOGIC * core.width + _CHECK_LOGIC * config.spec.code.whole.m
    edges = sum(config.architecture.variable_degrees())
    return edges * max(_EDGE_LOGIC[rule.kind] for rule in config.spec.rules)
