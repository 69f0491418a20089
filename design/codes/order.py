"""A quasi-cyclic code to order, from its payload and its rate alone."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ...golden import Code, InputError
from ...golden.code import MAX_SIZE
from ...golden.support.progress import Progress, silent
from ...golden.support.seeds import check_seed
from .arrays import build_qc
from .goals import Goals

# Weight 4 has a far lower floor than 3, which fits where the circulants are too small for it.
_COLUMN_WEIGHTS = (4, 3)
_GOOD_GIRTH = 8
# The share of the parity bits that may be given up for a circulant size that folds better.
_SLACK = 0.06
_MOST_LANES = 32


class Ordered(NamedTuple):
    """A code, the `payload` in whole bytes that it is for, and the `goals` that it meets."""

    code: Code
    payload: int
    goals: Goals


def build_for_payload(
    payload: int,
    rate: float,
    *,
    column_weight: int | None = None,
    goals: Goals | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Ordered:
    """A full array of circulants that, shortened to `payload` bits, has at least this `rate`.

    The payload is rounded up to bytes. The girth is 8 where that is in easy reach, and never below
    that of the `goals`, which by default is 6.
    """
    if not 1 <= payload < MAX_SIZE:
        raise InputError(f"the payload is {payload} bits; give 1 to {MAX_SIZE - 1:,}")
    if not 0 < rate < 1:
        raise InputError(f"the rate is {rate}; give a share between 0 and 1, such as 0.9")
    if column_weight is not None and column_weight < 2:
        raise InputError(f"the column weight is {column_weight}; give 2 or more")
    check_seed(seed)
    payload, goals = payload + -payload % 8, goals or Goals(girth=6)
    parity = math.floor(payload / Fraction(str(rate))) - payload
    if payload + parity > MAX_SIZE:
        raise InputError(
            f"a word would have {payload + parity:,} bits, and the limit is {MAX_SIZE:,}; "
            "give a smaller payload or a higher rate"
        )
    for rows in (column_weight,) if column_weight else _COLUMN_WEIGHTS:
        # All block rows of a full array have the same sum, so some checks cost no parity bit.
        most = (parity + rows - 1) // rows
        if most < 2:
            continue
        z = max(range(math.ceil(most * (1 - _SLACK)), most + 1), key=_folding_merit)
        columns = rows + -(-payload // z)
        is_roomy = 2 * z >= (rows - 2) * columns**2
        for girth in dict.fromkeys([max(goals.girth, _GOOD_GIRTH * is_roomy), goals.girth]):
            if girth > 4 and columns > z:
                continue
            asked = replace(goals, girth=girth)
            shape = {"rows": rows, "columns": columns, "circulant": z}
            try:
                code = build_qc(**shape, goals=asked, seed=seed, progress=progress)
            except InputError:
                continue
            return Ordered(code, payload, asked)
    raise InputError(
        f"found no array of girth {goals.girth} that protects {payload} bits with only {parity}; "
        "give a lower rate or a larger payload, or ask less of --girth, --avoid or --distance"
    )


def _folding_merit(z: int) -> tuple[int, int, int]:
    """A power of two as P matches the streams' width, and P is leanest where it divides Z."""
    return math.gcd(z, _MOST_LANES), sum(z % lanes == 0 for lanes in range(1, z + 1)), z
