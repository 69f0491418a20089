"""The files in which a running simulation says how far it is, for those who show progress.

A test's file is `NAME.cycles` in the simulation's folder. It holds two counts of 64 bits, which
testbed.py or driver.cpp keeps overwriting: the clock cycles, and the beats on both main streams.
"""

import itertools
import os
import struct
from collections.abc import Callable, Iterator
from pathlib import Path

_COUNTS = struct.Struct("=QQ")


def count_cycles(test: str, beats: Callable[[], int]) -> Iterator[int]:
    """Count from 0, and keep the test's file in the current folder up to date."""
    with open(f"{test}.cycles", "wb", buffering=0) as file:
        for cycle in itertools.count():
            os.pwrite(file.fileno(), _COUNTS.pack(cycle, beats()), 0)
            yield cycle


def read_cycles(folder: Path) -> dict[str, tuple[int, int]]:
    """Read the cycles and the beats of each test that has begun."""
    records = {path.stem: path.read_bytes() for path in folder.glob("*.cycles")}
    return {test: _COUNTS.unpack(x) for test, x in records.items() if len(x) == _COUNTS.size}
