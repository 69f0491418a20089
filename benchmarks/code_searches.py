"""CPU time of faid code traps on the Tanner code, from a cold cache."""

import os
import subprocess
import sys
import tempfile

with tempfile.TemporaryDirectory() as cache:
    command = [sys.executable, "-m", "faid.cli", "code", "traps", "tanner-155"]
    subprocess.run(command, check=True, env=os.environ | {"NUMBA_CACHE_DIR": cache})
spent = os.times()
print(f"{spent.children_user + spent.children_system:.1f} s of CPU time (target: under 60 s)")
