"""Small tables for a sum node whose channel value varies, which make up for its extra adder.

Three things shrink them. Sums wrap round, in the fewest bits that keep different results apart.
Each rule adds an offset to its channel values, so that its steps fall where they are cheap. And a
sum that no input gives takes whatever entry needs the least logic.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden.rule import AnyRule
from .channel_values import ChannelValues
from .messages import message_bits
from .table import padded

# The entries of one table, with a row for each output bit, and _FREE where either value will do.
_Planes = NDArray[np.int8]
_FREE = -1
_LUT_INPUTS = 4
# A greater offset would widen the adders, and a LUT of four inputs cannot tell it from a lesser.
_OFFSETS = 1 << _LUT_INPUTS


class SumTables(NamedTuple):
    """Holds the entries of the tables of those names. Each index has the rule on top."""

    channel: list[int]
    quantise: list[int]
    decide: list[int]


@functools.cache
def compact_tables(rules: tuple[AnyRule, ...], degree: int, values: ChannelValues) -> SumTables:
    """Make the tables of a node of this `degree`, trying the offsets of one rule at a time."""
    quantise = _wrapped(rules, degree - 1, values, _message_planes)
    decide = _wrapped(rules, degree, values, lambda rule, x: np.array([x < 0], np.int8))

    def cost(offsets: list[int]) -> int:
        return degree * _luts(_joined(quantise, offsets)) + _luts(_joined(decide, offsets))

    offsets: list[int] = []
    choices = range(_OFFSETS if values.width else 1)
    # The first round adds the rules one by one, and the second tries each among all the others.
    for i in [*range(len(rules))] * min(len(rules), 2):
        offsets = min(([*offsets[:i], x, *offsets[i + 1 :]] for x in choices), key=cost)
    moved = padded(list(zip(map(values.sizes, rules), offsets, strict=True)))
    channel = [size - min(sizes) + offset for sizes, offset in moved for size in sizes]
    return SumTables(channel, *(_entries(_joined(each, offsets)) for each in (quantise, decide)))


def _message_planes(rule: AnyRule, x: NDArray[np.intp]) -> _Planes:
    """Give the bits of Q(x). A message of 0 may have either sign."""
    magnitudes = np.sum([abs(x) >= step for step in rule.thresholds or ()], axis=0)
    low = [magnitudes >> bit & 1 for bit in range(message_bits(rule.s) - 1)]
    return np.array([*low, np.where(magnitudes, x < 0, _FREE)], np.int8)


def _wrapped(
    rules: Sequence[AnyRule],
    inputs: int,
    values: ChannelValues,
    result: Callable[[AnyRule, NDArray[np.intp]], _Planes],
) -> list[_Planes]:
    """Tabulate for each rule the `result` of y plus so many worths, by the sum's lowest bits."""
    cases = []
    for rule in rules:
        sums = np.unique(np.array(values.sizes(rule), np.intp))
        for _ in range(inputs):
            sums = np.unique(sums[:, None] + rule.values.astype(np.intp))
        cases.append((sums - sums[0], result(rule, sums)))
    size = 2
    while True:
        tables = [np.full((len(planes), size), _FREE, np.int8) for _, planes in cases]
        for table, (sums, planes) in zip(tables, cases, strict=True):
            np.maximum.at(table.T, sums % size, planes.T)
        pairs = zip(tables, cases, strict=True)
        if all(_agree(table[:, sums % size], planes) for table, (sums, planes) in pairs):
            return tables
        size *= 2


def _agree(a: _Planes, b: _Planes) -> bool:
    """Tell whether no entry is 0 in one and 1 in the other."""
    return not (a + b == 1).any()


def _joined(tables: Sequence[_Planes], offsets: Sequence[int]) -> list[tuple[int, ...]]:
    """Move the first rules' tables by their `offsets`, and join them into one."""
    moved = [np.roll(table, by, axis=1) for table, by in zip(tables, offsets, strict=False)]
    return [_completed(plane) for plane in np.hstack(padded(moved))]


def _completed(plane: _Planes) -> tuple[int, ...]:
    """Fill the free entries, so that the table depends on as few of its top inputs as it can."""
    if len(plane) == 1 or plane.max() < 1 or not (plane == 0).any():
        return (int(plane.max() == 1),) * len(plane)
    low, high = plane.reshape(2, -1)
    if _agree(low, high):
        return 2 * _completed(np.maximum(low, high))
    return _completed(low) + _completed(high)


def _luts(planes: Sequence[tuple[int, ...]]) -> int:
    """Estimate a table's logic: LUTs on its lowest inputs, and multiplexers for the others."""
    nodes, parts = 0, set(planes)
    while (half := len(next(iter(parts))) // 2) >= 1 << _LUT_INPUTS:
        nodes += sum(part[:half] != part[half:] for part in parts)
        parts = {x for part in parts for x in (part[:half], part[half:])}
    return nodes + sum(len(set(part)) > 1 for part in parts)


def _entries(planes: Sequence[tuple[int, ...]]) -> list[int]:
    return [sum(x << bit for bit, x in enumerate(bits)) for bits in zip(*planes, strict=True)]
