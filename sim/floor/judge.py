"""Which of a batch of error patterns a decoder fails on."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...golden import Decoded
from ...golden.decoder import decode_whole
from ...golden.words import Bits
from ..fast import decoder as fast
from ..fast.patterns import Patterns
from ..fer.task import Decoder
from ..rivals import Rival
from ..rivals import engine as rivals
from ..rivals.lanes import Lanes
from .words import Words, as_patterns, stacked, weights_of, words_of

Verdicts = NDArray[np.bool_]
_BITS_AT_ONCE = 1 << 22


class Judge:
    """A decoder on one thread. BP is set for `alpha`, whatever noise it is then given. With
    `lanes`, the fast engine has no more frames than that in flight, which changes no verdict."""

    def __init__(
        self, decoder: Decoder, alpha: float, engine: str = "fast", lanes: int | None = None
    ) -> None:
        self.decoder, self.alpha, self.frames = decoder, alpha, 0
        self._fast: fast.Decoder | None = None
        if isinstance(decoder, Rival):
            self._verdicts = partial(_by_rival, Lanes(decoder, alpha))
            self._decoded = partial(_in_batches, partial(rivals.decode, decoder, alpha=alpha))
        elif engine == "fast":
            self._fast = fast.Decoder(decoder, frames=lanes, words=False)
            self._verdicts = partial(_by_fast_engine, self._fast)
            self._decoded = partial(_in_lanes, fast.Decoder(decoder, frames=lanes, report_from=0))
        else:
            self._decoded = partial(_in_batches, partial(decode_whole, decoder))
            self._verdicts = lambda words: weights_of(self._decoded(words)[0]) > 0

    @property
    def iterations(self) -> int:
        """The total over all frames that the fast engine has judged."""
        return self._fast.iterations if self._fast else 0

    def fails(self, words: Words) -> Verdicts:
        self.frames += words.shape[0]
        return self._verdicts(words) if words.shape[0] else np.zeros(0, bool)

    def decisions(self, words: Words) -> tuple[Words, Verdicts]:
        """The bits that are wrong at the end, and whether the decoder takes them for right."""
        return self._decoded(words)


def _by_rival(lanes: Lanes, words: Words) -> Verdicts:
    return lanes.run(as_patterns(words)).weights > 0


def _by_fast_engine(decoder: fast.Decoder, words: Words) -> Verdicts:
    wrong = np.zeros(words.shape[0], bool)
    for finished in decoder.run([as_patterns(words)]):
        wrong[finished.tags] = True
    return wrong


def _in_lanes(decoder: fast.Decoder, words: Words) -> tuple[Words, Verdicts]:
    parts = [(f.tags, _sparse(f.bits), f.ok) for f in decoder.run([as_patterns(words)])]
    tags, bits, ok = zip(*parts, strict=True)
    order = np.argsort(np.concatenate(tags))
    return stacked(bits)[order], np.concatenate(ok)[order]


def _in_batches(decode: Callable[[Bits], Decoded], words: Words) -> tuple[Words, Verdicts]:
    size = max(1, _BITS_AT_ONCE // words.shape[1])
    results = (decode(words[i : i + size].toarray()) for i in range(0, words.shape[0], size))
    bits, ok = zip(*((_sparse(result.bits), result.ok) for result in results), strict=True)
    return stacked(bits), np.concatenate(ok)


def _sparse(bits: Bits) -> Words:
    starts, positions, _ = Patterns.from_words(bits != 0, np.arange(len(bits)))
    return words_of(starts, positions, bits.shape[1])
