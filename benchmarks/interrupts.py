"""How soon each long command ends after a signal, and whether it leaves a child behind."""

import itertools
import signal
import subprocess
import sys
import tempfile
import time

import psutil

COMMANDS = [
    "generate --code qc-5184 -o out",
    "verify --frames 10000",
    "verify --sim verilator --iterations 77",
    "compare --frames 1e5 --sim icarus",
    "compare --frames 1e9 --sim verilator",
    "encode /dev/zero --binary --code qc-5184 -o out",
    "demo",
    "synth",
    "board build",
    "board run --simulate --alpha 0.001",
    "fer --alpha 0.001",
    "fer --alpha 0.001 --code qc-5184 --decoder bp",
    "fer --alpha 0.001 --engine golden",
    "floor --alpha 0.001",
    "floor --alpha 0.001 --code qc-5184 --decoder bp",
    "paper",
    "guarantee --weight 7",
    "guarantee --weight 1 --code qc-5184 --fer-at 0.001",
    "code traps qc-5184 --size 12 --odd 6",
    "code distance qc-5184 --weight 20",
    "code build qc --columns 18 --circulant 288 --avoid 5,3 --reduce 6,4 --effort 1e6 -o c.qc",
    "rule select --samples 1e6 --code qc-5184",
    "rule references --code tanner-155 --code peg-504 --good g --bad b",
    "rule diversify --weight 7 -o r",
    "rule tune --code qc-5184 -o r",
]
MOMENTS = (1.0, signal.SIGINT), (4.0, signal.SIGTERM), (11.0, signal.SIGINT)

slowest = 0.0
for command, (delay, number) in itertools.product(COMMANDS, MOMENTS):
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "faid.cli", *command.split()],
            cwd=folder,
            stdout=log,
            stderr=log,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        time.sleep(delay)
        if process.poll() is not None:
            print(f"{command}: had ended before {delay:g} s", flush=True)
            continue
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(number)
        began = time.monotonic()
        status, seconds = process.wait(), time.monotonic() - began
        left = sum(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children)
        log.seek(0)
        fault = ", TRACEBACK" if "Traceback" in log.read() else ""
        slowest = max(slowest, seconds)
        outcome = f"{seconds:.2f} s, status {status}, {left} of {len(children)} children left"
        print(f"{command}: {number.name} at {delay:g} s: {outcome}{fault}", flush=True)
print(f"slowest: {slowest:.2f} s")
