"""The registers that keep one bit's reliability with each frame in the ring."""

from amaranth import Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from ..units.channel_values import ChannelValues
from ..units.registers import delayed, named
from ..units.unit import Unit


class ReliabilityLoop(Unit):
    """Holds one bit's reliability for each frame in flight, and for the frame that waits. The
    latency is that of one trip round the graph, whose stages name the cycles here.

    Ports:
        take: in stage C, replace the frame with the one that is waiting.
        queued: in stage D, on `take`, the reliability of the frame that waits from now on.
        next_soft: in stage D, the frame of the next iteration is a soft read.
        starting: in stage D, for the check nodes, the reliability of a frame that starts a rule.
        channel: one cycle later, the variable node's input of that name.
    """

    kind = "reliability_loop"
    has_reset = False
    keep_hierarchy = True

    def __init__(self, soft_bits: int, *, latency: int, rules: int) -> None:
        self.latency, self._rules, self._values = latency, rules, ChannelValues(soft_bits)
        super().__init__(
            take=In(1),
            queued=In(soft_bits),
            next_soft=In(1),
            starting=Out(soft_bits),
            channel=Out(self._values.width),
        )

    def circuit(self) -> Module:
        m = Module()
        # Each bit has its own copy of the two flags, which would otherwise reach every node late.
        take, is_soft = delayed(m, self.take, "taking"), delayed(m, self.next_soft, "is_soft")
        waiting = Signal(len(self.queued), reset_less=True)
        present = Signal(len(self.queued), reset_less=True)
        returned = delayed(m, present, "returned", cycles=self.latency - 1)
        upcoming = named(m, Mux(take, waiting, returned), "upcoming")
        m.d.sync += present.eq(upcoming)
        with m.If(take):
            m.d.sync += waiting.eq(self.queued)
        m.d.comb += [
            # With one rule, only a new frame starts, and the path to the checks is shorter.
            self.starting.eq(upcoming if self._rules > 1 else waiting),
            self.channel.eq(self._values.encode(present, is_soft)),
        ]
        return m
