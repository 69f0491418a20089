"""Draws random error patterns, at a cost that follows the number of errors and not of bits.

All of it is integer arithmetic on one PCG64 stream, so a seed gives the same patterns everywhere.
"""

import functools
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...golden import InputError
from ...golden.channel import BSC
from .language import Function, Local, Value
from .native import Array32, Array64, Kernel
from .patterns import Patterns

_DRAWS_PER_BATCH = 1 << 16
# A draw gives the number of clean bits before the next error, or says "_LONG_GAP clean bits, and
# draw again", which is exact because the channel has no memory.
_GAP_BITS = 10
_LONG_GAP = (1 << _GAP_BITS) - 1
_COIN_BITS = 64 - _GAP_BITS
_PCG_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645


def channel_patterns(channel: BSC, n: int, frames: int, seed: Sequence[int]) -> Iterator[Patterns]:
    """Draw the frames in which the channel flips some bit, tagged with their number among all."""
    return _SAMPLERS[type(channel)](channel, n, frames, _generator(seed))


def _generator(seed: Sequence[int]) -> np.random.PCG64:
    if np.ndim(seed) != 1 or min(seed, default=0) < 0:
        raise InputError(f"the seed is {seed}; give a list of whole numbers from 0 up, such as [1]")
    return np.random.PCG64(list(seed))


def _bsc_patterns(channel: BSC, n: int, frames: int, source: np.random.PCG64) -> Iterator[Patterns]:
    if (alpha := channel.alpha) == 0:
        return
    halves = (divmod(source.state["state"][key], 1 << 64) for key in ("state", "inc"))
    stream, table = np.array([*halves], dtype=np.uint64), _alias_table(float(alpha))
    # Where the next draw starts, counted from the frame that is open, and that frame's errors.
    frame, place, begun = 0, np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.int32)
    while frame < frames:
        expected = (frames - frame) * n * (alpha + 1 / _LONG_GAP)
        count = min(_DRAWS_PER_BATCH, int(1.1 * expected) + 64)
        starts, tags = np.empty((2, count + 2), dtype=np.int64)
        positions = np.empty(len(begun) + count, dtype=np.int32)
        positions[: len(begun)] = begun
        opened = _place_errors(
            stream, count, table, n, frame, place, len(begun), starts, positions, tags
        )
        passed, place[0] = divmod(int(place[0]), n)
        frame += passed
        whole = int(np.searchsorted(tags[:opened], min(frame, frames)))
        begun = positions[starts[whole] : starts[opened]]
        yield Patterns(starts[: whole + 1], positions, tags[:whole])


_SAMPLERS = {BSC: _bsc_patterns}


def weight_patterns(n: int, weight: int, frames: int, seed: Sequence[int]) -> Iterator[Patterns]:
    """Draw patterns of one weight, independently and uniformly, and tag them in order."""
    stream, size = _generator(seed), max(1, _DRAWS_PER_BATCH // max(1, weight))
    for start in range(0, frames, size):
        count = min(size, frames - start)
        rows = np.empty((count, weight), dtype=np.int32)
        _choose(stream.random_raw(rows.size), count, n, weight, np.full(n, -1), rows)
        yield Patterns.from_rows(rows, np.arange(start, start + count))


def _gap_chances(alpha: float) -> list[int]:
    """List the chance of each gap between errors, in units of 2**-64 and to within one unit."""
    clean, survivals = 1 - Fraction(alpha), [1 << 128]
    for _ in range(_LONG_GAP):
        survivals.append(survivals[-1] * clean.numerator // clean.denominator)
    at_least = [survival >> 64 for survival in survivals]
    return [here - beyond for here, beyond in zip(at_least, [*at_least[1:], 0], strict=True)]


@functools.lru_cache(maxsize=64)
def _alias_table(alpha: float) -> NDArray[np.int64]:
    """Build Walker's alias table: row g has gap g's share of slot g, and the gap with the rest."""
    shares, slot = _gap_chances(alpha), 1 << _COIN_BITS
    aliases = list(range(len(shares)))
    poor = [gap for gap in aliases if shares[gap] < slot]
    rich = [gap for gap in aliases if shares[gap] >= slot]
    while poor:
        gap, donor = poor.pop(), rich[-1]
        aliases[gap] = donor
        shares[donor] -= slot - shares[gap]
        if shares[donor] < slot:
            poor.append(rich.pop())
    return np.column_stack([shares, aliases])


@Kernel
def _place_errors(
    f: Function,
    stream: Array64,
    count: Value,
    table: Array64,
    n: Value,
    first_frame: Value,
    resume: Array64,
    begun: Value,
    starts: Array64,
    positions: Array32,
    tags: Array64,
) -> Value:
    """Turn `count` draws into patterns, of which the first has `begun` errors already.

    Return their number. `resume` is the bit at which to go on, counted from the first frame.
    Nothing branches on a draw: every entry is written, and counts if the index then moves past it.
    """
    high, low, place = (f.variable(x) for x in (stream[0], stream[1], resume[0]))
    increment = stream[2], stream[3]
    # Multiplying by this divides exactly, for as many bits as a batch can span.
    reciprocal = f.constant(-1) // n
    starts[0], tags[0] = 0, first_frame
    errors, opened = f.variable(begun), f.variable(begun.differs(0).as_int())
    frames_opened = f.variable(opened)
    with f.range(0, count):
        draw = _next_draw(f, high, low, increment)
        slot, coin = draw >> _COIN_BITS, draw & (1 << _COIN_BITS) - 1
        gap = (coin < table[slot * 2]).choose(slot, table[slot * 2 + 1])
        is_error, past = gap < _LONG_GAP, place + gap + 1
        frame = reciprocal.scaled_to(past)
        starts[opened], tags[opened] = errors, first_frame + frame
        positions[errors] = past - 1 - frame * n
        opened.set(opened + (is_error & (frame >= frames_opened)).as_int())
        frames_opened.set(is_error.choose(frame + 1, frames_opened))
        errors.set(errors + is_error.as_int())
        place.set(past - 1 + is_error.as_int())
    starts[opened], stream[0], stream[1], resume[0] = errors, high, low, place
    return opened


def _next_draw(f: Function, high: Local, low: Local, increment: tuple[Value, Value]) -> Value:
    """Take a step of numpy's PCG64, whose own loop takes as long as all the rest of a draw."""
    times_high, times_low = map(f.constant, divmod(_PCG_MULTIPLIER, 1 << 64))
    sum_low, top_bit = low * times_low + increment[1], 1 << 63
    carry = ((sum_low ^ top_bit) < (increment[1] ^ top_bit)).as_int()
    product_high = high * times_low + low * times_high + low.scaled_to(times_low)
    high.set(product_high + increment[0] + carry)
    low.set(sum_low)
    folded, turn = high ^ low, high >> 58
    return folded >> turn | folded << (f.constant(0) - turn & 63)


@Kernel
def _choose(
    f: Function,
    draws: Array64,
    count: Value,
    n: Value,
    weight: Value,
    last_chosen_by: Array64,
    rows: Array32,
) -> None:
    """Draw `count` subsets of `weight` positions out of `n`, by Floyd's algorithm."""
    with f.range(0, count) as row, f.range(0, weight) as k:
        top = n - weight + k
        drawn = draws[row * weight + k].scaled_to(top + 1)
        position = last_chosen_by[drawn].equals(row).choose(top, drawn)
        last_chosen_by[position], rows[row * weight + k] = row, position
