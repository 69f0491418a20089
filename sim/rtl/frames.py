"""Frames as they cross the stream ports."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...gen import CoreConfig
from ...golden import Decoded, FaidError
from ...golden.words import Bits

FRAMING_ERROR = 2
Bytes = NDArray[np.uint8]


class CoreFault(FaidError):
    """The core broke the stream protocol, so that there are no results to compare."""


class Streamed(NamedTuple):
    """What a core returned for a stream of frames.

    `cycles` runs from the first beat in to the last beat out, both included. `latency` is the
    cycles from the first beat in to the first beat out.
    """

    decoded: Decoded
    cycles: int
    latency: int


def to_bytes(config: CoreConfig, words: Bits) -> Bytes:
    """Each word's beats, zero padded, one frame a row."""
    packed = np.packbits(words, axis=1, bitorder="little")
    return np.pad(packed, ((0, 0), (0, config.beats * config.width // 8 - packed.shape[1])))


def to_users(results: Decoded) -> NDArray[np.int64]:
    return results.iterations.astype(np.int64) << 2 | results.ok


def from_ports(config: CoreConfig, data: Bytes, users: NDArray[np.uint32]) -> Decoded:
    """The results of well-formed frames."""
    bits = np.unpackbits(data, axis=1, bitorder="little")
    n = config.spec.code.n
    for frame in np.flatnonzero(bits[:, n:].any(axis=1)):
        raise CoreFault(f"frame {frame}: the padding is not zero")
    for frame in np.flatnonzero(users & FRAMING_ERROR):
        raise CoreFault(f"frame {frame}: a framing error was reported for a good frame")
    return Decoded(bits[:, :n], (users >> 2).astype(np.int32), (users & 1).astype(bool))
