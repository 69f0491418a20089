"""The variable node unit, which applies a FAID's rule to the messages of one bit."""

from collections.abc import Sequence

from amaranth import Module
from amaranth.lib.wiring import In, Out

from ...golden.rule import AnyRule
from .channel_values import PLAIN, ChannelValues
from .messages import message_bits
from .registers import delayed
from .sum_logic import sum_latency, sum_logic
from .table_logic import MAX_TABLE_DEGREE, table_logic
from .unit import Unit

_MOST_TABLE_CASES = 8


def variable_latency(degree: int) -> int:
    """The least latency of a `VariableNode` of that degree."""
    return 1 if degree <= MAX_TABLE_DEGREE else 1 + sum_latency(degree)


def has_adders(degree: int, rules: int, values: ChannelValues, latency: int) -> bool:
    """Choose a node's logic. Tables are faster, but grow with each channel value and each rule."""
    if degree > MAX_TABLE_DEGREE or not values.width:
        return degree > MAX_TABLE_DEGREE
    has_time = degree == MAX_TABLE_DEGREE and latency > 1
    return has_time or rules << values.width > _MOST_TABLE_CASES


class VariableNode(Unit):
    """Computes the messages and the decision of one variable node. A message is a sign above a
    magnitude, and is positive where it agrees with the received bit. The node therefore always
    applies Phi_v(+C, m1, m2) = -Phi_v(-C, -m1, -m2), and does not need the bit itself.

    Up to degree 3 it is made of tables, and above that of adders, as it is where many channel
    values would make the tables large. A greater `latency` keeps it in step with a heavier node.
    `channel` says which channel values it sees, in place of C alone.

    Ports:
        incoming[degree]: the messages from the checks.
        channel: picks the magnitude of the channel value, in the same cycle; no bits if that is
            always the same.
        next_rule: which rule applies to the next cycle's `incoming`; no bits for one rule.
        outgoing[degree]: the messages to the checks, `latency` cycles after `incoming`.
        flip: the decision differs from the received bit; in step with `outgoing`.
    """

    has_reset = False
    keep_hierarchy = True

    def __init__(
        self,
        rules: Sequence[AnyRule],
        degree: int = 3,
        *,
        latency: int = 1,
        channel: ChannelValues = PLAIN,
    ) -> None:
        self.kind = ("variable_node" if degree == 3 else f"variable_node_{degree}") + channel.suffix
        self.latency = max(latency, variable_latency(degree))
        self._rules, self._values = tuple(rules), channel
        bits = message_bits(rules[0].s)
        super().__init__(
            incoming=In(bits).array(degree),
            channel=In(channel.width),
            next_rule=In((len(rules) - 1).bit_length()),
            outgoing=Out(bits).array(degree),
            flip=Out(1),
        )

    def notes(self) -> list[str]:
        texts = (_rule_as_text(i, rule, self._values) for i, rule in enumerate(self._rules))
        return [line for text in texts for line in text]

    def circuit(self) -> Module:
        m = Module()
        degree, rule = len(self.incoming), delayed(m, self.next_rule, "rule")
        inputs = self._rules, self.incoming, rule, self._values, self.channel
        if has_adders(degree, len(self._rules), self._values, self.latency):
            spent = min(sum_latency(degree), self.latency - 1)
            results, cycles = sum_logic(m, *inputs, latency=spent), self.latency - spent
        else:
            results, cycles = table_logic(m, *inputs), self.latency
        for port, result in zip([*self.outgoing, self.flip], results, strict=True):
            m.d.comb += port.eq(delayed(m, result, f"{port.name}_held", cycles=cycles))
        return m


def _rule_as_text(index: int, rule: AnyRule, values: ChannelValues) -> list[str]:
    """Show a rule's numbers and its table, which is the same way round as in a rule file."""
    numbers = {"L": rule.weights, "T": rule.thresholds, "C": [rule.channel_weight]}
    numbers["Y"] = rule.soft_weights
    stated = "; ".join(f"{x} = {' '.join(map(str, row))}" for x, row in numbers.items() if row)
    lines = ["", f"Rule {index + 1} (next_rule = {index}): {stated}"]
    if not values.is_plain:
        sizes, last = " ".join(map(str, values.sizes(rule))), (1 << values.width) - 1
        y = f"For channel = 0 to {last}, |y| = {sizes}" if last else "The bit is not sent: y = 0"
        sums = "It adds |y| to the others' signed weights L, and counts the T that this reaches."
        return [*lines, f"{y}.", sums]
    if rule.thresholds:
        lines.append(
            "It adds C to the others' signed weights L, and counts the T that this reaches."
        )
    lines.append("Phi_v(-C, m1, m2) at column weight 3, with m1 down and m2 across:")
    levels = range(-rule.s, rule.s + 1)
    rows = [("", levels), *zip(levels, rule.table, strict=True)]
    heading, *table = (f"{m1:>4} |{''.join(f'{x:4}' for x in row)}" for m1, row in rows)
    return [*lines, heading, f"  ---+{'-' * 4 * len(levels)}", *table]
