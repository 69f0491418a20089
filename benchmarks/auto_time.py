"""The CPU time of choosing auto for 40,000 bits, with nothing compiled: python auto_time.py"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from faid.golden import Code, load_code, write_code


def quasi_cyclic(rows, weights, z):
    """Each block column takes the block rows that are least full."""
    rng, load = np.random.default_rng(1), np.zeros(rows)
    shifts = np.full((rows, len(weights)), -1)
    for column, weight in enumerate(weights):
        chosen = np.argsort(load + 0.9 * rng.random(rows))[:weight]
        load[chosen] += 1
        shifts[chosen, column] = rng.integers(z, size=weight)
    return Code.from_exponents(shifts, z)


def shuffled(code):
    return Code(code.h[:, np.random.default_rng(1).permutation(code.n)])


CODES = {
    "flash-4k": load_code("flash-4k"),
    "rate 0.98, weight 4": quasi_cyclic(4, [4] * 200, 200),
    "rate 0.88, weight 10": quasi_cyclic(12, [10] * 100, 400),
    "rate 0.75, weights 3 to 5, shuffled": shuffled(quasi_cyclic(10, [3, 4, 4, 5] * 10, 1000)),
    "rate 0.5, weights 2 to 10": quasi_cyclic(25, [2] * 21 + [3] * 18 + [10] * 11, 800),
    "rate 0.2, weights 2 to 16": quasi_cyclic(40, [2] * 30 + [3] * 14 + [16] * 6, 800),
}


def child_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


for name, code in CODES.items():
    with tempfile.TemporaryDirectory() as folder:
        write_code(code, path := Path(folder, "code.alist"))
        command = [sys.executable, "-m", "faid.cli", "rule", "show", "auto", "--code", path]
        caches, times = dict.fromkeys(["FAID_CACHE", "NUMBA_CACHE_DIR"], folder), []
        for _ in range(2):
            began = child_seconds()
            subprocess.run(command, env=os.environ | caches, check=True, capture_output=True)
            times.append(child_seconds() - began)
    print(f"{name}: {times[0]:.1f} s (target 20), and then {times[1]:.1f} s", flush=True)
