"""The two engines of a FAID: the fast one, and the golden model that it is checked against."""

from collections.abc import Iterator

import numpy as np

from ...golden import DecoderSpec
from ...golden.channel import BSC
from ...golden.decoder import decode_whole
from ...golden.words import Bits
from ..engine import ArrayRunner, Engine, Runner
from ..kernels.native import host
from .decoder import FastRunner
from .lanes import RuleLanes

# With more edges, a FAID is quicker in fewer lanes, and as many words as lanes cost little more.
_EDGES_OF_A_LONG_CODE, _LANES_OF_A_LONG_CODE = 8000, 256


class FastEngine(Engine[DecoderSpec]):
    block_bits = 1 << 29

    @property
    def rule_count(self) -> int:
        return len(self.decoder.rules)

    @property
    def batch_frames(self) -> int:
        return self.narrow_lanes or super().batch_frames

    @property
    def narrow_lanes(self) -> int | None:
        return _LANES_OF_A_LONG_CODE if self.code.h.nnz > _EDGES_OF_A_LONG_CODE else None

    def compile(
        self, channel: BSC | None, *, frames: int | None = None, words: bool = True
    ) -> Runner:
        return FastRunner(self.decoder, frames=frames, words=words)

    def trace(self, words: Bits, channel: BSC | None) -> Iterator[Bits]:
        spec, lanes = self.decoder, host().lanes
        batches = [words[start : start + lanes] for start in range(0, len(words), lanes)]
        for rule in spec.rules:
            traces = [RuleLanes(spec.code, rule, spec.iterations).trace(batch) for batch in batches]
            yield from map(np.concatenate, zip(*traces, strict=True))


class GoldenEngine(FastEngine):
    """Decodes with the golden model. It keeps the fast engine's sizes, and so gets its noise."""

    def compile(
        self, channel: BSC | None, *, frames: int | None = None, words: bool = True
    ) -> Runner:
        spec = self.decoder
        return ArrayRunner(spec.code.n, lambda batch: decode_whole(spec, batch.bits))
