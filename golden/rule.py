"""The variable node rules of a FAID: tables for column weight 3, and sums for any."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence, Sized
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.errors import InputError
from .code import Code
from .words import MAX_SOFT_BITS, Bits

Messages = NDArray[np.int8]
Sizes = NDArray[np.int32]
Number = int | float | Fraction
Numbers = Sequence[Number]
MAX_WEIGHT = 10**8  # so that a sum of four weights fits 32 bits
MAX_COLUMN_WEIGHT = 32
MAX_SUM_WEIGHT = 10**6
_CURE = "use the rule auto, or a file of sum rules"
_SOFT_COUNTS = tuple(2 << bits for bits in range(MAX_SOFT_BITS))


class _Rule(ABC):
    """The interface that table rules and sum rules share. Messages are levels from -s to +s."""

    kind: ClassVar[str]
    # The first version of the rule file, and of the manifest, that can hold this kind.
    _first_version: ClassVar[int]
    # Stored hashes depend on these names and on their order, so a new field must leave them be.
    _stored: ClassVar[tuple[str, ...]]

    table: tuple[tuple[int, ...], ...]
    weights: tuple[int, ...]
    channel_weight: int
    soft_weights: tuple[int, ...] = ()

    @abstractmethod
    def update(self, received: Bits, incoming: Messages, sizes: Sizes | None = None) -> Messages:
        """The variable-to-check messages. The first axis runs over the edges of a variable.

        `sizes` are the magnitudes of the channel values, if they are not all C.
        """

    @abstractmethod
    def check_input(self, soft_bits: int, is_punctured: bool) -> None:
        """Raise InputError if the rule has no channel values for this input."""

    @abstractmethod
    def fitted(self, code: Code, soft_bits: int) -> Self:
        """Return the rule as a decoder of this code and input uses it, or raise InputError."""

    @property
    def format_version(self) -> int:
        """The first version of the rule file that can hold this rule."""
        return 3 if self.soft_weights else self._first_version

    @property
    def fields(self) -> dict[str, Any]:
        """The numbers that define the rule, as a manifest stores them."""
        soft = {"soft_weights": self.soft_weights} if self.soft_weights else {}
        return {name: getattr(self, name) for name in self._stored} | soft

    @property
    def key(self) -> tuple:
        """What stands for the rule in stored hashes."""
        return tuple(self.fields.values())

    @property
    def levels(self) -> int:
        return 2 * self.s + 1

    @property
    def s(self) -> int:
        """The greatest magnitude."""
        return len(self.weights)

    @property
    def phi(self) -> NDArray[np.int8]:
        """Phi_v for both channel values, indexed by [received bit, m1 + s, m2 + s]."""
        table = np.array(self.table, dtype=np.int8)
        return np.stack([-table[::-1, ::-1], table])

    @property
    def values(self) -> NDArray[np.int32]:
        """The signed decision weight of each message m, indexed by m + s."""
        return np.array([*(-w for w in self.weights[::-1]), 0, *self.weights], dtype=np.int32)

    @property
    def decides_one(self) -> NDArray[np.bool_]:
        """Where a variable of weight 3 decides a 1, by [received bit, m1 + s, m2 + s, m3 + s]."""
        total = self.values[:, None, None] + self.values[:, None] + self.values
        # A tie keeps the received bit.
        return np.stack([total + self.channel_weight < 0, total - self.channel_weight <= 0])

    @property
    def initial_message(self) -> int:
        """What a variable with a received 0 sends in the first iteration, at any weight."""
        return -self.table[self.s][self.s]


@dataclass(frozen=True, init=False)
class Rule(_Rule):
    """A class-A rule: a symmetric, ordered table and the weights that decide a bit.

    `table[m1 + s][m2 + s]` is Phi_v(-C, m1, m2).
    `weights` are L1..Ls (default 1..s) and `channel_weight` is C. Only their ratios matter, so
    fractions are scaled to integers.
    """

    kind, _first_version, _stored = "table", 1, ("table", "weights", "channel_weight")
    thresholds = None

    table: tuple[tuple[int, ...], ...]
    weights: tuple[int, ...]
    channel_weight: int

    def __init__(
        self, table: ArrayLike, *, weights: Numbers | None = None, channel_weight: Number = 1
    ) -> None:
        rows = _checked_table(table)
        s = len(rows) // 2
        levels = range(1, s + 1) if weights is None else weights
        exact = [*_rising(levels, s, "weights L"), *_rising([channel_weight], 1, "weight C")]
        scale = math.lcm(*(weight.denominator for weight in exact))
        if max(exact) * scale > MAX_WEIGHT:
            raise InputError("the decision weights have too many digits; round them")
        *whole, channel = (int(weight * scale) for weight in exact)
        vars(self).update(table=rows, weights=tuple(whole), channel_weight=channel)

    def update(self, received: Bits, incoming: Messages, sizes: Sizes | None = None) -> Messages:
        a, b, c = incoming + self.s
        # self.phi[received, m1, m2], with the index flattened by hand because that is faster.
        rows = received.view(np.int8) * self.levels
        pairs = (b, c), (a, c), (a, b)
        return np.stack([self.phi.take((rows + m1) * self.levels + m2) for m1, m2 in pairs])

    def check_input(self, soft_bits: int, is_punctured: bool) -> None:
        if soft_bits or is_punctured:
            given = "soft reads" if soft_bits else "punctured columns"
            raise InputError(f"a table rule knows only hard bits, and cannot take {given}; {_CURE}")

    def fitted(self, code: Code, soft_bits: int) -> Self:
        self.check_input(soft_bits, bool(code.punctured))
        code.whole.require_column_weight_3("a table rule", _CURE)
        return self

    @classmethod
    def from_closed_form(
        cls,
        *,
        levels: Numbers,
        thresholds: Numbers,
        channel: Number,
        omega: Callable[[int, int], Number] = lambda m1, m2: 1,
    ) -> Self:
        """The rule Q(m1 + m2 + omega(m1, m2) y), with `levels` L1..Ls and `thresholds` T1..Ts.

        `omega` takes the two messages as integers from -s to +s.
        """
        s = len(levels)
        magnitudes = _rising(levels, s, "levels")
        steps = _rising(thresholds, s, "thresholds")
        (y,) = _rising([channel], 1, "channel value")
        messages = range(-s, s + 1)
        value = dict(zip(messages, [*(-x for x in magnitudes[::-1]), 0, *magnitudes], strict=True))

        def phi(m1: int, m2: int) -> int:
            if omega(m1, m2) != omega(-m1, -m2):
                raise InputError(f"omega({m1}, {m2}) must equal omega({-m1}, {-m2})")
            total = value[m1] + value[m2] - Fraction(str(omega(m1, m2))) * y
            return sum(abs(total) >= step for step in steps) * (-1 if total < 0 else 1)

        table = [[phi(m1, m2) for m2 in messages] for m1 in messages]
        return cls(table, weights=levels, channel_weight=channel)


@dataclass(frozen=True, init=False)
class SumRule(_Rule):
    """The rule Q(y + the worth of the other inputs), for a variable of any weight.

    Level i is worth `weights[i - 1]`, and y is worth `channel_weight`. Q(x) is the sign of x times
    the number of `thresholds` that |x| reaches. `table` is the rule at a variable of weight 3.

    In a soft read, y is worth `soft_weights[r]` at a bit of reliability r. These are the rule's Y.
    """

    kind, _first_version, _stored = "sum", 2, ("weights", "thresholds", "channel_weight")

    weights: tuple[int, ...]
    thresholds: tuple[int, ...]
    channel_weight: int
    soft_weights: tuple[int, ...]

    def __init__(
        self,
        *,
        weights: Numbers,
        thresholds: Numbers,
        channel_weight: Number,
        soft_weights: Numbers = (),
    ) -> None:
        levels = _whole(weights, (1, 2, 3), "weights L")
        steps = _whole(thresholds, (len(levels),), "thresholds T")
        (channel,) = _whole([channel_weight], (1,), "weight C")
        is_hard = isinstance(soft_weights, Sized) and not len(soft_weights)
        soft = () if is_hard else _whole(soft_weights, _SOFT_COUNTS, "weights Y", least=0)
        vars(self).update(weights=levels, thresholds=steps, channel_weight=channel)
        vars(self).update(soft_weights=soft)
        table = self.quantise(self.values[:, None] + self.values - channel)
        vars(self).update(table=tuple(map(tuple, table.tolist())))

    def update(self, received: Bits, incoming: Messages, sizes: Sizes | None = None) -> Messages:
        worth = self.values.take(incoming + self.s)
        y = (self.channel_weight if sizes is None else sizes) * (1 - 2 * received.astype(np.int32))
        return self.quantise(y + worth.sum(axis=0, dtype=np.int32) - worth)

    def check_input(self, soft_bits: int, is_punctured: bool) -> None:
        if soft_bits and len(self.soft_weights) != 1 << soft_bits:
            raise InputError(
                f"--soft-bits {soft_bits} needs {1 << soft_bits} weights Y in each rule, and "
                f"'{self}' has {len(self.soft_weights) or 'none'}; give them, or use the rule auto"
            )

    def fitted(self, code: Code, soft_bits: int) -> Self:
        check_column_weights(code.whole)
        self.check_input(soft_bits, bool(code.punctured))
        return replace(self, soft_weights=()) if self.soft_weights and not soft_bits else self

    def quantise(self, sums: ArrayLike) -> NDArray[np.int8]:
        """Apply Q to each sum."""
        sizes = np.abs(sums)
        reached = sum((sizes >= threshold).astype(np.int8) for threshold in self.thresholds)
        return np.sign(sums).astype(np.int8) * reached

    def __str__(self) -> str:
        """Write the rule as one line of a rule file."""
        numbers = self.weights, self.thresholds, [self.channel_weight], self.soft_weights
        parts = zip("LTCY", numbers, strict=True)
        return "; ".join(f"{letter} = {' '.join(map(str, x))}" for letter, x in parts if x)


AnyRule = Rule | SumRule


def rule_from_fields(fields: dict[str, Any]) -> AnyRule:
    """The rule that has these `fields`."""
    return (Rule if "table" in fields else SumRule)(**fields)


def check_column_weights(code: Code) -> None:
    weights = code.column_weights
    for column in np.flatnonzero((weights < 1) | (weights > MAX_COLUMN_WEIGHT)):
        cure = "choose a sparser code" if weights[column] else "leave that column out"
        raise InputError(
            f"a FAID takes column weights 1 to {MAX_COLUMN_WEIGHT}, but column {column} of "
            f"{code.name} has weight {weights[column]}; {cure}"
        )


def _whole(numbers: Numbers, counts: tuple[int, ...], what: str, least: int = 1) -> tuple[int, ...]:
    given = list(numbers) if isinstance(numbers, Iterable) else [numbers]
    is_in_range = all(isinstance(x, Real) and least <= x <= MAX_SUM_WEIGHT for x in given)
    is_whole = is_in_range and all(x == int(x) for x in given)
    if len(given) not in counts or not is_whole or given != sorted(given):
        joiner = "or" if len(counts) == 2 else "to"
        count = counts[0] if len(counts) == 1 else f"{counts[0]} {joiner} {counts[-1]}"
        wanted = "a whole number" if count == 1 else f"{count} whole numbers in rising order,"
        raise InputError(
            f"a sum rule's {what} must be {wanted} from {least} to {MAX_SUM_WEIGHT:,}, "
            f"not {', '.join(map(str, given)) or 'nothing'}"
        )
    return tuple(map(int, given))


def _rising(numbers: Numbers, count: int, what: str) -> list[Fraction]:
    try:
        # By way of str, so that 0.1 means a tenth.
        exact = [Fraction(str(number)) for number in numbers]
    except (ValueError, ZeroDivisionError):
        exact = []
    if len(exact) != count or any(a >= b for a, b in itertools.pairwise([0, *exact])):
        wanted = "a positive number" if count == 1 else f"{count} positive, rising numbers"
        raise InputError(f"the {what} must be {wanted}, not {', '.join(map(str, numbers))}")
    return exact


def _checked_table(entries: ArrayLike) -> tuple[tuple[int, ...], ...]:
    try:
        table = np.asarray(entries)
    except ValueError:
        raise InputError("the rule's rows differ in length; give a square table") from None
    if table.shape not in ((3, 3), (5, 5), (7, 7)) or table.dtype.kind not in "iu":
        raise InputError("a rule must be a table of integers, 3 x 3, 5 x 5 or 7 x 7")
    table = table.astype(np.int64)
    s = len(table) // 2

    def entry(i: int, j: int) -> str:
        return f"Phi({i - s}, {j - s}) = {table[i, j]}"

    for i, j in np.argwhere(abs(table) > s):
        raise InputError(f"{entry(i, j)} is not a level; use -{s} to {s}")
    for i, j in np.argwhere(table != table.T):
        raise InputError(
            f"the rule is not symmetric: {entry(i, j)} but {entry(j, i)}; make them equal"
        )
    for i, j in np.argwhere(np.diff(table) < 0):
        raise InputError(
            f"the rule is not ordered: {entry(i, j)} but {entry(i, j + 1)}; "
            f"rows run from -{s} to +{s} and must not fall"
        )
    return tuple(tuple(row) for row in table.tolist())
