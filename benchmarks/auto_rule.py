"""The first rule of auto beside BP: python benchmarks/auto_rule.py [RESULTS.csv]

It takes about six minutes of one core. Counts are added to RESULTS.csv, and taken up from it, so
BP need run only once.
"""

import sys
import time
from pathlib import Path

from faid.design.auto.climb import best_rule
from faid.design.auto.first import first_rule
from faid.golden import DecoderSpec, SumRule, load_code
from faid.golden.analysis.degrees import Degrees
from faid.sim.fer import Limits, Task, load_decoder, measure
from faid.sim.results.rows import ResultsFile

PUBLISHED = Path(__file__).parents[2] / "shared" / "codes"
ITERATIONS, SEED = 50, 2024
# For each code: the alpha at which BP is run, a lower one, and a rule picked in a few tries.
TUNED_ON = {
    "ccsds-c2": (0.0075, 0.006, ((2, 4, 7), (2, 5, 8), 9)),
    "WIMAX_288_576.alist": (0.045, 0.03, ((2, 4, 9), (2, 4, 8), 5)),
    "10GBPS-ETHERNET_1723_2048.alist": (0.009, 0.007, ((1, 2, 3), (1, 3, 5), 5)),
    "n_0100_k_0042_gap_02.alist": (0.03, 0.01, None),
}
HELD_OUT = {
    "H_array_p47_r5.txt": (0.004, 0.0025, None),
    "flash4K_base_matrix_6.dat": (0.0033, 0.0027, None),
    "LDPC_N96_K48_dense.txt": (0.015, 0.005, None),
    "hx_400_16_6.npz": (0.02, 0.01, None),
    "QX900.mtx": (0.005, 0.002, None),
}
CIRCULANTS = {"flash4K_base_matrix_6.dat": 256}
SLOWEST = {
    "(16,128)-regular": Degrees.regular(16, 128),
    "(32,4000)-regular": Degrees.regular(32, 4000),
    **{
        f"every column weight to {most}": Degrees(
            columns=((2, 5000), *((weight, 100) for weight in range(3, most + 1))),
            rows=tuple((weight, 100) for weight in range(4, 30)),
        )
        for most in (16, 32)
    },
}
saved = ResultsFile(sys.argv[1]) if sys.argv[1:] else None


def timed(choose, subject):
    began = time.process_time()
    return f"{choose(subject).rule}, chosen in {time.process_time() - began:.1f} s"


def fer(name, decoder, alpha, *, errors, seconds):
    task = Task(decoder=decoder, alpha=alpha, seed=SEED, name=name)
    (point,) = measure([task], Limits(errors=errors, seconds=seconds), jobs=1, save=saved)
    print(f"  {name} at {alpha}: {point.fer:.1e} ({point.errors} / {point.frames:,})", flush=True)
    return point.fer


for name, (alpha, lower, picked) in (TUNED_ON | HELD_OUT).items():
    code = load_code(
        name if name == "ccsds-c2" else PUBLISHED / name, circulant=CIRCULANTS.get(name)
    )
    print(f"{name}{', held out' * (name in HELD_OUT)}: {timed(first_rule, code)}")
    auto = DecoderSpec(code=code, rules=first_rule(code).rule, iterations=ITERATIONS)
    bp = load_decoder("bp", code=code, iterations=ITERATIONS)
    ours = fer("auto", auto, alpha, errors=400, seconds=12)
    if rival := fer("bp", bp, alpha, errors=150, seconds=120 if picked else 15):
        print(f"  auto / bp: {ours / rival:.1f}" + " (target 5)" * bool(picked))
    fer("auto", auto, lower, errors=50, seconds=8)
    if picked:
        rule = SumRule(weights=picked[0], thresholds=picked[1], channel_weight=picked[2])
        if rule not in auto.rules:
            spec = DecoderSpec(code=code, rules=rule, iterations=ITERATIONS)
            fer(str(rule), spec, alpha, errors=400, seconds=12)
            fer(str(rule), spec, lower, errors=50, seconds=8)

for name, degrees in SLOWEST.items():
    print(f"{name}: {timed(best_rule, degrees)} (target 10)")
