"""The channels that words are sent through."""

from dataclasses import dataclass

import numpy as np

from .code import Code
from .support.errors import InputError
from .words import Batch, Bits


@dataclass(frozen=True)
class BSC:
    """The binary symmetric channel, which flips each bit independently with probability `alpha`."""

    alpha: float

    def __post_init__(self) -> None:
        check_alpha(self.alpha)

    @property
    def key(self) -> float:
        """What stands for this channel in the hashes of stored results."""
        return float(self.alpha)

    def send(self, words: Bits, rng: np.random.Generator) -> Batch:
        return Batch(words ^ (rng.random(words.shape) < self.alpha).astype(np.uint8))

    def sample(self, code: Code, frames: int, rng: np.random.Generator) -> Batch:
        """Send the zero word so many times."""
        return self.send(np.zeros((frames, code.n), np.uint8), rng)


def check_alpha(alpha: float) -> float:
    if not 0 <= alpha <= 0.5:
        raise InputError(f"alpha is {alpha}; give a crossover probability from 0 to 0.5")
    return alpha


def bsc(words: Bits, alpha: float, rng: np.random.Generator) -> Bits:
    """`words` with each bit flipped independently with probability `alpha`."""
    return BSC(alpha).send(words, rng).bits
