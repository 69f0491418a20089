"""Every matrix of ../shared/codes: generate encoder and decoder, then verify.

Names on the command line choose some of the files. The cocotb bench takes some thousands of cycles
a second, so the folded cores get a low iteration limit. Exits with 1 if any fails.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from faid.gen.folded.plan.parallelism import parallelisms
from faid.golden.catalogue import load_matrix_file

PUBLISHED = Path(__file__).parents[2] / "shared" / "codes"
CIRCULANTS = {"iRISC_dv3_R050_N1296.bmat": 54, "flash4K_base_matrix_6.dat": 256}
LONGEST_PARALLEL, MOST_LANES, ITERATIONS = 600, 128, 8


def faid(*arguments):
    command = [sys.executable, "-m", "faid.cli", *map(str, arguments), "--json"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def outcome(path, code, folder):
    options = ["--iterations", ITERATIONS, "--encoder"]
    options += ["--circulant", CIRCULANTS[path.name]] if path.name in CIRCULANTS else []
    if code.n <= LONGEST_PARALLEL:
        core, sim = "parallel", "icarus"
        options += ["--queue-depth", 16]
    else:
        lanes = max(p for p in parallelisms(code) if p <= MOST_LANES)
        core, sim = f"folded, P = {lanes}", "verilator"
        options += ["--arch", "folded", "--parallelism", lanes]
    result = faid("generate", "--code", path, *options, "-o", folder)
    if not result.returncode:
        result = faid("verify", "--design", folder, "--sim", sim, "--frames", 20)
    if result.returncode:
        return False, f"{core}: FAIL: {result.stderr.splitlines()[-1][:200]}"
    counts = json.loads(result.stdout)
    return True, f"{core}, {sim}: {counts['frames']} frames, {counts['mismatches']} mismatches"


failures = 0
for path in map(PUBLISHED.joinpath, sys.argv[1:] or sorted(os.listdir(PUBLISHED))):
    if path.name == "INDEX.tsv":
        continue
    file = load_matrix_file(path, circulant=CIRCULANTS.get(path.name))
    weights, start = file.code.column_weights, sum(os.times()[:4])
    with tempfile.TemporaryDirectory() as folder:
        passed, said = outcome(path, file.code, folder)
    failures += not passed
    figures = f"N {file.code.n:,}, weights {weights.min()} to {weights.max()}"
    print(f"{path.name}: {figures}; {said}; {sum(os.times()[:4]) - start:.0f} CPU s", flush=True)
raise SystemExit(failures > 0)
