"""Look-up tables that are built from logic, and never from block RAM."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from amaranth import Cat, Const, Module, Value
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from .unit import Unit

_Item = TypeVar("_Item")
# The entries of a table, with a row for each rule.
Rows = NDArray[np.intp]

# For the comment on each module, by the first word of its kind.
_CONTENTS = {
    "phi": "an outgoing message, from the two other incoming messages",
    "bound": "how many levels of the last message would flip the bit, from the two others",
    "below": "whether the bit flips, from that bound and the last message",
    "deficit": "how far a message's signed weight L is below the greatest",
    "last": "how far the last message's signed weight L is below the greatest, plus a constant",
    "channel": "how far the channel value's magnitude is below its greatest, plus a constant",
    "clamp": "the high bits of the sum of all the weights, within the range that matters",
    "quantise": "an outgoing message, from the sum of the other weights",
    "decide": "whether the bit flips, from the sum of all the weights",
}


class LookupTable(Unit):
    """Looks up an entry in one of a variable node's constant tables.

    Ports:
        index: the inputs, with the number of the rule on top if the rules differ here.
    """

    has_clock = has_reset = False
    keep_hierarchy = True
    latency = 0

    def __init__(self, kind: str, entries: Sequence[int], *, width: int) -> None:
        self.kind = kind
        self._entries = entries
        super().__init__(index=In(range(len(entries))), entry=Out(width))

    def notes(self) -> list[str]:
        role, part, *_ = self.kind.split("_")
        step = {"class": "the class of the inputs", "step": "a threshold of each rule"}.get(part)
        return [f"It gives {step} for {role}." if step else f"It gives {_CONTENTS[role]}."]

    def circuit(self) -> Module:
        m = Module()
        m.d.comb += self.entry.eq(look_up(self._entries, self.index, width=len(self.entry)))
        return m


class Tables:
    """Adds tables to a module. Those of one `kind` and `suffix` must have the same entries.

    Synthesis gives wide LUTs to those whose suffix ends in _table.
    """

    def __init__(self, m: Module, suffix: str) -> None:
        self._m, self.suffix = m, suffix
        self._instances = defaultdict(itertools.count)

    def look_up(self, kind: str, entries: Sequence[int], index: Value, width: int) -> Value:
        """Give `entries[index]`. There are 2**n entries, and higher bits of `index` are dropped."""
        if len(set(entries)) == 1:
            return Const(entries[0], width)
        table = LookupTable(f"{kind}{self.suffix}", entries, width=width)
        self._m.submodules[f"{kind}_{next(self._instances[kind])}"] = table
        self._m.d.comb += table.index.eq(index)
        return table.entry


def look_up(entries: Sequence[int], index: Value, *, width: int) -> Value:
    """Give `entries[index]`, by selecting bits from one long constant.

    That simulates far faster than a case statement or gates, and is never taken for a ROM and
    moved into block RAM.
    """
    spare_bits = (width - 1).bit_length()
    packed = sum(entry << (i << spare_bits) for i, entry in enumerate(entries))
    offset = Cat(Const(0, spare_bits), index)
    return Const(packed, len(entries) << spare_bits).bit_select(offset, width)


def rule_bits(*tables: Rows) -> int:
    """Count the bits of a rule's number that the `tables` need: none if all rules agree."""
    return max((len(rows) - 1).bit_length() * bool((rows != rows[0]).any()) for rows in tables)


def by_rule(rows: Rows) -> list[int]:
    """List a table's entries, with the rule on top of its index unless all rules agree."""
    return np.ravel(padded(rows.tolist()) if rule_bits(rows) else rows[0]).tolist()


def look_up_by_rule(rows: Rows, index: Value, rule: Value, width: int) -> Value:
    """Give `rows[rule, index]`."""
    return look_up(by_rule(rows), Cat(index, rule[: rule_bits(rows)]), width=width)


def padded(items: Sequence[_Item]) -> list[_Item]:
    """Fill a list up to a power of two, with repeats that need no logic of their own."""
    if len(items).bit_count() == 1:
        return list(items)
    half = 1 << len(items).bit_length() - 1
    rest = padded(items[half:])
    return [*items[:half], *rest * (half // len(rest))]
