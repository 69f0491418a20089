"""The logic of a variable node of any degree under sum rules: adders, and then a quantiser.

A tree adds up the unsigned `SumTerms` of all the messages and of the channel value. Each edge then
takes its own out again, and the quantiser allows for the constants.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Value

from ...golden.rule import AnyRule
from .channel_values import ChannelValues
from .messages import to_bits
from .registers import delayed, named
from .sum_parts import OwnSubtractor, PairAdder, Quantiser
from .sum_plan import SumTerms, plan_sums, terms_of
from .table import Rows, Tables, by_rule, padded, rule_bits
from .unit import drive

_ADDERS_IN_A_STAGE = 2

# A number in the logic, and its greatest value.
_Term = tuple[Value, int]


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
    degree, s = len(incoming), rules[0].s
    # These tables are regular, and come out a quarter smaller without wide LUTs.
    tables = Tables(m, f"_{degree}{values.suffix}_map")
    plan = plan_sums(tuple(rules), degree, values)
    terms = plan.terms if plan else terms_of(rules, degree, values)
    total = _total(m, _pairs(m, tables, terms, incoming, channel, rule), latency)
    total = Cat(total, Const(0, terms.greatest_total(degree).bit_length() - len(total)))
    rule = delayed(m, rule, "late_rule", cycles=latency)

    def others(edge: int, bits: int) -> Value:
        kind = f"subtractor{tables.suffix}"
        unit = OwnSubtractor(kind, terms.deficits, takes=len(total), gives=bits)
        m.submodules[f"subtractor_{edge}"] = unit
        own = delayed(m, incoming[edge], f"own_{edge}", cycles=latency)
        drive(m, unit, total=total, own=own, rule=rule)
        return unit.others

    if not plan:
        ties, outputs = terms.edge_ties.ravel().tolist(), [to_bits(-x, s) for x in range(-s, s + 1)]
        steps = [_message_steps(each, tie) for each, tie in zip(rules, ties, strict=True)]
        sums = (others(edge, len(total) + 1) for edge in range(degree))
        messages = [_compared(tables, "quantise", x, rule, steps, outputs) for x in sums]
        flips_from = (terms.ties + 1).tolist()
        return [*messages, _compared(tables, "decide", total, rule, flips_from, [0, 1])]

    if plan.clamp:
        low, high = total[: plan.low_bits], total[plan.low_bits :]
        high = tables.look_up("clamp", plan.clamp, high, max(plan.clamp).bit_length())
        total = named(m, Cat(low, high), "clamped")
    messages = []
    for edge in range(degree):
        unit = Quantiser(f"quantiser{tables.suffix}", plan.quantisation, s)
        m.submodules[f"quantiser_{edge}"] = unit
        drive(m, unit, others=others(edge, len(unit.others)), rule=rule)
        messages.append(unit.message)
    return [*messages, tables.look_up("decide", by_rule(plan.flips), Cat(total, rule), 1)]


def _pairs(
    m: Module,
    tables: Tables,
    terms: SumTerms,
    incoming: Sequence[Value],
    channel: Value,
    rule: Value,
) -> list[_Term]:
    """Make the first level of the tree, in which each term has up to two messages."""

    def single(kind: str, rows: Rows, index: Value) -> _Term:
        most = int(rows.max())
        return tables.look_up(kind, by_rule(rows), Cat(index, rule), most.bit_length()), most

    # Where the channel value is always the same, its term joins the last message's table.
    last = terms.deficits + (0 if len(channel) else terms.channel)

    def pair(i: int) -> _Term:
        a, *b = incoming[i : i + 2]
        is_last, name = i + 2 >= len(incoming), f"pair_{i // 2}"
        kind, rows = ("last_deficit", last) if is_last else ("deficit", terms.deficits)
        if not b:
            return single(kind, rows, a)
        if rule_bits(terms.deficits):
            # With the rule as well, a pair has too many inputs to be smaller than an adder.
            return _added(m, [single("deficit", terms.deficits, a), single(kind, rows, *b)], name)
        kind = f"last_pair{tables.suffix}" if is_last else "pair_map"
        m.submodules[name] = unit = PairAdder(kind, terms.deficits, rows)
        drive(m, unit, a=a, b=b[0], rule=rule)
        return unit.sum, unit.most

    pairs = [pair(i) for i in range(0, len(incoming), 2)]
    if len(channel) and terms.channel.any():
        y = single("channel", terms.channel, channel)
        pairs[-1] = _added(m, [pairs[-1], y], "with_channel")
    return pairs


def _added(m: Module, terms: Sequence[_Term], name: str) -> _Term:
    """Add one or two terms, into no more bits than their sum needs."""
    most = sum(most for _, most in terms)
    value = terms[0][0] + terms[1][0] if terms[1:] else terms[0][0]
    return named(m, value[: most.bit_length()], name), most


def _total(m: Module, terms: list[_Term], latency: int) -> Value:
    """Add by a tree, which has `latency` registers, the last of them at its root."""
    levels = (len(terms) - 1).bit_length()
    for left in reversed(range(levels)):
        name = f"sum_{levels - left}"
        terms = [_added(m, terms[i : i + 2], f"{name}_{i // 2}") for i in range(0, len(terms), 2)]
        if left in range(0, _ADDERS_IN_A_STAGE * latency, _ADDERS_IN_A_STAGE):
            terms = [(delayed(m, x, f"{name}_{i}_held"), most) for i, (x, most) in enumerate(terms)]
    return terms[0][0]


def _compared(
    tables: Tables, kind: str, x: Value, rule: Value, steps: list[list[int]], outputs: list[int]
) -> Value:
    """Give `outputs[k]`, where k of the present rule's `steps` are at most x."""
    bounds = [[min(max(at, 0), 1 << len(x)) for at in each] for each in padded(steps)]
    reached = Cat(
        x >= tables.look_up(f"{kind}_step_{k}", entries, rule, len(x) + 1)
        if any(entries)
        else Const(1)
        for k, entries in enumerate(zip(*bounds, strict=True))
    )
    entries = [outputs[bits.bit_count()] for bits in range(1 << len(reached))]
    return tables.look_up(kind, entries, reached, max(outputs).bit_length())


def _message_steps(rule: AnyRule, tie: int) -> list[int]:
    """The unsigned sums at which the outgoing message changes, in rising order."""
    thresholds = rule.thresholds or ()
    below = [tie - threshold + 1 for threshold in reversed(thresholds)]
    return [*below, *(tie + threshold for threshold in thresholds)]
