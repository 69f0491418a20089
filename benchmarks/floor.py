"""How far faid floor reaches on one thread, and how often its intervals hold the truth.

    python benchmarks/floor.py reach
    python benchmarks/floor.py coverage [CODE ...]
    python benchmarks/floor.py long
    python benchmarks/floor.py planted

The truth comes from methods that share nothing with the estimates but the decoder. Where none
reaches, a far longer estimate stands in for it.
"""

import subprocess
import sys
from pathlib import Path

from faid.design.codes import Goals, build_qc
from faid.golden import load_code
from faid.sim.fer import Limits, Task, load_decoder, measure
from faid.sim.floor import FloorTask, estimate
from faid.sim.guarantee import fer_bounds, guarantee_up_to

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.planted import planted, share

SEEDS, SECONDS = range(101, 121), 10
REACH = [
    "--alpha 0.01,0.003,0.001 --seconds 10",
    "--code qc-5184 --iterations 50 --alpha 0.005,0.004,0.003,0.002,0.001 --seconds 300",
]
# faid fer --code qc-5184 --iterations 50 --alpha 0.005 --errors 400
COUNTED_ON_QC_5184 = 2.08e-6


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
            report(truth.fer, estimate(tasks, Limits(seconds=SECONDS), jobs=1))


def report(fer, points):
    given = [p for p in points if p.fer is not None]
    held = sum(p.low <= fer <= p.high for p in given)
    errors = sorted(p.fer / fer - 1 for p in given) or [0]
    ratios = sorted(p.high / p.low for p in given) or [0]
    times = sorted(p.seconds for p in points)
    print(
        f"  {held} of {len(points)} hold it, {len(given)} give a figure,"
        f" {sum(bool(p.warning) for p in points)} warn; off by {errors[0]:+.0%} to"
        f" {errors[-1]:+.0%}; median high / low {ratios[len(ratios) // 2]:.2f};"
        f" {times[0]:.0f} to {times[-1]:.0f} s, median {times[len(times) // 2]:.0f} s",
        flush=True,
    )


def long():
    """Twenty seeds have 30 seconds each on qc-5184, and twenty others have no limit."""
    decoder = load_decoder("faid7", code=load_code("qc-5184"), iterations=50)
    for seeds, limits in (SEEDS, Limits(seconds=30)), (range(121, 141), None):
        tasks = [FloorTask(decoder=decoder, alphas=[0.005, 0.001], seed=seed) for seed in seeds]
        points = estimate(tasks, limits, jobs=1)
        report(COUNTED_ON_QC_5184, [point for point in points if point.alpha == 0.005])


def planted_words():
    """Whether a run with no limit meets a planted codeword, and reaches its share of the FER."""
    shapes = {"short": (4, 8, 61), "middling": (4, 16, 127), "long": (4, 24, 421)}
    cases = [
        ("short", 6, 5, False),
        ("short", 12, 4, True),
        ("middling", 8, 4, True),
        ("middling", 12, 3, False),
        ("long", 10, 6, False),
    ]
    for seed, (shape, weight, column_weight, disguised) in enumerate(cases, SEEDS[0]):
        rows, columns, z = shapes[shape]
        base = build_qc(rows=rows, columns=columns, circulant=z, goals=Goals(girth=6), seed=seed)
        code, _ = planted(base, weight, column_weight, seed, disguised=disguised)
        decoder = load_decoder("auto", code=code, iterations=20)
        (point,) = estimate([FloorTask(decoder=decoder, alphas=[1e-4], seed=seed)], jobs=1)
        print(
            f"N = {code.n}, {weight} columns of weight {column_weight}, disguised: {disguised};"
            f" share {share(weight, 1e-4):.2e}; estimate {point.fer} ({point.low:.2e} to"
            f" {point.high:.2e}); met {point.lightest_codeword}; {point.seconds:.0f} s",
            flush=True,
        )


if sys.argv[1] == "coverage":
    coverage(sys.argv[2:])
elif sys.argv[1] == "long":
    long()
elif sys.argv[1] == "planted":
    planted_words()
else:
    for options in REACH:
        subprocess.run([sys.executable, "-m", "faid.cli", "floor", "--jobs=1", *options.split()])
