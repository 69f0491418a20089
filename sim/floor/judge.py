"""Which of a batch of error patterns a decoder fails on."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ... import golden
from ...golden.decoder import decode_whole
from ..fast import decoder as fast
from ..fer.task import Decoder
from ..rivals import Rival
from ..rivals.lanes import Lanes
from .words import Words, as_patterns

Verdicts = NDArray[np.bool_]
_GOLDEN_BITS_AT_ONCE = 1 << 22


class Judge:
    """A decoder on one thread. BP is set for `alpha`, whatever noise it is then given."""

    def __init__(self, decoder: Decoder, alpha: float, engine: str = "fast") -> None:
        self.decoder, self.alpha, self.frames = decoder, alpha, 0
        self._fast: fast.Decoder | None = None
        if isinstance(decoder, Rival):
            self._verdicts = partial(_by_rival, Lanes(decoder, alpha))
        elif engine == "fast":
            self._fast = fast.Decoder(decoder, words=False)
            self._verdicts = partial(_by_fast_engine, self._fast)
        else:
            self._verdicts = partial(_by_golden_model, decoder)

    @property
    def iterations(self) -> int:
        """The total over all frames that the fast engine has judged."""
        return self._fast.iterations if self._fast else 0

    def fails(self, words: Words) -> Verdicts:
        self.frames += words.shape[0]
        return self._verdicts(words) if words.shape[0] else np.zeros(0, bool)


def _by_rival(lanes: Lanes, words: Words) -> Verdicts:
    return lanes.run(as_patterns(words)).weights > 0


def _by_fast_engine(decoder: fast.Decoder, words: Words) -> Verdicts:
    wrong = np.zeros(words.shape[0], bool)
    for finished in decoder.run([as_patterns(words)]):
        wrong[finished.tags] = True
    return wrong


def _by_golden_model(spec: golden.DecoderSpec, words: Words) -> Verdicts:
    size = max(1, _GOLDEN_BITS_AT_ONCE // spec.code.n)
    batches = (words[i : i + size].toarray() for i in range(0, words.shape[0], size))
    return np.concatenate([decode_whole(spec, batch).bits.any(axis=1) for batch in batches])
