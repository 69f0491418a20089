"""Lists one error pattern from each orbit of a group, by Read's orderly generation.

An orbit's leader is the pattern whose rising list of positions comes first. Without its last
position a leader is again a leader, its stem, so leaders grow from stems and none is remembered.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..kernels.language import Function, Value
from ..kernels.native import Array32, Array64, Kernel
from ..kernels.patterns import Positions
from .symmetry import Permutations

_BLOCK = 16  # positions that are ruled out at once
_POSITIONS_PER_BATCH = 1 << 18
_PATTERN_BITS_PER_SHARE = 1 << 29
_MOST_STEMS = 5_000_000

Leaders = tuple[Positions, NDArray[np.int64]]


class Orbits:
    """The orbits of the patterns of one weight, in shares that can be worked on apart."""

    def __init__(self, group: Permutations, weight: int) -> None:
        n = group.shape[1]
        self._n, self._weight, self._order = n, weight, len(group)
        lowest = group.min(axis=0)
        movable, movers = np.nonzero((group == lowest).T & (np.arange(len(group)) > 0))
        tables = group, np.argsort(group, axis=1), lowest, np.searchsorted(movable, range(n + 1))
        # Blocks run on past the end of a row, and of a table.
        self._tables = [np.pad(t.ravel(), (0, _BLOCK)).astype(np.int32) for t in (*tables, movers)]

    def shares(self) -> list[Positions]:
        """Cut the work into shares of about equal size, each an array of short leaders: stems."""
        n, size = self._n, max(1, _PATTERN_BITS_PER_SHARE // self._n)
        stems, missing = np.zeros((1, 0), dtype=np.int32), self._weight
        while missing > 1 and math.comb(n - stems.shape[1], missing) > size:
            if len(stems) * n >= _MOST_STEMS:
                break
            stems = np.concatenate([rows for rows, _ in self._children(stems)])
            missing -= 1
        descendants = np.array([min(math.comb(room, missing), size) for room in range(n + 1)])
        work = np.cumsum(descendants[n - 1 - stems.max(axis=1, initial=-1)])
        return np.split(stems, np.flatnonzero(np.diff(work // size)) + 1)

    def leaders(self, stems: Positions) -> Iterator[Leaders]:
        """Yield batches of the leaders that start with one of `stems`, and their orbits' sizes."""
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
        sizes, scratch = (n, self._order, length, stop, room), np.zeros((4, n + _BLOCK), np.int32)
        done = np.zeros(1, np.int64)
        while done[0] < len(stems):
            rows, orbits = np.empty((room, length + 1), np.int32), np.empty(room, np.int64)
            count = _extend(*sizes, *self._tables, *scratch, stems, len(stems), done, rows, orbits)
            yield rows[:count], orbits[:count]


@Kernel
def _extend(
    f: Function,
    n: Value,
    order: Value,
    length: Value,
    stop: Value,
    room: Value,
    images: Array32,
    preimages: Array32,
    lowest: Array32,
    mover_starts: Array32,
    movers: Array32,
    pattern: Array32,
    member: Array32,
    beaten: Array32,
    stabiliser: Array32,
    stems: Array32,
    stem_count: Value,
    done: Array64,
    rows: Array32,
    sizes: Array64,
) -> Value:
    """Add to stems each later position below `stop` that makes a leader, while `room` lasts.

    A position can be sent no lower than `lowest`, and its `movers` are the symmetries, bar the
    identity, that send it there. An image can rival a pattern only if it starts as low, so only
    the movers of the pattern's own positions need a look.
    """
    zeros, count = f.constant(0, length=_BLOCK, bits=32), f.variable(0)

    def least(a: Value, b: Value) -> Value:
        return (a < b).choose(a, b)

    def differences(g: Value, size: Value) -> tuple[Value, Value]:
        """The first position that only the image has, and the first that only the pattern has."""
        gained, lost = f.variable(n), f.variable(n)
        with f.range(0, size) as k:
            image, preimage = images[g * n + pattern[k]], preimages[g * n + pattern[k]]
            gained.set(least(gained, member[image].equals(0).choose(image, n)))
            lost.set(least(lost, member[preimage].equals(0).choose(pattern[k], n)))
        return gained, lost

    def compare(g: Value, last: Value) -> None:
        pattern[length], member[last] = last, 1
        gained, lost = differences(g, length + 1)
        member[last] = 0
        beaten[last] |= (gained < lost).as_int()
        stabiliser[last] += gained.equals(lost).as_int()

    def compare_all(g: Value, start: Value) -> None:
        """For a mover of one of the stem's positions, and every last position."""
        _, lost = differences(g, length)
        with f.when(lost.equals(n)), f.range(start, stop) as last:
            compare(g, last)
        # The image falls behind at `lost`, unless the last position lands there or lower.
        with f.when(lost < n):
            with f.range(0, (stop - start + (_BLOCK - 1)) // _BLOCK) as k:
                lands_lower = images.at(g * n + start).vectors(_BLOCK)[k] < lost.spread(zeros)
                beaten.at(start).vectors(_BLOCK)[k] |= lands_lower.choose(~zeros, zeros)
            last = preimages[g * n + lost]
            with f.when((last >= start) & (last < stop) & beaten[last].equals(0)):
                compare(g, last)

    def compare_own_movers(last: Value) -> None:
        """These send `last` to the first position, so the second one nearly always decides."""
        second = (length > 0).choose(pattern[1], n)
        with f.range(mover_starts[last], mover_starts[last + 1]) as mover:
            g, rival = movers[mover], f.variable(n)
            with f.range(0, length) as k:
                rival.set(least(rival, images[g * n + pattern[k]]))
            beaten[last] |= (rival < second).as_int()
            with f.when(rival.equals(second)):
                compare(g, last)

    with f.loop(lambda: (done[0] < stem_count) & (count + n <= room)):
        stem, start = stems.at(done[0] * length), f.variable(0)
        with f.range(0, length) as k:
            pattern[k], member[stem[k]] = stem[k], 1
            start.set(stem[k] + 1)
        with f.range(start, stop) as last:
            beaten[last] = stabiliser[last] = 0
        with f.range(0, length) as k, f.when(lowest[stem[k]].equals(stem[0])):
            with f.range(mover_starts[stem[k]], mover_starts[stem[k] + 1]) as mover:
                compare_all(movers[mover], start)

        with f.range(start, stop) as last:
            pattern[length] = last
            with f.when(beaten[last].equals(0) & (lowest[last] >= pattern[0])):
                with f.when(lowest[last].equals(pattern[0])):
                    compare_own_movers(last)
                with f.range(0, length + 1) as k:
                    rows[count * (length + 1) + k] = pattern[k]
                sizes[count] = order // (stabiliser[last] + 1)
                count.set(count + beaten[last].equals(0).as_int())
        with f.range(0, length) as k:
            member[stem[k]] = 0
        done[0] += 1
    return count
