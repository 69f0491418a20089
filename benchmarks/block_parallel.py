"""Size and speed of block-parallel cores, and of folded ones of like speed.

Routing, and the widest PON core, take about 10 minutes each. A stopped run goes on where it was.
Give parts of names to run only some.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.synth_runs import print_runs

BLOCKS, FOLDED = "--arch block-parallel --parallelism", "--arch folded --parallelism"
PON = "--code pon-50g --rule pon-50g-tuned --alpha 0.01 --target xc7"
FLASH = "--code flash-4k --rule flash-4k-tuned --alpha 0.003 --target xc7"
RUNS = {
    "c2-7": f"--code ccsds-c2 --alpha 0.003 {BLOCKS} 7 --target ecp5-85k",
    **{f"flash-{p}": f"{FLASH} {BLOCKS} {p}" for p in (4, 8)},
    **{
        f"flash-folded-{p}": f"{FLASH} {FOLDED} {p} --width {w}" for p, w in [(136, 64), (272, 128)]
    },
    **{f"pon-{p}": f"{PON} {BLOCKS} {p} --width {w}" for p, w in [(8, 128), (16, 128), (32, 256)]},
    "pon-folded-32": f"{PON} {FOLDED} 32",
}
print_runs("block-parallel", RUNS)
