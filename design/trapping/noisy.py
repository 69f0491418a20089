"""Finds the fewest errors on which a rule fails in a trapping set: its noisy critical numbers.

Each check of degree one sends a fixed message. Together these are the initialization vector.
"""

import functools
import itertools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.rules import check_iterations
from ...golden import InputError
from ...golden.rule import AnyRule
from ...sim.kernels.jit import jit
from .isolation import error_patterns
from .topology import Topology

__all__ = ["ncnv"]

INFINITE = 255
_MOST_TRIALS = 1 << 26  # of one rule, which then takes a few seconds


def initialization_vectors(topology: Topology, levels: int) -> NDArray[np.int8]:
    """List all initialization vectors, one a row, with the last message varying fastest."""
    if levels**topology.b << topology.a > _MOST_TRIALS:
        raise InputError(
            f"a ({topology.a},{topology.b}) set has {levels**topology.b:,} initialization vectors, "
            "too many to try; choose one with fewer checks of degree one"
        )
    messages = range(-(levels // 2), levels // 2 + 1)
    return np.array(list(itertools.product(messages, repeat=topology.b)), dtype=np.int8)


def ncnv(rule: AnyRule, topology: Topology, *, iterations: int = 5) -> list[int | None]:
    """Find the noisy critical number under each initialization vector. None is infinite."""
    numbers = noisy_numbers([rule.table], topology, iterations, like=rule)[0].tolist()
    return [None if number == INFINITE else number for number in numbers]


def noisy_numbers(
    tables: ArrayLike, topology: Topology, iterations: int, *, like: AnyRule
) -> NDArray[np.uint8]:
    """Find a row of noisy critical numbers for each class-A table, deciding bits as `like` does."""
    check_iterations(iterations)
    tables = np.asarray(tables, dtype=np.int8)
    phi = np.stack([-tables[:, ::-1, ::-1], tables], axis=1) + like.s
    # The kernel's tables have sides of 8, so that an index is made of shifts.
    phi = np.pad(phi, [(0, 0)] * 2 + [(0, 8 - like.levels)] * 2).astype(np.uint8).reshape(-1, 128)
    wrong = np.pad(like.decides_one, [(0, 0)] + [(0, 8 - like.levels)] * 3).ravel()
    return _first_failures(phi, wrong, like.s, _kernel_inputs(topology, like.levels), iterations)


@functools.lru_cache
def _kernel_inputs(topology: Topology, levels: int) -> tuple[NDArray[np.uint8], ...]:
    """List the sources of each variable's inputs, the initialization vectors and the patterns.

    Output k of variable v is source 3 v + k, and the initialization vector follows. A check of
    degree two just hands a message across.
    """
    code, vectors = topology.code, initialization_vectors(topology, levels) + levels // 2
    places = np.argsort(code.column_edges.ravel())
    linked = 2 * len(topology.links)
    across = np.concatenate([places[np.arange(linked) ^ 1], 3 * code.n + np.arange(topology.b)])
    inputs = across[code.column_edges], vectors, error_patterns(topology)
    return tuple(array.astype(np.uint8) for array in inputs)


@jit
def _first_failures(
    phi: np.ndarray, wrong: np.ndarray, s: int, cases: tuple, iterations: int
) -> NDArray[np.uint8]:
    """Find the weight of the first pattern that fails, by rule and vector. Messages are m + s."""
    sources, vectors, patterns = cases
    a, numbers = len(sources), np.full((len(phi), len(vectors)), INFINITE, dtype=np.uint8)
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
                    numbers[rule, vector] = patterns[pattern].sum()
                    break
    return numbers
