"""The parts of a sum node that take or give messages.

Each is a module, because synthesis then fits its tables and its other logic into the same LUTs.
"""

from amaranth import Cat, Const, Module, Mux
from amaranth.lib.wiring import In, Out

from .messages import message_bits
from .registers import named
from .sum_plan import Quantisation
from .table import Rows, look_up_by_rule, rule_bits
from .unit import Unit


class PairAdder(Unit):
    """Adds the deficits of two messages. A deficit is how far a message's signed weight L is below
    the greatest, and that of `b` may include a constant that later tables allow for.

    Ports:
        a, b: the messages.
        rule: the number of the rule; no bits if the rules agree here.
        sum: their deficits together.
    """

    has_clock = has_reset = False
    keep_hierarchy = True
    latency = 0

    def __init__(self, kind: str, first: Rows, second: Rows) -> None:
        self.kind, self._first, self._second = kind, first, second
        self.most, message = int(first.max() + second.max()), In(range(first.shape[1]))
        rule = In(rule_bits(first, second))
        super().__init__(a=message, b=message, rule=rule, sum=Out(self.most.bit_length()))

    def circuit(self) -> Module:
        m = Module()
        width = int(self._second.max()).bit_length()
        a = named(m, look_up_by_rule(self._first, self.a, self.rule, width), "a_deficit")
        b = named(m, look_up_by_rule(self._second, self.b, self.rule, width), "b_deficit")
        # Gates collapse to a LUT of six inputs for each bit, which a carry chain would prevent.
        both, either, carries = named(m, a & b, "both"), named(m, a ^ b, "either"), [Const(0, 1)]
        for i in range(width):
            carries.append(named(m, both[i] | either[i] & carries[i], f"carry_{i + 1}"))
        m.d.comb += self.sum.eq(either ^ Cat(carries))
        return m


class OwnSubtractor(Unit):
    """Takes an edge's own message out of the sum of all the deficits.

    Ports:
        total, own: the sum, and the message.
        rule: the number of the rule; no bits if the rules agree here.
        others: the low bits of the difference, plus one more than the greatest deficit.
    """

    has_clock = has_reset = False
    keep_hierarchy = True
    latency = 0

    def __init__(self, kind: str, deficits: Rows, *, takes: int, gives: int) -> None:
        self.kind, self._deficits = kind, deficits
        inputs = {"total": In(min(takes, gives)), "own": In(range(deficits.shape[1]))}
        super().__init__(**inputs, rule=In(rule_bits(deficits)), others=Out(gives))

    def circuit(self) -> Module:
        m = Module()
        most = int(self._deficits.max())
        # The high bits of a negative number are ones, for which a subtractor needs no logic.
        width, negative = most.bit_length(), self._deficits - most - 1
        low = named(
            m, look_up_by_rule(negative % (1 << width), self.own, self.rule, width), "deficit"
        )
        m.d.comb += self.others.eq(self.total - Cat(low, Const(-1, len(self.others))))
        return m


class Quantiser(Unit):
    """Turns the sum of the other edges' deficits into an outgoing message. Only sums that are near
    a tie need a table of magnitudes, which their low bits tell apart.

    Ports:
        others: the sum.
        rule: the number of the rule; no bits if the rules agree here.
        message: a sign above a magnitude.
    """

    has_clock = has_reset = False
    keep_hierarchy = True
    latency = 0

    def __init__(self, kind: str, tables: Quantisation, s: int) -> None:
        self.kind, self._tables, self._s = kind, tables, s
        rule = In(rule_bits(*tables[1:]))
        super().__init__(others=In(tables.bits), rule=rule, message=Out(message_bits(s)))

    def circuit(self) -> Module:
        m = Module()
        _, signs, near, magnitudes = self._tables
        high, low = ((rows.shape[1] - 1).bit_length() for rows in (near, magnitudes))
        x, rule, width = self.others, self.rule, self._s.bit_length()
        sign = named(m, look_up_by_rule(signs, x, rule, 1), "sign")
        is_near = named(m, look_up_by_rule(near, x[len(x) - high :], rule, 1), "is_near")
        magnitude = named(m, look_up_by_rule(magnitudes, x[:low], rule, width), "magnitude")
        m.d.comb += self.message.eq(Cat(Mux(is_near, magnitude, self._s), sign))
        return m
