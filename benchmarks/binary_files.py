"""Files through encode --binary, a noisy channel and decode --binary: speed and peak memory.

Each command is a whole process on one core, start-up included.
"""

import filecmp
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from faid.cli.support.display import print_table

ALPHA, PIECE = 0.002, 10**6


def timed(*arguments):
    core = {min(os.sched_getaffinity(0))}
    began = time.monotonic()
    process = subprocess.Popen(
        [sys.executable, "-m", "faid.cli", *arguments, "--binary", "--code", "qc-5184"],
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: os.sched_setaffinity(0, core),
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.monotonic() - began, usage.ru_maxrss >> 10


def add_noise(source, target, rng):
    with source.open("rb") as clean, target.open("wb") as noisy:
        while piece := bytearray(clean.read(PIECE)):
            bits = 8 * len(piece)
            errors = rng.choice(bits, rng.binomial(bits, ALPHA), replace=False, shuffle=False)
            masks = (1 << errors % 8).astype(np.uint8)
            np.bitwise_xor.at(np.frombuffer(piece, np.uint8), errors // 8, masks)
            noisy.write(piece)


rows, rng = [], np.random.default_rng(1)
for megabytes in 10, 100:
    with tempfile.TemporaryDirectory() as folder:
        given, sent, received, decoded = (Path(folder, name) for name in "abcd")
        with given.open("wb") as file:
            file.writelines(rng.bytes(PIECE) for _ in range(megabytes))
        runs = {"encode": timed("encode", given, "-o", sent)}
        add_noise(sent, received, rng)
        runs["decode"] = timed("decode", received, "-o", decoded)
        assert filecmp.cmp(given, decoded, shallow=False)
        rows += [(x, megabytes, s, 8 * megabytes / s, peak) for x, (s, peak) in runs.items()]
print_table(("command", "MB", "seconds", "Mb/s of the file", "peak MiB"), rows)
