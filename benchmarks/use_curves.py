"""Draws the plots of docs/flash.md and docs/pon.md: python benchmarks/use_curves.py flash|pon

Each takes up to an hour of CPU time. The results stay in build/uses, and a run resumes from there.
"""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
RIVAL = "--iterations 200 --decoder"
FLASH_MIN_SUM = f"{RIVAL} offset-min-sum:soft=5,20"
PON_MIN_SUM = f"{RIVAL} offset-min-sum:channel=16:offset=3"
# The options that name each channel, and then each run: its command, decoder, alphas and seconds.
USES = {
    "flash": (
        "--code flash-4k --soft-bits 1",
        ("fer", "--decoder flash-4k-soft", "0.0185,0.018,0.0175,0.017,0.0165,0.016", 400),
        ("fer", f"{RIVAL} bp", "0.019,0.0185,0.018,0.0175", 150),
        ("fer", FLASH_MIN_SUM, "0.0185,0.018,0.0175,0.017,0.0165", 150),
        ("floor", "--decoder flash-4k-soft", "0.016,0.0153,0.0146,0.014", 1600),
    ),
    "pon": (
        "--code pon-50g",
        ("fer", "--decoder pon-50g-tuned", "0.016,0.015,0.014,0.013,0.0125,0.012", 400),
        ("fer", f"{RIVAL} bp", "0.017,0.016,0.015,0.0145,0.014", 150),
        ("fer", PON_MIN_SUM, "0.016,0.015,0.014,0.0135,0.013", 150),
        ("floor", "--decoder pon-50g-tuned", "0.012,0.011,0.01,0.009", 400),
        ("floor", PON_MIN_SUM, "0.012,0.011,0.01", 300),
    ),
}


def faid(line):
    print(f"faid {line}", flush=True)
    subprocess.run([sys.executable, "-m", "faid.cli", *line.split()], cwd=ROOT, check=True)


name = sys.argv[1]
channel, *runs = USES[name]
files = {"fer": f"build/uses/{name}.csv", "floor": f"build/uses/{name}.json"}
(ROOT / "build/uses").mkdir(parents=True, exist_ok=True)
for command, decoder, alphas, seconds in runs:
    limits = f"--seconds {seconds}" + " --errors 50" * (command == "fer")
    rest = f"{limits} --jobs 1 --seed 21 --save {files[command]}"
    faid(f"{command} {channel} {decoder} --alpha {alphas} {rest}")
faid(f"plot {files['fer']} {files['floor']} -o docs/images/{name}.png")
