"""Lists one error pattern from each orbit of a group, by Read's orderly generation.

An orbit's leader is the pattern whose rising list of positions comes first. Without its last
position a leader is again a leader, so leaders grow from leaders and nothing needs remembering.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..kernels.language import Function, Local, Value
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
        group, scratch = (self._order, *self._tables), np.zeros((3, n + _BLOCK), dtype=np.int32)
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
    order: Value,
    images: Array32,
    preimages: Array32,
    lowest: Array32,
    mover_starts: Array32,
    movers: Array32,
    member: Array32,
    beaten: Array32,
    stabiliser: Array32,
    stems: Array32,
    stem_count: Value,
    length: Value,
    done: Array64,
    stop: Value,
    room: Value,
    rows: Array32,
    sizes: Array64,
) -> Value:
    """Add to stems each later position below `stop` that makes a leader, while `room` lasts.

    A position can be sent no lower than `lowest`, and its `movers` are the symmetries, bar the
    identity, that send it there. An image can rival a pattern only if it starts as low, so only
    the movers of the pattern's own positions need a look.
    """
    zeros, count = f.constant(0, length=_BLOCK, bits=32), f.variable(0)

    def block(array: Array32, start: Value) -> Array32:
        return array.at(start).vectors(_BLOCK)

    def least(so_far: Local, position: Value, counts: Value) -> None:
        so_far.set((counts & (position < so_far)).choose(position, so_far))

    def differences(g: Value, stem: Array32, last: Value | None = None) -> tuple[Value, Value]:
        """The first position that only the image has, and the first that only the pattern has."""
        gained, lost = f.variable(n), f.variable(n)

        def visit(position: Value) -> None:
            image = images[g * n + position]
            least(gained, image, member[image].equals(0))
            least(lost, position, member[preimages[g * n + position]].equals(0))

        with f.range(0, length) as k:
            visit(stem[k])
        if last is not None:
            visit(last)
        return gained, lost

    def compare(g: Value, stem: Array32, last: Value) -> None:
        member[last] = 1
        gained, lost = differences(g, stem, last)
        member[last] = 0
        beaten[last] |= (gained < lost).as_int()
        stabiliser[last] += gained.equals(lost).as_int()

    def compare_all(g: Value, stem: Array32, start: Value, blocks: Value) -> None:
        """For a mover of one of the stem's positions, and every last position."""
        _, lost = differences(g, stem)
        with f.when(lost.equals(n)), f.range(start, stop) as last:
            compare(g, stem, last)
        # The image falls behind at `lost`, unless the last position lands there or lower.
        with f.when(lost < n):
            with f.range(0, blocks) as k:
                lands_lower = block(images, g * n + start)[k] < lost.spread(zeros)
                block(beaten, start)[k] |= lands_lower.choose(~zeros, zeros)
            last = preimages[g * n + lost]
            with f.when((last >= start) & (last < stop) & beaten[last].equals(0)):
                compare(g, stem, last)

    def compare_own_movers(stem: Array32, last: Value) -> None:
        """These send `last` to the first position, so the second one nearly always decides."""
        second = f.variable(length.equals(1).choose(last, n))
        with f.when(length > 1):
            second.set(stem[1])
        with f.range(mover_starts[last], mover_starts[last + 1]) as mover:
            g, rival = movers[mover], f.variable(n)
            with f.range(0, length) as k:
                image = images[g * n + stem[k]]
                rival.set((image < rival).choose(image, rival))
            beaten[last] |= (rival < second).as_int()
            with f.when(rival.equals(second)):
                compare(g, stem, last)

    with f.loop(lambda: (done[0] < stem_count) & (count + n <= room)):
        stem, first, start = stems.at(done[0] * length), f.variable(n), f.variable(0)
        with f.range(0, length) as k:
            member[stem[k]] = 1
            first.set(stem[0])
            start.set(stem[k] + 1)
        blocks = (stop - start + (_BLOCK - 1)) // _BLOCK
        with f.range(0, blocks) as k:
            block(beaten, start)[k] = block(stabiliser, start)[k] = zeros
        with f.range(0, length) as k, f.when(lowest[stem[k]].equals(first)):
            with f.range(mover_starts[stem[k]], mover_starts[stem[k] + 1]) as mover:
                compare_all(movers[mover], stem, start, blocks)

        with f.range(start, stop) as last:
            head = (last < first).choose(last, first)
            with f.when(beaten[last].equals(0) & (lowest[last] >= head)):
                with f.when(lowest[last].equals(head)):
                    compare_own_movers(stem, last)
                with f.range(0, length) as k:
                    rows[count * (length + 1) + k] = stem[k]
                rows[count * (length + 1) + length] = last
                sizes[count] = order // (stabiliser[last] + 1)
                count.set(count + beaten[last].equals(0).as_int())
        with f.range(0, length) as k:
            member[stem[k]] = 0
        done[0] += 1
    return count
