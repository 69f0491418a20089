"""Converting between words and the beats and status bits on a core's stream ports."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...gen.interface import Interface
from ...gen.model import FRAMING_ERROR, GOOD, Answers
from ...golden import Decoded, FaidError
from ...golden.words import Bits, format_word


class CoreFault(FaidError):
    """The core broke the stream protocol, so that there are no results to compare."""


class Streamed(NamedTuple):
    """The results and the timing of a stream of frames through a decoder core.

    `cycles` runs from the first beat in to the last beat out, both included. `latency` is the
    cycles from the first beat in to the first beat out.
    """

    decoded: Decoded
    cycles: int
    latency: int


class Encoded(NamedTuple):
    """The codewords from an encoder core, with `cycles` and `latency` as in `Streamed`."""

    words: Bits
    cycles: int
    latency: int


def to_bytes(words: Bits, width: int) -> NDArray[np.uint8]:
    """Pack each word into whole beats, padded with zeros, one frame a row."""
    packed = np.packbits(words, axis=1, bitorder="little")
    return np.pad(packed, ((0, 0), (0, -packed.shape[1] % (width // 8))))


def format_frame(core: Interface, frame: Bits) -> str:
    """Write a frame as the line that `faid decode` or `faid encode` would read."""
    return " ".join(format_word(part) for part in np.split(frame, [core.takes]) if len(part))


def parse_output(core: Interface, output: bytes, count: int) -> tuple[Answers, int, int]:
    """Unpack the answers to `count` well-formed frames, and the cycles and latency.

    Both simulators write their output in the format that driver.cpp describes.
    """
    data = np.frombuffer(output, np.uint8, count * core.beats_out * core.width // 8)
    users, corrected, erased = np.frombuffer(output, np.uint32, 3 * count, data.size).reshape(3, -1)
    cycles, latency = np.frombuffer(output[-16:], np.uint64).tolist()
    bits = np.unpackbits(data.reshape(count, -1), axis=1, bitorder="little")
    for frame in np.flatnonzero(bits[:, core.gives :].any(axis=1)):
        raise CoreFault(f"frame {frame}: the padding is not zero")
    for frame in np.flatnonzero(users & FRAMING_ERROR):
        raise CoreFault(f"frame {frame}: a framing error was reported for a good frame")
    for frame in np.flatnonzero(users != GOOD) if core.is_encoder else ():
        raise CoreFault(f"frame {frame}: a good frame was not marked as good")
    return Answers(bits[:, : core.gives], users, corrected, erased), cycles, latency


def as_decoded(core: Interface, answers: Answers) -> Decoded:
    return Decoded(
        bits=answers.bits,
        iterations=(answers.users >> 2).astype(np.int32),
        ok=(answers.users & GOOD).astype(bool),
        corrected=answers.corrected.astype(np.int32) if core.corrected_bits else None,
        erased=answers.erased.astype(bool) if core.erased_bits else None,
    )
