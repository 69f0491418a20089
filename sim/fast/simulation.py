"""Monte Carlo on one thread. The decoder is symmetric, so the word sent is always zero."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...golden import DecoderSpec, InputError
from ...golden.channel import BSC
from ..kernels.noise import channel_patterns, weight_patterns
from ..results.counts import Counts
from .decoder import FastRunner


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
    noise = channel_patterns(BSC(alpha), spec.code.n, frames, seed)
    return FastRunner(spec, frames=frames).count(noise, frames, keep_failures, message)


def simulate_weight(
    spec: DecoderSpec, weight: int, frames: int, *, seed: Sequence[int], keep_failures: int = 0
) -> Counts:
    """As `simulate`, with exactly `weight` errors in each frame, placed uniformly."""
    if not 0 <= weight <= spec.code.n:
        raise InputError(f"the weight is {weight}; give 0 to {spec.code.n}, the code's length")
    noise = weight_patterns(spec.code.n, weight, frames, seed)
    return FastRunner(spec, frames=frames).count(noise, frames, keep_failures)
