"""The channels that words are sent through: their noise, and the chance of each outcome."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from .code import Code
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

    @property
    def llr(self) -> float:
        """The log-likelihood ratio of a received 0."""
        return math.log((1 - self.alpha) / self.alpha) if self.alpha else math.inf

    def send(self, words: Bits, rng: np.random.Generator) -> Batch:
        return Batch(words ^ (rng.random(words.shape) < self.alpha).astype(np.uint8))

    def sample(self, code: Code, frames: int, rng: np.random.Generator) -> Batch:
        """Send the zero word so many times."""
        return self.send(np.zeros((frames, code.n), np.uint8), rng)

    def error_positions(self, bits: int, rng: np.random.Generator) -> NDArray[np.int64]:
        """Draw the rising positions of the errors among so many bits, from the gaps between."""
        mean, ones = bits * self.alpha, np.array([-1])
        while ones[-1] < bits:
            draws = rng.standard_exponential(int(mean + 4 * math.sqrt(mean)) + 1)
            gaps = 1 + (draws / -math.log1p(-self.alpha)).astype(np.int64)
            ones = np.append(ones, ones[-1] + gaps.cumsum())
        return ones[1 : np.searchsorted(ones, bits)]

    def redrawing(self, share: float) -> tuple[float, "BSC"]:
        """Split the redrawing of each bit with chance `share` into two steps.

        An error is first removed with the chance returned. The channel returned then adds errors,
        which may bring some of those back.
        """
        return share * (1 - self.alpha) / (1 - share * self.alpha), BSC(share * self.alpha)

    def chance_all_wrong(self, bits: NDArray[np.integer]) -> NDArray[np.float64]:
        """The chance that so many given bits are all in error."""
        return self.alpha ** bits.astype(float)

    def chance_of_weight(self, n: int, weight: int) -> tuple[float, float]:
        """The chances of exactly `weight` errors in `n` bits, and of more."""
        from scipy.special import bdtrc, gammaln, xlog1py, xlogy  # slow to import

        ways = gammaln(n + 1) - gammaln(weight + 1) - gammaln(n - weight + 1)
        exactly = np.exp(ways + xlogy(weight, self.alpha) + xlog1py(n - weight, -self.alpha))
        return exactly, bdtrc(weight, n, self.alpha)

    def likelihood_ratio(
        self, other: "BSC", n: int, weights: NDArray[np.integer]
    ) -> NDArray[np.float64]:
        """How many times likelier a pattern of each weight is on this channel than on `other`."""
        clean = math.log1p(-self.alpha) - math.log1p(-other.alpha)
        return np.exp(weights * math.log(self.alpha / other.alpha) + (n - weights) * clean)


def check_alpha(alpha: float) -> float:
    if not 0 <= alpha <= 0.5:
        raise InputError(f"alpha is {alpha}; give a crossover probability from 0 to 0.5")
    return alpha


def bsc(words: Bits, alpha: float, rng: np.random.Generator) -> Bits:
    """`words` with each bit flipped independently with probability `alpha`."""
    return BSC(alpha).send(words, rng).bits
