"""The fast encoder, which adds up a packed row of the generator for each 1 in the message."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from ...golden import Code, Encoder
from ...golden.analysis.gf2 import Packed
from ...golden.code import row_space
from ...golden.words import Bits, as_words, bits_at
from ..kernels.language import Function, Value
from ..kernels.native import Array64, Kernel, Struct, aligned_words, packed_rows

# The sums of so many words of parity stay in registers.
_WORDS_AT_ONCE = 16
_BITS_PER_BATCH = 1 << 20


def encode(code: Code, messages: ArrayLike) -> Bits:
    """Encode messages, one a row, to the same words as `faid.golden.Encoder`."""
    generator = _generator(code, code.whole, code.shortened)
    k, messages = generator.k, as_words(messages, generator.k)
    words, size = np.empty((len(messages), code.n), np.uint8), max(1, _BITS_PER_BATCH // code.n)
    for start in range(0, len(words), size):
        batch = messages[start : start + size]
        parities = np.zeros((len(batch), generator.parts * _WORDS_AT_ONCE), np.uint64)
        _add_rows(generator, packed_rows(batch, generator.words), len(batch), parities)
        bits = np.unpackbits(parities.view(np.uint8), axis=1, count=code.n - k, bitorder="little")
        words[start : start + size] = bits_at(np.hstack([batch, bits]), generator.order)
    return code.as_sent(words)


@functools.lru_cache(maxsize=2)
def _generator(code: Code, *origin: object) -> Struct:
    """Tabulate the parity bits of each of the `k` message bits, in `parts` that fit registers.

    Equal codes may come from other matrices, and so their `origin` is part of the cache's key.
    """
    space, message = row_space(code), Encoder(code).message_positions
    height, columns = 64 * _WORDS_AT_ONCE, code.columns[message]
    rows = space.rows[:, : columns.max(initial=0) // 64 + 1]
    parts = -(-len(rows) // height)
    table = aligned_words(parts * len(message) * _WORDS_AT_ONCE)
    table = table.reshape(parts, len(message), _WORDS_AT_ONCE)
    for part, start in zip(table, range(0, len(rows), height), strict=True):
        some = rows[start : start + height]
        part[:] = transposed(np.pad(some, ((0, height - len(some)), (0, 0))))[columns]
    k, order = len(message), np.argsort(np.concatenate([columns, space.pivots]))
    return Struct(k=k, words=-(-k // 64), parts=parts, table=table, order=order)


@Kernel
def _add_rows(
    f: Function, generator: Struct, messages: Array64, frames: Value, parities: Array64
) -> None:
    """Add up the rows, for 64 bits of every message at a time so that they stay in the cache."""
    k, words, parts = generator.k, generator.words, generator.parts
    rows, sums = generator.table.vectors(_WORDS_AT_ONCE), parities.vectors(_WORDS_AT_ONCE)
    with f.range(0, parts) as part, f.range(0, words) as word, f.range(0, frames) as frame:
        total = f.variable(sums[frame * parts + part])
        with f.set_bits(messages[frame * words + word]) as bit:
            total.set(total ^ rows[part * k + word * 64 + bit])
        sums[frame * parts + part] = total


def transposed(packed: Packed) -> Packed:
    """Transpose a matrix of packed rows, padding its sides to whole words."""
    height, words = packed.shape
    tiles = np.pad(packed, ((0, -height % 64), (0, 0)))
    # Each 64 x 64 tile swaps its off-diagonal quarters, then theirs, down to single bits.
    for size in (32, 16, 8, 4, 2, 1):
        upper, lower = tiles.reshape(-1, 2, size * words).transpose(1, 0, 2)
        swapped = (upper >> np.uint64(size) ^ lower) & np.uint64(2**64 // (2**size + 1))
        upper ^= swapped << np.uint64(size)
        lower ^= swapped
    return tiles.reshape(-1, 64, words).transpose(2, 1, 0).reshape(64 * words, -1)
