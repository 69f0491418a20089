"""Tests the isolation assumption, and finds the critical numbers that rest on it.

A subgraph is isolated as long as no message that leaves it affects one that enters it.
"""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...formats.rules import check_iterations
from ...golden import Code, InputError
from ...golden.decoder import check_update, decide, variable_update
from ...golden.rule import AnyRule
from ...golden.words import Bits
from .topology import Topology

__all__ = ["critical_number", "examine_subgraph"]


@dataclass(frozen=True, kw_only=True)
class Subgraph:
    """Describes the subgraph that `a` variables of a code induce.

    `b` counts its checks of odd degree. `topology` is None unless it is a leafless elementary
    trapping set of up to 12 variables. It is isolated for `iterations`; None means for ever.
    """

    a: int
    b: int
    topology: Topology | None
    iterations: int | None


def examine_subgraph(code: Code, variables: Sequence[int]) -> Subgraph:
    """Classify the subgraph of some columns of H, counted from 0, and test its isolation."""
    if not len(variables) or len(set(variables)) != len(variables):
        raise InputError("the subgraph has no variables, or one twice; name each once")
    for variable in variables:
        if not 0 <= variable < code.n:
            raise InputError(f"{code.name} has no variable {variable}; give 0 to {code.n - 1}")
    inside = np.isin(code.edge_columns, variables)
    degrees = np.bincount(code.edge_rows[inside], minlength=code.m)
    links = code.edge_columns[inside & (degrees[code.edge_rows] == 2)].reshape(-1, 2)
    elementary = degrees.max() <= 2 and (code.column_weights[list(variables)] == 3).all()
    topology, odd = None, int(np.count_nonzero(degrees % 2))
    if elementary and len(np.unique(links)) == len(variables):
        with contextlib.suppress(InputError):  # it is too large, has a leaf, or is in pieces
            topology = Topology(links.tolist())
    iterations = _isolated_iterations(code, inside, degrees > 0)
    return Subgraph(a=len(variables), b=odd, topology=topology, iterations=iterations)


def critical_number(rule: AnyRule, topology: Topology, *, iterations: int = 100) -> int | None:
    """Find the fewest errors on which a rule fails in an isolated set. None is infinite."""
    check_iterations(iterations)
    patterns = error_patterns(topology)
    failing = np.ones(len(patterns), dtype=bool)
    for decisions in itertools.islice(isolated_decisions(rule, topology, patterns), iterations):
        failing &= decisions.any(axis=1)
        if not failing.any():
            return None
    return int(patterns[failing].sum(axis=1).min())


def isolated_decisions(rule: AnyRule, topology: Topology, patterns: Bits) -> Iterator[Bits]:
    """Yield the decisions after each iteration, with an error-free tree around the set.

    Every variable outside sends the same message. A check of degree one passes it on, and a check
    of degree two sends nothing stronger.
    """
    s, code, received = rule.s, topology.code, np.ascontiguousarray(patterns.T)
    if rule.phi[0, s, s] < 0:
        raise InputError(
            "this rule's first message contradicts the channel, so it has no critical number; "
            "make Phi(0, 0) zero or less"
        )
    incoming, outside = np.zeros((3 * code.n, len(patterns)), dtype=np.int8), 0
    while True:
        outside = rule.phi[0, outside + s, outside + s]
        outgoing = variable_update(code, rule, received, incoming)
        incoming = check_update(code, s, outgoing).clip(-outside, outside)
        yield decide(code, rule, received, incoming).T


def error_patterns(topology: Topology) -> Bits:
    """List all error patterns on the set, one a row, by rising weight."""
    patterns = sorted(itertools.product((0, 1), repeat=topology.a), key=sum)
    return np.array(patterns, dtype=np.uint8)


def _isolated_iterations(code: Code, inside: np.ndarray, own_checks: np.ndarray) -> int | None:
    """Follow the edges on which the subgraph's influence spreads, until it comes back."""

    def onward(reached: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        return np.bincount(nodes, weights=reached)[nodes] > reached

    boundary = own_checks[code.edge_rows] & ~inside
    to_variables = boundary
    for iterations in itertools.count(1):
        to_checks = onward(to_variables, code.edge_columns)
        if (to_checks & boundary).any():
            return iterations
        spread = to_variables | onward(to_checks, code.edge_rows)
        if np.array_equal(spread, to_variables):
            break
        to_variables = spread
    return None
