"""Draws random error patterns, at a cost that follows the number of errors and not of bits.

All of it is integer arithmetic on one PCG64 stream, so a seed gives the same patterns everywhere,
whatever the width of the vectors.
"""

import functools
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...golden import Code, InputError
from ...golden.channel import Channel
from . import elements
from .language import Array, Function, Value
from .native import Array32, Array64, Kernel, Struct, host
from .patterns import Noise, Patterns
from .pcg import each_draw, leaping_stream
from .symbols import dense_noise

_DRAWS_PER_BATCH = 1 << 16
# A draw gives the number of clean bits before the next error, or says "_LONG_GAP clean bits, and
# draw again", which is exact because the channel has no memory.
_GAP_BITS = 10
_LONG_GAP = (1 << _GAP_BITS) - 1
_COIN_BITS = 64 - _GAP_BITS


def channel_patterns(
    channel: Channel, code: Code, frames: int, seed: Sequence[int]
) -> Iterator[Noise]:
    """Draw at least the frames that have any noise, tagged with their number among all.

    They are distributed as those of `channel.sample` are.
    """
    source = _generator(seed)
    if channel.soft_bits or code.punctured:
        return dense_noise(channel, code, frames, source)
    return _error_patterns(channel.alpha, code.n, frames, source)


def _generator(seed: Sequence[int]) -> np.random.PCG64:
    if np.ndim(seed) != 1 or min(seed, default=0) < 0:
        raise InputError(f"the seed is {seed}; give a list of whole numbers from 0 up, such as [1]")
    return np.random.PCG64(list(seed))


def _error_patterns(
    alpha: float, n: int, frames: int, source: np.random.PCG64
) -> Iterator[Patterns]:
    if alpha == 0:
        return
    # So many draws and so many places go in a vector. Two draws at once are slower than one by one.
    lanes, length = (8, 8) if host().lanes >= 256 else (1, 4)
    # Multiplying by the reciprocal and shifting divides by n exactly, for any place below 2**31.
    shift = 31 + int(n - 1).bit_length()
    sampler = Struct(
        stream=leaping_stream(source, lanes),
        table=_packed_alias_table(float(alpha)),
        n=n,
        reciprocal=-(-(1 << shift) // int(n)),
        shift=shift,
        resume=np.zeros(1, np.int64),  # where the next gap starts, counted from the open frame
    )
    draw = _place_errors.compiled(sampler, lanes=lanes, length=length)
    frame, begun = 0, np.zeros(0, np.int32)  # the frame that is open, and its errors so far
    while frame < frames:
        expected = (frames - frame) * n * (alpha + 1 / _LONG_GAP)
        count = min(_DRAWS_PER_BATCH, int(1.1 * expected) + 64) // length * length
        starts, positions, tags, _ = Patterns.room_for(count + length, len(begun) + count + length)
        positions[: len(begun)] = begun
        opened = draw(sampler, count, frame, len(begun), starts, positions, tags)
        passed, sampler.resume[0] = divmod(int(sampler.resume[0]), n)
        frame += passed
        whole = int(tags[:opened].searchsorted(min(frame, frames)))
        begun = positions[starts[whole] : starts[opened]]
        yield Patterns(starts[: whole + 1], positions, tags[:whole])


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


@functools.lru_cache(maxsize=64)
def _packed_alias_table(alpha: float) -> NDArray[np.uint64]:
    """Put each share above its alias in one word. A whole share wraps to 0: it is its own alias."""
    shares, aliases = _alias_table(alpha).astype(np.uint64).T
    return shares << _GAP_BITS | aliases


@Kernel
def _place_errors(
    f: Function,
    sampler: Struct,
    count: Value,
    first_frame: Value,
    begun: Value,
    starts: Array64,
    positions: Array32,
    tags: Array64,
    *,
    lanes: int,
    length: int,
) -> Value:
    """Turn `count` draws into patterns, of which the first has `begun` errors already.

    Return their number. `positions` holds first the gaps, then the errors' places counted from the
    first frame, and last their positions. Nothing branches on a draw: whole vectors are written,
    and an entry counts if the index then moves past it. So each array needs a vector to spare.
    """
    _draw_gaps(f, sampler, count, positions.at(begun), lanes)
    errors = begun + _sum_gaps(f, sampler, count, positions.at(begun), length)
    return _cut_into_frames(f, sampler, errors, first_frame, (starts, positions, tags), length)


def _draw_gaps(f: Function, sampler: Struct, count: Value, gaps: Array, lanes: int) -> None:
    """Look the draws up in the alias table. The top bits are the slot, and the rest the coin."""
    with each_draw(f, sampler.stream, count // lanes, lanes) as (step, draw):
        slot = draw >> _COIN_BITS
        entry, coin = elements.gathered(sampler.table, slot), draw << _GAP_BITS | _LONG_GAP
        gap = elements.below(coin, entry).choose(slot, entry & _LONG_GAP)
        if lanes == 1:
            gaps[step] = gap
        else:
            gaps.vectors(lanes)[step] = elements.resized(gap, 32)


def _sum_gaps(f: Function, sampler: Struct, count: Value, gaps: Array, length: int) -> Value:
    """Overwrite the gaps with the places of the errors, and return how many those are."""
    errors, zeros = f.variable(0), f.constant(0, length=length, bits=32)
    behind = f.variable((sampler.resume[0] - 1).spread(zeros))  # the last bit that has been drawn
    with f.range(0, count // length) as step:
        gap = gaps.vectors(length)[step]
        is_error = gap < _LONG_GAP
        bits = elements.running_sums(is_error.choose(gap + 1, gap))
        gaps.at(errors).vectors(length)[0] = elements.compressed(behind + bits, is_error)
        errors.set(errors + elements.how_many(is_error))
        behind.set(behind + elements.last_everywhere(bits))
    sampler.resume[0] = elements.first_element(behind) + 1
    return errors


def _cut_into_frames(
    f: Function,
    sampler: Struct,
    errors: Value,
    first_frame: Value,
    patterns: tuple[Array, Array, Array],
    length: int,
) -> Value:
    """Overwrite the places with positions, and start a pattern at each frame's first error."""
    starts, places, tags = patterns
    zeros, wide = f.constant(0, length=length, bits=32), f.constant(0, length=length)
    n, reciprocal = sampler.n.spread(zeros), elements.resized(sampler.reciprocal.spread(zeros), 64)
    shift, first_tag = sampler.shift.spread(wide), first_frame.spread(wide)
    opened, index, previous = f.variable(0), f.variable(zeros), f.variable(~zeros)
    with f.when(errors > 0):  # copies of the last place fill its vector, and start no pattern
        places.at(errors).vectors(length)[0] = places[errors - 1].spread(zeros)
    with f.range(0, (errors + (length - 1)) // length) as step:
        place = places.vectors(length)[step]
        product = elements.resized(place, 64) * reciprocal
        frame = elements.resized(product >> shift, 32)
        places.vectors(length)[step] = place - frame * n
        is_first = frame.differs(elements.delayed(frame, previous))
        # With AVX2, LLVM takes a shuffle apart if it is widened at once. A sum between stops that.
        numbers = elements.compressed(frame - previous, is_first) + previous
        firsts = elements.indices_of(is_first) + index
        tags.at(opened).vectors(length)[0] = elements.resized(numbers, 64) + first_tag
        starts.at(opened).vectors(length)[0] = elements.resized(firsts, 64)
        opened.set(opened + elements.how_many(is_first))
        previous.set(elements.last_everywhere(frame))
        index.set(index + length)
    starts[opened] = errors
    return opened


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
