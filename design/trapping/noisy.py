"""Noisy critical numbers: how a rule fares on a trapping set with fixed messages from outside."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...golden import InputError
from ...golden.files.rules import check_iterations
from ...golden.rule import AnyRule
from ...sim.kernels.jit import jit
from ..rules.decisions import decides_one
from .isolation import error_patterns
from .topology import Topology

__all__ = ["ncnv"]

INFINITE = 255
_MOST_TRIALS = 1 << 26  # of one rule, which then takes a few seconds


def initialization_vectors(topology: Topology, levels: int) -> NDArray[np.int8]:
    """Every vector of messages on the checks of degree one, one a row, the last varying fastest."""
    if levels**topology.b << topology.a > _MOST_TRIALS:
        raise InputError(
            f"a ({topology.a},{topology.b}) set has {levels**topology.b:,} initialization vectors, "
            "too many to try; choose one with fewer checks of degree one"
        )
    messages = range(-(levels // 2), levels // 2 + 1)
    return np.array(list(itertools.product(messages, repeat=topology.b)), dtype=np.int8)


def ncnv(rule: AnyRule, topology: Topology, *, iterations: int = 5) -> list[int | None]:
    """The noisy critical number under each initialization vector. None is infinite."""
    (numbers,) = NoisySet(topology, rule.levels, iterations).of_rules([rule]).tolist()
    return [None if number == INFINITE else number for number in numbers]


class NoisySet:
    """A topology, prepared for many rules. Results are (rules, vectors), with INFINITE as such."""

    def __init__(self, topology: Topology, levels: int, iterations: int) -> None:
        check_iterations(iterations)
        self._levels, self._iterations = levels, iterations
        self._vectors = (initialization_vectors(topology, levels) + levels // 2).astype(np.uint8)
        self._patterns = error_patterns(topology)
        self._sources = _sources(topology)

    @property
    def trials(self) -> int:
        """The most iterations that one rule can take."""
        return len(self._vectors) * len(self._patterns) * self._iterations

    def of_rules(self, rules: Sequence[AnyRule]) -> NDArray[np.uint8]:
        return np.concatenate([self.of_tables(np.array([r.table]), like=r) for r in rules])

    def of_tables(self, tables: NDArray[np.int8], *, like: AnyRule) -> NDArray[np.uint8]:
        """For class-A tables that all have the decision weights of `like`."""
        if tables.shape[1:] != (self._levels, self._levels) or like.levels != self._levels:
            raise InputError(f"the rules differ in their levels; give only rules of {self._levels}")
        phi = np.stack([-tables[:, ::-1, ::-1], tables], axis=1) + like.s
        # The kernel's tables have sides of 8, so that an index is made of shifts.
        phi = np.pad(phi, [(0, 0)] * 2 + [(0, 8 - self._levels)] * 2).astype(np.uint8)
        wrong = np.pad(decides_one(like), [(0, 0)] + [(0, 8 - self._levels)] * 3)
        numbers = np.full((len(tables), len(self._vectors)), INFINITE, dtype=np.uint8)
        _first_failures(
            phi.reshape(len(tables), 128),
            wrong.ravel(),
            like.s,
            self._sources,
            self._vectors,
            self._patterns,
            self._iterations,
            numbers,
        )
        return numbers


def _sources(topology: Topology) -> NDArray[np.uint8]:
    """Where each variable's three inputs come from: output k of variable v is place 3 v + k, and
    the initialization vector follows. A check of degree two just hands a message across.
    """
    code = topology.code
    places = np.argsort(code.column_edges.ravel())
    linked = 2 * len(topology.links)
    across = np.concatenate([places[np.arange(linked) ^ 1], 3 * code.n + np.arange(topology.b)])
    return across[code.column_edges].astype(np.uint8)


@jit
def _first_failures(
    phi: np.ndarray,
    wrong: np.ndarray,
    s: int,
    sources: np.ndarray,
    vectors: np.ndarray,
    patterns: np.ndarray,
    iterations: int,
    numbers: np.ndarray,
) -> None:
    """Messages are held as m + s."""
    a = len(sources)
    sent = np.empty(3 * a + vectors.shape[1], dtype=np.uint8)
    inputs = np.empty(a, dtype=np.uint16)
    for rule in range(len(phi)):
        for vector in range(len(vectors)):
            for k in range(vectors.shape[1]):
                sent[3 * a + k] = vectors[vector, k]
            for pattern in range(len(patterns)):
                for k in range(3 * a):
                    sent[k] = s
                failing = True
                for iteration in range(iterations + 1):
                    failing = iteration == 0
                    for v in range(a):
                        index = np.uint64(
                            patterns[pattern, v] << 9
                            | sent[sources[v, 0]] << 6
                            | sent[sources[v, 1]] << 3
                            | sent[sources[v, 2]]
                        )
                        failing |= wrong[index]
                        inputs[v] = index
                    if not failing or iteration == iterations:
                        break
                    for v in range(a):
                        y, m0 = inputs[v] >> 9 << 6, inputs[v] >> 6 & 7
                        m1, m2 = inputs[v] >> 3 & 7, inputs[v] & 7
                        sent[3 * v] = phi[rule, y | m1 << 3 | m2]
                        sent[3 * v + 1] = phi[rule, y | m0 << 3 | m2]
                        sent[3 * v + 2] = phi[rule, y | m0 << 3 | m1]
                if failing:
                    weight = 0
                    for v in range(a):
                        weight += patterns[pattern, v]
                    numbers[rule, vector] = weight
                    break
