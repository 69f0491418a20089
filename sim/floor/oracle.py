"""Tells which of a batch of noisy words a decoder fails on."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...golden.channel import Channel
from ...golden.words import Bits
from ..engine import Engine, Runner
from ..kernels.patterns import Patterns
from .team import ALONE, Team
from .words import Words, as_patterns, stacked, words_of

# A thread's part of a batch has at least so many edges in all, and so many frames. An engine holds
# far fewer frames at once if the code is quasi-cyclic.
_EDGES_IN_A_PART, _FRAMES_IN_A_PART, _QUASI_CYCLIC_FRAMES_IN_A_PART = 1 << 20, 256, 32


class FailureOracle:
    """Decodes on this thread and the idle ones of a `team`, and counts its `frames`.

    A decoder that depends on the channel is set for `channel`, whatever noise it is then given.
    `lanes` limits the frames in flight, which changes no result.
    """

    def __init__(
        self, engine: Engine, channel: Channel | None, lanes: int | None = None, team: Team = ALONE
    ) -> None:
        self.code, self.channel, self.frames = engine.code, channel, 0
        self.is_plain = engine.is_plain
        self._engine, self._lanes, self._team = engine, lanes, team
        self._runners: list[Runner] = []
        least = _QUASI_CYCLIC_FRAMES_IN_A_PART if self.code.whole.circulant else _FRAMES_IN_A_PART
        self._least_part = max(least, _EDGES_IN_A_PART // max(1, self.code.h.nnz))

    def fails(self, words: Words) -> NDArray[np.bool_]:
        self.frames += (count := words.shape[0])
        wrong, parts = np.zeros(count, bool), self._parts(count)
        while len(self._runners) < parts:
            self._runners.append(
                self._engine.compile(self.channel, frames=self._lanes, words=False)
            )

        def decode(part: int) -> None:
            # Neighbours are alike, so taking turns gives the parts equal work.
            patterns = as_patterns(words[part::parts] if parts > 1 else words)
            for finished in self._runners[part].run([patterns]):
                wrong[part + parts * finished.tags] = True

        self._team.run([partial(decode, part) for part in range(parts if count else 0)])
        return wrong

    def decisions(self, words: Words) -> tuple[Words, NDArray[np.bool_]]:
        """Return the bits that are wrong at the end, and whether every check then holds."""

        def decode(rows: NDArray[np.intp]) -> list[tuple]:
            runner = self._engine.compile(self.channel, frames=self._lanes)
            runner.report_from = 0
            finished = runner.run([as_patterns(words[rows])])
            return [(rows[done.tags], _sparse(done.bits), done.ok) for done in finished]

        parts = np.array_split(np.arange(words.shape[0]), self._parts(words.shape[0]))
        results = self._team.run([partial(decode, rows) for rows in parts])
        tags, bits, ok = zip(*(each for result in results for each in result), strict=True)
        order = np.argsort(np.concatenate(tags))
        return stacked(bits)[order], np.concatenate(ok)[order]

    def _parts(self, frames: int) -> int:
        return max(1, min(1 + self._team.idle, frames // self._least_part))


def _sparse(bits: Bits) -> Words:
    starts, positions, *_ = Patterns.from_words(bits)
    return words_of(starts, positions, bits.shape[1])
