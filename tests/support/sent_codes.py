"""Random codes with every way of sending them: punctured, shortened, filled, or as a subcode."""

import numpy as np

from faid.golden import Encoder
from faid.golden.rate_matching import unfilled_columns

from .folded_codes import random_qc_code


def random_sent_code(rng):
    """Returns a code with message bits, and a payload or None. Ranges ignore the blocks' ends."""
    z, weights = int(rng.choice([1, 4, 5, 8, 12, 19])), [[3], [2], [1, 2, 3]][rng.integers(3)]
    columns = 8 + 24 // z
    code = random_qc_code(3 + 9 // z, columns, z, seed=int(rng.integers(1 << 30)), weights=weights)
    if z > 1 and rng.random() < 0.5:
        code = code.with_subcode(np.flatnonzero(rng.random(columns) < 0.5) for _ in range(2))

    def some_columns():
        length = rng.integers(1, max(z, 4) + 3)
        first = rng.choice([0, code.n - length, rng.integers(code.n - length)])
        return np.arange(first, first + length) if rng.random() < 0.7 else np.arange(0)

    shortened = some_columns()
    punctured = np.setdiff1d(np.append(some_columns(), some_columns()), shortened)
    stuck = unfilled_columns(code.with_columns(punctured=punctured, shortened=shortened))
    fill = int(rng.choice([0, 0, 2, 11]))
    code = code.with_columns(
        punctured=np.setdiff1d(punctured, stuck), shortened=shortened, fill=fill
    )
    return code, int(rng.integers(1, Encoder(code).k)) if rng.random() < 0.3 else None
