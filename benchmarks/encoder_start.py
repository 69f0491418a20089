"""The CPU time of faid encode on one short message of a long code, start-up included."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from faid.cli.support.display import print_table

FAULTS = Path(__file__).parents[1] / "tests" / "faults"
MOST_SECONDS = 4
CODES = [("flash-4k", 33728), (FAULTS / "z2880.qc", 43200), (FAULTS / "s16384.qc", 16384)]


def measured(message, *options):
    with tempfile.TemporaryFile() as file:
        file.write(message)
        file.seek(0)
        command = [sys.executable, "-m", "faid.cli", "encode", "-", *map(str, options)]
        process = subprocess.Popen(command, stdin=file, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss >> 10


rows = [
    (Path(code).stem, engine, *measured(message, "--code", code, "--payload", payload, *more))
    for code, payload in CODES
    for engine, message, more in [("golden", b"1" * payload, []), ("fast", b"A", ["--binary"])]
]
print_table(("code", "engine", "CPU seconds", "peak MiB"), rows)
sys.exit(any(seconds > MOST_SECONDS for _, _, seconds, _ in rows))
