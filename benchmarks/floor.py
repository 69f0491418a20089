"""How far faid floor reaches on one thread, and how often its intervals hold the truth.

    python benchmarks/floor.py reach
    python benchmarks/floor.py coverage [CODE ...]
    python benchmarks/floor.py long
    python benchmarks/floor.py planted
    python benchmarks/floor.py sectors [SEED ...]
    python benchmarks/floor.py inherited
    python benchmarks/floor.py tiny
    python benchmarks/floor.py soft [CODE ...]

The truth comes from methods that share nothing with the estimates but the decoder. Where none
reaches, a far longer estimate stands in for it.

`inherited` runs faid7-peg on peg-504 with eight seeds. After a run of faid7, the median interval
spans a factor of 1.45 and not 1.65 in the same time, and codewords are ruled out up to weight 15
and not 13.

`tiny` and `soft` are the shortest runs that give an interval, on rules whose floors can be counted:

    code and input                       FER           intervals that hold it  off by
    6 to 15 bits, soft or punctured      1e-3 to 1e-8  40 of 40                -10 % to +9 %
    tanner-155, 1 soft bit               4.1e-6        6 of 10                 -33 % to -9 %
    tanner-155, 2 soft bits              7.8e-6        10 of 10                -18 % to +12 %
    wifi-648-r12, rate matched, 1 soft   2.5e-5        5 of 5                  -4 % to +16 %
    ar4ja-1024-r45                       2.2e-5        4 of 5                  -20 % to -4 %
    pon-50g                              4.2e-5        1 of 1                  -23 %
    flash-4k, 1 soft bit                 3.9e-5        2 of 2                  +18 % to +38 %

The first FER is known by enumeration, and the others from 200 or 400 errors.

`planted` adds a codeword to five codes of column weight 4, and runs auto with 20 iterations at
alpha 0.0001. The word's share is the FER that it costs any decoder. A disguised word is made by
exchanging edges, so that no row or column changes its weight:

    N       the word                    its share  estimated FER  CPU time
    494     6 new columns of weight 5   1.0e-11    1.4e-11        57 s
    488     12 columns, disguised       4.6e-22    6.0e-22        58 s
    2,032   8 columns, disguised        3.5e-15    4.3e-15        54 s
    2,044   12 new columns of weight 3  4.6e-22    5.8e-22        56 s
    10,114  10 new columns of weight 6  1.3e-18    1.4e-18        131 s
"""

import math
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from faid.design.codes import Goals, build_qc
from faid.golden import DecoderSpec, load_code
from faid.golden.rate_matching import rate_match
from faid.golden.rule_files import parse_rules
from faid.sim.fer import Limits, Task, load_decoder, measure
from faid.sim.floor import FloorTask, estimate
from faid.sim.guarantee import fer_bounds, guarantee_up_to

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.enumerated import exact_rates, tiny_spec
from support.planted import planted, share

