"""Chooses an offset min-sum's quantisation for a code.

    python benchmarks/tune_rivals.py [layered-]offset-min-sum CODE ALPHA:FRAMES [ALPHA:FRAMES ...]

In each round all candidates get the same noise, and the best quarter go on. The noise is not that
of `faid fer`, so the choice cannot flatter a curve.
"""

import sys

from faid.golden import load_code
from faid.sim.rivals import Rival, simulate

# Bits, channel value and offset. Offsets run from a seventh of the channel value to half of it.
CANDIDATES = [
    *[(3, 2, 1), (4, 2, 1), (4, 3, 1), (4, 4, 1), (5, 3, 1), (5, 4, 1), (5, 5, 1), (5, 7, 2)],
    *[(6, 3, 1), (6, 4, 1), (6, 5, 1), (6, 7, 1), (6, 5, 2), (6, 7, 2), (6, 9, 2), (6, 11, 2)],
    *[(6, 8, 3), (6, 10, 3), (8, 7, 2), (8, 9, 2)],
]

kind, code = sys.argv[1], load_code(sys.argv[2])
names = [f"{kind}:bits={b}:channel={c}:offset={o}" for b, c, o in CANDIDATES]
for number, argument in enumerate(sys.argv[3:]):
    alpha, frames = map(float, argument.split(":"))
    errors = {
        name: simulate(Rival(name, code=code), alpha, int(frames), seed=[number]).errors
        for name in names
    }
    names.sort(key=errors.get)
    print(f"errors in {frames:,.0f} frames at alpha {alpha}")
    print(*(f"{errors[name]:7}  {name}" for name in names), sep="\n", flush=True)
    del names[max(2, len(names) // 4) :]
