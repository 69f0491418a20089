"""Finding words whose result rests on a tie at a punctured bit.

A core does not show such a bit, so a tie matters only if it is all that decides whether the checks
hold. Random errors almost never give that. Errors in the checks of one punctured bit give it about
once in a hundred frames, or less on a long code, and the fast engine sifts those out.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...base.progress import Progress, silent
from ...golden import Code, DecoderSpec, Encoder
from ...golden.words import Bits
from ..fast.decoder import FastRunner
from ..kernels.patterns import Patterns
from .workload import TABLE_LIMIT, TIED_FRAMES

_CODEWORDS = 16
_ROUNDS, _MOST_FRAMES, _MOST_BITS = 8, 1024, 1 << 24


def find_tied_words(
    spec: DecoderSpec, rng: Generator, progress: Progress = silent
) -> tuple[Bits, Bits]:
    """Find the errors of a few hard reads, and the codewords that they must meet. Both have N bits.

    The first rule corrects each within `TABLE_LIMIT`, at another iteration if ties decided 1.
    """
    code, limit = spec.code, spec.limit(TABLE_LIMIT)
    size = max(_CODEWORDS, min(_MOST_FRAMES, _MOST_BITS // code.n))
    first = DecoderSpec(code=code, rules=spec.rules[0], iterations=limit, erased=None)
    decoder, found = FastRunner(first, report_from=0, frames=size), []
    drawn = Encoder(code).random_codewords(_CODEWORDS, rng, complete=True)
    codewords = np.resize(drawn, (size, code.n))
    for _ in range(_ROUNDS):
        progress("Finding ties on punctured bits", None)
        # The decoder takes a punctured bit as 0, which is wrong wherever the codeword has a 1.
        noise = np.where(code.is_punctured, codewords, _near_ties(code, size, rng))
        inverted = noise ^ code.is_punctured.view(np.uint8)
        right, wrong = _iterations(decoder, noise), _iterations(decoder, inverted)
        is_tied = (right > 0) & (wrong != 0) & (right != wrong)
        found += [(right[i], noise[i].copy(), codewords[i]) for i in np.flatnonzero(is_tied)]
        if len(found) >= TIED_FRAMES:
            break
    quickest = [words for _, *words in sorted(found, key=lambda x: x[0])[:TIED_FRAMES]]
    errors, sent = np.array(quickest, np.uint8).reshape(-1, 2, code.n).transpose(1, 0, 2)
    return errors, sent


def _near_ties(code: Code, frames: int, rng: Generator) -> Bits:
    """Draw errors that mislead half or more of the checks of one punctured bit in each frame."""
    errors, starts = np.zeros((frames, code.n), np.uint8), code.column_starts
    bits = rng.choice(np.flatnonzero(code.is_punctured), frames)
    for word, bit, share in zip(errors, bits, rng.uniform(0.4, 1, frames), strict=True):
        checks = code.edge_rows[code.edges_by_column[starts[bit] : starts[bit + 1]]]
        checks = checks[rng.random(len(checks)) < share]
        word[code.edge_columns[rng.integers(code.h.indptr[checks], code.h.indptr[checks + 1])]] = 1
    return errors


def _iterations(decoder: FastRunner, noise: Bits) -> NDArray[np.intp]:
    """Count the iterations of each frame, or give -1 if it fails."""
    counts = np.zeros(len(noise), np.intp)
    for frames in decoder.run([Patterns.from_words(noise)]):
        counts[frames.tags] = np.where(frames.ok, frames.iterations, -1)
    return counts
