"""The channels that words are sent through: their noise, and the chance of each outcome.

A new one subclasses `Channel`, with `chances` and `send`, and joins `make_channel`. Its `key` must
differ from that of every other channel with as many soft bits.
"""

import functools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from .code import Code
from .quantiser import best_thresholds, read_chances
from .words import Batch, Bits, check_soft_bits

# A sum of log-likelihood ratios is followed on a grid of so many steps either side of 0.
_STEPS_OF_A_SUM = 1 << 15
_SMALL_CHANGE = 0.01


@dataclass(frozen=True)
class Channel(ABC):
    """A symmetric channel without memory, which gives the wrong bit with probability `alpha`.

    Each bit comes with a reliability of `soft_bits` bits. `Batch` describes the symbols of noise.
    """

    alpha: float
    soft_bits: ClassVar[int]

    def __post_init__(self) -> None:
        check_alpha(self.alpha)

    @property
    def key(self) -> float:
        """What stands for this channel in stored hashes. The decoder's key has the soft bits."""
        return float(self.alpha)

    @property
    @abstractmethod
    def chances(self) -> NDArray[np.float64]:
        """The chance of each symbol of noise."""

    @property
    def llrs(self) -> NDArray[np.float64]:
        """The log-likelihood ratio of a received 0, at each reliability."""
        right, wrong = self.chances.reshape(-1, 2)[::-1].T
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(wrong > 0, np.log(right / wrong), math.inf)

    @property
    def noise_rate(self) -> float:
        """The chance of any symbol but 0: that a bit is wrong, or weak, or both."""
        return float(self.chances[1:].sum())

    @property
    @abstractmethod
    def information(self) -> float:
        """The Fisher information of a bit about log(alpha), where noise is rare.

        Times N d^2, it is the variance of a word's log-likelihood ratio after a small step d.
        """

    @abstractmethod
    def pairwise_error(self, distance: int) -> float:
        """Bound from below the FER of any symmetric decoder, if two sent words are this far apart.

        Of two noises that differ as the words do, one at most is corrected: at best the likelier.
        """

    @abstractmethod
    def send(self, words: Bits, rng: np.random.Generator) -> Batch:
        """Send every bit of `words`."""

    def sample(self, code: Code, frames: int, rng: np.random.Generator) -> Batch:
        """Send the zero word so many times, and give all N bits.

        A punctured bit is received at random, with the greatest reliability. It only settles a tie,
        and a 0 would always settle that rightly, which it does not on any other codeword.
        """
        noise = self.send(np.zeros((frames, code.n), np.uint8), rng).noise(self.soft_bits)
        if code.punctured:
            noise[:, code.is_punctured] = rng.integers(0, 2, (frames, len(code.punctured)))
        return Batch.from_noise(noise, self.soft_bits)

    def draw_noise(
        self, bits: int, rng: np.random.Generator, share: float = 1
    ) -> tuple[NDArray[np.int64], Bits | None]:
        """Draw noise on so many bits: the rising positions of the symbols but 0, and those symbols.

        They are None if all are 1. Each bit is drawn only with chance `share`, or else left at 0.
        """
        rate, ones = share * self.noise_rate, np.array([-1])
        mean = bits * rate
        while ones[-1] < bits:
            draws = rng.standard_exponential(int(mean + 4 * math.sqrt(mean)) + 1)
            gaps = 1 + (draws / -math.log1p(-rate)).astype(np.int64)
            ones = np.append(ones, ones[-1] + gaps.cumsum())
        ones = ones[1 : np.searchsorted(ones, bits)]
        if not self.soft_bits:
            return ones, None
        draws, symbols = rng.random(len(ones)), np.ones(len(ones), np.uint8)
        for edge in self.chances[1:-1].cumsum() / self.noise_rate:
            symbols += draws >= edge
        return ones, symbols

    def removal(self, share: float) -> float:
        """Split the redrawing of each bit with chance `share` into two steps.

        A symbol is first put to 0 with the chance returned. The `draw_noise` of that share then
        replaces whatever it meets.
        """
        return share * (1 - self.noise_rate) / (1 - share * self.noise_rate)

    def likelihood_ratio(
        self, other: "Channel", counts: NDArray[np.integer]
    ) -> NDArray[np.float64]:
        """How many times likelier each word's noise is on this channel than on `other`.

        A word is a row of `counts`, which says how many of its bits have each symbol.
        """
        logs = [math.log(ratio) for ratio in self.chances[1:] / other.chances[1:]]
        clean = math.log1p(-self.noise_rate) - math.log1p(-other.noise_rate)
        return np.exp(counts[:, 1:] @ np.array(logs) + counts[:, 0] * clean)


