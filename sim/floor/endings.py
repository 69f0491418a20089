"""What a decoder makes of its failing words: lost messages, wrong codewords and trapping sets."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..fer.message import message_mask
from .judge import Judge
from .knowledge import Knowledge, Sets
from .traps import LARGEST_SET
from .words import Population, Words, stacked, weights_of

_WORDS_DECODED = 512
_SETS_LEARNT = 16


class Endings(NamedTuple):
    """The shares of the FER that have a wrong message bit, if it is known where the message lies,
    and that end on a wrong codeword."""

    message: float | None
    undetected: float
    learnt: Knowledge


def endings_of(judge: Judge, population: Population, rng: Generator) -> Endings:
    # They are chosen whatever their mass, because a wrong codeword is often a tiny part of it.
    chosen = rng.permutation(len(population.masses))[:_WORDS_DECODED]
    words, shares = population.words[chosen], population.masses[chosen]
    shares, (decided, ok) = shares / shares.sum(), judge.decisions(words)
    mask = message_mask(judge.decoder.code)
    message = None if mask is None else float(shares @ (decided @ mask))

    # A decoder that oscillates may end far from its trapping set, which a light word lies near.
    is_far = weights_of(decided) > LARGEST_SET
    sets = stacked([decided, words])[np.arange(len(chosen)) + len(chosen) * is_far]
    is_small = ~ok & (weights_of(sets) <= LARGEST_SET) & (shares > 0)
    turns = rng.standard_exponential(is_small.sum()) / shares[is_small]
    likeliest = sets[np.flatnonzero(is_small)[np.argsort(turns)[:_SETS_LEARNT]]]
    learnt = Knowledge.of([Knowledge(places_of(decided[ok]), places_of(likeliest))])
    return Endings(message, float(shares @ ok), learnt.abridged())


def places_of(words: Words) -> Sets:
    return words.sorted_indices().tolil().rows.tolist()
