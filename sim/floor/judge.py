"""Which of a batch of error patterns a decoder fails on."""

import numpy as np
from numpy.typing import NDArray

from ... import golden
from ..fast import lanes as fast_lanes
from ..fer.task import Decoder
from ..rivals import Rival
from ..rivals import lanes as rival_lanes
from .words import Words, as_patterns

Verdicts = NDArray[np.bool_]
_GOLDEN_BITS_AT_ONCE = 1 << 22


class Judge:
    """A decoder on one thread. BP is set for `alpha`, whatever noise it is then given."""

    def __init__(self, decoder: Decoder, alpha: float, engine: str = "fast") -> None:
        self.decoder, self.alpha, self.frames = decoder, alpha, 0
        self._engine = engine
        self._stages: list[fast_lanes.Lanes] = []
        self._rival = rival_lanes.Lanes(decoder, alpha) if isinstance(decoder, Rival) else None

    def fails(self, words: Words) -> Verdicts:
        self.frames += words.shape[0]
        if not words.shape[0]:
            return np.zeros(0, bool)
        if isinstance(self.decoder, Rival):
            assert self._rival
            return self._rival.run(as_patterns(words)).weights > 0
        return (self._fast if self._engine == "fast" else self._golden)(self.decoder, words)

    def _fast(self, spec: golden.DecoderSpec, words: Words) -> Verdicts:
        """A wrong codeword is a failure at once. What a rule leaves unsolved goes to the next."""
        wrong, patterns = np.zeros(words.shape[0], bool), as_patterns(words)
        for stage, rule in enumerate(spec.rules):
            if stage == len(self._stages):
                self._stages.append(fast_lanes.Lanes(spec.code, rule, spec.iterations, words=False))
            unsolved = np.zeros_like(wrong)
            for done in self._stages[stage].feed(
                patterns, report_from=spec.iterations + 1, drain=True
            ):
                wrong[done.tags], unsolved[done.tags] = done.ok, ~done.ok
            if stage + 1 == len(spec.rules) or not unsolved.any():
                return wrong | unsolved
            patterns = as_patterns(words[unsolved])._replace(tags=np.flatnonzero(unsolved))
        return wrong

    def _golden(self, spec: golden.DecoderSpec, words: Words) -> Verdicts:
        size = max(1, _GOLDEN_BITS_AT_ONCE // spec.code.n)
        batches = (words[i : i + size].toarray() for i in range(0, words.shape[0], size))
        return np.concatenate([golden.decode(spec, batch).bits.any(axis=1) for batch in batches])
