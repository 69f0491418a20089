"""What the default rule's later rules cost a folded core: `second_rule.py CODE [P]`.

The cells are synthesised and not routed. The bits a cycle are simulated, on the same frames.
"""

import argparse
from dataclasses import replace

from faid.cli.support.display import print_table
from faid.gen import CoreConfig, generate
from faid.gen.synth.flow import synthesise
from faid.golden import DecoderSpec, load_code
from faid.sim import fast
from faid.sim.rtl.throughput import measure_throughput

FRAMES, MOST_LOST = 4096, 4


def foot_of_waterfall(spec):
    """The greatest alpha, in steps of a tenth, at which about one frame in 1,000 is lost."""
    alpha = 0.2 * (spec.code.m / spec.code.n) ** 1.5
    while any(fast.simulate(spec, alpha, n, seed=[1]).errors > MOST_LOST for n in (128, FRAMES)):
        alpha *= 0.9
    return float(f"{alpha:.3g}")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("code")
parser.add_argument("parallelism", type=int, nargs="?")
parser.add_argument("--circulant", type=int)
parser.add_argument("--rule", help="a set of rules, in place of the default")
parser.add_argument("--alpha", type=float, help="default: where the first rule's FER is below 1e-3")
parser.add_argument("--targets", nargs="*", default=["ecp5-85k", "xc7"])
args = parser.parse_args()

whole = DecoderSpec(code=load_code(args.code, circulant=args.circulant), rules=args.rule)
if len(whole.rules) == 1:
    raise SystemExit(
        f"There is only one rule for {whole.code.name}, so there is nothing to compare."
    )
first = replace(whole, rules=whole.rules[:1])
designs = [
    generate(CoreConfig(spec=spec, arch="folded", parallelism=args.parallelism))
    for spec in (first, whole)
]
sizes = {
    f"cells on {target}": [synthesise(design, target, route=False).luts for design in designs]
    for target in args.targets
}
alpha = args.alpha or foot_of_waterfall(first)
runs = [measure_throughput(design, alpha) for design in designs]
rates = [round(whole.code.n * run.frames / run.cycles, 4) for run in runs]

print(f"{whole.code.name}, P = {designs[0].config.parallelism}, {runs[0].frames} frames:")
print(*whole.rules, sep="\n")
figures = sizes | {f"bits a cycle at alpha {alpha}": rates}
rows = [(name, one, every, f"{every / one:.3f}") for name, (one, every) in figures.items()]
print_table(("", "first rule", "all rules", "ratio"), rows)
print("Targets: at most 1.25 for the cells, and at least 0.97 for the bits a cycle.")
