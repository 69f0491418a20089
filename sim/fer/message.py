"""Which bits of a codeword carry the message."""

import functools

import numpy as np
from numpy.typing import NDArray

from ...golden import Code, Encoder
from ...golden.analysis.gf2 import MAX_ENTRIES

# Elimination takes about M * M * N / Z bit operations, and this many take a few seconds.
_MOST_BIT_OPERATIONS = 1 << 41


@functools.lru_cache(maxsize=16)
def message_mask(code: Code) -> NDArray[np.bool_] | None:
    """True at the encoder's `message_positions`. None if the code is too large to find them
    quickly, which depends on its size alone, and so is the same on every machine."""
    entries = code.m * code.n
    is_slow = entries * code.m > _MOST_BIT_OPERATIONS * (code.circulant or 1)
    # To shorten a code, the positions had to be found already.
    if code.whole is code and (is_slow or entries > MAX_ENTRIES):
        return None
    mask = np.zeros(code.n, np.bool_)
    mask[Encoder(code).message_positions] = True
    mask.setflags(write=False)
    return mask


def message_bits(code: Code) -> int | None:
    """How many bits carry the message, where `message_mask` can tell."""
    return None if (mask := message_mask(code)) is None else int(mask.sum())
