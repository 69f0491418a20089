"""Draws soft or punctured noise, in which so many symbols are not 0 that all of them are drawn.

A symbol counts the bounds that a random 64-bit number is below. Its top 16 bits nearly always
settle that, so the others are drawn only on a tie. The top bits come from eight SFC64 generators,
which cost a vector far less than PCG64 does.
"""

from collections.abc import Iterator

import numpy as np

from ...golden import Code
from ...golden.channel import Channel
from . import elements
from .language import Function, Value
from .native import Array8, Kernel, Struct
from .patterns import DenseNoise

_GENERATORS, _TOP_BITS = 8, 16
_SYMBOLS_AT_ONCE = _GENERATORS * 64 // _TOP_BITS
_SYMBOLS_PER_BATCH = 1 << 21


def dense_noise(
    channel: Channel, code: Code, frames: int, source: np.random.PCG64
) -> Iterator[DenseNoise]:
    """Draw the noise of so many frames, and tag them in order."""
    at_least = np.cumsum(channel.chances[:0:-1])
    bounds = np.minimum(at_least * 2.0**64, 2.0**64 - 2**11).astype(np.uint64)
    width = DenseNoise.row_bytes(code.n)
    size, padding = max(1, _SYMBOLS_PER_BATCH // width), (0, width - code.n)
    sampler = Struct(
        state=source.random_raw((4, _GENERATORS)),
        tops=bounds >> np.uint64(64 - _TOP_BITS),
        is_sent=np.pad(~code.is_punctured, padding) * np.uint8(255),
        is_punctured=np.pad(code.is_punctured, padding).view(np.uint8),
        steps=width // _SYMBOLS_AT_ONCE,
        ties=np.empty(min(size, frames) * width, np.int32),
    )
    draw = _draw_symbols.compiled(sampler, bounds=len(bounds))
    for start in range(0, frames, size):
        rows = np.empty((min(size, frames - start), width), np.uint8)
        ties, symbols = sampler.ties[: draw(sampler, len(rows), rows)], rows.ravel()
        # The bounds rise, so the one that a tie is with is the last of those that it is not below.
        top = sampler.tops[len(bounds) - 1 - symbols[ties]] << np.uint64(64 - _TOP_BITS)
        numbers = top | source.random_raw(len(ties)) >> np.uint64(_TOP_BITS)
        symbols[ties] = len(bounds) - bounds.searchsorted(numbers, side="right")
        yield DenseNoise(rows, np.arange(start, start + len(rows)))


@Kernel
def _draw_symbols(
    f: Function, sampler: Struct, frames: Value, rows: Array8, *, bounds: int
) -> Value:
    """Fill in the symbols as if each tie went against them. List the ties, and return how many."""
    length, zeros = _SYMBOLS_AT_ONCE, f.constant(0, length=_SYMBOLS_AT_ONCE, bits=_TOP_BITS)
    tops, ties = [sampler.tops[k].spread(zeros) for k in range(bounds)], f.variable(0)
    stored = sampler.state.vectors(_GENERATORS)
    a, b, c, counter = state = [f.variable(stored[k]) for k in range(4)]
    with f.range(0, frames) as frame, f.range(0, sampler.steps) as step:
        word = a + b + counter
        for variable, value in zip(
            state, (b ^ b >> 11, c + (c << 3), (c << 24 | c >> 40) + word, counter + 1), strict=True
        ):
            variable.set(value)
        draw = Value(f.builder, f.builder.bitcast(word.ir, zeros.ir.type))
        symbol, is_tie, left = zeros, zeros.differs(0), tops
        while left:  # a binary search, which meets any bound that ties
            half = len(left) // 2
            is_below, is_tie = elements.below(draw, left[half]), is_tie | draw.equals(left[half])
            symbol = is_below.choose(symbol + (half + 1), symbol)
            left = list(map(is_below.choose, left[:half], left[half + 1 :]))
        is_sent, coins = (x.vectors(length)[step] for x in (sampler.is_sent, sampler.is_punctured))
        place = frame * sampler.steps + step
        rows.vectors(length)[place] = (
            elements.resized(symbol, 8) & is_sent | elements.resized(draw, 8) & coins
        )
        with f.set_bits((is_tie & is_sent.differs(0)).as_int()) as tie:
            sampler.ties[ties] = place * length + tie
            ties.set(ties + 1)
    for k, variable in enumerate(state):
        stored[k] = variable
    return ties
