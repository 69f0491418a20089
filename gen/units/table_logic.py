"""The logic of a variable node of degree 3 or less, as look-up tables."""

import itertools
from collections.abc import Callable, Sequence

from amaranth import Cat, Module, Value

from ...golden.rule import AnyRule, SumRule
from .channel_values import ChannelValues
from .messages import message_bits, to_bits, to_level
from .table import Tables, padded

MAX_TABLE_DEGREE = 3

# A rule, and the magnitude of a channel value.
_Case = tuple[AnyRule, int]
_Entry = Callable[[AnyRule, int, int, int], int]


def table_logic(
    m: Module,
    rules: Sequence[AnyRule],
    incoming: Sequence[Value],
    rule: Value,
    values: ChannelValues,
    channel: Value,
) -> list[Value]:
    """Build the node. Returns each outgoing message, then the flip, with no latency."""
    degree, s = len(incoming), rules[0].s
    suffix = "" if degree == MAX_TABLE_DEGREE else f"_{degree}"
    look_up = Tables(m, f"{suffix}{values.suffix}_table").look_up
    cases = [(each, size) for each in rules for size in values.sizes(each)]

    def of_others(kind: str, entry: _Entry, edge: int) -> Value:
        others = Cat(*incoming[:edge], *incoming[edge + 1 :])
        classes, entries = _tabulate(cases, entry, degree - 1)
        if classes:
            others = look_up(f"{kind}_class", classes, others, max(classes).bit_length())
        return look_up(kind, entries, Cat(others, channel, rule), message_bits(s))

    messages = [of_others("phi", _phi, edge) for edge in range(degree)]
    # Two small tables in a row are far smaller than an adder, whatever the weights.
    bound = of_others("bound", _bound, degree - 1)
    return [*messages, look_up("below", _below(s), Cat(incoming[-1], bound), 1)]


def _phi(rule: AnyRule, size: int, m1: int, m2: int) -> int:
    if isinstance(rule, SumRule):
        total = size + rule.values[[m1 + rule.s, m2 + rule.s]].sum()
        return to_bits(int(rule.quantise(total)), rule.s)
    return to_bits(-rule.table[rule.s - m1][rule.s - m2], rule.s)


def _bound(rule: AnyRule, size: int, m1: int, m2: int) -> int:
    """How many levels of the last message would overturn the received bit."""
    values = rule.values.tolist()
    partial = size + values[m1 + rule.s] + values[m2 + rule.s]
    return sum(partial + third < 0 for third in values)


def _below(s: int) -> list[int]:
    """List the flip for each bound and last message: whether its level is under the bound."""
    codes = range(1 << message_bits(s))
    return [int(to_level(third, s) + s < bound) for bound in codes for third in codes]


def _tabulate(
    cases: Sequence[_Case], entry: _Entry, inputs: int
) -> tuple[list[int] | None, list[int]]:
    """List `entry` for each pair of messages, and for each case unless they all agree.

    With fewer than two `inputs`, the rest of the pair is 0, which a sum rule takes for no message.
    With more than two cases it pays to put pairs that no case tells apart into one class. Then
    the first list is the class of each pair, and the second is by class and not by pair.
    """
    s = cases[0][0].s
    levels = [to_level(bits, s) for bits in range(1 << message_bits(s))]
    seconds_and_firsts = itertools.product(*[[0]] * (2 - inputs), *[levels] * inputs)
    pairs = [tuple(entry(*case, m1, m2) for case in cases) for m2, m1 in seconds_and_firsts]
    if all(len(set(by_case)) == 1 for by_case in pairs):
        return None, [by_case[0] for by_case in pairs]
    classes, distinct = None, sorted(set(pairs))
    if len(cases) > 2 and len(distinct) > 1:
        classes, pairs = [distinct.index(by_case) for by_case in pairs], padded(distinct)
    return classes, [by_case[case] for case in padded(range(len(cases))) for by_case in pairs]
