"""The compiled rivals as an engine, and as functions. A call uses one thread and frees the GIL."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...golden import Decoded
from ...golden.channel import BSC
from ...golden.words import Bits, as_words
from ..engine import Engine, Permutations
from ..kernels.noise import channel_patterns
from ..kernels.patterns import Patterns
from ..results.counts import Counts
from .lanes import RivalRunner
from .rival import BeliefPropagation, LayeredOffsetMinSum, Rival


class RivalEngine(Engine[Rival]):
    @property
    def uses_channel(self) -> bool:
        return isinstance(self.decoder.algorithm, BeliefPropagation)

    @property
    def batch_frames(self) -> int:
        return 32 if self.uses_channel else 64  # BP's numbers are wider, so it has fewer lanes

    def compile(
        self, channel: BSC | None, *, frames: int | None = None, words: bool = True
    ) -> RivalRunner:
        return RivalRunner(self.decoder, channel, words=words)

    def trace(self, words: Bits, channel: BSC | None) -> Iterator[Bits]:
        size = self.compile(channel).lanes
        batches = (words[start : start + size] for start in range(0, len(words), size))
        traces = [self.compile(channel).trace(batch) for batch in batches]
        return map(np.concatenate, zip(*traces, strict=True))

    def symmetries(self, group: Permutations) -> Permutations:
        """A layered schedule needs those that keep the order in which a bit hears its checks."""
        if not isinstance(self.decoder.algorithm, LayeredOffsetMinSum):
            return group
        code = self.code
        bit_keys, turn_keys = np.random.default_rng(0).integers(1 << 63, size=(2, code.n + code.m))
        h, by_turn = code.h.astype(np.int64), code.h.T.tocsr().sorted_indices()
        turns = np.arange(h.nnz) - np.repeat(by_turn.indptr[:-1], code.column_weights)
        by_turn.data = turn_keys[turns]

        def checks_in_order(permutation: Permutations) -> NDArray[np.int64]:
            """For each bit, a hash of the bits of its first check, of its second, and so on."""
            return by_turn @ (h @ bit_keys[permutation])

        model = checks_in_order(group[0])
        return group[[np.array_equal(checks_in_order(g), model[g]) for g in group]]


def decode(rival: Rival, words: ArrayLike, *, alpha: float | None = None) -> Decoded:
    """Decode received words, one a row. BP needs `alpha`."""
    received, n = as_words(words, rival.code.n), rival.code.n
    runner = RivalRunner(rival, None if alpha is None else BSC(alpha))
    packed, iterations, ok, _ = runner.decode(Patterns.from_words(received.view(bool)))
    return Decoded(np.unpackbits(packed, axis=1, count=n, bitorder="little"), iterations, ok)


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
    noise = channel_patterns(channel := BSC(alpha), rival.code.n, frames, seed)
    return RivalRunner(rival, channel).count(noise, frames, keep_failures, message)