@dataclass(frozen=True)
class SoftChannel(Channel):
    """Sends a bit as +1 or -1 and adds Gaussian noise, which gives the wrong sign at rate `alpha`.

    The reliability counts the `thresholds` that the magnitude reaches.
    """

    soft_bits: int  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def thresholds(self) -> tuple[float, ...]:
        """The 2^B - 1 rising magnitudes that give the greatest mutual information."""
        return best_thresholds(self.alpha, self.soft_bits)

    @functools.cached_property
    def chances(self) -> NDArray[np.float64]:  # pyright: ignore[reportIncompatibleMethodOverride]
        if not self.alpha:
            return np.eye(2 << self.soft_bits)[0]
        return np.array(read_chances(self.alpha, self.soft_bits))[::-1].ravel()

    @property
    def information(self) -> float:
        # The thresholds move with alpha, so the chances are simply compared with a neighbour's.
        lower = replace(self, alpha=self.alpha * math.exp(-_SMALL_CHANGE))
        return float(self.chances @ (np.log(self.chances / lower.chances) / _SMALL_CHANGE) ** 2)

    def pairwise_error(self, distance: int) -> float:
        if not 0 < self.alpha < 0.5:
            return self.alpha
        # It is half the mean of min(1, exp(-L)), where L sums the ratios of the bits that differ.
        # Rounding each up to the grid keeps the bound certain.
        llrs = np.outer(self.llrs[::-1], [1, -1]).ravel()
        steps = max(1, _STEPS_OF_A_SUM // max(1, distance))
        places = np.ceil(steps * (1 + llrs / llrs[0])).astype(int)
        sums = np.ones(1)
        for _ in range(distance):
            before, sums = sums, np.zeros(len(sums) + places.max())
            for place, chance in zip(places, self.chances, strict=True):
                sums[place : place + len(before)] += chance * before
        totals = (np.arange(len(sums)) / steps - distance) * llrs[0]
        return float(sums @ np.exp(-np.maximum(0, totals))) / 2

    def send(self, words: Bits, rng: np.random.Generator) -> Batch:
        # Counted from the rare end, so that rounding takes nothing from the rare symbols.
        at_least = np.cumsum(self.chances[:0:-1])
        noise = len(at_least) - np.searchsorted(at_least, rng.random(words.shape), side="right")
        return Batch.from_noise(words ^ noise.astype(np.uint8), self.soft_bits)


@dataclass(frozen=True)
class BSC(Channel):
    """The binary symmetric channel, which flips each bit independently with probability `alpha`."""

    soft_bits = 0

    @property
    def chances(self) -> NDArray[np.float64]:
        return np.array([1 - self.alpha, self.alpha])

    @property
    def llr(self) -> float:
        """The log-likelihood ratio of a received 0."""
        return math.log((1 - self.alpha) / self.alpha) if self.alpha else math.inf

    def send(self, words: Bits, rng: np.random.Generator) -> Batch:
        return Batch(words ^ (rng.random(words.shape) < self.alpha).astype(np.uint8))

    @property
    def information(self) -> float:
        return self.alpha

    def chance_of_weight(self, n: int, weight: int) -> tuple[float, float]:
        """The chances of exactly `weight` errors in `n` bits, and of more."""
        from scipy.special import bdtrc, gammaln, xlog1py, xlogy  # slow to import

        ways = gammaln(n + 1) - gammaln(weight + 1) - gammaln(n - weight + 1)
        exactly = np.exp(ways + xlogy(weight, self.alpha) + xlog1py(n - weight, -self.alpha))
        return exactly, bdtrc(weight, n, self.alpha)

    def pairwise_error(self, distance: int) -> float:
        chances = (self.alpha**k * (1 - self.alpha) ** (distance - k) for k in range(distance + 1))
        return sum(
            math.comb(distance, k) * chance / (1 + (2 * k == distance))
            for k, chance in enumerate(chances)
            if 2 * k >= distance
        )


def make_channel(alpha: float, soft_bits: int = 0) -> Channel:
    return SoftChannel(alpha, soft_bits) if check_soft_bits(soft_bits) else BSC(alpha)


def check_alpha(alpha: float) -> float:
    if not 0 <= alpha <= 0.5:
        raise InputError(f"alpha is {alpha}; give a raw bit error rate from 0 to 0.5")
    return alpha


def alpha_at(ebn0: float, rate: float) -> float:
    """Give Q(sqrt(2 R Eb/N0)): the raw bit error rate of BPSK at so many dB, for a code `rate`."""
    if not -100 <= ebn0 <= 100:
        raise InputError(f"Eb/N0 is {ebn0}; give it in dB, from -100 to 100")
    return math.erfc(math.sqrt(rate * 10 ** (ebn0 / 10))) / 2


def bsc(words: Bits, alpha: float, rng: np.random.Generator) -> Bits:
    """`words` with each bit flipped independently with probability `alpha`."""
    return BSC(alpha).send(words, rng).bits
