"""Noise that is aimed at one check or at one punctured bit, where random errors rarely fall."""

import numpy as np
from scipy import sparse

from ...golden import Code
from ...golden.analysis import gf2
from ...golden.words import Bits


def breaking_one_check(code: Code) -> Bits:
    """Find for each independent check a word that breaks it and no other independent one.

    Its punctured bits are 0, as a decoder takes them to be.
    """
    h, z = code.h, code.circulant or 1
    if code.punctured:
        h = sparse.csr_array(h.multiply(~code.is_punctured))
        h.eliminate_zeros()
        z = Code(h).circulant or 1
    space = gf2.RowSpace(sparse.csr_array(sparse.hstack([sparse.eye_array(code.n), h.T])), z)
    words = space.rows[space.pivots >= code.n].view(np.uint8)
    return np.unpackbits(words, axis=1, count=code.n, bitorder="little")


def near_ties(code: Code, frames: int, rng: np.random.Generator) -> Bits:
    """Draw errors that mislead about half of the checks of one punctured bit in each frame."""
    errors, by_column = np.zeros((frames, code.n), np.uint8), code.h.tocsc()
    for word, bit in zip(
        errors, rng.choice(np.flatnonzero(code.is_punctured), frames), strict=True
    ):
        checks = by_column.indices[by_column.indptr[bit] : by_column.indptr[bit + 1]]
        checks = checks[rng.random(len(checks)) < 0.5]
        word[code.edge_columns[rng.integers(code.h.indptr[checks], code.h.indptr[checks + 1])]] = 1
    return errors
