"""The compiled rivals as an engine, and as functions. A call uses one thread and frees the GIL."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.words import HARD
from ...golden import Decoded
from ...golden.channel import Channel, make_channel
from ...golden.decoder import as_batch
from ...golden.words import Batch, Bits
from ..engine import Engine, Permutations
from ..kernels.noise import channel_patterns
from ..kernels.patterns import Patterns
from ..lanes import trace_in_lanes
from ..results.counts import Counts
from .lanes import RivalLanes, RivalRunner
from .rival import BeliefPropagation, LayeredOffsetMinSum, Rival


class RivalEngine(Engine[Rival]):
    @classmethod
    def of(cls, rival: Rival) -> Self:
        is_bp = isinstance(rival.algorithm, BeliefPropagation)
        # BP's numbers are wider, so it has fewer lanes.
        return cls(rival, uses_channel=is_bp, batch_frames=32 if is_bp else 64)

    def compile(
        self, channel: Channel | None, *, frames: int | None = None, words: bool = True
    ) -> RivalRunner:
        return RivalRunner(self.decoder, channel, words=words)

    def trace(self, words: Bits, channel: Channel | None) -> Iterator[Bits]:
        return trace_in_lanes(lambda: RivalLanes(self.decoder, channel), words)

    def symmetries(self, group: Permutations) -> Permutations:
        """Keep, for a layered schedule, those that keep the order of each bit's checks."""
        if not isinstance(self.decoder.algorithm, LayeredOffsetMinSum):
            return group
        code = self.code
        bit_keys, turn_keys = np.random.default_rng(0).integers(1 << 63, size=(2, code.n + code.m))
        h, by_turn = code.h.astype(np.int64), code.h.T.tocsr().sorted_indices()
        turns = np.arange(h.nnz) - np.repeat(by_turn.indptr[:-1], code.column_weights)
        by_turn.data = turn_keys[turns]

        def checks_in_order(permutation: Permutations) -> NDArray[np.int64]:
            """Hash, for each bit, the bits of its first check, of its second, and so on."""
            return by_turn @ (h @ bit_keys[permutation])

        model = checks_in_order(group[0])
        return group[[np.array_equal(checks_in_order(g), model[g]) for g in group]]


def decode(
    rival: Rival,
    words: ArrayLike,
    *,
    alpha: float | None = None,
    reliabilities: ArrayLike | None = None,
) -> Decoded:
    """Decode received words as `faid.golden.decode` does. BP needs `alpha`."""
    batch = as_batch(rival, words, reliabilities)
    bits, frames = np.empty_like(batch.bits), np.arange(len(batch.bits))
    iterations, ok = np.empty(len(bits), np.int32), np.empty(len(bits), np.bool_)
    is_hard = frames >= 0 if batch.reliabilities is None else batch.reliabilities[:, 0] == HARD
    for soft_bits, chosen in (0, is_hard), (rival.soft_bits, ~is_hard):
        if not chosen.any():
            continue
        noise = (batch if soft_bits else Batch(batch.bits))[chosen].noise(soft_bits)
        same = Rival(rival.name, code=rival.code, iterations=rival.iterations, soft_bits=soft_bits)
        lanes = RivalLanes(same, None if alpha is None else make_channel(alpha, soft_bits))
        for done in lanes.feed(Patterns.from_words(noise, frames[chosen]), 0, drain=True):
            bits[done.tags], iterations[done.tags], ok[done.tags] = done[2:]
    return Decoded(rival.code.as_sent(bits), iterations, ok)


def simulate(
    rival: Rival,
    alpha: float,
    frames: int,
    *,
    seed: Sequence[int],
    keep_failures: int = 0,
    message: NDArray[np.bool_] | None = None,
) -> Counts:
    """Count a rival's errors as `faid.sim.fast.simulate` counts a FAID's, on the same noise.

    The zero word is sent. The kernel sees only syndromes, so any codeword gives the same counts.
    """
    channel = make_channel(alpha, rival.soft_bits)
    noise = channel_patterns(channel, rival.code, frames, seed)
    return RivalRunner(rival, channel).count(noise, frames, keep_failures, message)
