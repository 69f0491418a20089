"""Turning a column weight distribution into a weight for each column."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from ...golden import InputError
from .tanner import Nodes

# One weight for all columns, or for each weight its count or share of them.
Profile = int | Mapping[int, float]


def spread_weights(profile: Profile, columns: int, *, most: int) -> Nodes:
    """Give each column a weight, lightest first, scaling the shares to the `columns`."""
    shares = dict(sorted(profile.items())) if isinstance(profile, Mapping) else {profile: 1}
    for weight in shares or [0]:
        if not 1 <= weight <= most:
            raise InputError(f"cannot build columns of weight {weight}; give 1 to {most}")
    if not all(0 < share < math.inf for share in shares.values()):
        raise InputError("a column weight's share is not a positive number; leave that weight out")
    exact = [Fraction(str(share)) for share in shares.values()]
    quotas = [columns * share / sum(exact) for share in exact]
    counts = [math.floor(quota) for quota in quotas]
    by_remainder = sorted(range(len(counts)), key=lambda k: counts[k] - quotas[k])
    for k in by_remainder[: columns - sum(counts)]:
        counts[k] += 1
    if 0 in counts:
        raise InputError(
            f"weight {list(shares)[counts.index(0)]} gets none of the {columns} columns; "
            "raise its share, or leave it out"
        )
    return np.repeat(list(shares), counts).astype(np.int32)
