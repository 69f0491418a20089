"""Frames for testing a decoder."""

import numpy as np

from ..formats.words import HARD
from .code import Code
from .encoder import Encoder
from .words import Batch, Bits, Reliabilities

# A soft read is corrected at about this many times the error rate of a hard one.
_SOFT_GAIN = 2
# The reliabilities share out this many standard deviations, much as the best thresholds do.
_SOFT_RANGE = 1.5


def graded_words(encoder: Encoder, frames: int, rng: np.random.Generator) -> Bits:
    """Random codewords with `graded_errors`, as they are sent."""
    errors = encoder.code.as_sent(graded_errors(encoder.code, frames, rng))
    return encoder.random_codewords(frames, rng) ^ errors


def graded_errors(code: Code, frames: int, rng: np.random.Generator) -> Bits:
    """The `graded_noise` of a hard channel."""
    return graded_noise(code, 0, frames, rng).bits


def graded_noise(code: Code, soft_bits: int, frames: int, rng: np.random.Generator) -> Batch:
    """Draw errors on all N bits that range from none to hopeless, in random order.

    With `soft_bits`, two frames in three are soft reads, whose wrong bits tend to be weak.
    A punctured bit is received at random, as `Channel.sample` explains.
    """
    spare = max(code.m - len(code.punctured), 1) / len(code.sent_positions)
    # Near the threshold of a FAID on a good code, where frames take the most varied paths.
    alphas = np.linspace(0, 1, frames) * min(0.2 * spare**1.5, 0.15)
    alphas[-1:] = 0.5
    draws, alphas = rng.random((frames, code.n)), rng.permutation(alphas)[:, None]
    reliabilities = None
    if soft_bits:
        from scipy.special import ndtri  # slow to import

        is_hard = (rng.permutation(frames)[:, None] + rng.integers(3)) % 3 == 0
        alphas = np.where(is_hard, alphas, np.minimum(_SOFT_GAIN * alphas, 0.5))
        steps = abs(ndtri(draws) - ndtri(alphas)) * (1 << soft_bits) / _SOFT_RANGE
        reliabilities = np.where(is_hard, HARD, np.minimum(steps, (1 << soft_bits) - 1))
        reliabilities = reliabilities.astype(np.int8)
    errors = (draws < alphas).astype(np.uint8)
    if code.punctured:
        errors[:, code.is_punctured] = rng.integers(0, 2, (frames, len(code.punctured)))
    return Batch(errors, reliabilities)


def random_reliabilities(
    shape: tuple[int, ...], soft_bits: int, rng: np.random.Generator
) -> Reliabilities:
    """Draw every reliability with the same chance."""
    return rng.integers(0, 1 << soft_bits, shape, dtype=np.int8)


def sent_with_noisy_fill(
    code: Code, batch: Batch, soft_bits: int, rng: np.random.Generator
) -> Batch:
    """Drop the punctured bits of `batch`, and add a random fill, which a decoder must ignore."""
    bits, soft = code.as_sent(batch.bits), batch.reliabilities
    soft = None if soft is None else code.as_sent(soft.view(np.uint8)).view(np.int8)
    if code.fill:
        shape = len(bits), code.fill
        bits[:, -code.fill :] = rng.integers(0, 2, shape)
        if soft is not None:
            drawn = random_reliabilities(shape, soft_bits, rng)
            soft[:, -code.fill :] = np.where(soft[:, :1] == HARD, HARD, drawn)
    return Batch(bits, soft)


def nearly_erased_words(code: Code, most_zeros: int, rng: np.random.Generator) -> Bits:
    """All ones, and words on both sides of the threshold, with zeros anywhere, first or last.

    Any fill would take each word to the other side, if it were counted.
    """
    n, counts = len(code.sent_positions), np.array([[most_zeros], [most_zeros + 1]])
    orders = rng.permutation(n), np.arange(n), np.arange(n)[::-1]
    words = np.vstack([np.ones(n), *(order >= counts for order in orders)]).astype(np.uint8)
    is_data = (words == 0).sum(axis=1, keepdims=True) > most_zeros
    return np.hstack([words, is_data.repeat(code.fill, axis=1)])
