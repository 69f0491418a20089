"""Tells which of a batch of error patterns a decoder fails on."""

import numpy as np
from numpy.typing import NDArray

from ...golden.channel import BSC
from ..engine import Engine
from ..kernels.patterns import Patterns
from .words import Words, as_patterns, stacked, words_of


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
        runner, parts = self._engine.compile(self.channel, frames=self._lanes), []
        runner.report_from = 0
        for finished in runner.run([as_patterns(words)]):
            starts, positions, tags = Patterns.from_words(finished.bits != 0, finished.tags)
            parts.append((tags, words_of(starts, positions, self.code.n), finished.ok))
        tags, bits, ok = zip(*parts, strict=True)
        order = np.argsort(np.concatenate(tags))
        return stacked(bits)[order], np.concatenate(ok)[order]
