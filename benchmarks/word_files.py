"""faid decode on each input format: speed, and peak memory at two sizes. Text is one long line."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from faid.cli.support.display import print_table

N, WORDS_IN_A_PIECE = 5184, 200
# The zero word, in each format.
WORDS = {
    "text": b"0" * N + b"\n",
    "bits": b"0," * N,
    "hex": b"0" * (N // 4),
    "bytes": bytes(N),
    "npy": bytes(N),
    "llr": b"1.25 " * N,
}


def timed(path, format):
    options = "--code", "qc-5184", "--engine", "fast", "--output-format", "npy"
    command = [sys.executable, "-m", "faid.cli", "decode", path, "--input-format", format, *options]
    began = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.monotonic() - began, usage.ru_maxrss >> 10


rows = []
for format, word in WORDS.items():
    for count in 2_000, 20_000:
        with tempfile.TemporaryDirectory() as folder:
            with (path := Path(folder, "words")).open("wb") as file:
                if format == "npy":
                    header = {"descr": "|u1", "fortran_order": False, "shape": (count, N)}
                    np.lib.format.write_array_header_1_0(file, header)
                file.writelines(word * WORDS_IN_A_PIECE for _ in range(count // WORDS_IN_A_PIECE))
            seconds, peak = timed(path, format)
            rows.append((format, count * N / 1e6, seconds, count * N / 1e6 / seconds, peak))
print_table(("format", "Mbit", "seconds", "Mb/s", "peak MiB"), rows)
