"""The variable nodes of sum rules in density evolution, with that module's care for rounding."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..channel import SoftChannel
from .degrees import EdgeTypes, less_one, other_inputs
from .density import Floats, Indices, Tails, total


class SumNodes:
    """Variable nodes with a sum rule for each trial: a row of L1..Ls, T1..Ts and C.

    With `soft_bits`, the channel is the soft one, and the weights Y take the place of C. The error
    rate is that of the columns that have at least the weight `counted_from`.
    """

    def __init__(
        self, types: EdgeTypes, rules: ArrayLike, *, soft_bits: int = 0, counted_from: int = 1
    ) -> None:
        numbers = np.asarray(rules, dtype=np.intp)
        self.s = (numbers.shape[1] - (1 << soft_bits)) // 2
        weights, thresholds, sizes = np.hsplit(numbers, [self.s, 2 * self.s])
        self._worths = np.hstack([-weights[:, ::-1], 0 * sizes[:, :1], weights])
        self._soft_bits, self._punctured = soft_bits, types.punctured
        self._heaviest = max(sum(edges) for edges, _ in types.columns)

        # A node's decision is found at an edge of its first type.
        counted = [(edges, count) for edges, count in types.columns if sum(edges) >= counted_from]
        nodes = sum(count for _, count in counted)
        self._shares = [(other_inputs(types.columns, x), {}) for x in range(len(types.punctured))]
        for edges, count in counted:
            first = _types_in(edges)[0]
            self._shares[first][1][less_one(edges, first)] = count / nodes

        # The greatest sum of the other inputs at which each event happens, by the symbol of noise.
        self._bounds = []
        for by_weakness in sizes.T[::-1, :, None], 0 * sizes.T[:1, :, None]:
            y = np.stack([sign * size for size in by_weakness for sign in (1, -1)])
            falls_short_or_negative = np.dstack([thresholds - 1 - y, -thresholds - y])
            is_right = (np.arange(len(y)) % 2 == 0)[:, None, None]  # and so wins a tie
            self._bounds.append((falls_short_or_negative, -y - is_right - self._worths))

    def update(self, trials: Indices, alphas: Floats, incoming: Floats) -> tuple[Tails, Floats]:
        s, sent = self.s, _symbol_chances(alphas, self._soft_bits)
        by_type = incoming.reshape(len(trials), -1, 2 * s + 1).swapaxes(0, 1)
        sums, tails, errors = _InputSums(self._worths[trials], by_type, self._heaviest), [], []
        for each, (by_edge, by_node) in enumerate(self._shares):
            # A punctured bit is received at random, so that the zero word wins no more ties.
            chances = np.full((2, len(trials)), 0.5) if self._punctured[each] else sent
            sends, decides_one = self._bounds[self._punctured[each]]
            tails.append(_chance_at_most(sums.mixture(by_edge), sends[:, trials], chances))
            wrong = _chance_at_most(sums.mixture(by_node), decides_one[:, trials], chances)
            errors.append(total((wrong * by_type[each]).T))
        up = 1 - np.concatenate([tail[:, :s] for tail in tails], axis=1)
        return (up, np.concatenate([tail[:, s:] for tail in tails], axis=1)), total(errors)


class _InputSums:
    """Finds the densities of sums of a variable's inputs, from the `incoming` one of each type."""

    def __init__(self, worths: Indices, incoming: Floats, heaviest: int) -> None:
        self._incoming, self._step = incoming, int(worths.max())
        self._trials, self._starts = np.arange(len(worths)), self._step - worths
        # One place to spare, so that the densities begin with a zero.
        self._zero = self._step * (heaviest - 1) + 1
        self._padded = np.zeros((len(worths), 2 * (self._zero + self._step)))
        self._shifted = sliding_window_view(self._padded, 2 * self._zero, axis=1)
        self._known = {(0,) * len(incoming): np.ones((len(worths), 1))}

    def mixture(self, shares: dict[tuple[int, ...], float]) -> Floats:
        """Mix the sums of several lists of inputs, each given as its count of each type."""
        mixture = np.zeros((len(self._trials), 2 * self._zero))
        for inputs, share in shares.items():
            reach = self._step * sum(inputs)
            mixture[:, self._zero - reach : self._zero + reach + 1] += share * self._sum(inputs)
        return mixture

    def _sum(self, inputs: tuple[int, ...]) -> Floats:
        if inputs not in self._known:
            last, start = _types_in(inputs)[-1], 2 * self._step
            fewer = self._sum(less_one(inputs, last))
            width = start + fewer.shape[1]
            self._padded[:, start:width], self._padded[:, width : width + start] = fewer, 0
            self._known[inputs] = sums = np.zeros((len(fewer), width))
            for shift, chance in zip(self._starts.T, self._incoming[last].T, strict=True):
                sums += self._shifted[self._trials, shift, :width] * chance[:, None]
        return self._known[inputs]


def _types_in(edges: tuple[int, ...]) -> list[int]:
    return [each for each, count in enumerate(edges) if count]


def _symbol_chances(alphas: Floats, soft_bits: int) -> Floats:
    """Find the chance of each symbol of noise, by [symbol, trial]."""
    if not soft_bits:
        return np.array([1 - alphas, alphas])
    return np.array([_soft_chances(alpha, soft_bits) for alpha in alphas.tolist()]).T


@lru_cache(maxsize=1024)
def _soft_chances(alpha: float, soft_bits: int) -> Floats:
    # Rounded, because machines differ in the last digits of erfc.
    rare = SoftChannel(alpha, soft_bits).chances[1:].astype(np.float32).astype(float)
    return np.append(1 - rare.cumsum()[-1], rare)


def _chance_at_most(sums: Floats, bounds: Indices, chances: Floats) -> Floats:
    """Find the chance that a sum is at most `bounds[symbol, trial, event]`."""
    width = sums.shape[1]
    places = np.minimum(np.maximum(bounds + width // 2, 0), width - 1)
    by_symbol = sums.cumsum(axis=1)[np.arange(len(sums))[:, None], places]
    return total(chances[:, :, None] * by_symbol)
