"""The fast and golden engines of a FAID, and Monte Carlo on one thread with the fast one."""

import functools
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...golden import DecoderSpec, InputError
from ...golden.channel import Channel, make_channel
from ...golden.decoder import decode_whole
from ...golden.words import Bits
from ..engine import ArrayRunner, Engine, Runner
from ..kernels.noise import channel_patterns, weight_patterns
from ..lanes import trace_in_lanes
from ..results.counts import Counts
from .decoder import FastRunner

# With more edges, a FAID is quicker in fewer lanes, and as many words as lanes cost little more.
_EDGES_OF_A_LONG_CODE, _LANES_OF_A_LONG_CODE = 8000, 256


class FastEngine(Engine[DecoderSpec]):
    block_bits = 1 << 29

    @classmethod
    def of(cls, spec: DecoderSpec) -> Self:
        lanes = _LANES_OF_A_LONG_CODE if spec.code.h.nnz > _EDGES_OF_A_LONG_CODE else None
        frames = lanes or cls.batch_frames
        return cls(spec, rule_count=len(spec.rules), batch_frames=frames, narrow_lanes=lanes)

    def compile(
        self, channel: Channel | None, *, frames: int | None = None, words: bool = True
    ) -> Runner:
        return FastRunner(self.decoder, frames=frames, words=words)

    def trace(self, words: Bits, channel: Channel | None) -> Iterator[Bits]:
        runner = FastRunner(self.decoder)
        for stage in range(self.rule_count):
            yield from trace_in_lanes(functools.partial(runner.lanes_for, stage), words)


class GoldenEngine(FastEngine):
    """Decodes with the golden model. It keeps the fast engine's sizes, and so gets its noise."""

    def compile(
        self, channel: Channel | None, *, frames: int | None = None, words: bool = True
    ) -> Runner:
        spec = self.decoder
        return ArrayRunner(spec.code.n, functools.partial(decode_whole, spec), spec.soft_bits)


def simulate(
    spec: DecoderSpec,
    alpha: float,
    frames: int,
    *,
    seed: Sequence[int],
    keep_failures: int = 0,
    message: NDArray[np.bool_] | None = None,
) -> Counts:
    """Send frames through the spec's channel and decode them, keeping the first `keep_failures`.

    With `message`, which is true at the message bits, it counts `message_errors` too.
    The result depends on the arguments alone. The GIL is released while it works.
    """
    noise = channel_patterns(make_channel(alpha, spec.soft_bits), spec.code, frames, seed)
    return FastRunner(spec, frames=frames).count(noise, frames, keep_failures, message)


def simulate_weight(
    spec: DecoderSpec, weight: int, frames: int, *, seed: Sequence[int], keep_failures: int = 0
) -> Counts:
    """Count errors as `simulate` does, with `weight` errors in each frame, placed uniformly."""
    if not spec.is_plain:
        raise InputError("soft or punctured noise is more than its weight; use simulate instead")
    if not 0 <= weight <= spec.code.n:
        raise InputError(f"the weight is {weight}; give 0 to {spec.code.n}, the code's length")
    noise = weight_patterns(spec.code.n, weight, frames, seed)
    return FastRunner(spec, frames=frames).count(noise, frames, keep_failures)
