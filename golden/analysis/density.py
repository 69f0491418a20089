"""Density evolution on the BSC, for many trials at once, with the all-zero word sent.

A trial is a rule at a crossover probability, and trials run along the first axis. A density is
indexed by m + s. Its tails are P(m >= k) and P(m <= -k), for k from 1 to s.

The rule `auto` must be the same on every machine. So floats meet only in elementwise arithmetic,
which IEEE 754 rounds in one way, and in `cumsum`, whose order is fixed: never in `sum`, `dot`,
`power` or `log`.
"""

from collections.abc import Iterable
from functools import reduce
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from .degrees import WeightCounts, edge_shares, node_shares

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Tails = tuple[Floats, Floats]

_ROUNDING = 1e-13
_LOOK_BACK_DIVISOR = 32
# Far above a threshold the evolution is often chaotic: the error rate keeps rising by this factor.
_SETBACK, _MOST_SETBACKS = 1.01, 200


class VariableNodes(Protocol):
    """Evolves the message densities through the variable nodes, for each trial."""

    s: int

    def update(self, trials: Indices, alphas: Floats, incoming: Floats) -> tuple[Tails, Floats]:
        """Return the tails of the messages sent, and the chance of a wrong decision."""
        ...


def converges(
    variables: VariableNodes,
    rows: WeightCounts,
    alphas: Floats,
    *,
    error_rate: float,
    iterations: int,
    stalled: float = 1e-8,
    until_one_fails: bool = False,
) -> NDArray[np.bool_]:
    """Find, for each trial, whether the bit error rate falls below `error_rate` in time.

    A trial is given up once its density comes back to an earlier one, within the fraction
    `stalled`, or wanders. With `until_one_fails`, so are all the trials after it.
    """
    checks, s = CheckNodes(rows), variables.s
    converged, trials = np.zeros(len(alphas), dtype=bool), np.arange(len(alphas))
    zero_messages = np.tile(np.eye(2 * s + 1)[s], (len(alphas), 1))
    earlier = incoming = checks.update(variables.update(trials, alphas, zero_messages)[0])
    # The chances of right messages are differences of numbers near 1.
    noise = _ROUNDING * (np.arange(-s, s + 1) >= 0)
    # Error rates often rise and fall by turns, so each is compared with the one before last.
    last_errors, setbacks, renewal = np.ones((2, len(alphas))), np.zeros(len(alphas)), 0
    for iteration in range(iterations):
        # The density to compare with is renewed ever more rarely, to find longer cycles.
        if iteration == renewal:
            earlier, renewal = incoming, iteration + 1 + iteration // _LOOK_BACK_DIVISOR
        tails, errors = variables.update(trials, alphas, incoming)
        incoming = checks.update(tails)
        setbacks += errors > _SETBACK * last_errors[iteration % 2]
        last_errors[iteration % 2] = errors

        done = errors < error_rate
        stuck = (abs(incoming - earlier) <= stalled * incoming + noise).all(axis=1)
        failed = (stuck | (setbacks > _MOST_SETBACKS)) & ~done
        if (done | failed).any():
            converged[trials[done]] = True
            going = ~done & ~(np.logical_or.accumulate(failed) if until_one_fails else failed)
            trials, alphas, setbacks = trials[going], alphas[going], setbacks[going]
            incoming, earlier, last_errors = incoming[going], earlier[going], last_errors[:, going]
            if not trials.size:
                break
    return converged


