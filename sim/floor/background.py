"""Moves a failing word by drawing afresh all the noise that lies far from where it is stuck.

In the floor, a few bits make a word fail, and the rest of its noise is only a background. On a long
code that background sets the word's weight at the next alpha. A move that redraws bits anywhere
must take few of them to spare the cause, so the background lags behind alpha, and the estimate of
any failure that is not planted collapses.

A word's *focus* is the bits near those that its decoding leaves wrong. The move keeps the noise
there, and is accepted only if the decoder ends on the same wrong bits. The new word then has the
same focus, so the move is reversible, and it keeps the distribution of failing words.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...golden import Code
from ...golden.channel import Channel
from .oracle import FailureOracle
from .traps import LARGEST_SET
from .words import Words, errors_of, noise, stacked, weights_of

_TRIES = 2
# A focus with more of the bits leaves too little background to be worth a decoding.
_LARGEST_FOCUS = 1 / 4


def with_new_background(
    words: Words, oracle: FailureOracle, channel: Channel, rng: Generator
) -> tuple[Words, NDArray[np.intp]]:
    """Move the failing words that are stuck on a few bits. Also return their rows."""
    code, (ends, _) = oracle.code, oracle.decisions(words)
    stuck = np.flatnonzero(weights_of(ends) <= LARGEST_SET)
    focus = _focus(words[stuck], ends[stuck], code)
    is_small = weights_of(focus) <= _LARGEST_FOCUS * code.n
    if not len(stuck := stuck[is_small]):
        return words, stuck
    focus, ends, count = focus[is_small], ends[stuck], words.shape[0]
    kept = words[stuck].multiply(focus)
    for _ in range(_TRIES):
        fresh = noise(len(stuck), code, channel, rng)
        proposed = kept + (fresh - fresh.multiply(focus))
        is_accepted = weights_of(oracle.decisions(proposed)[0] != ends) == 0
        rows = np.arange(count)
        rows[stuck[is_accepted]] = count + np.flatnonzero(is_accepted)
        words = stacked([words, proposed])[rows]
    return words, stuck


def _focus(words: Words, ends: Words, code: Code) -> Words:
    """Mark the bits that share a check with a word's end, or with an error that does so."""
    h = code.h.astype(bool)
    near = ends + ends @ h.T @ h
    return near + errors_of(words, code).multiply(near) @ h.T @ h
