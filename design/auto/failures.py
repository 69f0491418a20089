"""Finds words that the first rule of `auto` fails on, by planting errors in trapping sets.

`faid floor` descends through many alphas, which takes minutes on a long code. A choice among rules
needs only rough shares of the failures, so these are planted at the alpha itself.
"""

import itertools

import numpy as np
from numpy.random import Generator

from ...golden import Code
from ...golden.channel import Channel
from ...sim.floor.oracle import FailureOracle
from ...sim.floor.planting import Strata
from ...sim.floor.traps import find_traps
from ...sim.floor.words import Population, noise, stacked
from ...sim.guarantee.symmetry import symmetries

_MOST_WALKS, _NEIGHBOURS_VISITED = 1024, 1 << 16
_KINDS_OF_A_SIZE = 3
# Beyond this length, looking for symmetries takes seconds, and their table is too large to keep.
_LONG = 20_000
# The frames of a stage, for each word that it is to find.
FRAMES_PER_WORD = 24


def strata_of(code: Code, rng: Generator) -> Strata:
    """Find trapping sets to plant errors in: of each size, those with the fewest odd checks."""
    # A step of a walk looks at every neighbour of its bits.
    neighbours = int((code.row_weights**2).sum()) // code.n
    walks = min(code.n // 2 + 32, _MOST_WALKS, _NEIGHBOURS_VISITED // neighbours + 1)
    group = symmetries(code) if code.n <= _LONG else np.arange(code.n, dtype=np.int32)[None]
    traps = find_traps(code, group, walks, rng, lambda: False)
    by_size = itertools.groupby(sorted(traps), key=lambda kind: kind[0])
    kinds = [kind for _, alike in by_size for kind in list(alike)[:_KINDS_OF_A_SIZE]]
    return Strata({kind: traps[kind] for kind in kinds}, code)


def failing_words(
    oracle: FailureOracle, strata: Strata, channel: Channel, size: int, stages: int, rng: Generator
) -> Population:
    """Collect failing words, each weighted by the part of the FER that it stands for.

    The first stage tries all strata alike. Each later one tries those that the failures so far show
    to matter, for about `size` more.
    """
    frames = FRAMES_PER_WORD * size
    plain = noise(frames // 4, oracle.code, channel, rng)
    # What the channel often does by itself needs no planting.
    is_rare = strata.volumes(channel) < 1
    draws = rng.multinomial(frames, is_rare / is_rare.sum()) if is_rare.any() else 0 * is_rare
    words = stacked([plain[oracle.fails(plain)], strata.failures(oracle, draws, channel, rng)])

    def weighed() -> Population:
        return Population(words, 1 / (plain.shape[0] + strata.gains(words, channel) @ draws))

    for _ in range(stages - 1 if words.shape[0] else 0):
        known = weighed().resampled(size, rng)
        more = strata.allocate(known, strata.gains(known.words, channel), channel, plain.shape[0])
        words, draws = stacked([words, strata.failures(oracle, more, channel, rng)]), draws + more
    return weighed()


def thinned(population: Population, count: int, root: int, rng: Generator) -> Population:
    """Keep at most `count` distinct words, and reweight them so that they still stand for all.

    Words of little mass get far more than their share of the places: they have more errors in their
    set, so only they can tell two good rules apart. It is priority sampling (Duffield, Lund and
    Thorup, JACM 2007) by that `root` of the mass.
    """
    words, masses = population.distinct()
    if len(masses) <= count:
        return Population(words, masses)
    roots = masses ** (1 / root)
    priorities = roots / (1 - rng.random(len(roots)))
    *kept, first_left = np.argsort(-priorities, kind="stable")[: count + 1]
    return Population(words[kept], (masses * np.maximum(priorities[first_left] / roots, 1))[kept])
