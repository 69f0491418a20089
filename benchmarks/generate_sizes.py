"""Time and memory of faid generate, at the limits that docs/datasheet.md states."""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np

from faid.golden import Code, write_code


def quasi_cyclic(columns, circulant):
    shifts = np.random.default_rng(1).integers(0, circulant, (3, columns))
    return Code.from_exponents(shifts, circulant)


def unstructured(n):
    h = quasi_cyclic(8, n // 8).h
    return Code(h[:, np.random.default_rng(1).permutation(n)])


BLOCKS = "--arch block-parallel --parallelism"
CASES = {
    "parallel, N = 8,192": (lambda: quasi_cyclic(16, 512), ""),
    "parallel, N = 16,384": (lambda: quasi_cyclic(16, 1024), ""),
    "folded, N = 102,400": (lambda: quasi_cyclic(25, 4096), "--arch folded"),
    "folded, N = 262,144": (lambda: quasi_cyclic(32, 8192), "--arch folded"),
    "folded, P = 2,048": (lambda: quasi_cyclic(32, 2048), "--arch folded --parallelism 2048"),
    "folded, P = 32 Z": (lambda: quasi_cyclic(64, 64), "--arch folded --parallelism 2048"),
    "folded, no circulants, N = 32,768": (lambda: unstructured(32768), "--arch folded"),
    "block-parallel, 2,046 circulants": (lambda: quasi_cyclic(682, 256), f"{BLOCKS} 16"),
    "block-parallel, P = 2,048": (lambda: quasi_cyclic(5, 16384), f"{BLOCKS} 2048"),
    "block-parallel, W = 16,384": (lambda: quasi_cyclic(5, 16384), f"{BLOCKS} 1 --width 16384"),
    "parallel, W = 16,384": (lambda: quasi_cyclic(5, 31), "--width 16384"),
    "folded, W = 16,384": (lambda: quasi_cyclic(5, 31), "--arch folded --width 16384"),
    "encoder, no circulants, M = 2,046": (lambda: unstructured(5456), "--arch folded --encoder"),
    "encoder, M = 16,383": (lambda: quasi_cyclic(8, 5461), "--arch folded --encoder"),
}

for name, (make_code, options) in CASES.items():
    if any(word not in name for word in sys.argv[1:]):
        continue
    with tempfile.TemporaryDirectory() as folder:
        write_code(make_code(), f"{folder}/code.npz")
        command = [sys.executable, "-m", "faid.cli", "generate", "--code", f"{folder}/code.npz"]
        began = time.monotonic()
        run = subprocess.Popen(
            [*command, "-o", folder, *options.split()], stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(run.pid, 0)
        seconds = time.monotonic() - began
        print(f"{name}: {seconds:.0f} s, {usage.ru_maxrss >> 10} MiB, status {status}", flush=True)
