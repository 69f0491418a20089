"""Sorts failing words by how their decoding ends: lost messages, codewords and trapping sets."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...golden import Code
from ..results.estimates_file import Findings, Sets
from .oracle import FailureOracle
from .traps import LARGEST_SET
from .words import Population, Words, errors_of, stacked, weights_of

_WORDS_DECODED = 512
_SETS_LEARNT = 16


def outcomes_of(
    oracle: FailureOracle, population: Population, rng: Generator
) -> tuple[float | None, float, Findings]:
    """Return the shares of the FER that have a wrong message bit and that end on a wrong codeword,
    and the sets that the words end in. The first is None if the message bits are not known."""
    # They are chosen whatever their mass, because a wrong codeword is often a tiny part of it.
    chosen = rng.permutation(len(population.masses))[:_WORDS_DECODED]
    words, shares = population.words[chosen], population.masses[chosen]
    shares, (decided, ok) = shares / shares.sum(), oracle.decisions(words)
    code, mask = oracle.code, oracle.code.message_mask
    message = None if mask is None else float(shares @ (decided @ mask))

    # A decoder that oscillates may end far from its trapping set, which a light word lies near.
    sets, weights = stacked([decided, errors_of(words, code)]), np.tile(shares * ~ok, 2)
    places = np.flatnonzero(_is_trapping_set(sets, code) & (weights > 0))
    turns = rng.standard_exponential(len(places)) / weights[places]
    likeliest = sets[places[np.argsort(turns)[:_SETS_LEARNT]]]
    found = Findings(codewords=places_of(decided[ok]), sets=places_of(likeliest))
    return message, float(shares @ ok), Findings.of([found]).abridged()


def _is_trapping_set(sets: Words, code: Code) -> NDArray[np.bool_]:
    """Whether each set is small, and most of its edges end in checks that it leaves even."""
    met = sets.astype(np.int32) @ code.h.T
    met.data %= 2
    return (weights_of(sets) <= LARGEST_SET) & (2 * met.sum(axis=1) < sets @ code.column_weights)


def places_of(words: Words) -> Sets:
    return words.sorted_indices().tolil().rows.tolist()
