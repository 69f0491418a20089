"""The check node unit of the parallel core."""

from collections.abc import Sequence

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...golden.rule import AnyRule
from .channel_values import ChannelValues
from .messages import message_bits, to_bits
from .minima import least_of_the_others
from .registers import delayed, named
from .unit import Unit


class CheckNode(Unit):
    """A min-sum check node of any degree, which holds one syndrome bit for each frame in flight.
    Messages are relative to the received bits, so the sign of each result is inverted where the
    received bits break the check. Each port's cycle counts from a frame's arrival at `incoming`.

    As many frames pass in turn as the loop through the variable nodes has cycles. The first
    `punctured` edges lead to bits that are not sent.

    Ports:
        incoming[degree], flips (cycle 0): the outputs of the variable nodes.
        unsatisfied (cycle 1): the decisions break this check.
        restart (cycle 2): drop the messages, and send those of a first iteration instead.
        take (cycle 2): also drop the frame, for the one that is waiting. With one rule it has
            no bits, and `restart` does both.
        next_rule (cycle 3): the rule of that first iteration; no bits if the rules start alike.
        reliability[degree], is_soft (cycle 3): the read that such an iteration starts from.
        queued (cycle 3): on `take`, the syndrome bit of the frame that waits from now on.
        outgoing[degree] (cycle 4): the messages to the variable nodes.
    """

    has_reset = False
    keep_hierarchy = True
    latency = 4

    def __init__(
        self,
        degree: int,
        rules: Sequence[AnyRule],
        *,
        variable_latency: int = 1,
        soft_bits: int = 0,
        punctured: int = 0,
    ) -> None:
        # Two punctured bits silence a whole first iteration, so more make no difference.
        self._punctured = punctured = min(punctured, 2)
        self._values = values = ChannelValues(soft_bits if punctured < 2 else 0)
        unsent = ["", "_one_punctured", "_several_punctured"][punctured]
        self.kind = f"check_node_{degree}{values.suffix}{unsent}"
        self._rules, self._variable_latency = tuple(rules), variable_latency
        self._s = s = rules[0].s
        rule_bits = (len(rules) - 1).bit_length()
        starts = {tuple(values.initial_messages(rule)) for rule in rules}
        super().__init__(
            incoming=In(message_bits(s)).array(degree),
            flips=In(degree),
            unsatisfied=Out(1),
            restart=In(1),
            take=In(min(rule_bits, 1)),
            next_rule=In(rule_bits if len(starts) > 1 and punctured < 2 else 0),
            reliability=In(values.soft_bits).array(degree),
            is_soft=In(min(values.soft_bits, 1)),
            queued=In(1),
            outgoing=Out(message_bits(s)).array(degree),
        )

    def notes(self) -> list[str]:
        return {
            0: [],
            1: ["Edge 0 leads to a punctured bit, so a first iteration sends 0 on the others."],
            2: ["Two or more edges lead to punctured bits, so a first iteration sends only 0."],
        }[self._punctured]

    def circuit(self) -> Module:
        m = Module()
        # Each node has its own copy of these two, because together they steer every message.
        restart = delayed(m, self.restart, "restarting")
        take = delayed(m, self.take, "taking") if len(self.take) else restart

        waiting = Signal(reset_less=True)
        next_syndrome = Signal()
        syndrome_0 = delayed(m, next_syndrome, "syndrome_0", cycles=1 + self._variable_latency)
        syndrome_1 = delayed(m, syndrome_0, "syndrome_1")
        syndrome_3 = delayed(m, syndrome_1, "syndrome_3", cycles=2)
        m.d.comb += next_syndrome.eq(Mux(take, waiting, syndrome_3))
        with m.If(take):
            m.d.sync += waiting.eq(self.queued)
        m.d.comb += self.unsatisfied.eq(delayed(m, Cat(self.flips, syndrome_0).xor(), "broken"))

        arrived = [delayed(m, port, f"arrived_{i}") for i, port in enumerate(self.incoming)]
        signs = Cat(message[-1] for message in arrived)
        all_signs = delayed(m, Cat(signs, syndrome_1).xor(), "all_signs", cycles=2)
        own_signs = delayed(m, signs, "own_signs", cycles=2)
        minima = least_of_the_others(m, [message[:-1] for message in arrived], self._s)

        firsts = self._first_messages(m, next_syndrome)
        for i, port in enumerate(self.outgoing):
            least = delayed(m, minima[i], f"least_{i}", cycles=2)
            message = Mux(restart, firsts[i], Cat(least, all_signs ^ own_signs[i]))
            m.d.comb += port.eq(delayed(m, message, f"leaving_{i}"))
        return m

    def _first_messages(self, m: Module, syndrome: Value) -> list[Value]:
        """Find what each edge gets in a first iteration, without the variable nodes."""
        degree, values, s = len(self.incoming), self._values, self._s
        # A punctured bit's initial message is 0, and so is the minimum on every other edge.
        silent = degree - 1 if self._punctured == 1 else degree * bool(self._punctured)
        zeros = [Const(0, message_bits(s))] * silent
        if silent == degree:
            return [*zeros]
        if values.is_plain or degree == 1:
            return [self._first_message(m, syndrome)] * (degree - silent) + zeros
        # Y rises with the reliability, so the weakest of the other bits sends the least message.
        if self._punctured:
            sent = self.reliability[1:]
            levels = range(1, 1 << values.soft_bits)
            reached = sum(Cat(x >= level for x in sent).all() for level in levels)
            weakest = [named(m, Value.cast(reached)[: values.soft_bits], "weakest")]
        else:
            weakest = least_of_the_others(m, self.reliability, s, "weakest")
        rules = self._rules if len(self.next_rule) else self._rules[:1]
        codes = [values.encode(each, self.is_soft) for each in weakest]
        sizes = [values.initial_magnitude(rules, code, self.next_rule) for code in codes]
        return [named(m, Cat(x, syndrome), f"first_{i}") for i, x in enumerate(sizes)] + zeros

    def _first_message(self, m: Module, syndrome: Value) -> Value:
        """Find the message of an edge whose other inputs are all the initial message of C."""
        others, s = len(self.incoming) - 1, self._s
        initial = [rule.initial_message for rule in self._rules]
        levels = [x if others % 2 else abs(x) if others else s for x in initial]
        choices = [Const(to_bits(level, s), message_bits(s)) for level in levels]
        first = Array(choices)[self.next_rule] if len(self.next_rule) else choices[0]
        return named(m, Cat(first[:-1], first[-1] ^ syndrome), "first_message")
