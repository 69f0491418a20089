"""The check node unit of the block-parallel core."""

from amaranth import Cat, Module
from amaranth.lib.wiring import In, Out

from .messages import message_bits
from .minima import least_of_the_others
from .registers import delayed
from .unit import Unit

# A LUT of six inputs finds a bit of the least of so many magnitudes.
_FAN = 3


class PipelinedCheckNode(Unit):
    """A min-sum check node of any degree, which does another check in every cycle. Messages are
    relative to the received bits, so the sign of each result is inverted where the received bits
    break the check.

    Ports:
        incoming[degree], decisions (cycle 0): the variable nodes' messages and their decided bits,
            above which is the parity to decode to if there is one.
        unsatisfied (cycle 1): the decisions break this check.
        syndrome (cycle 1): the received bits break it.
        outgoing[degree] (cycle 3): the messages to the variable nodes.
    """

    has_reset = False
    keep_hierarchy = True
    latency = 3

    def __init__(self, degree: int, s: int, *, has_target: bool = False) -> None:
        self.kind, self._s = f"check_node_{degree}", s
        super().__init__(
            incoming=In(message_bits(s)).array(degree),
            decisions=In(degree + has_target),
            unsatisfied=Out(1),
            syndrome=In(1),
            outgoing=Out(message_bits(s)).array(degree),
        )

    def circuit(self) -> Module:
        m = Module()
        m.d.comb += self.unsatisfied.eq(delayed(m, self.decisions.xor(), "broken"))
        signs = Cat(message[-1] for message in self.incoming)
        all_signs = delayed(m, delayed(m, signs.xor(), "sign_parity") ^ self.syndrome, "all_signs")
        own_signs = delayed(m, signs, "own_signs", cycles=2)
        magnitudes = [message[:-1] for message in self.incoming]
        minima = least_of_the_others(m, magnitudes, self._s, fan=_FAN, cycles=2)
        for i, port in enumerate(self.outgoing):
            message = Cat(minima[i], all_signs ^ own_signs[i])
            m.d.comb += port.eq(delayed(m, message, f"leaving_{i}"))
        return m
