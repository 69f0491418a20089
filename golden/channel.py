"""The channels that words are sent through: their noise, and the chance of each outcome."""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from .code import Code
from .words import Batch, Bits, check_soft_bits

# Beyond these signal amplitudes, in standard deviations, the best thresholds cannot be computed.
_AMPLITUDES = 0.01, 20.0
_MOST_LLOYD_STEPS = 2000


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


@dataclass(frozen=True)
class SoftChannel(Channel):
    """Sends a bit as +1 or -1 and adds Gaussian noise, which gives the wrong sign at rate `alpha`.

    The reliability counts the `thresholds` that the magnitude reaches.
    """

    soft_bits: int  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def thresholds(self) -> tuple[float, ...]:
        """The 2^B - 1 rising magnitudes that give the greatest mutual information."""
        amplitude = float(np.clip(_amplitude(self.alpha), *_AMPLITUDES))
        return tuple(x / amplitude for x in _best_bounds(amplitude, self.soft_bits))

    @functools.cached_property
    def chances(self) -> NDArray[np.float64]:  # pyright: ignore[reportIncompatibleMethodOverride]
        amplitude = _amplitude(self.alpha)
        if math.isinf(amplitude):
            return np.eye(2 << self.soft_bits)[0]
        bounds = _best_bounds(float(np.clip(amplitude, *_AMPLITUDES)), self.soft_bits)
        return np.array(_cell_chances(amplitude, bounds))[::-1].ravel()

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


def make_channel(alpha: float, soft_bits: int = 0) -> Channel:
    return SoftChannel(alpha, soft_bits) if check_soft_bits(soft_bits) else BSC(alpha)


def _amplitude(alpha: float) -> float:
    """The signal, in standard deviations of the noise, whose sign is wrong at rate `alpha`."""
    return -NormalDist().inv_cdf(alpha) if alpha else math.inf


def _cell_chances(amplitude: float, bounds: tuple[float, ...]) -> list[tuple[float, float]]:
    """Find the chances of the right and of the wrong sign, at each reliability."""

    def between(low: float, high: float) -> float:
        # On the side where both tails are small, so that no digit is lost.
        near, far = (low, high) if low + high > 0 else (-high, -low)
        return (math.erfc(near / math.sqrt(2)) - math.erfc(far / math.sqrt(2))) / 2

    return [
        (between(low - amplitude, high - amplitude), between(low + amplitude, high + amplitude))
        for low, high in itertools.pairwise([0, *bounds, math.inf])
    ]


@functools.lru_cache(maxsize=1024)
def _best_bounds(amplitude: float, soft_bits: int) -> tuple[float, ...]:
    """Find the thresholds, in standard deviations, by Lloyd's algorithm on the divergence.

    At the optimum, a value on a threshold loses as much information in either of its two cells.
    """
    bounds = tuple(k / (1 << soft_bits) / max(1, amplitude) for k in range(1, 1 << soft_bits))
    for _ in range(_MOST_LLOYD_STEPS):
        cells = _cell_chances(amplitude, bounds)
        losses = [(math.log1p(wrong / right), math.log1p(right / wrong)) for right, wrong in cells]
        odds = ((b[1] - a[1]) / (a[0] - b[0]) for a, b in itertools.pairwise(losses))
        bounds, before = tuple(math.log(x) / (2 * amplitude) for x in odds), bounds
        if math.dist(bounds, before) < 1e-10:
            break
    # Rounded, so that a seed draws the same noise whatever the last digit of a machine's erfc.
    return tuple(round(x, 6) for x in bounds)


def check_alpha(alpha: float) -> float:
    if not 0 <= alpha <= 0.5:
        raise InputError(f"alpha is {alpha}; give a crossover probability from 0 to 0.5")
    return alpha


def bsc(words: Bits, alpha: float, rng: np.random.Generator) -> Bits:
    """`words` with each bit flipped independently with probability `alpha`."""
    return BSC(alpha).send(words, rng).bits
