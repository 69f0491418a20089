"""Chooses an offset min-sum's quantisation for a code.

    python benchmarks/tune_rivals.py [layered-]offset-min-sum CODE ALPHA:FRAMES [ALPHA:FRAMES ...]

Add --soft-bits B for soft reads, whose values then scale with each candidate's channel value.

In each round all candidates get the same noise, and the best quarter go on. The noise is not that
of `faid fer`, so the choice cannot flatter a curve.
"""

import argparse

from faid.golden import load_code
from faid.sim.rivals import Rival, simulate

# Bits, channel value and offset. Offsets run from a seventh of the channel value to half of it.
CANDIDATES = [
    *[(3, 2, 1), (4, 2, 1), (4, 3, 1), (4, 4, 1), (5, 3, 1), (5, 4, 1), (5, 5, 1), (5, 7, 2)],
    *[(6, 3, 1), (6, 4, 1), (6, 5, 1), (6, 7, 1), (6, 5, 2), (6, 7, 2), (6, 9, 2), (6, 11, 2)],
    *[(6, 8, 3), (6, 10, 3), (8, 7, 2), (8, 9, 2)],
    # A channel value above the greatest message keeps a layered decoder from stalling.
    *[(4, 8, 1), (5, 18, 2)],
]

parser = argparse.ArgumentParser()
parser.add_argument("kind")
parser.add_argument("code", type=load_code)
parser.add_argument("rounds", nargs="+", metavar="ALPHA:FRAMES")
parser.add_argument("--soft-bits", type=int, default=0)
given = parser.parse_args()

names = (f"{given.kind}:bits={b}:channel={c}:offset={o}" for b, c, o in CANDIDATES)
rivals = [Rival(name, code=given.code, soft_bits=given.soft_bits) for name in names]
for number, argument in enumerate(given.rounds):
    alpha, frames = map(float, argument.split(":"))
    errors = {x: simulate(x, alpha, int(frames), seed=[number]).errors for x in rivals}
    rivals.sort(key=errors.get)
    print(f"errors in {frames:,.0f} frames at alpha {alpha}")
    print(*(f"{errors[rival]:7}  {rival.name}" for rival in rivals), sep="\n", flush=True)
    del rivals[max(2, len(rivals) // 4) :]
