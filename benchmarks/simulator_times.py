"""The CPU time of each simulator on a range of cores, beside the model of gen/simulation_time.py.

Clean frames show the cost of a beat, and hopeless ones that of a cycle of decoding. Name some cores
to run only those; all take about a quarter of an hour. Set FAID_CACHE to an empty folder, or else
Verilator's builds may be found there.
"""

import contextlib
import os
import sys

import numpy as np
import psutil

from faid.base.processes import work_folder
from faid.base.progress import silent
from faid.cli.support.display import print_table
from faid.gen import CoreConfig, generate
from faid.gen.design import core_source
from faid.gen.model import frame_format
from faid.gen.simulation_time import driver_time, icarus_time, verilator_time
from faid.golden import DecoderSpec, Encoder, SumRule
from faid.golden.samples import random_reliabilities
from faid.sim.rtl.compiled import StreamJob, stream_compiled
from faid.sim.rtl.cycles import read_cycles
from faid.sim.rtl.launch import run_bench

SOFT = SumRule(
    weights=(2, 4, 7), thresholds=(2, 5, 8), channel_weight=7, soft_weights=(1, 3, 7, 12)
)
# The code, the rules, P or None for the parallel core, and any soft bits.
CORES = {
    "tanner": ("tanner-155", None, None),
    "peg": ("peg-504", None, None),
    **{f"tanner-{lanes}": ("tanner-155", None, lanes) for lanes in (1, 31, 155)},
    **{f"qc-{lanes}": ("qc-5184", None, lanes) for lanes in (8, 32, 144)},
    "blocks-qc": ("qc-5184", None, 8),
    "blocks-ccsds": ("ccsds-c2", None, 7),
    "ccsds": ("ccsds-c2", "ccsds-c2-tuned", 7),
    "flash": ("flash-4k", "flash-4k-tuned", 32),
    **{f"tc-{bits}": ("ccsds-tc-128", SOFT, None, bits) for bits in (0, 2)},
    **{f"wifi-{bits}": ("wifi-648-r12", SOFT, 27, bits) for bits in (0, 2)},
}
MODELS = {"icarus": icarus_time, "verilator": verilator_time, "driver": driver_time}
SECONDS = 1.5


class Enough(Exception):
    """Ends a simulation that has been timed for long enough."""


def tool_seconds():
    seconds = os.times().children_user + os.times().children_system
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            seconds += sum(child.cpu_times()[:2])
    return seconds


def measure(half, words, sim):
    """Return the seconds until the first cycle, and then those of so many cycles and beats."""
    job, began, samples = StreamJob(words, half.interface.iterations, 0, 0, 1), tool_seconds(), []

    def sample():
        if counts := read_cycles(folder).get("stream"):
            samples.append((tool_seconds() - began, *counts))
            if samples[-1][0] > samples[0][0] + SECONDS and counts[0] > 3 * half.interface.beats_in:
                raise Enough

    with work_folder() as folder, contextlib.suppress(Enough):
        if sim == "driver":
            stream_compiled(half, job, folder, sample, silent)
        else:
            run_bench(half, job, ["stream"], folder=folder, sim=sim, on_wait=sample)
    return samples[0][0], *np.subtract(samples[-1], samples[0])


rows, rng = [], np.random.default_rng(1)
for name in sys.argv[1:] or CORES:
    code, rules, lanes, soft_bits, *_ = *CORES[name], 0
    spec = DecoderSpec(code=code, rules=rules, soft_bits=soft_bits)
    arch = "block-parallel" if name.startswith("blocks") else "folded" if lanes else "parallel"
    config = CoreConfig(spec=spec, arch=arch, parallelism=lanes)
    half = core_source(generate(config))
    for sim, model in MODELS.items():
        time, frames = (
            model(config, half.interface),
            (1 << 21 + 3 * (sim == "driver")) // spec.code.n,
        )
        clean = Encoder(spec.code).random_codewords(frames, rng)
        hopeless = rng.integers(0, 2, clean.shape, dtype=np.uint8)
        soft, form = random_reliabilities(clean.shape, soft_bits, rng), frame_format(half.interface)
        runs = [measure(half, form.join(words, soft), sim) for words in (clean, hopeless)]
        row = [name, sim, f"{runs[0][0]:.1f} / {time.build + time.start:.1f}"]
        for _, seconds, cycles, beats in runs:
            both = seconds, time.to_run(cycles, beats)
            row.append(" / ".join(f"{1e6 * each / cycles:,.1f}" for each in both))
        rows.append(row)
print("Each cell is measured / predicted.")
print_table(("core", "simulator", "s to start", "us a cycle, clean", "hopeless"), rows)
