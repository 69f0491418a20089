"""Tells which of a batch of error patterns a decoder fails on."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...golden.channel import BSC
from ..engine import Engine
from .words import Words, as_patterns


class FailureOracle:
    """Decodes on one thread, and counts its `frames`.

    A decoder that depends on the channel is set for `channel`, whatever noise it is then given.
    `lanes` limits the frames in flight, which changes no result.
    """

    def __init__(self, engine: Engine, channel: BSC | None, lanes: int | None = None) -> None:
        self.code, self.channel, self.frames = engine.code, channel, 0
        self._engine, self._lanes = engine, lanes
        self._runner = engine.compile(channel, frames=lanes, words=False)

    def fails(self, words: Words) -> NDArray[np.bool_]:
        self.frames += (count := words.shape[0])
        wrong = np.zeros(count, bool)
        for finished in self._runner.run([as_patterns(words)] if count else []):
            wrong[finished.tags] = True
        return wrong

    def decisions(self, words: Words) -> tuple[Words, NDArray[np.bool_]]:
        """Return the bits that are wrong at the end, and whether every check then holds."""
        runner = self._engine.compile(self.channel, frames=self._lanes)
        runner.report_from = 0
        parts = [(done.tags, done.bits != 0, done.ok) for done in runner.run([as_patterns(words)])]
        tags, bits, ok = map(np.concatenate, zip(*parts, strict=True))
        return csr_array(bits[np.argsort(tags)]), ok[np.argsort(tags)]
