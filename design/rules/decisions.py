"""Tabulating how a rule decides a bit at a variable of weight 3."""

import numpy as np
from numpy.typing import NDArray

from ...golden.rule import AnyRule


def decides_one(rule: AnyRule) -> NDArray[np.bool_]:
    """Mark the inputs that decide a 1, by [received bit, m1 + s, m2 + s, m3 + s]."""
    total = rule.values[:, None, None] + rule.values[:, None] + rule.values
    # A tie keeps the received bit.
    return np.stack([total + rule.channel_weight < 0, total - rule.channel_weight <= 0])
