"""Plans the numbers and tables of a variable node under sum rules, to take the least logic.

The total is clamped where every message is at its greatest. An edge's sum wraps round, in the
fewest bits that keep its values apart. And each rule adds an offset to the total, so that its
steps fall where they are cheap.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...golden.rule import AnyRule
from .channel_values import ChannelValues
from .messages import message_bits, to_level
from .table import Rows, by_rule

_LUT_INPUTS = 4
# A greater offset would widen the adders, and a LUT of four inputs cannot tell it from a lesser.
_OFFSETS = 1 << _LUT_INPUTS
# Beyond these a table is too long to write out.
_WIDEST_INDEX, _WIDEST_CLAMP = 11, 8


class SumTerms(NamedTuple):
    """Holds the unsigned numbers that a node adds, with a row for each rule.

    Each grows with the evidence against the received bit, so that a sum's top bit can be a sign.

    Attributes:
        deficits: for each message, how far its signed weight L is below the greatest of any rule.
        channel: for each code of `ChannelValues`, how far |y| is below its greatest, and an offset.
        ties: the total at which y and the signed weights add up to 0.
    """

    deficits: Rows
    channel: Rows
    ties: Rows

    @property
    def span(self) -> int:
        """One more than the greatest deficit."""
        return int(self.deficits.max()) + 1

    @property
    def edge_ties(self) -> Rows:
        """The ties of an edge's sum, which is the total, less its own deficit, plus the `span`."""
        return self.ties + self.span - self.span // 2

    def greatest_total(self, messages: int) -> int:
        return messages * (self.span - 1) + int(self.channel.max())


class Quantisation(NamedTuple):
    """Holds the tables from an edge's sum to its message, with a row for each rule.

    Attributes:
        signs: the message's sign, by the sum's high bits.
        is_near: whether the sum is near enough to its tie to have `magnitudes`, by its high bits.
        magnitudes: by the sum's low bits. Any other sum gives the greatest.
    """

    bits: int
    signs: Rows
    is_near: Rows
    magnitudes: Rows


class SumPlan(NamedTuple):
    """Holds all that a node of adders is built from.

    `clamp` is indexed by the total above its `low_bits`, and is empty if it would save nothing.
    `flips` is indexed by the total after any clamp.
    """

    terms: SumTerms
    low_bits: int
    clamp: list[int]
    quantisation: Quantisation
    flips: Rows


def terms_of(
    rules: Sequence[AnyRule], degree: int, values: ChannelValues, offsets: Sequence[int] | int = 0
) -> SumTerms:
    s, moved = rules[0].s, np.reshape(offsets, (-1, 1))
    levels = [to_level(bits, s) + s for bits in range(1 << message_bits(s))]
    signed = np.array([rule.values[levels] for rule in rules], np.intp)
    sizes = np.array([values.sizes(rule) for rule in rules], np.intp)
    strongest = sizes.max(axis=1, keepdims=True) + moved
    return SumTerms(signed.max() - signed, strongest - sizes, degree * signed.max() + strongest)


@functools.cache
def plan_sums(rules: tuple[AnyRule, ...], degree: int, values: ChannelValues) -> SumPlan | None:
    """Plan a node, trying the offsets of one rule at a time.

    Returns None if the weights are so great that comparators must take the tables' place.
    """
    terms = terms_of(rules, degree, values)
    widest = _clamp(rules, terms, degree).most + terms.span
    if widest.bit_length() + (len(rules) - 1).bit_length() > _WIDEST_INDEX:
        return None

    def cost(offsets: list[int]) -> int:
        plan = _plan(rules[: len(offsets)], degree, values, offsets)
        shared = _luts(plan.flips) + len(plan.clamp).bit_length() + max(offsets).bit_length()
        return degree * (plan.quantisation.bits + sum(map(_luts, plan.quantisation[1:]))) + shared

    offsets: list[int] = []
    # The first round adds the rules one by one, and the second tries each among all the others.
    for i in [*range(len(rules))] * min(len(rules), 2):
        offsets = min(([*offsets[:i], x, *offsets[i + 1 :]] for x in range(_OFFSETS)), key=cost)
    return _plan(rules, degree, values, offsets)


class _Clamp(NamedTuple):
    """Says which totals pass: from `least` to `least` + `most`, in whole runs of the `low_bits`."""

    low_bits: int
    least: int
    most: int


