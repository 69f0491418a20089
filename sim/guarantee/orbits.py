"""One error pattern from each orbit of a group, by Read's orderly generation.

An orbit's leader is the pattern whose rising list of positions comes first. Without its last
position a leader is again a leader, so leaders grow from leaders and nothing needs remembering.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..fast.language import Function, Value
from ..fast.native import Array8, Array32, Array64, Kernel, aligned_words
from ..fast.patterns import Positions
from .symmetry import Permutations

# A pattern's key is its first bits, bit 0 the most significant. An image with a greater key comes
# before it; only equal keys need a closer look. Keys are compared for many images at once.
_KEY_BITS, _KEYS_AT_ONCE = 31, 16
_POSITIONS_PER_BATCH = 1 << 18
_PATTERN_BITS_PER_SHARE = 1 << 29
_MOST_STEMS = 5_000_000

Leaders = tuple[Positions, NDArray[np.int64]]


class Orbits:
    """The orbits of the patterns of one weight, in shares that can be worked on apart."""

    def __init__(self, group: Permutations, weight: int) -> None:
        self._n, self._weight, self._images = group.shape[1], weight, group[1:]
        self._preimages = np.argsort(self._images, axis=1).astype(np.int32)
        padded = math.ceil(len(self._images) / _KEYS_AT_ONCE) * _KEYS_AT_ONCE
        self._keys = aligned_words(self._n * padded // 2).view(np.int32).reshape(self._n, padded)
        self._own_keys = ((1 << _KEY_BITS - 1) >> np.arange(self._n).clip(max=63)).astype(np.int32)
        self._keys[:, : len(self._images)] = self._own_keys[self._images.T]

    def shares(self) -> list[Positions]:
        """Short leaders, the stems, in runs that have at most about equally many descendants."""
        n, size = self._n, max(1, _PATTERN_BITS_PER_SHARE // self._n)
        stems, missing = np.zeros((1, 0), dtype=np.int32), self._weight
        while len(stems) * n < _MOST_STEMS and math.comb(n - stems.shape[1], missing) > size:
            stems = np.concatenate([rows for rows, _ in self._children(stems)])
            missing -= 1
        descendants = np.array([min(math.comb(room, missing), size) for room in range(n + 1)])
        work = np.cumsum(descendants[n - 1 - stems.max(axis=1, initial=-1)])
        return np.split(stems, np.flatnonzero(np.diff(work // size)) + 1)

    def leaders(self, stems: Positions) -> Iterator[Leaders]:
        """Batches of the leaders that start with one of `stems`, with the sizes of their orbits."""
        if self._weight == 0:
            yield stems, np.ones(1, dtype=np.int64)
            return
        stack = [self._children(stems)]
        while stack:
            if (batch := next(stack[-1], None)) is None:
                stack.pop()
            elif batch[0].shape[1] == self._weight:
                yield batch
            else:
                stack.append(self._children(batch[0]))

    def _children(self, stems: Positions) -> Iterator[Leaders]:
        n, length = self._n, stems.shape[1]
        room, stop = n + _POSITIONS_PER_BATCH // (length + 1), n - (self._weight - length - 1)
        group = len(self._images), self._images, self._preimages, self._keys, self._own_keys
        scratch = np.empty(self._keys.shape[1], dtype=np.int32), np.zeros(n, dtype=np.uint8)
        done = np.zeros(1, dtype=np.int64)
        while done[0] < len(stems):
            rows, sizes = np.empty((room, length + 1), np.int32), np.empty(room, np.int64)
            count = _extend(
                n, *group, *scratch, stems, len(stems), length, done, stop, room, rows, sizes
            )
            yield rows[:count], sizes[:count]


@Kernel
def _extend(
    f: Function,
    n: Value,
    others: Value,
    images: Array32,
    preimages: Array32,
    keys: Array32,
    own_keys: Array32,
    stem_keys: Array32,
    member: Array8,
    stems: Array32,
    stem_count: Value,
    length: Value,
    done: Array64,
    stop: Value,
    room: Value,
    rows: Array32,
    sizes: Array64,
) -> Value:
    """Add to stems each later position below `stop` that makes a leader, while `room` lasts."""
    keys, stem_keys = keys.vectors(_KEYS_AT_ONCE), stem_keys.vectors(_KEYS_AT_ONCE)
    blocks, count = (others + (_KEYS_AT_ONCE - 1)) // _KEYS_AT_ONCE, f.variable(0)
    zeros = f.constant(0, length=_KEYS_AT_ONCE, bits=32)

    def compare(g: Value, stem: Array32, last: Value) -> tuple[Value, Value]:
        """The first position that only the image has, and the first that only the pattern has."""
        gained, lost = f.variable(n), f.variable(n)

        def visit(position: Value) -> None:
            image, source = images[g * n + position], preimages[g * n + position]
            gained.set((member[image].equals(0) & (image < gained)).choose(image, gained))
            lost.set((member[source].equals(0) & (position < lost)).choose(position, lost))

        with f.range(0, length) as k:
            visit(stem[k])
        visit(last)
        return gained, lost

    def keep_if_leader(stem: Array32, last: Value, key: Value) -> None:
        own, greatest = key.spread(zeros), f.variable(zeros)
        with f.range(0, blocks) as block:
            image_keys = stem_keys[block] | keys[last * blocks + block]
            greatest.set((image_keys > greatest).choose(image_keys, greatest))
        beaten, stabiliser = f.variable((greatest > own).as_int()), f.variable(1)
        with f.when(beaten.equals(0) & greatest.equals(own).as_int().differs(0)):
            member[last] = 1
            with f.range(0, blocks) as block:
                ties = (stem_keys[block] | keys[last * blocks + block]).equals(own).as_int()
                with f.set_bits(ties) as bit, f.when(block * _KEYS_AT_ONCE + bit < others):
                    gained, lost = compare(block * _KEYS_AT_ONCE + bit, stem, last)
                    beaten.set(beaten | (gained < lost).as_int())
                    stabiliser.set(stabiliser + gained.equals(lost).as_int())
            member[last] = 0
        with f.when(beaten.equals(0)):
            with f.range(0, length) as k:
                rows[count * (length + 1) + k] = stem[k]
            rows[count * (length + 1) + length], sizes[count] = last, (others + 1) // stabiliser
            count.set(count + 1)

    with f.loop(lambda: (done[0] < stem_count) & (count + n <= room)):
        stem, key, start = stems.at(done[0] * length), f.variable(0), f.variable(0)
        with f.range(0, blocks) as block:
            stem_keys[block] = zeros
        with f.range(0, length) as k:
            position = stem[k]
            member[position] = 1
            key.set(key | own_keys[position])
            start.set(position + 1)
            with f.range(0, blocks) as block:
                stem_keys[block] |= keys[position * blocks + block]
        with f.range(start, stop) as last:
            keep_if_leader(stem, last, key | own_keys[last])
        with f.range(0, length) as k:
            member[stem[k]] = 0
        done[0] += 1
    return count
