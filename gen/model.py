"""The outputs that a core must give, by the golden model.

Here a frame is one row, in the layout of `FrameFormat`: a word, any reliabilities, any syndrome.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..formats.words import HARD, FrameFormat
from ..golden import Code, Decoded, Encoder, decode
from ..golden.channel import Channel
from ..golden.samples import random_reliabilities, sent_with_noisy_fill
from ..golden.words import Batch, Bits, Reliabilities
from .config import CoreConfig
from .interface import Interface, decoder_interface

GOOD, FRAMING_ERROR = 1, 2


class Answers(NamedTuple):
    """Holds each frame's `m_axis_tdata`, `m_axis_tuser`, `m_axis_corrected` and `m_axis_erased`.

    A port that the core lacks gives 0.
    """

    bits: Bits
    users: NDArray[np.integer]
    corrected: NDArray[np.integer]
    erased: NDArray[np.integer]


def frame_format(core: Interface) -> FrameFormat:
    return FrameFormat(core.takes, core.syndrome_bits, core.soft_bits)


def answers(config: CoreConfig, core: Interface, frames: Bits, limit: int | None = None) -> Answers:
    """Work out what the decoder or encoder `core` must send for `frames`."""
    zeros = np.zeros(len(frames), dtype=np.int64)
    if core.is_encoder:
        return Answers(Encoder(config.spec.code).encode(frames), zeros + GOOD, zeros, zeros)
    words, reliabilities, syndromes = frame_format(core).split(frames)
    results = decode(
        config.spec,
        words,
        reliabilities=reliabilities,
        max_iterations=limit,
        syndromes=syndromes,
        count_corrections=config.count_corrections,
    )
    corrected = zeros if results.corrected is None else results.corrected
    erased = zeros if results.erased is None else zeros + results.erased
    return Answers(results.bits, to_users(results), corrected, erased)


def to_users(results: Decoded) -> NDArray[np.int64]:
    """Pack each result's status as `m_axis_tuser` carries it."""
    return results.iterations.astype(np.int64) << 2 | results.ok


def with_syndromes(code: Code, words: Bits, rng: np.random.Generator) -> Bits:
    """Move the errors of `words`, of N bits, onto random words, and follow each with its syndrome.

    The punctured bits stay as they are, so that every tie falls as before.
    """
    offsets = rng.integers(0, 2, words.shape, dtype=np.uint8) & ~code.is_punctured
    return np.hstack([words ^ offsets, code.syndrome(offsets)])


def sent_frames(
    config: CoreConfig, encoder: Encoder, channel: Channel, count: int, rng: np.random.Generator
) -> tuple[Bits, Bits]:
    """Send random codewords, or words with their syndromes. Give their N bits, and the frames."""
    code, targets = config.spec.code, None
    words = encoder.random_codewords(count, rng, complete=True)
    if config.syndrome:
        words, targets = np.hsplit(with_syndromes(code, words, rng), [code.n])
    received, form = channel.send(code.as_sent(words), rng), frame_format(decoder_interface(config))
    return words, form.join(received.bits, received.reliabilities, targets)


def noisy_frames(
    config: CoreConfig, codewords: Bits, noise: Batch, rng: np.random.Generator
) -> Bits:
    """Make the frames that a decoder gets when `codewords` meet `noise`. Both have all N bits."""
    spec, words, syndromes = config.spec, codewords ^ noise.bits, None
    if config.syndrome:
        words, syndromes = np.hsplit(with_syndromes(spec.code, words, rng), [spec.code.n])
    sent = sent_with_noisy_fill(spec.code, Batch(words, noise.reliabilities), spec.soft_bits, rng)
    return frame_format(decoder_interface(config)).join(sent.bits, sent.reliabilities, syndromes)


def soft_ports(
    reliabilities: Reliabilities, soft_bits: int, length: int, rng: np.random.Generator
) -> tuple[Bits, Bits]:
    """Give each frame's bits on `s_axis_reliability`, and its `s_axis_soft`.

    A frame lasts for `length` bits of `s_axis_tdata`. Hard reads and padding get random values,
    which the core must ignore.
    """
    is_soft, kept = reliabilities[:, :1] != HARD, reliabilities[:, :length]
    values = random_reliabilities((len(kept), length), soft_bits, rng)
    np.copyto(values[:, : kept.shape[1]], kept, where=is_soft)
    bits = np.unpackbits(values.view(np.uint8)[..., None], 2, soft_bits, bitorder="little")
    return bits.reshape(len(kept), soft_bits * length), is_soft[:, 0].view(np.uint8)
