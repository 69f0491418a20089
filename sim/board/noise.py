"""The tester's BSC in software: the table that sets its alpha, and a bit-exact model of it."""

import numpy as np
from numpy.typing import NDArray

from ...gen.board.noise import DRAW_BITS, INDEX_BITS, REACH, THRESHOLD_BITS
from ...golden import InputError
from ...golden.channel import check_alpha
from ...golden.words import Bits
from ..kernels.jit import jit

# Below this, rounding to 32 bits could move a distance's probability by more than about 0.02%.
LEAST_ALPHA = 1e-6

Words = NDArray[np.uint32]
States = NDArray[np.uint64]


def check_crossover(alpha: float) -> float:
    if 0 < check_alpha(alpha) < LEAST_ALPHA:
        raise InputError(f"alpha is {alpha}; give {LEAST_ALPHA:g} or more to the tester")
    return alpha


def noise_table(alpha: float) -> Words:
    """Build the alias table for the gaps between flips, with each probability within 2**-32."""
    # Rounding the distribution function keeps the total exact.
    within = 1 - (1 - check_crossover(alpha)) ** np.arange(REACH + 1)
    bounds = np.rint(within * 2**DRAW_BITS).astype(np.int64)
    weights = [2**DRAW_BITS - int(bounds[-1]), *np.diff(bounds).tolist()]

    full = 1 << THRESHOLD_BITS
    table = np.arange(REACH + 1, dtype=np.uint32)  # an entry that is its own alias is full
    light = [draw for draw, weight in enumerate(weights) if weight < full]
    heavy = [draw for draw, weight in enumerate(weights) if weight >= full]
    while light:
        draw, alias = light.pop(), heavy.pop()
        table[draw] = weights[draw] << INDEX_BITS | alias
        weights[alias] -= full - weights[draw]
        (light if weights[alias] < full else heavy).append(alias)
    return table


def seeded_states(seeds: Words) -> States:
    """Make the state of each random generator from its row of `seeds`, as the tester does."""
    states = np.zeros((len(seeds), 2), dtype=np.uint64)
    for state, words in zip(states, seeds, strict=True):
        for word in words:
            xoroshiro(state)
            state[1] ^= word
    return states


@jit
def _rotate(word: np.uint64, places: int) -> np.uint64:
    return word << np.uint64(places) | word >> np.uint64(64 - places)


@jit
def xoroshiro(state: States) -> np.uint64:
    """Return the next output of xoroshiro128++, and advance its two words of `state`."""
    s0, s1 = state[0], state[1]
    mixed = s0 ^ s1
    state[0] = _rotate(s0, 49) ^ mixed ^ mixed << np.uint64(21)
    state[1] = _rotate(mixed, 28)
    return _rotate(s0 + s1, 17) + s0


@jit
def draw_noise(table: Words, states: States, beats: int, bits: int) -> Bits:
    """Draw the next beats of the tester's noise, one a row, and advance the `states`."""
    flips = np.zeros((beats, bits), dtype=np.uint8)
    for beat in flips:
        place = 0
        while place < len(beat):
            for state in states:
                output = xoroshiro(state)
                for half in np.uint32(output), np.uint32(output >> np.uint64(DRAW_BITS)):
                    random = np.int64(half)
                    entry = np.int64(table[random & REACH])
                    draw = (random if random >> INDEX_BITS < entry >> INDEX_BITS else entry) & REACH
                    place += draw if draw else REACH
                    if draw and place <= len(beat):
                        beat[place - 1] = 1
    return flips
