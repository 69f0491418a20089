"""Decodes with a FAID's rules in turn: each has its own lanes, and passes its failures on."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ...golden import Decoded, DecoderSpec
from ...golden.decoder import as_returned, run_engine
from ...golden.words import Bits
from ..engine import Finished, Runner
from ..kernels.patterns import Patterns
from .first_iteration import FirstIterationFilter
from .lanes import RuleLanes

_BITS_PER_BATCH = 1 << 20
_NOTHING = Patterns.from_rows(np.zeros((0, 0), np.int32), np.zeros(0, np.int64))


class FastRunner(Runner):
    """Runs a FAID on a stream of patterns, in memory that does not grow.

    `frames` and `words` are as for `Engine.compile`. With `targets`, each word is followed by the
    syndrome that it is to reach.
    """

    def __init__(
        self,
        spec: DecoderSpec,
        *,
        report_from: int | None = None,
        frames: int | None = None,
        words: bool = True,
        targets: bool = False,
    ) -> None:
        self.report_from = spec.total_iterations + 1 if report_from is None else report_from
        self._spec, self._frames, self._words, self._targets = spec, frames, words, targets
        self._stages: list[RuleLanes] = []
        self._filtered = 0  # frames that took one iteration, and never reached the lanes

    def run(self, batches: Iterable[Patterns]) -> Iterator[Finished]:
        for patterns in batches:
            yield from self._feed(0, patterns, drain=False)
        stage = 0
        while stage < len(self._stages):  # draining one stage may open the next
            yield from self._feed(stage, _NOTHING, drain=True)
            stage += 1
        self.iterations = self._filtered + sum(lanes.iterations for lanes in self._stages)

    def prepare(self, noise: Iterable[Patterns]) -> Iterator[Patterns]:
        first = FirstIterationFilter(self._spec)
        yield from map(first.rest_of, noise)
        self._filtered += first.corrected

    def _feed(self, stage: int, patterns: Patterns, *, drain: bool) -> Iterator[Finished]:
        # Depth first, with a stack of our own because there may be any number of rules.
        spec = self._spec
        stack = [self._start(stage, patterns, drain)]
        while stack:
            current = stage + len(stack) - 1
            if (finished := next(stack[-1], None)) is None:
                stack.pop()
                continue
            if current + 1 < len(spec.rules) and not finished.ok.all():
                left, finished = finished.where(~finished.ok), finished.where(finished.ok)
                again = Patterns.from_words(left.received, left.tags)
                stack.append(self._start(current + 1, again, False))
            if len(finished.tags):
                yield finished._replace(iterations=finished.iterations + current * spec.iterations)

    def _start(self, stage: int, patterns: Patterns, drain: bool) -> Iterator[Finished]:
        spec = self._spec
        if stage == len(self._stages):
            # A later rule starts from the received words.
            rule, words = spec.rules[stage], self._words or stage + 1 < len(spec.rules)
            options = {"words": words, "targets": self._targets}
            self._stages.append(
                RuleLanes(spec.code, rule, spec.iterations, self._frames, **options)
            )
        report_from = self.report_from - stage * spec.iterations
        return self._stages[stage].feed(patterns, report_from=report_from, drain=drain)


def decode(
    spec: DecoderSpec,
    words: ArrayLike,
    *,
    syndromes: ArrayLike | None = None,
    count_corrections: bool = False,
) -> Decoded:
    """Decode received words, one a row, to the same result as `faid.golden.decode`."""
    return as_returned(spec, run_engine(_decode_whole, spec, words, syndromes, count_corrections))


def _decode_whole(spec: DecoderSpec, received: Bits, targets: Bits) -> Decoded:
    code = spec.code
    count, size = len(received), max(1, _BITS_PER_BATCH // code.n)
    tags = np.arange(count)

    def errors_of(batch: slice) -> Patterns:
        """The zero word, to be decoded to the errors' syndrome, which has far fewer ones."""
        broken = Patterns.from_words(code.syndrome(received[batch]) != targets[batch], tags[batch])
        return broken._replace(positions=broken.positions + code.n)

    batches = (errors_of(slice(start, start + size)) for start in range(0, count, size))
    result = Decoded(received.copy(), np.empty(count, np.int32), np.empty(count, np.bool_))
    for finished in FastRunner(spec, report_from=0, frames=count, targets=True).run(batches):
        result.bits[finished.tags] ^= finished.bits[:, : code.n]
        result.iterations[finished.tags] = finished.iterations
        result.ok[finished.tags] = finished.ok
    return result
