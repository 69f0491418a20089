"""Frames as a core takes them, and the two ways in which its answer can be wrong."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...gen import CoreConfig
from ...golden import DecoderSpec, FaidError, InputError
from ...golden.decoder import as_targets
from ...golden.words import Bits, as_words, format_word

_MESSAGES_IN_A_SLICE = 1 << 21


class CoreFault(FaidError):
    """The core broke the stream protocol, so that there are no results to compare."""


@dataclass(frozen=True)
class Mismatch:
    """A received word, and the two results as lines of `faid decode`."""

    word: str
    golden: str
    rtl: str


def as_frames(config: CoreConfig, words: ArrayLike, syndromes: ArrayLike | None) -> Bits:
    """Check the words, and append to each its syndrome if the decoder takes one."""
    received = as_words(words, config.spec.code.n)
    if config.syndrome:
        return np.hstack([received, as_targets(config.spec, syndromes, len(received))])
    if syndromes is not None:
        raise InputError(f"{config.name} takes no syndromes; generate it with --syndrome")
    return received


def frames_in_a_slice(spec: DecoderSpec) -> int:
    """Count the frames that the golden model may decode between two reports of progress."""
    return max(1, _MESSAGES_IN_A_SLICE // spec.code.h.nnz)


def to_bytes(words: Bits, width: int) -> NDArray[np.uint8]:
    """Pack each word into whole beats, padded with zeros, one frame a row."""
    packed = np.packbits(words, axis=1, bitorder="little")
    return np.pad(packed, ((0, 0), (0, -packed.shape[1] % (width // 8))))


def format_frame(frame: Bits, word_bits: int) -> str:
    """Write a word and any syndrome as the line that `faid decode` or `faid encode` would read."""
    return " ".join(format_word(part) for part in np.split(frame, [word_bits]) if len(part))
