"""Monte Carlo on one thread. The decoder is symmetric, so the word sent is always zero."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ...golden import DecoderSpec, InputError
from ...golden.channel import check_alpha
from ..reports.counts import Counts, count_message_errors
from .decoder import Decoder
from .noise import bsc_patterns, weight_patterns
from .patterns import Patterns
from .screen import Screen


def simulate(
    spec: DecoderSpec,
    alpha: float,
    frames: int,
    *,
    seed: Sequence[int],
    keep_failures: int = 0,
    message: NDArray[np.bool_] | None = None,
) -> Counts:
    """Send frames through the BSC and decode them, keeping the first `keep_failures` errors.

    With `message`, which is true at the message bits, it counts `message_errors` too.
    The result depends on the arguments alone. The GIL is released while it works.
    """
    noise = bsc_patterns(spec.code.n, check_alpha(alpha), frames, _checked(seed))
    return _count(spec, noise, frames, keep_failures, message)


def simulate_weight(
    spec: DecoderSpec, weight: int, frames: int, *, seed: Sequence[int], keep_failures: int = 0
) -> Counts:
    """As `simulate`, with exactly `weight` errors in each frame, placed uniformly."""
    if not 0 <= weight <= spec.code.n:
        raise InputError(f"the weight is {weight}; give 0 to {spec.code.n}, the code's length")
    noise = weight_patterns(spec.code.n, weight, frames, _checked(seed))
    return _count(spec, noise, frames, keep_failures)


def _checked(seed: Sequence[int]) -> Sequence[int]:
    if np.ndim(seed) != 1 or min(seed, default=0) < 0:
        raise InputError(f"the seed is {seed}; give a list of whole numbers from 0 up, such as [1]")
    return seed


def _count(
    spec: DecoderSpec,
    noise: Iterable[Patterns],
    frames: int,
    keep: int,
    message: NDArray[np.bool_] | None = None,
) -> Counts:
    if not 0 <= frames < 1 << 62 or keep < 0:
        raise InputError(f"cannot run {frames} frames and keep {keep}; give counts from 0 up")
    decoder, screen = Decoder(spec, frames=frames), Screen(spec)
    errors = undetected = bit_errors = message_errors = 0
    kept: list[tuple[int, tuple[int, ...]]] = []
    for wrong in decoder.run(map(screen.rest_of, noise)):
        errors += len(wrong.tags)
        undetected += int(np.count_nonzero(wrong.ok))
        bit_errors += int(np.count_nonzero(wrong.bits))
        message_errors += count_message_errors(wrong.bits, message) or 0
        if keep:
            early = wrong.where(wrong.tags < (kept[-1][0] if len(kept) == keep else frames))
            flipped = (tuple(np.flatnonzero(word).tolist()) for word in early.received)
            kept += zip(early.tags.tolist(), flipped, strict=True)
            kept = sorted(kept)[:keep]
    return Counts(
        frames=frames,
        errors=errors,
        undetected=undetected,
        bit_errors=bit_errors,
        iterations=decoder.iterations + screen.corrected,
        message_errors=None if message is None else message_errors,
        failures=tuple(positions for _, positions in kept),
    )