SEEDS, SECONDS = range(101, 121), 10
REACH = [
    "--alpha 0.01,0.003,0.001 --seconds 10",
    "--code qc-5184 --iterations 50 --alpha 0.005,0.004,0.003,0.002,0.001 --seconds 300",
]
# The file holds what `faid code build qc --payload 16512 --rate 0.9` builds.
SECTOR_2K = Path(__file__).parents[1] / "tests/faults/sector-2k.qc"
SECTORS = [
    ["--code=flash-4k", "--decoder=flash-4k-tuned", "--alpha=0.0065,0.0055"],
    [f"--code={SECTOR_2K}", "--alpha=0.003"],
    [f"--code={SECTOR_2K}", "--payload=16512", "--alpha=0.003"],
]
# faid fer --code qc-5184 --iterations 50 --alpha 0.005 --errors 400
COUNTED_ON_QC_5184 = 2.08e-6
WIFI_COLUMNS = {"shorten": "0-39", "puncture": "608-647"}
# Rules of 30 iterations whose floors are high enough to count: the code and its columns, the soft
# bits, the rule, alpha, the errors to count, and the seeds to estimate with.
SOFT = [
    ("tanner-155", {}, 1, "L = 2 4 7; T = 2 4 7; C = 5; Y = 2 7", 0.02, 400, 10),
    ("tanner-155", {}, 2, "L = 2 4 7; T = 2 4 7; C = 5; Y = 1 3 5 8", 0.035, 400, 10),
    ("wifi-648-r12", WIFI_COLUMNS, 1, "L = 2 4 9; T = 2 4 8; C = 5; Y = 2 7", 0.015, 400, 5),
    ("ar4ja-1024-r45", {}, 0, "L = 2 4 11; T = 2 5 10; C = 7", 0.005, 400, 5),
    ("pon-50g", {}, 0, "L = 2 4 7; T = 2 5 8; C = 7", 0.005, 200, 1),
    ("flash-4k", {}, 1, "L = 2 4 7; T = 2 5 8; C = 9; Y = 3 14", 0.008, 200, 2),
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


def tiny():
    """Compare the least estimates, of four replicas, with the golden model on every noise."""
    cases = [
        (6, 0, {"puncture": [0, 9, 14]}),
        (5, 1, {}),
        (4, 2, {}),
        (5, 2, {"puncture": [4], "shorten": [0, 7, 8]}),
    ]
    for nodes, soft_bits, columns in cases:
        spec = tiny_spec(nodes, soft_bits, **columns)
        ((fer, _),) = exact_rates(spec, [1e-4])
        print(f"N = {spec.code.n}, {soft_bits} soft bits, {columns}: {fer:.3e}")
        tasks = [FloorTask(decoder=spec, alphas=[1e-4], seed=seed) for seed in SEEDS[:10]]
        report(fer, estimate(tasks, Limits(errors=500), jobs=1))


def soft(names):
    """Compare the least estimates with counts, on soft and punctured input."""
    for name, columns, soft_bits, rule, alpha, errors, seeds in SOFT:
        if names and name not in names:
            continue
        code, rules = rate_match(load_code(name), **columns), parse_rules(rule)
        spec = DecoderSpec(code=code, rules=rules, iterations=30, soft_bits=soft_bits)
        (truth,) = counted(spec, errors, [alpha])
        print(f"{name}, {soft_bits} soft bits, alpha {alpha}, counted in {truth.seconds:.0f} s:")
        print(f"  {truth.fer:.3e} ({truth.low:.3e} to {truth.high:.3e})", flush=True)
        tasks = [FloorTask(decoder=spec, alphas=[alpha], seed=seed) for seed in SEEDS[:seeds]]
        report(truth.fer, estimate(tasks, Limits(errors=500), jobs=1))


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


def inherited():
    """Compare short runs with and without the file of a longer run of another decoder."""
    code, alphas = load_code("peg-504"), [0.002]
    first, second = (load_decoder(x, code=code, iterations=20) for x in ("faid7", "faid7-peg"))
    with tempfile.TemporaryDirectory() as folder:
        earlier, copy = Path(folder, "earlier.json"), Path(folder, "copy.json")
        task = FloorTask(decoder=first, alphas=alphas)
        estimate([task], Limits(errors=2000), jobs=1, save=earlier)
        for inherits in False, True:
            points = []
            for seed in SEEDS[:8]:
                task = FloorTask(decoder=second, alphas=alphas, seed=seed)
                save = shutil.copy(earlier, copy) if inherits else None
                points += estimate([task], Limits(errors=500), jobs=1, save=save)
            print("after faid7:" if inherits else "alone:")
            report_spread(points)


def report_spread(points):
    rates = sorted(p.fer for p in points if p.fer) or [math.nan]
    ratio = statistics.median(p.high / p.low if p.low else math.inf for p in points)
    print(
        f"  {rates[0]:.2e} to {rates[-1]:.2e}; median high / low {ratio:.2f};"
        f" {sum(bool(p.warning) for p in points)} warn; codewords ruled out up to"
        f" {min(p.no_codeword_up_to for p in points)};"
        f" {statistics.median(p.seconds for p in points):.1f} s",
        flush=True,
    )


def run_command(*options):
    subprocess.run([sys.executable, "-m", "faid.cli", "floor", "--jobs=1", *options])


if sys.argv[1] == "coverage":
    coverage(sys.argv[2:])
elif sys.argv[1] == "tiny":
    tiny()
elif sys.argv[1] == "soft":
    soft(sys.argv[2:])
elif sys.argv[1] == "long":
    long()
elif sys.argv[1] == "planted":
    planted_words()
elif sys.argv[1] == "inherited":
    inherited()
elif sys.argv[1] == "sectors":
    for seed in sys.argv[2:] or ["1"]:
        for options in SECTORS:
            run_command(*options, "--seconds=120", f"--seed={seed}")
else:
    for options in REACH:
        run_command(*options.split())
