"""The variable node of a sum rule, for any column weight: binary adders, a plane for each digit.

One pass adds up the inputs, and a second takes each out again and quantises the rest.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...golden import SumRule
from ..kernels.language import Array, Function, Value
from .node import Column, Message, Reading, any_of, everywhere

# A plane for each binary digit, the lowest first.
Number = Sequence[Value]


@dataclass(frozen=True)
class SumNode:
    """Adds up the weighted inputs, and quantises the sum by the rule's thresholds.

    Every weight L and threshold T - 1 fits `digits`, and every sum fits `width` with its sign.
    It has so many channel `sizes`: C alone, or a Y for each weakness.
    `built_in` is the rule's `data`, if that is compiled in rather than read at run time.
    """

    s: int
    digits: int
    width: int
    sizes: int
    built_in: tuple[int, ...] | None = None

    @classmethod
    def to_fit(cls, rule: SumRule, column_weight: int) -> Self:
        digits = max(rule.weights[-1], rule.thresholds[-1] - 1).bit_length()
        greatest = max(sizes := _channel_sizes(rule)) + column_weight * rule.weights[-1]
        return cls(rule.s, digits, max(digits, greatest.bit_length()) + 1, len(sizes))

    def data(self, rule: SumRule) -> NDArray[np.int32]:
        """List the bits of each L XOR the L before it, of each T - 1, and of each channel size."""
        changes = [low ^ high for low, high in itertools.pairwise([0, *rule.weights])]
        numbers = [*changes, *(threshold - 1 for threshold in rule.thresholds)]
        bits = [number >> k & 1 for number in numbers for k in range(self.digits)]
        channel = [size >> k & 1 for size in _channel_sizes(rule) for k in range(self.width)]
        return np.array(bits + channel, dtype=np.int32)

    def updater(self, f: Function, rule: Array, zeros: Value) -> Callable[[Column], None]:
        changes, bounds, sizes = self._numbers(rule, zeros)

        def weight(message: Message) -> Number:
            _, *reaches = message
            return [
                functools.reduce(operator.xor, map(operator.and_, reaches, digits))
                for digits in zip(*changes, strict=True)
            ]

        def update(column: Column) -> None:
            total = [f.variable(digit) for digit in _chosen(sizes, column.reading)]
            for message, _ in column.edges():
                sums = _add(total, weight(message), zeros, subtract=message[0])
                for digit, value in zip(total, sums, strict=True):
                    digit.set(value)
            column.flip(total[-1])
            for message, send in column.edges():
                *digits, negative = _add(total, weight(message), zeros, subtract=~message[0])
                send([negative, *_exceeds(digits, negative, bounds, zeros)])

        return update

    def starter(self, rule: Array, zeros: Value) -> Callable[[Reading], Sequence[Value]]:
        _, bounds, sizes = self._numbers(rule, zeros)
        return functools.partial(_chosen, [_exceeds(x, zeros, bounds, zeros) for x in sizes])

    def _numbers(self, rule: Array, zeros: Value) -> tuple[list[Number], ...]:
        """Read the changes of weight, the thresholds and the channel sizes from `data`."""
        s, digits, width = self.s, self.digits, self.width
        starts = range(2 * s * digits, 2 * s * digits + self.sizes * width, width)
        if self.built_in is None:
            planes = [everywhere(rule[k].differs(0), zeros) for k in range(starts.stop)]
        else:
            planes = [~zeros if bit else zeros for bit in self.built_in]
        numbers: list[Number] = [planes[k * digits : (k + 1) * digits] for k in range(2 * s)]
        return numbers[:s], numbers[s:], [planes[start : start + width] for start in starts]


def _channel_sizes(rule: SumRule) -> Sequence[int]:
    return rule.soft_weights[::-1] or [rule.channel_weight]


def _chosen(options: Sequence[Number], reading: Reading) -> Number:
    """Pick in each lane the option for its weakness, or zeros at a punctured bit."""
    for is_weaker in reading.weakness:
        pairs = zip(options[::2], options[1::2], strict=True)
        options = [[a ^ (a ^ b) & is_weaker for a, b in zip(*x, strict=True)] for x in pairs]
    (planes,) = options
    return planes if reading.is_sent is None else [plane & reading.is_sent for plane in planes]


def _add(total: Number, size: Number, zeros: Value, *, subtract: Value) -> list[Value]:
    """Add `size`, or in some lanes subtract it: a borrow is a carry with the total inverted."""
    result, carry = [], zeros
    for digit, other in itertools.zip_longest(total, size, fillvalue=zeros):
        one_of_them = other ^ carry
        result.append(digit ^ one_of_them)
        carry = other & carry | one_of_them & (digit ^ subtract)
    return result


def _exceeds(digits: Number, negative: Value, bounds: list[Number], zeros: Value) -> list[Value]:
    """Test whether the magnitude of a number exceeds each bound.

    Inverting a negative number gives its magnitude less one, so the sign breaks a tie.
    """
    size = [digit ^ negative for digit in digits]
    low, is_huge = size[: len(bounds[0])], any_of([zeros, *size[len(bounds[0]) :]])
    results = []
    for bound in bounds:
        greater = negative
        for digit, other in zip(low, bound, strict=True):
            greater = digit & greater | (digit | greater) & ~other
        results.append(greater | is_huge)
    return results
