"""The outputs that a core must give, by the golden model.

Here a frame is one row of bits: what `s_axis` takes, followed by its syndrome if there is one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..golden import Code, Decoded, Encoder, decode
from ..golden.words import Bits
from .config import CoreConfig
from .interface import Interface

GOOD, FRAMING_ERROR = 1, 2


class Answers(NamedTuple):
    """Holds each frame's `m_axis_tdata`, `m_axis_tuser`, `m_axis_corrected` and `m_axis_erased`.

    A port that the core lacks gives 0.
    """

    bits: Bits
    users: NDArray[np.integer]
    corrected: NDArray[np.integer]
    erased: NDArray[np.integer]


def answers(config: CoreConfig, core: Interface, frames: Bits, limit: int | None = None) -> Answers:
    """Work out what the decoder or encoder `core` must send for `frames`."""
    zeros = np.zeros(len(frames), dtype=np.int64)
    if core.is_encoder:
        return Answers(Encoder(config.spec.code).encode(frames), zeros + GOOD, zeros, zeros)
    results = decode(
        config.spec,
        frames[:, : core.takes],
        max_iterations=limit,
        syndromes=frames[:, core.takes :] if config.syndrome else None,
        count_corrections=config.count_corrections,
    )
    corrected = zeros if results.corrected is None else results.corrected
    erased = zeros if results.erased is None else zeros + results.erased
    return Answers(results.bits, to_users(results), corrected, erased)


def to_users(results: Decoded) -> NDArray[np.int64]:
    """Pack each result's status as `m_axis_tuser` carries it."""
    return results.iterations.astype(np.int64) << 2 | results.ok


def with_syndromes(code: Code, words: Bits, rng: np.random.Generator) -> Bits:
    """Move the errors of `words` onto random words, and follow each with its syndrome."""
    offsets = rng.integers(0, 2, words.shape, dtype=np.uint8)
    return np.hstack([words ^ offsets, code.syndrome(offsets)])
