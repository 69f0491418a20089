"""Frames for testing a decoder."""

import numpy as np

from .code import Code
from .encoder import Encoder
from .words import Bits


def graded_words(encoder: Encoder, frames: int, rng: np.random.Generator) -> Bits:
    """Random codewords with `graded_errors`."""
    errors = graded_errors(encoder.code, frames, rng)
    return encoder.random_codewords(frames, rng) ^ errors


def graded_errors(code: Code, frames: int, rng: np.random.Generator) -> Bits:
    """BSC errors that range from none to hopeless, in random order."""
    # Near the threshold of a FAID on a good code, where frames take the most varied paths.
    threshold = min(0.2 * (code.m / code.n) ** 1.5, 0.15)
    alphas = np.linspace(0, 1, frames) * threshold
    alphas[-1:] = 0.5
    return (rng.random((frames, code.n)) < rng.permutation(alphas)[:, None]).astype(np.uint8)


def nearly_erased_words(n: int, most_zeros: int, rng: np.random.Generator) -> Bits:
    """All ones, and words on both sides of the threshold, with zeros anywhere, first or last."""
    counts = np.array([[most_zeros], [most_zeros + 1]])
    orders = rng.permutation(n), np.arange(n), np.arange(n)[::-1]
    return np.vstack([np.ones(n), *(order >= counts for order in orders)]).astype(np.uint8)
