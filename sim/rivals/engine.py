"""The compiled rivals as an engine, and as functions. A call uses one thread and frees the GIL."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...golden import Decoded
from ...golden.channel import BSC, Channel
from ...golden.words import Bits, as_words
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


def decode(rival: Rival, words: ArrayLike, *, alpha: float | None = None) -> Decoded:
    """Decode received words, one a row. BP needs `alpha`."""
    bits = as_words(words, rival.code.n).copy()
    result = Decoded(bits, np.empty(len(bits), np.int32), np.empty(len(bits), np.bool_))
    lanes = RivalLanes(rival, None if alpha is None else BSC(alpha))
    for done in lanes.feed(Patterns.from_words(bits.view(bool)), 0, drain=True):
        bits[done.tags], result.iterations[done.tags] = done.bits, done.iterations
        result.ok[done.tags] = done.ok
    return result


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
    noise = channel_patterns(channel := BSC(alpha), rival.code, frames, seed)
    return RivalRunner(rival, channel).count(noise, frames, keep_failures, message)
