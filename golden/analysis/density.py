"""Density evolution, for many trials at once, with the all-zero word sent.

A trial is a rule at a crossover probability, and trials run along the first axis. A density is
indexed by m + s. Its tails are P(m >= k) and P(m <= -k), for k from 1 to s. Where there are several
types of edge, their densities lie side by side, and so do their tails.

The rule `auto` must be the same on every machine. So floats meet only in elementwise arithmetic,
which IEEE 754 rounds in one way, and in `cumsum`, whose order is fixed: never in `sum`, `dot`,
`power` or `log`.
"""

from collections.abc import Iterable
from functools import reduce
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .degrees import NodeKinds, other_inputs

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
    rows: NodeKinds,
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
    checks, s, types = CheckNodes(rows), variables.s, len(rows[0][0])
    converged, trials = np.zeros(len(alphas), dtype=bool), np.arange(len(alphas))
    zero_messages = np.tile(np.eye(2 * s + 1)[s], (len(alphas), types))
    earlier = incoming = checks.update(variables.update(trials, alphas, zero_messages)[0])
    # The chances of right messages are differences of numbers near 1.
    noise = _ROUNDING * np.tile(np.arange(-s, s + 1) >= 0, types)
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
    """Evolves the message densities through check nodes of the kinds `rows`."""

    def __init__(self, rows: NodeKinds) -> None:
        by_type = [other_inputs(rows, each) for each in range(len(rows[0][0]))]
        self._shares = [list(shares.values()) for shares in by_type]
        cases = np.array([inputs for shares in by_type for inputs in shares])
        self._cases, self._bits = len(cases), []
        for inputs in cases.T[:, :, None, None]:
            bits = [inputs >> bit & 1 == 1 for bit in range(int(inputs.max()).bit_length())]
            self._bits.append([(has_bit, has_bit.any(), has_bit.all()) for has_bit in bits])

    def update(self, tails: Tails) -> Floats:
        """Return the density of the check-to-variable messages, by repeated squaring.

        A message reaches +k if every input reaches k in size, and an even number are negative.
        """
        s = tails[0].shape[1] // len(self._bits)
        odd = np.zeros((self._cases, len(tails[0]), s))
        even = odd + 1
        for each, bits in enumerate(self._bits):
            up, down = (np.ascontiguousarray(tail[:, each * s : each * s + s]) for tail in tails)
            for bit, (has_bit, some, every) in enumerate(bits):
                if bit:
                    up, down = up * up + down * down, (up + up) * down
                if some:
                    more = even * up + odd * down, even * down + odd * up
                    even, odd = more if every else np.where(has_bit, more, (even, odd))
        densities, cases = [], (iter(even), iter(odd))
        for shares in self._shares:
            up, down = (total(map(np.multiply, shares, tail)) for tail in cases)
            density = np.concatenate([down[:, ::-1], 1 - up[:, :1] - down[:, :1], up], axis=1)
            density[:, 1:s] -= down[:, :0:-1]
            density[:, s + 1 : -1] -= up[:, 1:]
            densities.append(density)
        return np.maximum(np.concatenate(densities, axis=1), 0)


def total(terms: Iterable[Floats]) -> Floats:
    """Add the terms from first to last, so that every machine rounds alike."""
    return reduce(np.add, terms)
