"""Decodes with a FAID's rules in turn: each has its own lanes, and passes its failures on."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ...formats.words import HARD
from ...golden import Decoded, DecoderSpec
from ...golden.code import Indices
from ...golden.decoder import as_batch, as_returned, run_engine
from ...golden.words import Batch, Bits
from ..engine import NEVER, Finished, Runner
from ..kernels.patterns import Noise, Patterns
from ..lanes import NO_PATTERNS
from .first_iteration import FirstIterationFilter
from .graph import choose_layout
from .lanes import RuleLanes, rule_nodes

_BITS_PER_BATCH = 1 << 20


@dataclass
class FastRunner(Runner):
    """Runs a FAID on a stream of patterns, in memory that does not grow.

    `frames` and `words` are as for `Engine.compile`. With `targets`, each word is followed by the
    syndrome that it is to reach.
    """

    spec: DecoderSpec
    report_from: int = NEVER
    frames: int | None = None
    words: bool = True
    targets: bool = False
    _stages: list[RuleLanes] = field(default_factory=list)  # for each rule that has been needed
    _filtered = 0  # frames that took one iteration, and never reached the lanes

    def run(self, batches: Iterable[Noise]) -> Iterator[Finished]:
        for patterns in batches:
            yield from self._feed(0, patterns, drain=False)
        stage = 0
        while stage < len(self._stages):  # draining one stage may open the next
            yield from self._feed(stage, NO_PATTERNS, drain=True)
            stage += 1
        self.iterations = self._filtered + sum(lanes.iterations for lanes in self._stages)

    def prepare(self, noise: Iterable[Noise]) -> Iterator[Noise]:
        first = FirstIterationFilter(self.spec)
        yield from (first.rest_of(x) if isinstance(x, Patterns) else x for x in noise)
        self._filtered += first.corrected

    def lanes_for(self, stage: int) -> RuleLanes:
        """Make new lanes for the rule at a place in the set."""
        spec, layout = self.spec, choose_layout(self.spec.code, self.frames)
        bits = layout.lanes * layout.nodes
        nodes = rule_nodes(spec.rules[stage], int(spec.code.column_weights.max()), bits)
        words = self.words or stage + 1 < len(spec.rules)  # the next rule needs the received words
        return RuleLanes(
            spec.code, layout, nodes, spec.iterations, words, self.targets, spec.soft_bits
        )

    def _feed(self, stage: int, patterns: Noise, *, drain: bool) -> Iterator[Finished]:
        # Depth first, with a stack of our own because there may be any number of rules.
        spec = self.spec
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

    def _start(self, stage: int, patterns: Noise, drain: bool) -> Iterator[Finished]:
        if stage == len(self._stages):
            self._stages.append(self.lanes_for(stage))
        report_from = self.report_from - stage * self.spec.iterations
        return self._stages[stage].feed(patterns, report_from, drain=drain)


def decode(
    spec: DecoderSpec,
    words: ArrayLike,
    *,
    reliabilities: ArrayLike | None = None,
    syndromes: ArrayLike | None = None,
    count_corrections: bool = False,
) -> Decoded:
    """Decode received words, one a row, to the same result as `faid.golden.decode`."""
    batch = as_batch(spec, words, reliabilities)
    return as_returned(spec, run_engine(_decode_whole, spec, batch, syndromes, count_corrections))


def _decode_whole(spec: DecoderSpec, batch: Batch, targets: Bits) -> Decoded:
    count = len(targets)
    result = Decoded(batch.bits.copy(), np.empty(count, np.int32), np.empty(count, np.bool_))
    soft = batch.reliabilities
    is_hard = np.ones(count, np.bool_) if soft is None else soft[:, 0] == HARD
    if is_hard.any():
        hard = replace(spec, soft_bits=0) if spec.soft_bits else spec
        _decode_into(result, hard, Batch(batch.bits), targets, np.flatnonzero(is_hard))
    if not is_hard.all():
        _decode_into(result, spec, batch, targets, np.flatnonzero(~is_hard))
    return result


def _decode_into(
    result: Decoded, spec: DecoderSpec, batch: Batch, targets: Bits, frames: Indices
) -> None:
    """Decode some `frames`, which are all hard or all soft, and put their results in place."""
    code, size = spec.code, max(1, _BITS_PER_BATCH // spec.code.n)

    def noise_of(tags: Indices) -> Patterns:
        """Give each word as zeros with its syndrome as the target, which has far fewer ones."""
        part = batch[tags]
        broken = code.syndrome(part.bits) ^ targets[tags]
        if spec.soft_bits:
            weak = replace(part, bits=np.zeros_like(part.bits)).noise(spec.soft_bits)
            return Patterns.from_words(np.hstack([weak, broken]), tags)
        checks = Patterns.from_words(broken, tags)
        return checks._replace(positions=checks.positions + code.n)

    batches = map(noise_of, np.split(frames, range(size, len(frames), size)))
    for finished in FastRunner(spec, report_from=0, frames=len(frames), targets=True).run(batches):
        result.bits[finished.tags] ^= finished.bits[:, : code.n]
        result.iterations[finished.tags] = finished.iterations
        result.ok[finished.tags] = finished.ok
