"""The fast engine beside the bare kernel: python benchmarks/fast_engine.py [YARDSTICK.c]

One-thread figures are CPU time. Two threads and the warm start are wall time: use a quiet machine.
"""

import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from faid.golden import DecoderSpec
from faid.sim import fast

YARDSTICK = sys.argv[1] if sys.argv[1:] else Path(__file__).parents[2] / "shared" / "yardstick.c"
FRAMES = 20_000_000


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


def on_threads(count):
    began = time.perf_counter()
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(simulate, [tanner] * 10, [FRAMES // 5] * 10))
    return time.perf_counter() - began


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


with tempfile.TemporaryDirectory() as folder:
    flags = "-O3", "-march=native", "-mprefer-vector-width=512"
    subprocess.run(["cc", *flags, YARDSTICK, "-o", f"{folder}/yardstick"], check=True)
    ceiling = max(float(subprocess.check_output(f"{folder}/yardstick")) for _ in range(3))
print(f"yardstick: {ceiling / 1e6:.1f} M frame-iterations/s")

tanner, long = DecoderSpec(), DecoderSpec(code="qc-5184")
seconds, counts = best(lambda: simulate(tanner, FRAMES))
rate, per_edge = FRAMES / seconds, seconds / counts.iterations / (3 * 155)
print(f"tanner-155: {rate / 1e6:.1f} M frames/s, {rate / ceiling:.2f} of that (target 0.5)")

before = peak_megabytes()
simulate(tanner, 4 * FRAMES)
print(f"peak memory: {before:.0f} MB; {peak_megabytes():.0f} MB after 4 times the frames (same)")

for alpha, frames in (0.003, 100_000), (0.01, 20_000):
    seconds, counts = best(lambda: simulate(long, frames, alpha))  # noqa: B023
    ratio = seconds / counts.iterations / (3 * long.code.n) / per_edge
    print(f"qc-5184 at {alpha}: {ratio:.2f} times tanner-155's time per edge update (target 3)")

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
