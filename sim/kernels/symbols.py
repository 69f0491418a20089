"""Completes the noise of a soft or punctured word, from the places where it is not 0."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ...golden import Code
from . import elements
from .language import Function, Value
from .native import Array8, Array32, Array64, Kernel, Struct
from .patterns import Patterns
from .pcg import draws_at_once, each_draw, leaping_stream

_PUNCTURED_BITS_PER_BATCH = 1 << 18


def with_symbols(
    noise: Iterable[Patterns], chances: NDArray[np.float64], source: np.random.PCG64
) -> Iterator[Patterns]:
    """Draw a symbol other than 0 for each position, given the `chances` of all symbols."""
    lanes, at_least = draws_at_once(), np.cumsum(chances[:0:-1])
    for patterns in noise:
        # A draw under so many of these bounds gives that symbol, less 1.
        bounds = np.minimum(at_least[:-1] / at_least[-1] * 2**64, 2**64 - 2**11).astype(np.uint64)
        count = int(patterns.starts[-1])
        symbols, stream = np.empty(count + lanes, np.uint8), leaping_stream(source, lanes)
        _draw_symbols(stream, count, bounds, symbols, lanes=lanes, kinds=len(bounds))
        source.advance(count)
        yield patterns._replace(symbols=symbols)


def with_punctured(
    noise: Iterable[Patterns], code: Code, frames: int, source: np.random.PCG64
) -> Iterator[Patterns]:
    """Spread noise on the sent bits over all N, and toss a coin for each punctured bit."""
    sent, punctured = (np.flatnonzero(x) for x in (~code.is_punctured, code.is_punctured))
    words, size = -(-len(punctured) // 64), max(1, _PUNCTURED_BITS_PER_BATCH // len(punctured))
    layout = Struct(sent=sent.astype(np.int32), punctured=punctured.astype(np.int32), words=words)

    def completed(patterns: Patterns, first: int, stop: int) -> Iterator[Patterns]:
        for start in range(first, stop, size):
            tags = np.arange(start, min(stop, start + size))
            starts = patterns.starts[patterns.tags.searchsorted(np.append(tags, tags[-1] + 1))]
            coins = source.random_raw((len(tags), words))
            coins[:, -1] >>= np.uint64(-len(punctured) % 64)
            counts = np.diff(starts) + np.bitwise_count(coins).sum(axis=1, dtype=np.int64)
            ends, soft = np.append(0, counts.cumsum()), patterns.symbols is not None
            positions, symbols = np.empty(ends[-1], np.int32), np.ones(ends[-1] * soft, np.uint8)
            given = patterns.positions, symbols if patterns.symbols is None else patterns.symbols
            _merge(layout, len(tags), starts, *given, coins, positions, symbols, is_soft=soft)
            yield Patterns(ends, positions, tags, symbols if soft else None)

    done = 0
    for patterns in noise:
        stop = int(patterns.tags.max(initial=done - 1)) + 1
        yield from completed(patterns, done, stop)
        done = stop
    yield from completed(Patterns.from_words(np.zeros((0, 1), np.uint8)), done, frames)


@Kernel
def _draw_symbols(
    f: Function,
    stream: Array64,
    count: Value,
    bounds: Array64,
    symbols: Array8,
    *,
    lanes: int,
    kinds: int,
) -> None:
    zeros = f.constant(0, length=lanes if lanes > 1 else None)
    limits = [bounds[k].spread(zeros) if lanes > 1 else bounds[k] for k in range(kinds)]
    with each_draw(f, stream, (count + (lanes - 1)) // lanes, lanes) as (step, draw):
        symbol = zeros + 1
        for limit in limits:
            symbol = elements.below(draw, limit).choose(symbol + 1, symbol)
        if lanes == 1:
            symbols[step] = symbol
        else:
            symbols.vectors(lanes)[step] = elements.resized(symbol, 8)


@Kernel
def _merge(
    f: Function,
    layout: Struct,
    frames: Value,
    starts: Array64,
    sent_positions: Array32,
    sent_symbols: Array8,
    coins: Array64,
    positions: Array32,
    symbols: Array8,
    *,
    is_soft: bool,
) -> None:
    """Write each frame's noise on the sent bits, and then the punctured bits whose coins are 1."""
    place = f.variable(0)
    with f.range(0, frames) as frame:
        with f.range(starts[frame], starts[frame + 1]) as k:
            positions[place] = layout.sent[sent_positions[k]]
            if is_soft:
                symbols[place] = sent_symbols[k]
            place.set(place + 1)
        with (
            f.range(0, layout.words) as word,
            f.set_bits(coins[frame * layout.words + word]) as bit,
        ):
            positions[place] = layout.punctured[word * 64 + bit]
            place.set(place + 1)
