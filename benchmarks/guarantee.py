"""faid guarantee on tanner-155, as a whole command on two threads. Use a quiet machine."""

import os
import subprocess
import sys
import time

for weight, target in (5, 10), (6, 120):
    command = [sys.executable, "-m", "faid.cli", "guarantee", f"--weight={weight}", "--jobs=2"]
    began, used = time.perf_counter(), os.times().children_user
    output = subprocess.run(command, capture_output=True, text=True).stdout
    wall, cpu = time.perf_counter() - began, os.times().children_user - used
    print(*output.splitlines()[:2], sep="\n")
    print(f"weight {weight}: {wall:.1f} s (target {target}), {cpu:.1f} s of CPU\n")
