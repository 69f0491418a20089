"""The P nodes of one block column, and those of one block row."""

from amaranth import Cat, Const, Module, Mux
from amaranth.lib.wiring import In, Out

from ..units.channel_values import ChannelValues
from ..units.messages import message_bits
from ..units.pipelined_check_node import PipelinedCheckNode
from ..units.ram import stored
from ..units.registers import delayed, named
from ..units.unit import Unit, drive
from ..units.variable_node import VariableNode
from .plan import BlockPlan


class BlockColumn(Unit):
    """The variable nodes of one block column, which do a word in each cycle. A shortened column
    sends the greatest message and never flips, so its checks behave as if it were not there.

    Ports:
        next_rule: the rule for the next cycle's word; no bits for one rule.
        c2v[degree]: a message for each lane, from each circulant.
        received, is_soft: with those, the word's bits, and then any planes of their reliabilities.
        is_punctured: with those, for each lane; no bits if that never changes.
        is_shortened: for each lane, with the outputs; no bits if the block has no such column.
        v2c[degree]: for each circulant and lane, the decision above a message.
        decisions, flips: the decided bits, and where they differ from the received ones.
    """

    has_reset = False

    def __init__(self, plan: BlockPlan, column: int) -> None:
        spec, lanes, degree = plan.config.spec, plan.lanes, plan.degrees[column]
        is_punctured, is_shortened = plan.is_punctured[column], plan.is_shortened[column]
        self._values = [ChannelValues.of(spec.soft_bits, lane) for lane in is_punctured.T]
        self._spec, self.latency = spec, plan.node_latency(degree)
        self.kind = f"block_column_of_weight_{degree}{'_shortened' * bool(is_shortened.any())}"
        if is_punctured.any():
            self.kind += "_punctured" if is_punctured.all() else f"_punctured_at_{column}"
        bits, varies = message_bits(spec.s), any(x.punctured == "sometimes" for x in self._values)
        super().__init__(
            next_rule=In(range(len(spec.rules))),
            c2v=In(lanes * bits).array(degree),
            received=In(lanes * (1 + spec.soft_bits)),
            is_soft=In(min(spec.soft_bits, 1)),
            is_punctured=In(lanes * varies),
            is_shortened=In(lanes * bool(is_shortened.any())),
            v2c=Out(lanes * (bits + 1)).array(degree),
            decisions=Out(lanes),
            flips=Out(lanes),
        )

    def circuit(self) -> Module:
        m = Module()
        spec, lanes, bits = self._spec, len(self._values), message_bits(self._spec.s)
        nodes = [
            VariableNode(spec.rules, len(self.c2v), latency=self.latency, channel=values)
            for values in self._values
        ]
        for lane, (node, values) in enumerate(zip(nodes, self._values, strict=True)):
            m.submodules[f"variable_{lane}"] = node
            reliability = self.received[lanes + lane :: lanes]
            channel = values.encode(reliability, self.is_soft, self.is_punctured[lane : lane + 1])
            drive(m, node, next_rule=self.next_rule, channel=channel)
            for port, word in zip(node.incoming, self.c2v, strict=True):
                m.d.comb += port.eq(word.word_select(lane, bits))
        flips = Cat(node.flip for node in nodes)
        received = delayed(m, self.received[:lanes], "late_received", cycles=self.latency)
        m.d.comb += [
            self.flips.eq(flips & ~self.is_shortened if len(self.is_shortened) else flips),
            self.decisions.eq(received ^ self.flips),
        ]
        for edge, port in enumerate(self.v2c):
            messages = [node.outgoing[edge] for node in nodes]
            for lane, is_shortened in enumerate(self.is_shortened):
                messages[lane] = Mux(is_shortened, Const(spec.s, bits), messages[lane])
            m.d.comb += port.eq(Cat(zip(messages, self.decisions, strict=True)))
        return m


class BlockRow(Unit):
    """The check nodes of one block row, which do a word in each cycle. A priming pass leaves the
    syndrome of the received word in a RAM, for the signs of the frame's later passes. Each port's
    cycle counts from a word's arrival at `v2c`.

    Ports:
        read_address (cycle -1): the word and its context.
        v2c[degree], target (cycle 0): for each circulant and lane, a decision above a message; and
            the parities to decode to, if there are any.
        primes, write_address (cycle 1): the word belongs to a priming pass, and its address again.
        unsatisfied (cycle 1): the checks that the decisions break.
        c2v[degree] (cycle 3): a message for each circulant and lane.
    """

    has_reset = False
    latency = PipelinedCheckNode.latency

    def __init__(self, plan: BlockPlan, degree: int) -> None:
        self.kind = f"block_row_of_weight_{degree}"
        config, lanes = plan.config, plan.lanes
        self._s, self._depth = config.spec.s, plan.contexts * plan.words
        super().__init__(
            read_address=In(range(self._depth)),
            v2c=In(lanes * (message_bits(self._s) + 1)).array(degree),
            target=In(lanes * config.syndrome),
            primes=In(1),
            write_address=In(range(self._depth)),
            unsatisfied=Out(lanes),
            c2v=Out(lanes * message_bits(self._s)).array(degree),
        )

    def circuit(self) -> Module:
        m = Module()
        bits, degree, has_target = message_bits(self._s), len(self.v2c), bool(len(self.target))
        addresses = {"write_address": self.write_address, "read_address": self.read_address}
        kept = stored(
            m, "syndromes", self.unsatisfied, depth=self._depth, write=self.primes, **addresses
        )
        syndrome = named(m, Mux(self.primes, self.unsatisfied, kept), "syndrome")
        nodes = [PipelinedCheckNode(degree, self._s, has_target=has_target) for _ in syndrome]
        for lane, node in enumerate(nodes):
            m.submodules[f"check_{lane}"] = node
            fields = [word.word_select(lane, bits + 1) for word in self.v2c]
            decisions = Cat(*(x[-1] for x in fields), self.target[lane : lane + 1])
            drive(m, node, decisions=decisions, syndrome=syndrome[lane])
            m.d.comb += [port.eq(x[:-1]) for port, x in zip(node.incoming, fields, strict=True)]
        m.d.comb += self.unsatisfied.eq(Cat(node.unsatisfied for node in nodes))
        for edge, port in enumerate(self.c2v):
            m.d.comb += port.eq(Cat(node.outgoing[edge] for node in nodes))
        return m
