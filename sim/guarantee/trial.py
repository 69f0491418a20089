"""Decoding a stream of orbit leaders, with a FAID or with a rival."""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...golden import DecoderSpec, InputError
from .. import rivals
from ..fast.decoder import Decoder
from ..fast.lanes import Finished
from ..fast.patterns import Patterns
from ..rivals import Rival
from .orbits import Leaders
from .tally import SLOWEST_KEPT, Guarantee

_RIVAL_BITS_PER_BATCH = 1 << 21


@dataclass(frozen=True)
class Trial:
    """A decoder on patterns of one weight. `alpha` is what BP is set for."""

    decoder: DecoderSpec | Rival
    weight: int
    alpha: float | None = None
    keep_failures: int = 0

    def __post_init__(self) -> None:
        n = self.decoder.code.n
        if not 0 <= self.weight <= n:
            raise InputError(f"the weight is {self.weight}; give 0 to {n}, the code's length")
        if self.keep_failures < 0:
            raise InputError(f"cannot keep {self.keep_failures} failures; give 0 or more")
        if depends_on_alpha(self.decoder) and self.alpha is None:
            raise InputError("BP must be set for a channel; add --alpha, such as 0.01")
        if not depends_on_alpha(self.decoder) and self.alpha is not None:
            raise InputError("only BP is set for a channel; leave out --alpha, or use --fer-at")

    def run(self, leaders: Iterable[Leaders]) -> Guarantee:
        patterns = orbits = 0

        def counted() -> Iterator[Leaders]:
            nonlocal patterns, orbits
            for rows, sizes in leaders:
                patterns, orbits = patterns + int(sizes.sum()), orbits + len(sizes)
                yield rows, sizes

        if isinstance(self.decoder, Rival):
            engine = _RivalDecoder(self.decoder, self.alpha)
            stream = engine.run(counted())
        else:
            engine = Decoder(self.decoder, report_from=0)
            stream = engine.run(Patterns.from_rows(*batch) for batch in counted())
        total = Guarantee(weight=self.weight, failures_after_rule=(0,) * self._rules)
        for finished in stream:
            total = total.merged(self._tally(finished), keep_failures=self.keep_failures)
            if len(total.slowest) == SLOWEST_KEPT:
                # Only a new record, or a frame that the first rule misses, is worth a look.
                engine.report_from = min(total.slowest[-1][0], self.decoder.iterations) + 1
        return dataclasses.replace(total, patterns=patterns, orbits=orbits)

    @property
    def _rules(self) -> int:
        return len(self.decoder.rules) if isinstance(self.decoder, DecoderSpec) else 1

    def _tally(self, finished: Finished) -> Guarantee:
        sizes, wrong = finished.tags, ~finished.corrected
        limits = self.decoder.iterations * np.arange(1, self._rules + 1)[:, None]
        slow = np.flatnonzero(~wrong)[np.argsort(-finished.iterations[~wrong])[:SLOWEST_KEPT]]
        failing, slowest = (
            [tuple(np.flatnonzero(word).tolist()) for word in finished.received[chosen]]
            for chosen in (wrong & (self.keep_failures > 0), slow)
        )
        return Guarantee(
            weight=self.weight,
            failures=int(sizes[wrong].sum()),
            failing_orbits=int(wrong.sum()),
            undetected=int(sizes[wrong & finished.ok].sum()),
            failures_after_rule=tuple(((wrong | (finished.iterations > limits)) @ sizes).tolist()),
            failing=tuple(failing),
            slowest=tuple(zip(finished.iterations[slow].tolist(), slowest, strict=True)),
        )


def depends_on_alpha(decoder: DecoderSpec | Rival) -> bool:
    return isinstance(decoder, Rival) and decoder.name.partition(":")[0] == "bp"


class _RivalDecoder:
    """A rival that reports as the fast `Decoder` does."""

    def __init__(self, rival: Rival, alpha: float | None) -> None:
        self._rival, self._alpha, self.report_from = rival, alpha, 0

    def run(self, leaders: Iterable[Leaders]) -> Iterator[Finished]:
        n = self._rival.code.n
        step = max(1, _RIVAL_BITS_PER_BATCH // n)
        for rows, sizes in leaders:
            for start in range(0, len(rows), step):
                tags = sizes[start : start + step]
                words = np.zeros((len(tags), n), dtype=np.uint8)
                np.put_along_axis(words, rows[start : start + step], 1, axis=1)
                bits, iterations, ok = rivals.decode(self._rival, words, alpha=self._alpha)
                finished = Finished(tags, words, bits, iterations.astype(np.int64), ok)
                yield finished.where(~finished.corrected | (iterations >= self.report_from))
