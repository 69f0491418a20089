"""Time and memory of faid code info on long codes. About 15 seconds; needs ../shared/codes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from faid.cli.support.display import print_table
from faid.golden import Code, load_code
from faid.golden.code_files import write_code

PUBLISHED = Path(__file__).parents[2] / "shared" / "codes" / "3x25x480.txt"


def measure(path):
    start = time.perf_counter()
    command = [sys.executable, "-m", "faid.cli", "code", "info", path]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1000


rng = np.random.default_rng(1)
tenfold = Code.from_exponents(load_code(PUBLISHED).exponents, 4800)
longer_codes = {
    "its exponents at Z = 4800.qc": tenfold,
    "the same, columns shuffled.alist": Code(tenfold.h[:, rng.permutation(tenfold.n)]),
    "random 3 x 250 at Z = 480.qc": Code.from_exponents(rng.integers(0, 480, (3, 250)), 480),
    "random 3 x 6 at Z = 20000.qc": Code.from_exponents(rng.integers(0, 20000, (3, 6)), 20000),
}
rows = [(PUBLISHED.name, *measure(PUBLISHED), "under 5 s")]
with tempfile.TemporaryDirectory() as folder:
    for name, code in longer_codes.items():
        write_code(code, Path(folder, name))
        rows.append((name, *measure(Path(folder, name)), "under 1,000 MB"))
print_table(("file", "wall s", "CPU s", "peak MB", "target"), rows)
