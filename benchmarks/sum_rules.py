"""What a sum rule costs beside faid7: python benchmarks/sum_rules.py [OLDER_FAID_PACKAGE]

Figures are one thread's CPU time. Every frame is too noisy to decode and runs to a high limit, so
no lane idles, and noise and counting, which cost both kinds the same, do not dilute the ratio.
"""

import importlib
import os
import sys
import tempfile
import time
import types
from pathlib import Path

import numpy as np

from faid.golden import Code, DecoderSpec, SumRule, load_code
from faid.sim import fast
from faid.sim.kernels.native import host

PUBLISHED = Path(__file__).parents[2] / "shared" / "codes"
CASES = {
    "ccsds-c2": ((2, 4, 7), (2, 5, 8), 9),
    PUBLISHED / "WIMAX_288_576.alist": ((2, 4, 9), (2, 4, 8), 5),
    PUBLISHED / "10GBPS-ETHERNET_1723_2048.alist": ((1, 2, 3), (1, 3, 5), 5),
    "qc-5184": ((2, 4, 9), (2, 4, 8), 7),
    "tanner-155": ((2, 4, 9), (2, 4, 8), 7),
}
EDGE_UPDATES, ROUNDS, LANES = 12_000_000, 7, host().lanes


def sum_rule(weights, thresholds, channel_weight):
    return SumRule(weights=weights, thresholds=thresholds, channel_weight=channel_weight)


def twin(code):
    """A quasi-cyclic code of column weight 3 with about as many edges and checks."""
    if code.has_column_weight_3:
        return code
    z = code.m // 3
    shifts = np.random.default_rng(1).integers(z, size=(3, round(code.h.nnz / 3 / z)))
    return Code.from_exponents(shifts, z)


def cost(engine, spec):
    """Picoseconds for each edge, iteration and frame."""
    began = time.thread_time()
    counts = engine.simulate(spec, 0.25, LANES, seed=[1])
    seconds = time.thread_time() - began
    assert counts.iterations > 0.98 * LANES * spec.iterations
    return 1e12 * seconds / counts.iterations / spec.code.h.nnz


def in_turns(*runs):
    """The least cost of each, taken in turns so that a busy machine slows all alike."""
    return np.min([[cost(*run) for run in runs] for _ in range(ROUNDS)], axis=0)


def long_run(code, rules, spec=DecoderSpec):
    return spec(code=code, rules=rules, iterations=EDGE_UPDATES // code.h.nnz)


def older_faid(folder):
    sys.modules["older"] = package = types.ModuleType("older")
    package.__path__ = [folder]
    return importlib.import_module("older.golden"), importlib.import_module("older.sim.fast")


def seconds_to_decode(code, rule):
    began = time.thread_time()
    fast.simulate(DecoderSpec(code=code, rules=rule, iterations=1), 0.01, LANES, seed=[1])
    return time.thread_time() - began


with tempfile.TemporaryDirectory() as cache:
    os.environ["FAID_CACHE"] = cache
    weights = np.resize(np.arange(1, 33), 320)
    rng = np.random.default_rng(1)
    rows = np.concatenate([rng.choice(160, weight, replace=False) for weight in weights])
    every_weight = Code.from_edges(rows, np.repeat(np.arange(320), weights), m=160, n=320)
    first, second = (
        seconds_to_decode(every_weight, sum_rule((2, 4, 7), (2, 5, 8), c)) for c in (9, 8)
    )
    print(f"weights 1 to 32, empty cache: first rule {first:.2f} s, the next {1e3 * second:.1f} ms")

    for name, numbers in CASES.items():
        code = load_code(name)
        sums, table = in_turns(
            (fast, long_run(code, sum_rule(*numbers))), (fast, long_run(twin(code), "faid7"))
        )
        print(
            f"{code.name}, {code.h.nnz:,} edges: sum rule {sums:.1f} ps, faid7 {table:.1f} ps, "
            f"ratio {sums / table:.2f} (target 2.5)"
        )

    for folder in sys.argv[1:]:
        golden, engine = older_faid(folder)
        for name in "tanner-155", "qc-5184":
            now, then = in_turns(
                (fast, long_run(load_code(name), "faid7")),
                (engine, long_run(golden.load_code(name), "faid7", golden.DecoderSpec)),
            )
            print(f"faid7 on {name}: {now:.1f} ps, {now / then:.2f} of the older one (target 1)")
