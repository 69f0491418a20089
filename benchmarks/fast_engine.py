"""The fast engine beside the bare kernel: python benchmarks/fast_engine.py [YARDSTICK.c]

One-thread figures are CPU time. Two threads and the warm start are wall time: use a quiet machine.
Figures that are compared are taken in turn, and the best of each counts. With FAID_CPU_WITHOUT set
to avx512f, or to avx512f,avx2, the engine and the yardstick both use narrower vectors.
"""

import platform
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from faid.golden import DecoderSpec
from faid.sim import fast
from faid.sim.kernels.native import host

YARDSTICK = sys.argv[1] if sys.argv[1:] else Path(__file__).parents[2] / "shared" / "yardstick.c"
FRAMES, TURNS = 20_000_000, 5


def best(work, clock=time.process_time):
    """The least of three times, and the work's result."""
    times = []
    for _ in range(3):
        began = clock()
        result = work()
        times.append(clock() - began)
    return min(times), result


def simulate(spec, frames, alpha=0.01):
    return fast.simulate(spec, alpha, frames, seed=[1])


def frames_a_second(spec):
    began = time.process_time()
    simulate(spec, FRAMES)
    return FRAMES / (time.process_time() - began)


def edge_iterations_a_second(spec, frames, alpha):
    began = time.process_time()
    counts = simulate(spec, frames, alpha)
    return counts.iterations * spec.code.h.nnz / (time.process_time() - began)


def best_in_turn(*rates):
    """Measure the rates in turn, so that each meets the same load, and keep the best of each."""
    turns = [[rate() for rate in rates] for _ in range(TURNS)]
    return map(max, zip(*turns, strict=True))


def build_yardstick(program, lanes):
    """Compile the yardstick with vectors of so many bits, which its source fixes at 512."""
    source = Path(YARDSTICK).read_text()
    widths = {
        "vector_size(64)": f"vector_size({lanes // 8})",
        "w < 8": f"w < {lanes // 64}",
        "512.0": f"{lanes}.0",
    }
    for written, wanted in widths.items():
        if source.count(written) != 1:
            sys.exit(f"{YARDSTICK} does not have '{written}' just once, so its width cannot be set")
        source = source.replace(written, wanted)
    flags = ["-O3", "-march=native"]
    if platform.machine() == "x86_64":
        flags += [{512: "-mprefer-vector-width=512", 256: "-mno-avx512f", 128: "-mno-avx2"}[lanes]]
    subprocess.run(["cc", *flags, "-x", "c", "-", "-o", program], input=source.encode(), check=True)


def on_threads(count):
    began = time.perf_counter()
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(simulate, [tanner] * 10, [FRAMES // 5] * 10))
    return time.perf_counter() - began


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


tanner, lanes = DecoderSpec(), host().lanes
with tempfile.TemporaryDirectory() as folder:
    build_yardstick(program := f"{folder}/yardstick", lanes)
    ceiling, rate = best_in_turn(
        lambda: float(subprocess.check_output(program)), lambda: frames_a_second(tanner)
    )
print(f"yardstick in {lanes} lanes: {ceiling / 1e6:.1f} M frame-iterations/s")
print(f"tanner-155: {rate / 1e6:.1f} M frames/s, {rate / ceiling:.2f} of that (target 0.6)")

before = peak_megabytes()
simulate(tanner, 4 * FRAMES)
print(f"peak memory: {before:.0f} MB; {peak_megabytes():.0f} MB after 4 times the frames (same)")

long, sector = DecoderSpec(code="qc-5184"), DecoderSpec(code="flash-4k")
short_rate, *long_rates = best_in_turn(
    lambda: edge_iterations_a_second(tanner, FRAMES // 4, 0.01),
    lambda: edge_iterations_a_second(long, 100_000, 0.003),
    lambda: edge_iterations_a_second(long, 20_000, 0.01),
)
for alpha, long_rate in zip((0.003, 0.01), long_rates, strict=True):
    ratio = short_rate / long_rate
    print(f"qc-5184 at {alpha}: {ratio:.2f} times tanner-155's time per edge update (target 3)")

long_rate, sector_rate = best_in_turn(
    lambda: edge_iterations_a_second(long, 100_000, 0.005),
    lambda: edge_iterations_a_second(sector, 10_000, 0.0065),
)
print(f"qc-5184 at 0.005: {long_rate / 1e9:.1f} G edge-iterations/s")
print(
    f"flash-4k at 0.0065: {sector_rate / 1e9:.1f} G edge-iterations/s,"
    f" {sector_rate / long_rate:.2f} of that (target 0.8)"
)

first = sector.rules[0]
cases = {0: ((), 0.0065), 1: ((3, 13), 0.0151), 2: ((1, 4, 8, 14), 0.0175)}
specs = [
    (replace(sector, rules=replace(first, soft_weights=y), soft_bits=bits), alpha)
    for bits, (y, alpha) in cases.items()
]
hard_rate, *soft_rates = best_in_turn(
    *(partial(edge_iterations_a_second, spec, 5000, alpha) for spec, alpha in specs)
)
for (spec, alpha), soft_rate in zip(specs[1:], soft_rates, strict=True):
    print(
        f"flash-4k with {spec.soft_bits} soft bits at {alpha}: {hard_rate / soft_rate:.2f} times"
        " the hard time per edge update (target 1.5)"
    )

gains = sorted(on_threads(1) / on_threads(2) for _ in range(7))
print(
    f"two threads: median {gains[3]:.2f} times one (target 1.8), {gains[0]:.2f} to {gains[-1]:.2f}"
)

command = [sys.executable, "-m", "faid.cli", "decode", "--engine", "fast", "-"]
seconds, _ = best(
    lambda: subprocess.run(command, input=b"1" * 155, check=True, capture_output=True),
    time.perf_counter,
)
print(f"warm start: {seconds:.2f} s (target 2)")
