"""How far faid floor reaches on one thread, and how often its intervals hold the truth.

    python tests/bench/floor.py reach
    python tests/bench/floor.py coverage [CODE ...]

The truth comes from methods that share nothing with the estimates but the decoder. Where none
reaches, a far longer estimate stands in for it.
"""

import subprocess
import sys

from faid.design.codes import Goals, build_qc
from faid.golden import load_code
from faid.sim.fer import Limits, Task, load_decoder, measure
from faid.sim.floor import FloorTask, estimate
from faid.sim.guarantee import fer_bounds, guarantee_up_to

SEEDS, SECONDS = range(101, 121), 10
REACH = [
    "--alpha 0.01,0.003,0.001 --seconds 10",
    "--code qc-5184 --iterations 50 --alpha 0.005,0.004,0.003,0.002,0.001 --seconds 300",
]


def enumerated(decoder, weight, alphas):
    exact = list(guarantee_up_to(decoder, weight, jobs=1))
    return fer_bounds(decoder, exact, alphas, jobs=1).points


def counted(decoder, errors, alphas):
    return measure([Task(decoder=decoder, alpha=a) for a in alphas], Limits(errors=errors), jobs=1)


def estimated(decoder, seconds, alphas):
    return estimate([FloorTask(decoder=decoder, alphas=alphas)], Limits(seconds=seconds), jobs=1)


def coverage(names):
    tanner, peg = load_code("tanner-155"), load_code("peg-504")
    weight_4 = build_qc(rows=4, columns=8, circulant=19, goals=Goals(girth=6), seed=1)
    cases = [
        (tanner, "faid7", enumerated, 6, [0.001]),
        (weight_4, "auto", enumerated, 5, [0.0005]),
        (peg, "faid7-peg", estimated, 300, [0.002]),
        (peg, "faid7-peg", counted, 1000, [0.026]),
        (tanner, "layered-offset-min-sum", enumerated, 6, [0.001]),
    ]
    for code, name, method, depth, alphas in cases:
        if names and code.name not in names:
            continue
        decoder = load_decoder(name, code=code, iterations=100)
        for truth in method(decoder, depth, alphas):
            print(f"{name} on {code.name} at alpha {truth.alpha}, {method.__name__}:", end=" ")
            print(f"{truth.fer:.3e} ({truth.low:.3e} to {truth.high:.3e})", flush=True)
            tasks = [FloorTask(decoder=decoder, alphas=[truth.alpha], seed=s) for s in SEEDS]
            points = estimate(tasks, Limits(seconds=SECONDS), jobs=1)
            given = [p for p in points if p.fer is not None]
            held = sum(p.low <= truth.fer <= p.high for p in given)
            errors = sorted(p.fer / truth.fer - 1 for p in given) or [0]
            ratios = sorted(p.high / p.low for p in given) or [0]
            print(
                f"  {held} of {len(points)} hold it, {len(given)} give a figure,"
                f" {sum(bool(p.warning) for p in points)} warn; off by {errors[0]:+.0%} to"
                f" {errors[-1]:+.0%}; median high / low {ratios[len(ratios) // 2]:.2f}",
                flush=True,
            )


if sys.argv[1] == "coverage":
    coverage(sys.argv[2:])
else:
    for options in REACH:
        subprocess.run([sys.executable, "-m", "faid.cli", "floor", "--jobs=1", *options.split()])
