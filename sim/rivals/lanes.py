"""Feeds frames to a kernel. A lane takes the next frame as soon as its own is done."""

from typing import Any

import numba
import numpy as np

_ONE = np.uint64(1)


@numba.njit(nogil=True, cache=True)
def run_frames(
    iterate: Any, lanes: int, limit: int, memory: tuple, graph: tuple, ones: Any, results: tuple
) -> None:
    """Decode the frames whose ones, counted through all frames, lie at the rising places `ones`.

    Fills in each frame's iterations, flag and weight of the decoded word; and the word itself,
    if there are rows for it. All four must start as zero.
    """
    messages, channel, syndrome = memory
    table, column_place, column_starts, column_checks = graph
    iterations, ok, weights, words = results
    n = len(column_place)
    received, flips = np.zeros(n, np.uint64), np.zeros(n, np.uint64)
    frame_in, began = np.zeros(lanes, np.int64), np.zeros(lanes, np.int64)
    busy, frame, cursor, clock = np.uint64(0), 0, 0, 0

    while True:
        fresh = np.uint64(0)
        for lane in range(lanes):
            bit = _ONE << np.uint64(lane)
            while not busy & bit and frame < len(ok):
                first, base = cursor, frame * n
                while cursor < len(ones) and ones[cursor] < base + n:
                    column = column_place[ones[cursor] - base]
                    received[column] |= bit
                    for edge in range(column_starts[column], column_starts[column + 1]):
                        syndrome[column_checks[edge]] ^= bit
                    cursor += 1
                if _fails_a_check(graph, syndrome, bit, ones, first, cursor, base):
                    busy, fresh = busy | bit, fresh | bit
                    frame_in[lane], began[lane] = frame, clock
                else:
                    ok[frame], weights[frame] = True, cursor - first
                    for one in range(first, cursor):
                        received[column_place[ones[one] - base]] &= ~bit
                        if len(words):
                            words[frame, ones[one] - base] = 1
                frame += 1
        if not busy:
            return

        failing = iterate(
            messages.ctypes, channel.ctypes, table.ctypes, syndrome.ctypes, flips.ctypes, fresh
        )
        clock += 1
        nonzero = np.uint64(0)
        for column in range(n):
            nonzero |= received[column] ^ flips[column]
        for lane in range(lanes):
            bit = _ONE << np.uint64(lane)
            if busy & bit and (not failing & bit or clock - began[lane] == limit):
                done, busy = frame_in[lane], busy & ~bit
                iterations[done], ok[done] = clock - began[lane], not failing & bit
                for column in range(n if nonzero & bit else 0):
                    if (received[column_place[column]] ^ flips[column_place[column]]) & bit:
                        weights[done] += 1
                        if len(words):
                            words[done, column] = 1
        for column in range(n):
            received[column] &= busy
        for check in range(len(syndrome)):
            syndrome[check] &= busy


@numba.njit(inline="always")
def _fails_a_check(
    graph: tuple, syndrome: Any, bit: Any, ones: Any, first: int, last: int, base: int
) -> bool:
    _, column_place, column_starts, column_checks = graph
    for one in range(first, last):
        column = column_place[ones[one] - base]
        for edge in range(column_starts[column], column_starts[column + 1]):
            if syndrome[column_checks[edge]] & bit:
                return True
    return False
