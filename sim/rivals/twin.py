"""The rivals in plain numpy and double precision, as the textbooks write them.

They share no decoding logic with the compiled kernels, which are tested against them.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from ...golden import Decoded
from ...golden.words import as_words
from .rival import Algorithm, BeliefPropagation, Rival

Values = NDArray[np.floating]


def decode(rival: Rival, words: ArrayLike, *, alpha: float | None = None) -> Decoded:
    """Decode received words, one a row. BP needs `alpha`."""
    code, channel = rival.code, rival.channel_value(alpha)
    words = as_words(words, code.n)
    clean = np.count_nonzero(code.syndrome(words), axis=1) == 0
    result = Decoded(words.copy(), np.zeros(len(words), np.int32), clean)
    edges = np.arange(len(code.edge_columns))
    column_sums = csr_array((np.ones(len(edges)), (code.edge_columns, edges)), (code.n, len(edges)))

    frames = np.flatnonzero(~result.ok)
    to_checks = channel * (1 - 2.0 * words[frames].T[code.edge_columns])
    for _ in range(rival.iterations):
        if not frames.size:
            break
        received = words[frames].T
        to_variables = _check_update(rival, to_checks)
        totals = channel * (1 - 2.0 * received) + column_sums @ to_variables
        decided = np.where(totals == 0, received, totals < 0).T
        going = code.syndrome(decided).any(axis=1)

        result.bits[frames] = decided
        result.iterations[frames] += 1
        result.ok[frames] = ~going
        frames, to_checks = frames[going], (totals[code.edge_columns] - to_variables)[:, going]
    return result


def _check_update(rival: Rival, incoming: Values) -> Values:
    code, outgoing = rival.code, np.empty_like(incoming)
    for weight in np.unique(code.row_weights):
        edges = code.h.indptr[:-1][code.row_weights == weight] + np.arange(weight)[:, None]
        for position in range(weight):
            others = incoming[np.delete(edges, position, axis=0)]
            signs = np.where(others < 0, -1, 1).prod(axis=0)
            outgoing[edges[position]] = signs * _magnitude(rival.algorithm, abs(others))
    return outgoing


def _magnitude(algorithm: Algorithm, others: Values) -> Values:
    if isinstance(algorithm, BeliefPropagation):
        return np.minimum(_gallager(_gallager(others).sum(axis=0)), algorithm.clip)
    return np.maximum(others.min(axis=0, initial=algorithm.clip) - algorithm.offset, 0)


def _gallager(x: Values) -> Values:
    """-log(tanh(x / 2)), its own inverse, in a form that is accurate at both ends."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.log1p(2 / np.expm1(x))
