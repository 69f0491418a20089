"""Finding words that break a single check, which random errors never do."""

import numpy as np
from scipy import sparse

from ...golden import Code
from ...golden.analysis import gf2
from ...golden.words import Bits


def breaking_one_check(code: Code) -> Bits:
    """Find for each independent check a word that breaks it and no other independent one.

    Its punctured bits are 0, as a decoder takes them to be.
    """
    z = code.circulant or 1
    # Leaving out whole blocks keeps the circulants, without which a long code takes far longer.
    is_free = ~code.is_punctured.reshape(-1, z).any(axis=1).repeat(z)
    if is_free.sum() < min(2 * code.m, len(code.sent_positions)):  # too few to break every check
        z, is_free = 1, ~code.is_punctured
    h = sparse.csr_array(code.h.multiply(is_free))
    h.eliminate_zeros()
    space = gf2.RowSpace(sparse.csr_array(sparse.hstack([sparse.eye_array(code.n), h.T])), z)
    words = space.rows[space.pivots >= code.n].view(np.uint8)
    return np.unpackbits(words, axis=1, count=code.n, bitorder="little")
