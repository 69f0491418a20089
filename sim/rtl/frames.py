"""Frames as a core takes them, and the two ways in which its answer can be wrong."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.words import FrameFormat
from ...gen import CoreConfig
from ...gen.interface import decoder_interface
from ...gen.model import frame_format
from ...golden import DecoderSpec, FaidError, InputError
from ...golden.decoder import as_batch, as_targets, decode_whole, run_engine
from ...golden.words import Batch, Bits, as_reliabilities, as_words

_MESSAGES_IN_A_SLICE = 1 << 21


class CoreFault(FaidError):
    """The core broke the stream protocol, so that there are no results to compare."""


@dataclass(frozen=True)
class Mismatch:
    """A frame as the line that `faid decode` would read, and the two results as it prints them."""

    word: str
    golden: str
    rtl: str


def as_frames(
    config: CoreConfig,
    words: ArrayLike,
    reliabilities: ArrayLike | None = None,
    syndromes: ArrayLike | None = None,
) -> Bits:
    """Check what is given to a decoder, and join it into one row a frame."""
    spec, form = config.spec, frame_format(decoder_interface(config))
    received, soft = as_words(words, form.length), None
    if reliabilities is not None:
        if not spec.soft_bits:
            raise InputError(f"{config.name} takes no reliabilities; generate it with --soft-bits")
        soft = as_reliabilities(reliabilities, received.shape, spec.soft_bits)
    if syndromes is not None and not config.syndrome:
        raise InputError(f"{config.name} takes no syndromes; generate it with --syndrome")
    targets = None if syndromes is None else as_targets(spec, syndromes, len(received))
    return form.join(received, soft, targets)


def as_received(spec: DecoderSpec, frames: Bits) -> tuple[Batch, Bits]:
    """Spread frames over all N bits, and give their syndromes, or zeros if they have none."""
    form = FrameFormat(spec.code.sent_bits, soft_bits=spec.soft_bits)
    form = replace(form, syndrome=frames.shape[1] - form.width)
    words, reliabilities, syndromes = form.split(frames)
    return as_batch(spec, words, reliabilities), as_targets(spec, syndromes, len(frames))


def count_iterations(
    spec: DecoderSpec, batch: Batch, targets: Bits | None = None
) -> NDArray[np.int32]:
    """Count the iterations that the golden model takes on words of all N bits."""
    return run_engine(decode_whole, spec, batch, targets, count_corrections=False).iterations


def frames_in_a_slice(spec: DecoderSpec) -> int:
    """Count the frames that the golden model may decode between two reports of progress."""
    return max(1, _MESSAGES_IN_A_SLICE // spec.code.h.nnz)


def to_bytes(words: Bits, width: int) -> NDArray[np.uint8]:
    """Pack each word into whole beats, padded with zeros, one frame a row."""
    packed = np.packbits(words, axis=1, bitorder="little")
    return np.pad(packed, ((0, 0), (0, -packed.shape[1] % (width // 8))))
