"""Size and speed of folded cores. Each of the widest takes half an hour or more to route.

A stopped run goes on where it was. Give parts of names to run only some.
"""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.synth_runs import print_runs

os.chdir(Path(__file__).parents[2] / "shared" / "codes")
IRISC = "--code iRISC_dv3_R050_N1296.bmat --circulant 54"
QC, LATIN = "--code qc-5184 --alpha 0.002", "--code latin-2388 --alpha 0.005"
FLASH = "--code flash-4k --rule flash-4k-tuned --iterations 50"
RUNS = {
    "tanner-ice40": "--parallelism 1 --target ice40-hx8k",
    "tanner-t7-40": "--rule tanner-t7-40 --iterations 700 --parallelism 1 --target ecp5-25k",
    "irisc": f"{IRISC} --parallelism 27 --target ecp5-45k",
    "qc-18-faid7": f"{QC} --parallelism 18 --target ecp5-85k",
    "qc-18-tuned": f"{QC} --rule qc-5184-tuned --iterations 50 --parallelism 18 --target ecp5-85k",
    "qc-144": f"{QC} --parallelism 144 --width 144 --target ecp5-85k",
    "c2-31": "--code ccsds-c2 --alpha 0.003 --parallelism 31 --target ecp5-85k",
    "flash-68": f"{FLASH} --alpha 0.003 --parallelism 68 --width 32 --target ecp5-85k",
    "xc7-qc": f"{QC} --parallelism 72 --target xc7",
    "xc7-flash": f"{FLASH} --alpha 0.001 --parallelism 136 --width 136 --target xc7",
    **{f"xc7-latin-{p}": f"{LATIN} --parallelism {p} --target xc7" for p in (50, 199)},
}
print_runs("folded", {name: f"--arch folded {options}" for name, options in RUNS.items()})
