"""The rule auto against density evolution's rule: python benchmarks/auto_floor.py [NAME...]

For each published code, it takes the alpha at which that one rule has a FER of about 1e-7, and
estimates both decoders there. It also counts their errors in the waterfall, on the same frames. No
seed here is one that the search uses. All the codes take about 20 minutes of one core.

The seeds are new, but most of the codes were looked at while the search was designed. It gives:

    codes                                                 share of the FER that is left
    CCSDS C2, and a code of 100 bits                      1e-7 and 2e-5
    CCSDS telecommand, 3 codes                            0.003 to 0.06
    Wi-Fi at rates 2/3 to 5/6, 9 codes                    0.004 to 0.3
    an array code, a dense code of 96 bits, 10GBASE-T     0.04 to 0.12
    Wi-Fi and WiMAX at rate 1/2, 4 codes                  0.2 to 0.9
    two quantum codes, whose light codewords set a floor  0.8 and 1
    a flash code of weight 5, still in its waterfall      not estimated, and counted as 1
"""

import functools
import statistics
import sys
import time
from pathlib import Path

import numpy as np

from faid.design.auto.choice import choose_rules
from faid.design.auto.climb import best_rule
from faid.design.auto.first import below
from faid.golden import Code, DecoderSpec, load_code
from faid.golden.analysis.degrees import Degrees
from faid.sim.fast import simulate
from faid.sim.fer import Limits
from faid.sim.floor import FloorTask, estimate

SHARED = Path(__file__).parents[2] / "shared"
SEED, WATERFALL_EDGES = 2026, 1e8


def standard(name, z):
    rows = map(str.split, (SHARED / "standards" / f"{name}.txt").read_text().strip().splitlines())
    blocks = np.array(list(rows))
    shifts = [
        (*place, int(shift))
        for place, block in np.ndenumerate(blocks)
        if block != "-1"
        for shift in block.split("+")
    ]
    return Code.from_block_shifts(shifts, z, shape=blocks.shape, name=name)


def published(name, z=None):
    return load_code(SHARED / "codes" / name, circulant=z)


# For each code: its circulant size, and the alpha at which the one rule has a FER of about 1e-7.
STANDARD = {
    "wifi_648_r12": (27, 0.0225),
    "wifi_648_r23": (27, 0.0042),
    "wifi_648_r34": (27, 0.00095),
    "wifi_648_r56": (27, 0.00039),
    "wifi_1296_r12": (54, 0.0236),
    "wifi_1296_r23": (54, 0.00455),
    "wifi_1296_r34": (54, 0.00306),
    "wifi_1296_r56": (54, 0.00051),
    "wifi_1944_r12": (81, 0.0231),
    "wifi_1944_r23": (81, 0.0072),
    "wifi_1944_r34": (81, 0.00286),
    "wifi_1944_r56": (81, 0.00046),
    "ccsds_tc_128": (16, 0.00116),
    "ccsds_tc_256": (32, 0.005),
    "ccsds_tc_512": (64, 0.0223),
}
PUBLISHED = {
    "WIMAX_288_576.alist": (None, 0.02),
    "10GBPS-ETHERNET_1723_2048.alist": (None, 0.0041),
    "H_array_p47_r5.txt": (None, 0.00107),
    "LDPC_N96_K48_dense.txt": (None, 0.00003),
    "n_0100_k_0042_gap_02.alist": (None, 0.000225),
    "hx_400_16_6.npz": (None, 0.00025),
    "QX900.mtx": (None, 0.0003),
    "ccsds_c2.qc": (None, 0.0014),
    # Its FER of 1e-7 lies deep in the waterfall, beyond a run's time. It counts as no gain.
    "flash4K_base_matrix_6.dat": (256, None),
}
CODES = {
    name: (functools.partial(load, name, z), alpha)
    for load, codes in ((standard, STANDARD), (published, PUBLISHED))
    for name, (z, alpha) in codes.items()
}


def floor_of(spec, alpha):
    task = FloorTask(decoder=spec, alphas=[alpha], seed=SEED)
    (point,) = estimate([task], Limits(errors=600, seconds=300), jobs=1)
    return point


ratios = []
for name in sys.argv[1:] or CODES:
    load, alpha = CODES[name]
    code, began = load(), time.process_time()
    rules = choose_rules(code)
    print(f"{name}: {' | '.join(map(str, rules))}, in {time.process_time() - began:.1f} s")
    alone, threshold = best_rule(Degrees.of(code))
    specs = DecoderSpec(code=code, rules=alone), DecoderSpec(code=code, rules=rules)
    top, frames = below(threshold, code, deviations=1.5), int(WATERFALL_EDGES / code.h.nnz)
    errors = [simulate(spec, top, frames, seed=[SEED]).errors for spec in specs]
    print(f"  at {top:.3g}: {errors[0]} and {errors[1]} errors in {frames:,} frames")
    if alpha is None:
        ratios.append(1.0)
        continue
    one, auto = (floor_of(spec, alpha) for spec in specs)
    figures = (
        f"{x.fer or 0:.1e} ({x.low:.1e} to {x.high:.1e}, {x.seconds:.0f} s)" for x in (one, auto)
    )
    # A code without two figures counts as no gain.
    ratios.append(auto.fer / one.fer if one.fer and auto.fer else 1.0)
    print(f"  at {alpha}: {' and '.join(figures)}; ratio {ratios[-1]:.2g}", flush=True)
print(f"median ratio {statistics.median(ratios):.2g} (target 0.1), greatest {max(ratios):.2g}")
