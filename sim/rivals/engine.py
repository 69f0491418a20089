"""The compiled rivals on given words, and on BSC noise. They use one thread and free the GIL."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...golden import Decoded
from ...golden.channel import check_alpha
from ...golden.words import Bits, as_words
from ..fast.noise import bsc_patterns
from ..fast.patterns import Patterns
from ..reports.counts import Counts
from .lanes import Lanes, MessageErrors
from .rival import Rival

# Lanes stand idle while a batch's last frames finish, so batches are large.
_ONES_PER_BATCH = 1 << 19


def decode(rival: Rival, words: ArrayLike, *, alpha: float | None = None) -> Decoded:
    """Decode received words, one a row. BP needs `alpha`."""
    received = as_words(words, rival.code.n)
    bits = np.zeros(received.shape, np.uint8)
    patterns = Patterns.from_words(received.view(bool), np.arange(len(received)))
    iterations, ok, _ = Lanes(rival, alpha).run(patterns, bits)
    return Decoded(bits, iterations, ok)


def simulate(
    rival: Rival,
    alpha: float,
    frames: int,
    *,
    seed: Sequence[int],
    keep_failures: int = 0,
    message: NDArray[np.bool_] | None = None,
) -> Counts:
    """As the fast engine's `simulate`, and on the same noise. The zero word is sent: the kernel
    sees only syndromes, so any other codeword would give the same counts."""
    lanes, total = Lanes(rival, check_alpha(alpha)), Counts(frames=frames)
    for patterns in _joined(bsc_patterns(rival.code.n, alpha, frames, seed)):
        count = len(patterns.tags)
        lost = None if message is None else MessageErrors(message, np.zeros(count, np.bool_))
        iterations, ok, weights = lanes.run(patterns, message_errors=lost)
        wrong, (starts, positions, _) = np.flatnonzero(weights), patterns
        kept = wrong[: keep_failures - len(total.failures)]
        total += Counts(
            errors=len(wrong),
            undetected=int(ok[wrong].sum()),
            bit_errors=int(weights[wrong].sum()),
            iterations=int(iterations.sum()),
            message_errors=None if lost is None else int(lost.frames.sum()),
            failures=tuple(tuple(positions[starts[i] : starts[i + 1]].tolist()) for i in kept),
        )
    return total


def trace(rival: Rival, words: Bits, *, alpha: float | None = None) -> Iterator[Bits]:
    """The words' decisions after each iteration up to the limit, with no early stop."""
    size = Lanes(rival, alpha).count
    traces = [Lanes(rival, alpha).trace(words[i : i + size]) for i in range(0, len(words), size)]
    return map(np.concatenate, zip(*traces, strict=True))


def _joined(batches: Iterable[Patterns]) -> Iterator[Patterns]:
    parts: list[Patterns] = []
    ones = 0

    def whole() -> Patterns:
        starts, positions, tags = map(np.concatenate, zip(*parts, strict=True))
        return Patterns(np.append(starts, ones), positions, tags)

    for starts, positions, tags in batches:
        parts.append(Patterns(starts[:-1] + ones, positions[: starts[-1]], tags))
        ones += int(starts[-1])
        if ones >= _ONES_PER_BATCH:
            yield whole()
            parts, ones = [], 0
    if parts:
        yield whole()
