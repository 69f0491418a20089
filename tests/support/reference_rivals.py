"""Reference models of the rivals, in plain numpy and double precision, as textbooks write them.

They share no decoding logic with the compiled kernels, which are tested against them.
"""

import itertools

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from faid.golden import Code, Decoded
from faid.golden.channel import make_channel
from faid.golden.words import as_words
from faid.sim.rivals.rival import Algorithm, BeliefPropagation, LayeredOffsetMinSum, Rival

Values = NDArray[np.floating]


def decode(
    rival: Rival,
    words: ArrayLike,
    *,
    alpha: float | None = None,
    reliabilities: ArrayLike | None = None,
) -> Decoded:
    """Decode the words that were sent, one a row. A soft rival needs every reliability."""
    code, sent = rival.code, as_words(words, rival.code.sent_bits)
    values = rival.channel_values(None if alpha is None else make_channel(alpha, rival.soft_bits))
    sizes = np.take(values, np.zeros_like(sent) if reliabilities is None else reliabilities)
    words, priors = code.as_received(sent), code.as_received(sizes * (1 - 2.0 * sent))
    clean = np.count_nonzero(code.syndrome(words), axis=1) == 0
    result = Decoded(words.copy(), np.zeros(len(words), np.int32), clean)
    iterate = _run_layers if isinstance(rival.algorithm, LayeredOffsetMinSum) else _flood

    frames = np.flatnonzero(~result.ok)
    to_variables = np.zeros((code.h.nnz, len(frames)))
    for _ in range(rival.iterations):
        if not frames.size:
            break
        received = words[frames].T
        totals = iterate(rival, priors[frames].T, to_variables)
        decided = np.where(totals == 0, received, totals < 0).T
        going = code.syndrome(decided).any(axis=1)

        result.bits[frames] = decided
        result.iterations[frames] += 1
        result.ok[frames] = ~going
        frames, to_variables = frames[going], to_variables[:, going]
    return Decoded(code.as_sent(result.bits), result.iterations, result.ok)


def _flood(rival: Rival, priors: Values, to_variables: Values) -> Values:
    """Update `to_variables`, and return each variable's total."""
    code = rival.code
    to_checks = _totals(code, priors, to_variables)[code.edge_columns] - to_variables
    for weight in np.unique(code.row_weights):
        edges = code.h.indptr[:-1][code.row_weights == weight] + np.arange(weight)[:, None]
        to_variables[edges] = _check_update(rival.algorithm, to_checks[edges])
    return _totals(code, priors, to_variables)


def _run_layers(rival: Rival, priors: Values, to_variables: Values) -> Values:
    code = rival.code
    totals = _totals(code, priors, to_variables)
    for edges in itertools.starmap(slice, itertools.pairwise(code.h.indptr)):
        to_check = totals[code.edge_columns[edges]] - to_variables[edges]
        to_variables[edges] = _check_update(rival.algorithm, to_check)
        totals[code.edge_columns[edges]] = to_check + to_variables[edges]
    return totals


def _totals(code: Code, priors: Values, to_variables: Values) -> Values:
    edges = np.arange(code.h.nnz)
    column_sums = csr_array((np.ones(len(edges)), (code.edge_columns, edges)), (code.n, len(edges)))
    return priors + column_sums @ to_variables


def _check_update(algorithm: Algorithm, incoming: Values) -> Values:
    """Find a check's outputs. The first axis runs over its edges."""
    outgoing = np.empty_like(incoming)
    for position in range(len(incoming)):
        others = np.delete(incoming, position, axis=0)
        signs = np.where(others < 0, -1, 1).prod(axis=0)
        outgoing[position] = signs * _magnitude(algorithm, abs(others))
    return outgoing


def _magnitude(algorithm: Algorithm, others: Values) -> Values:
    if isinstance(algorithm, BeliefPropagation):
        # A lone input passes on exactly, or the processor's rounding would decide a tie.
        passed = others[0] if len(others) == 1 else _gallager(_gallager(others).sum(axis=0))
        return np.minimum(passed, algorithm.clip)
    return np.maximum(others.min(axis=0, initial=algorithm.clip) - algorithm.offset, 0)


def _gallager(x: Values) -> Values:
    """-log(tanh(x / 2)), its own inverse, in a form that is accurate at both ends."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.log1p(2 / np.expm1(x))
