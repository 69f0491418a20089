"""Millions of frames through the default core in Verilator, each against the golden model."""

import itertools
import math

import numpy as np

from faid.gen import CoreConfig
from faid.golden import Encoder, decode
from faid.sim import compare, stream
from faid.sim.guarantee import symmetries
from faid.sim.guarantee.orbits import Orbits
from support import assert_same_results

from .check import Check

RUNS = 40
FRAMES_A_RUN = {0.01: 200_000, 0.02: 40_000, 0.03: 9_000, 0.05: 1_000}
# Shares of idle and of stalled cycles, which keep the queue full, nearly empty, and wandering.
PAUSES = [(0.1, 0.3), (0.3, 0.1), (0.2, 0.2)]


def every_orbit(work, design, weight=5):
    spec = design.config.spec
    encoder, orbits = Encoder(spec.code), Orbits(symmetries(spec.code), weight)

    def run_batch(seed, leaders):
        sent = encoder.random_codewords(len(leaders), np.random.default_rng(seed))
        received = sent.copy()
        received[np.arange(len(leaders))[:, None], leaders] ^= 1
        rtl = stream(design, received, sim="verilator", seed=seed).decoded
        assert_same_results(rtl, decode(spec, received))
        assert rtl.ok.all() and (rtl.bits == sent).all(), "a pattern is not corrected"
        return int(rtl.iterations.max())

    frames = patterns = slowest = 0
    batches = itertools.chain.from_iterable(map(orbits.leaders, orbits.shares()))
    for index, (leaders, sizes) in enumerate(batches):
        if len(leaders):
            slowest = max(slowest, work.once(f"batch-{index}", run_batch, index, leaders))
            frames, patterns = frames + len(leaders), patterns + int(sizes.sum())
    assert patterns == math.comb(spec.code.n, weight), "the orbits leave patterns out"
    return (
        f"{frames:,} orbits, {patterns:,} patterns: all corrected within {slowest} iterations, "
        "0 mismatches"
    )


def bsc_frames(work, design):
    def run(seed):
        idle, stall = PAUSES[seed % len(PAUSES)]
        alphas, counts = list(FRAMES_A_RUN), list(FRAMES_A_RUN.values())
        points = compare(design, alphas, counts, sim="verilator", idle=idle, stall=stall, seed=seed)
        for point in points:
            assert not point.mismatches, f"seed {seed}: {point.first_mismatch}"
        return [[point.frames, point.cycles, point.rtl_errors] for point in points]

    runs = [work.once(f"run-{seed}", run, seed) for seed in range(RUNS)]
    frames, cycles, errors = np.sum(runs, axis=(0, 1)).tolist()
    return f"{frames:,} frames in {cycles:,} cycles, {errors} frame errors, 0 mismatches"


DRIVER = ["sim/rtl/compiled.py", "sim/rtl/driver.cpp", "sim/rtl/frames.py", "sim/rtl/stream.py"]
_SOURCES = ["tests/signoff/volume.py", "golden/decoder.py", *DRIVER]
CHECKS = [
    Check("weight-5", every_orbit, [CoreConfig()], [*_SOURCES, "sim/guarantee/orbits.py"]),
    Check("bsc-frames", bsc_frames, [CoreConfig()], [*_SOURCES, "sim/rtl/compare.py"]),
]