def _plan(
    rules: Sequence[AnyRule], degree: int, values: ChannelValues, offsets: Sequence[int]
) -> SumPlan:
    terms = terms_of(rules, degree, values, offsets)
    (low_bits, least, most), greatest = _clamp(rules, terms, degree), terms.greatest_total(degree)
    clamp, sums = [], range(terms.span, terms.span + terms.greatest_total(degree - 1) + 1)
    if most < greatest:
        highs = np.arange(0, 1 << greatest.bit_length(), 1 << low_bits)
        clamp = ((highs - least).clip(0, most) >> low_bits).tolist()
        sums = range(1, most + terms.span + 1)
    flips = (np.arange(1 << most.bit_length()) > terms.ties - least).astype(np.intp)
    quantisation = _quantisation(rules, terms.edge_ties - least, sums)
    return SumPlan(terms, low_bits, clamp, quantisation, flips)


def _clamp(rules: Sequence[AnyRule], terms: SumTerms, degree: int) -> _Clamp:
    """Find the clamp that narrows the edges' sums most, and lets the most low bits pass."""
    # From this far from a tie on, every message is at its greatest.
    reach = np.array([[rule.weights[-1] + max(rule.thresholds or ())] for rule in rules])
    low, high = int((terms.ties - reach).min()), int((terms.ties + reach).max())
    most = terms.greatest_total(degree)
    best, narrowest = _Clamp(0, 0, most), terms.greatest_total(degree - 1).bit_length()
    for bits in reversed(range(max(most.bit_length() - _WIDEST_CLAMP, 0), most.bit_length())):
        last = min(-(-high >> bits), most >> bits)
        first = min(max((low + 1 >> bits) - 1, 0), last)
        clamp = _Clamp(bits, first << bits, (last - first + 1 << bits) - 1)
        if (width := (clamp.most + terms.span - 1).bit_length()) < narrowest:
            best, narrowest = clamp, width
    return best


def _quantisation(rules: Sequence[AnyRule], ties: Rows, sums: range) -> Quantisation:
    """Tabulate the message of each of these `sums`, by as few of their low bits as will do."""
    bits = max((len(sums) - 1).bit_length(), 1)
    size = 1 << bits
    first = _roundest(sums.stop - size, sums.start)
    unwrapped = (np.arange(size) - first) % size + first
    steps = np.array([rule.thresholds for rule in rules], np.intp)
    sizes = (abs(unwrapped - ties)[..., None] >= steps[:, None]).sum(axis=2)
    # A message of 0 may have either sign.
    turns = [[_roundest(tie - x + 1, tie + x)] for (tie,), x in zip(ties, steps[:, 0], strict=True)]
    signs = (unwrapped >= turns).astype(np.intp)

    # Take the shortest table, and then the longest runs, at which no two near sums share an entry.
    is_below, shortest = sizes < rules[0].s, min(_LUT_INPUTS, bits)
    splits = ((1 << i, 1 << j) for i in range(shortest, bits + 1) for j in reversed(range(i + 1)))
    is_near, entries = next(
        (is_near, entries)
        for entries, run in splits
        for is_near in [is_below.reshape(len(rules), -1, run).any(axis=2)]
        if is_near.reshape(len(rules), -1, entries // run).sum(axis=1).max() <= 1
    )
    magnitudes = sizes.reshape(len(rules), -1, entries).min(axis=1)
    return Quantisation(bits, signs, is_near.astype(np.intp), magnitudes)


def _roundest(low: int, high: int) -> int:
    """Find the number from `low` to `high` that ends in the most zeros."""
    free_bits = (int(low - 1) ^ int(high)).bit_length() - 1
    return 0 if low <= 0 <= high else int(high) >> free_bits << free_bits


def _luts(rows: Rows) -> int:
    """Estimate a table's logic in LUTs of four inputs, from the inputs that each bit depends on."""
    entries, luts = np.array(by_rule(rows)), 0
    for plane in (entries >> bit & 1 for bit in range(int(entries.max()).bit_length())):
        halves = (plane.reshape(-1, 2, 1 << i) for i in range((len(plane) - 1).bit_length()))
        inputs = sum(bool((x[:, 0] != x[:, 1]).any()) for x in halves)
        luts += 2 * max(inputs - _LUT_INPUTS, 0) + (inputs > 1)
    return luts
