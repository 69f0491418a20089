"""Frames as they cross the stream ports."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...gen.interface import Interface
from ...gen.model import FRAMING_ERROR, GOOD, Answers
from ...golden import Decoded, FaidError
from ...golden.words import Bits, format_word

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


class Encoded(NamedTuple):
    """What an encoder core returned, with `cycles` and `latency` as in `Streamed`."""

    words: Bits
    cycles: int
    latency: int


class Captured(NamedTuple):
    """What left a core's ports: each frame's beats, its status ports, and the timing."""

    data: Bytes
    users: NDArray[np.uint32]
    corrected: NDArray[np.uint32]
    erased: NDArray[np.uint32]
    cycles: int
    latency: int


def to_bytes(words: Bits, width: int) -> Bytes:
    """Each word's beats, zero padded, one frame a row."""
    packed = np.packbits(words, axis=1, bitorder="little")
    return np.pad(packed, ((0, 0), (0, -packed.shape[1] % (width // 8))))


def format_frame(core: Interface, frame: Bits) -> str:
    """As `faid decode` or `faid encode` reads it."""
    return " ".join(format_word(part) for part in np.split(frame, [core.takes]) if len(part))


def from_ports(core: Interface, captured: Captured) -> Answers:
    """The answers to well-formed frames."""
    bits, users = np.unpackbits(captured.data, axis=1, bitorder="little"), captured.users
    for frame in np.flatnonzero(bits[:, core.gives :].any(axis=1)):
        raise CoreFault(f"frame {frame}: the padding is not zero")
    for frame in np.flatnonzero(users & FRAMING_ERROR):
        raise CoreFault(f"frame {frame}: a framing error was reported for a good frame")
    for frame in np.flatnonzero(users != GOOD) if core.is_encoder else ():
        raise CoreFault(f"frame {frame}: a good frame was not marked as good")
    return Answers(bits[:, : core.gives], users, captured.corrected, captured.erased)


def as_decoded(core: Interface, answers: Answers) -> Decoded:
    return Decoded(
        bits=answers.bits,
        iterations=(answers.users >> 2).astype(np.int32),
        ok=(answers.users & GOOD).astype(bool),
        corrected=answers.corrected.astype(np.int32) if core.corrected_bits else None,
        erased=answers.erased.astype(bool) if core.erased_bits else None,
    )
