"""The input buffer of the PON core on a line that cannot be stalled, and what bounding it loses.

A frame that fails is too rare to meet, so one stream has a word of pure noise among the others.
It all takes about 10 minutes.
"""

from dataclasses import replace

import numpy as np

from faid.base.progress import silent
from faid.cli.support.display import print_table
from faid.gen import CoreConfig, generate
from faid.gen.design import core_source
from faid.golden import DecoderSpec, Encoder, bsc
from faid.sim import compare
from faid.sim.fer import Limits, Task, measure
from faid.sim.rtl.compiled import StreamJob
from faid.sim.rtl.stream import run_stream

LINE_RATE, FRAMES, ALPHAS, LIMITS = 128, 1000, (0.01, 0.012), (100, 30, 20, 14)
spec = DecoderSpec(code="pon-50g", rules="pon-50g-tuned")
design = generate(CoreConfig(spec=spec, arch="block-parallel", parallelism=32, width=256))
rng = np.random.default_rng(1)
words = bsc(Encoder(spec.code).random_codewords(200, rng), ALPHAS[0], rng)
words[20] = rng.integers(0, 2, spec.code.sent_bits)

rows = []
for limit in LIMITS:
    run = {"sim": "verilator", "line_rate": LINE_RATE, "max_iterations": limit}
    points = compare(design, ALPHAS, FRAMES, **run)
    assert not any(point.mismatches or point.falls_behind for point in points), points
    job, quiet = (
        StreamJob(words, limit, 0, 0, 1, LINE_RATE),
        {"on_wait": silent, "progress": silent},
    )
    _, backlog = run_stream(core_source(design), job, "verilator", **quiet)
    task = Task(decoder=replace(spec, iterations=limit), alpha=ALPHAS[0])
    (lost,) = measure([task], Limits(errors=100, frames=2_000_000))
    buffers = [point.buffer_frames for point in points]
    rows.append((limit, *buffers, backlog.buffer_frames, f"{lost.errors} in {lost.frames:,}"))
titles = (f"buffer at {alpha}" for alpha in ALPHAS)
print_table(("max_iterations", *titles, "with one frame that fails", f"lost at {ALPHAS[0]}"), rows)
