"""The variable node unit."""

from collections.abc import Callable, Sequence
from functools import cache

from amaranth import Cat, Module, Signal, Value
from amaranth.lib.wiring import In, Out

from ..golden import Rule
from .messages import message_bits, to_bits, to_level
from .table import Table
from .unit import Unit


class VariableNode(Unit):
    """A variable node of degree 3, on messages that are relative to its received bit.

    A positive message agrees with the received bit. The node therefore always applies
    Phi_v(+C, m1, m2), and does not need the bit itself.

    Ports:
        incoming[3]: the messages from the checks.
        next_rule: which of `rules` applies to the next cycle's `incoming`; no bits for one rule.
        outgoing[3]: the messages to the checks, `latency` cycles after `incoming`.
        flip: the decision differs from the received bit; in step with `outgoing`.
    """

    incoming: list[Signal]
    next_rule: Signal
    outgoing: list[Signal]
    flip: Signal
    kind = "variable_node"
    has_reset = False
    keep_hierarchy = True
    latency = 1

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._rules = tuple(rules)
        self._bits = message_bits(rules[0].s)
        super().__init__(
            {
                "incoming": In(self._bits).array(3),
                "next_rule": In((len(rules) - 1).bit_length()),
                "outgoing": Out(self._bits).array(3),
                "flip": Out(1),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        rule = Signal.like(self.next_rule, name="rule", reset_less=True)
        m.d.sync += rule.eq(self.next_rule)

        def look_up(name: str, kind: str, entries: Sequence[int], *fields: Value) -> Signal:
            m.submodules[name] = table = Table(kind, entries, width=self._bits)
            m.d.comb += table.index.eq(Cat(*fields, rule))
            return table.entry

        def register(port: Signal, value: Value) -> None:
            held = Signal.like(port, name=f"{port.name}_held", reset_less=True)
            m.d.sync += held.eq(value)
            m.d.comb += port.eq(held)

        a, b, c = self.incoming
        phi = _tabulate(self._rules, _phi)
        for edge, others in enumerate([(b, c), (a, c), (a, b)]):
            register(self.outgoing[edge], look_up(f"phi_{edge}", "phi_table", phi, *others))

        # Two small tables in a row are far smaller than an adder, whatever the weights.
        bound = look_up("bound", "bound_table", _tabulate(self._rules, _bound), a, b)
        m.submodules.below = below = Table("below_table", _below(self._rules[0].s), width=1)
        m.d.comb += below.index.eq(Cat(c, bound))
        register(self.flip, below.entry)
        return m


def _phi(rule: Rule, m1: int, m2: int) -> int:
    return to_bits(-rule.table[rule.s - m1][rule.s - m2], rule.s)


def _bound(rule: Rule, m1: int, m2: int) -> int:
    """How many levels of the third message would overturn the received bit."""
    values = rule.values.tolist()
    partial = rule.channel_weight + values[m1 + rule.s] + values[m2 + rule.s]
    return sum(partial + third < 0 for third in values)


def _below(s: int) -> list[int]:
    codes = range(1 << message_bits(s))
    return [int(to_level(third, s) + s < bound) for bound in codes for third in codes]


@cache
def _tabulate(rules: tuple[Rule, ...], entry: Callable[[Rule, int, int], int]) -> tuple[int, ...]:
    """`entry` for every pair of messages, and for every rule unless they all agree."""
    s = rules[0].s
    levels = [to_level(bits, s) for bits in range(1 << message_bits(s))]
    tables = [tuple(entry(rule, m1, m2) for m2 in levels for m1 in levels) for rule in rules]
    if len(set(tables)) == 1:
        return tables[0]
    # An index that names no rule repeats the table that differs in its top bit: that is free.
    half = 1 << (len(rules) - 1).bit_length() - 1
    return sum(tables + tables[len(rules) - half : half], ())
