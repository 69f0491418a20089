"""`faid rule tune`, with its defaults, on codes that played no part in its design.

Each tuned set meets the default rule and BP, with as many iterations in all, where the default rule
has a FER of 1e-4.
Names on the command line choose some of the codes. Each takes about 12 minutes on one thread.
"""

import math
import sys

from faid.design.codes import Goals, build_qc
from faid.design.tuning import tune
from faid.golden import DecoderSpec, format_rules
from faid.sim.fer import Limits, Task, measure
from faid.sim.rivals import Rival

# Block rows, block columns, circulant size, column weights and girth.
CODES = {
    "weight-3": (3, 15, 160, None, 8),
    "weight-4": (4, 36, 128, None, 6),
    "weights-2-3-6": (12, 24, 48, {2: 11, 3: 8, 6: 5}, 6),
    "weights-3-4-5": (6, 30, 80, {3: 14, 4: 10, 5: 6}, 6),
}
FER, SEED = 1e-4, 2024


def point(spec, alpha, errors):
    return measure([Task(decoder=spec, alpha=alpha, seed=SEED)], Limits(errors=errors), jobs=1)[0]


def crossing(spec, high, low):
    """By two secants through the logarithms."""
    above, near = point(spec, high, 100), point(spec, low, 150)
    for _ in range(2):
        slope = math.log(above.fer / near.fer) / math.log(above.alpha / near.alpha)
        near = point(spec, float(f"{near.alpha * (FER / near.fer) ** (1 / slope):.3g}"), 300)
    return near


for name in sys.argv[1:] or CODES:
    rows, columns, size, weights, girth = CODES[name]
    shape = {"rows": rows, "columns": columns, "circulant": size, "column_weight": weights}
    code = build_qc(**shape, goals=Goals(girth=girth), seed=SEED)
    found = tune(code, jobs=1)
    print(f"{name}, N = {code.n:,}: {found.verdict}", *found.figures, sep="\n")
    print(format_rules(found.spec.rules))
    plain = crossing(DecoderSpec(code=code, iterations=200), *found.alphas[:2])
    tuned = point(found.spec, plain.alpha, 150)
    bp = point(Rival("bp", code=code, iterations=200), plain.alpha, 40)
    rates = (f"{p.fer:.2e} ({p.errors})" for p in (plain, tuned, bp))
    ratio = tuned.fer / plain.fer
    print(name, f"at {plain.alpha}:", *rates, f"ratio {ratio:.2f}; target 0.33", flush=True)