class CheckNodes:
    """Evolves the message densities through check nodes of the weights `rows`."""

    def __init__(self, rows: WeightCounts) -> None:
        shares = edge_shares(rows)
        self._shares = list(shares.values())
        inputs = np.array(list(shares))[:, None, None] - 1
        bits = [inputs >> bit & 1 == 1 for bit in range(int(inputs.max()).bit_length())]
        self._bits = [(has_bit, has_bit.any(), has_bit.all()) for has_bit in bits]

    def update(self, tails: Tails) -> Floats:
        """Return the density of the check-to-variable messages, by repeated squaring.

        A message reaches +k if every input reaches k in size, and an even number are negative.
        """
        up, down = map(np.ascontiguousarray, tails)
        odd = np.zeros((len(self._shares), *up.shape))
        even = odd + 1
        for bit, (has_bit, some, every) in enumerate(self._bits):
            if bit:
                up, down = up * up + down * down, (up + up) * down
            if some:
                more = even * up + odd * down, even * down + odd * up
                even, odd = more if every else np.where(has_bit, more, (even, odd))
        up, down = (_total(map(np.multiply, self._shares, tail)) for tail in (even, odd))
        s = up.shape[1]
        density = np.concatenate([down[:, ::-1], 1 - up[:, :1] - down[:, :1], up], axis=1)
        density[:, 1:s] -= down[:, :0:-1]
        density[:, s + 1 : -1] -= up[:, 1:]
        return np.maximum(density, 0)


class SumNodes:
    """Variable nodes with a sum rule for each trial: a row of L1..Ls, T1..Ts and C.

    The error rate is that of the `counted` columns, by default all.
    """

    def __init__(
        self, columns: WeightCounts, rules: ArrayLike, *, counted: WeightCounts = ()
    ) -> None:
        numbers = np.asarray(rules, dtype=np.intp)
        self.s = numbers.shape[1] // 2
        weights, thresholds, channel = np.hsplit(numbers, [self.s, 2 * self.s])
        self._worths = np.hstack([-weights[:, ::-1], 0 * channel, weights])
        self._shares = edge_shares(columns), node_shares(counted or columns)

        # The greatest sum of the other inputs at which each event happens, for a received 0 and 1.
        y = np.stack([channel, -channel])
        self._falls_short_or_negative = np.dstack([thresholds - 1 - y, -thresholds - y])
        self._decides_one = np.stack([-channel - 1, channel]) - self._worths

    def update(self, trials: Indices, alphas: Floats, incoming: Floats) -> tuple[Tails, Floats]:
        by_edge, by_node = self._sums_of_other_inputs(self._worths[trials], incoming)
        tails = _chance_at_most(by_edge, self._falls_short_or_negative[:, trials], alphas)
        wrong = _chance_at_most(by_node, self._decides_one[:, trials], alphas)
        return (1 - tails[:, : self.s], tails[:, self.s :]), _total((wrong * incoming).T)

    def _sums_of_other_inputs(self, worths: Indices, incoming: Floats) -> Floats:
        """Find the density of the sum of all inputs but one, at a random edge and node."""
        step, heaviest = int(worths.max()), max(self._shares[0])
        # One place to spare, so that the densities begin with a zero.
        zero = step * (heaviest - 1) + 1
        mixtures = np.zeros((2, len(worths), 2 * zero))
        padded = np.zeros((len(worths), 2 * (zero + step)))
        shifted = sliding_window_view(padded, 2 * zero, axis=1)
        trials, starts = np.arange(len(worths)), step - worths
        sums = np.ones((len(worths), 1))
        for weight in range(1, heaviest + 1):
            reach = step * (weight - 1)
            if weight > 1:
                padded[:, 2 * step : 2 * step + sums.shape[1]] = sums
                sums = np.zeros((len(worths), 2 * reach + 1))
                for start, chance in zip(starts.T, incoming.T, strict=True):
                    sums += shifted[trials, start, : 2 * reach + 1] * chance[:, None]
            for mixture, shares in zip(mixtures, self._shares, strict=True):
                if weight in shares:
                    mixture[:, zero - reach : zero + reach + 1] += shares[weight] * sums
        return mixtures


def _chance_at_most(sums: Floats, bounds: Indices, alphas: Floats) -> Floats:
    """Find the chance that a sum is at most `bounds[received bit, trial, event]`."""
    width = sums.shape[1]
    places = np.minimum(np.maximum(bounds + width // 2, 0), width - 1)
    right, flipped = sums.cumsum(axis=1)[np.arange(len(sums))[:, None], places]
    return (1 - alphas[:, None]) * right + alphas[:, None] * flipped


def _total(terms: Iterable[Floats]) -> Floats:
    """Add the terms from first to last, so that every machine rounds alike."""
    return reduce(np.add, terms)
