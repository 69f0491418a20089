"""The compiled rivals on given words, and on BSC noise."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...golden import Decoded
from ...golden.channel import check_alpha
from ...golden.words import as_words
from ..counts import Counts
from .rival import Rival

_ONES_PER_BATCH = 1 << 19


def decode(rival: Rival, words: ArrayLike, *, alpha: float | None = None) -> Decoded:
    """Decode received words, one a row, on one thread and without the GIL. BP needs `alpha`."""
    received = as_words(words, rival.code.n)
    bits = np.zeros(received.shape, np.uint8)
    ones = np.flatnonzero(received.view(bool))
    iterations, ok, _ = _run(rival, alpha, ones, len(received), bits)
    return Decoded(bits, iterations, ok)


def simulate(
    rival: Rival, alpha: float, frames: int, *, seed: Sequence[int], keep_failures: int = 0
) -> Counts:
    """Send the zero word `frames` times, on one thread. The kernel sees only syndromes, so every
    other codeword would give the same counts."""
    n, rng, total = rival.code.n, np.random.default_rng(seed), Counts()
    batch = math.ceil(_ONES_PER_BATCH / max(1, n * check_alpha(alpha)))
    for start in range(0, frames, batch):
        count = min(batch, frames - start)
        ones = draw_flips(count * n, alpha, rng)
        iterations, ok, weights = _run(rival, alpha, ones, count, np.zeros((0, n), np.uint8))
        wrong = np.flatnonzero(weights)
        kept = wrong[: keep_failures - len(total.failures)]
        spans = np.searchsorted(ones, np.stack([kept, kept + 1], axis=1) * n)
        total += Counts(
            frames=count,
            errors=len(wrong),
            undetected=int(ok[wrong].sum()),
            bit_errors=int(weights[wrong].sum()),
            iterations=int(iterations.sum()),
            failures=tuple(tuple((ones[first:last] % n).tolist()) for first, last in spans),
        )
    return total


def draw_flips(bits: int, alpha: float, rng: np.random.Generator) -> NDArray[np.int64]:
    """The rising places that a BSC flips among `bits`. The gaps between them are geometric."""
    runs, last = [np.zeros(0, np.int64)], -1
    while alpha and last < bits:
        expected = (bits - last) * alpha
        gaps = rng.standard_exponential(int(expected + 4 * math.sqrt(expected)) + 1)
        with np.errstate(over="ignore"):
            gaps /= -math.log1p(-alpha)
        steps = np.minimum(gaps, bits, out=gaps).astype(np.int64) + 1
        steps[0] += last
        runs.append(steps.cumsum(out=steps))
        last = int(steps[-1])
    places = np.concatenate(runs)
    return places[: np.searchsorted(places, bits)]


def _run(
    rival: Rival, alpha: float | None, ones: NDArray[np.int64], frames: int, words: np.ndarray
) -> tuple[NDArray[np.int32], NDArray[np.bool_], NDArray[np.int32]]:
    from .kernel import kernel_for
    from .lanes import run_frames

    code, channel = rival.code, rival.channel_value(alpha)
    kernel = kernel_for(rival.algorithm, code)
    messages = kernel.vectors(len(code.edge_rows), channel)
    memory = (
        messages.view(np.uint8),
        kernel.vectors(1, channel).view(np.uint8),
        np.zeros(code.m, np.uint64),
    )
    graph = kernel.table, kernel.column_place, kernel.column_starts, kernel.column_checks
    results = np.zeros(frames, np.int32), np.zeros(frames, bool), np.zeros(frames, np.int32)
    run_frames(
        kernel.iterate, kernel.lanes, rival.iterations, memory, graph, ones, (*results, words)
    )
    return results
