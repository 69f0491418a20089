"""The logic of a variable node of any degree under sum rules: adders, and then a quantiser.

A message's worth is its signed weight L. Each is raised by the greatest weight, so that all sums
are unsigned. The quantiser's thresholds allow for that, and for the least channel value. Where
the channel value varies, what it has above that is one more term.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Signal, Value

from ...golden.rule import AnyRule
from .channel_values import ChannelValues
from .messages import message_bits, to_bits, to_level
from .registers import delayed, named
from .sum_tables import compact_tables
from .table import Tables, padded

_ADDERS_IN_A_STAGE = 2
# Beyond this a table is too long to write out, and comparators take its place.
_WIDEST_INDEX = 10


def sum_latency(degree: int) -> int:
    """The cycles that the tree of adders takes."""
    return (degree - 1).bit_length() // _ADDERS_IN_A_STAGE


def sum_logic(
    m: Module,
    rules: Sequence[AnyRule],
    incoming: Sequence[Value],
    rule: Value,
    values: ChannelValues,
    channel: Value,
    *,
    latency: int,
) -> list[Value]:
    """Build the node. Returns each outgoing message, then the flip, `latency` cycles later.

    That is `sum_latency`, or 0 for adders without registers.
    """
    degree, s, stated, rules = len(incoming), rules[0].s, tuple(rules), padded(rules)
    # These tables are regular, and come out a quarter smaller without wide LUTs.
    tables = Tables(m, f"_{degree}{values.suffix}_map")
    most = 2 * max(each.weights[-1] for each in rules)
    levels = [to_level(bits, s) for bits in range(1 << message_bits(s))]
    by_level = [int(each.values[x + s]) + each.weights[-1] for each in rules for x in levels]
    worths = [tables.look_up("worth", by_level, Cat(x, rule), most.bit_length()) for x in incoming]

    by_code = [size - min(each) for each in map(values.sizes, rules) for size in each]
    is_narrow = (most * degree + max(by_code)).bit_length() + len(rule) <= _WIDEST_INDEX + 1
    compact = compact_tables(stated, degree, values) if is_narrow and not values.is_plain else None
    by_code = compact.channel if compact else by_code
    terms = [(worth, most) for worth in worths]
    if spread := max(by_code):
        y = tables.look_up("channel", by_code, Cat(channel, rule), spread.bit_length())
        terms[-1] = named(m, worths[-1] + y, "with_channel"), most + spread
    total = _total(m, terms, has_registers=latency > 0)
    rule = delayed(m, rule, "late_rule", cycles=latency)

    def others(edge: int) -> Value:
        wire = Signal(range(most * (degree - 1) + spread + 1), name=f"others_{edge}")
        m.d.comb += wire.eq(total - delayed(m, worths[edge], f"own_{edge}", cycles=latency))
        return wire

    def wrapped(kind: str, x: Value, entries: list[int], width: int) -> Value:
        bits = (len(entries) // len(rules) - 1).bit_length()
        return tables.look_up(kind, entries, Cat(Cat(x, Const(0, bits))[:bits], rule), width)

    if compact:
        messages = [
            wrapped("quantise", others(edge), compact.quantise, message_bits(s))
            for edge in range(degree)
        ]
        return [*messages, wrapped("decide", total, compact.decide, 1)]

    steps = [_message_steps(each, _zero(each, degree - 1, values)) for each in rules]
    # Zero has either sign, so there is one more step than the levels need.
    outputs = [to_bits(level, s) for level in range(-s, s + 1)]
    outputs.insert(s, 1 << s.bit_length())
    messages = [
        _quantised(tables, "quantise", others(edge), rule, steps, outputs) for edge in range(degree)
    ]
    zeros = [[_zero(each, degree, values)] for each in rules]
    return [*messages, _quantised(tables, "decide", total, rule, zeros, [1, 0])]


def _quantised(
    tables: Tables, kind: str, x: Value, rule: Value, steps: list[list[int]], outputs: list[int]
) -> Value:
    """Give `outputs[k]`, where k of the present rule's `steps` are at most x."""
    width = max(outputs).bit_length()
    if len(x) + len(rule) <= _WIDEST_INDEX:
        sums = range(1 << len(x))
        entries = [outputs[sum(i >= at for at in each)] for each in steps for i in sums]
        return tables.look_up(kind, entries, Cat(x, rule), width)
    bounds = [[min(max(at, 0), 1 << len(x)) for at in each] for each in steps]
    reached = Cat(
        x >= tables.look_up(f"{kind}_step_{k}", by_rule, rule, len(x) + 1)
        if any(by_rule)
        else Const(1)
        for k, by_rule in enumerate(zip(*bounds, strict=True))
    )
    entries = [outputs[bits.bit_count()] for bits in range(1 << len(reached))]
    return tables.look_up(kind, entries, reached, width)


def _total(m: Module, terms: list[tuple[Value, int]], *, has_registers: bool) -> Value:
    """Add by a tree. Each term comes with its greatest value, and is no wider than that needs."""
    for level in range(1, (len(terms) - 1).bit_length() + 1):
        pairs, terms = [terms[i : i + 2] for i in range(0, len(terms), 2)], []
        for i, pair in enumerate(pairs):
            bound, name = sum(bound for _, bound in pair), f"sum_{level}_{i}"
            value = (pair[0][0] + pair[1][0] if pair[1:] else pair[0][0])[: bound.bit_length()]
            keep = delayed if has_registers and not level % _ADDERS_IN_A_STAGE else named
            terms.append((keep(m, value, name), bound))
    return terms[0][0]


def _zero(rule: AnyRule, inputs: int, values: ChannelValues) -> int:
    """The unsigned sum of that many inputs at which y plus their true worth is 0."""
    return inputs * rule.weights[-1] - min(values.sizes(rule))


def _message_steps(rule: AnyRule, zero: int) -> list[int]:
    """The unsigned sums at which the outgoing message changes, in rising order."""
    thresholds = rule.thresholds or ()
    below = [zero - threshold + 1 for threshold in reversed(thresholds)]
    above = [zero + threshold for threshold in thresholds]
    # The sign may change anywhere among the sums that give 0. The roundest needs the least logic.
    free_bits = ((below[-1] - 1) ^ above[0]).bit_length() - 1
    return [*below, max(below[-1], above[0] >> free_bits << free_bits), *above]
