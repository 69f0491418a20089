"""Telling a generator matrix, which would load as the parity-check matrix of another code."""

import numpy as np

from ...code import Code

# Beside an identity, the columns of a parity-check matrix seldom have more ones than the first of
# these, and those of a sparse matrix of any size never have more than the second.
_HEAVY, _VERY_HEAVY = 5, 10
_DENSE = 0.25


def looks_like_generator(code: Code) -> bool:
    """Whether the matrix is an identity beside a dense part.

    A short H in systematic form is so too. It passes if it has the usual shape of one: a wider
    part with light columns, and then the identity.
    """
    is_single = code.column_weights == 1
    rows_with_single = np.unique(code.edge_rows[is_single[code.edge_columns]])
    if len(rows_with_single) < code.m or not 2 < code.m < code.n:
        return False
    weight = (code.h.nnz - code.m) / (code.n - code.m)
    is_unlike_h = is_single[: code.m].all() or 2 * code.m > code.n or weight > _HEAVY
    return weight > _VERY_HEAVY or (weight >= max(2, _DENSE * code.m) and bool(is_unlike_h))
