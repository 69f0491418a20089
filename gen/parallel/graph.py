"""The Tanner graph in hardware: the node units and the wires between them."""

from amaranth import Cat, Module, Value
from amaranth.lib.wiring import In, Out

from ...golden import DecoderSpec
from ..units.channel_values import ChannelValues
from ..units.check_node import CheckNode
from ..units.unit import Unit, drive
from ..units.variable_node import VariableNode, variable_latency
from .reliability import ReliabilityLoop


class TannerGraph(Unit):
    """The variable and check nodes, wired as H says. Their registers form a loop, round which a
    frame goes once in each iteration, and each stage holds a different frame. The latency is that
    of one trip. The last four stages belong to the check nodes, and are called A to D here.

    Ports:
        restart: in stage C, start the frame again from its first iteration, as for another rule.
        take: in stage C, replace the frame with a new one.
        next_rule, queued: in stage D, the rule for the next iteration, and a new frame's syndrome.
        next_soft, reliabilities: in stage D, the next iteration's frame is a soft read, and the
            reliabilities of a new frame's sent bits.
        flips: in stage A, the bits to invert, as this iteration decided them.
        unsatisfied: in stage B, the checks that those decisions break.
    """

    kind = "graph"
    has_reset = False

    def __init__(self, spec: DecoderSpec) -> None:
        self._spec = spec
        self._variable_latency = variable_latency(int(spec.code.column_weights.max()))
        self.latency = self._variable_latency + CheckNode.latency
        super().__init__(
            restart=In(1),
            take=In(1),
            next_rule=In((len(spec.rules) - 1).bit_length()),
            queued=In(spec.code.m),
            next_soft=In(min(spec.soft_bits, 1)),
            reliabilities=In(spec.soft_bits * len(spec.code.sent_positions)),
            flips=Out(spec.code.n),
            unsatisfied=Out(spec.code.m),
        )

    def circuit(self) -> Module:
        m = Module()
        code, rules = self._spec.code, self._spec.rules

        latency, degrees = self._variable_latency, code.column_weights.tolist()
        soft_bits, is_punctured = self._spec.soft_bits, code.is_punctured.tolist()
        channels = [ChannelValues.of(soft_bits, each) for each in (False, True)]
        variables = [
            VariableNode(rules, degree, latency=latency, channel=channels[is_unsent])
            for degree, is_unsent in zip(degrees, is_punctured, strict=True)
        ]
        for column, variable in enumerate(variables):
            m.submodules[f"variable_{column}"] = variable
            variable.flip.name = f"flip_{column}"
            m.d.comb += variable.next_rule.eq(self.next_rule)
        m.d.comb += self.flips.eq(Cat(variable.flip for variable in variables))
        starting = self._add_reliabilities(m, variables) if soft_bits else {}

        # For a quasi-cyclic code these edges are the circulant shifts, which cost only wires.
        places = ((column, i) for column, degree in enumerate(degrees) for i in range(degree))
        sockets = dict(zip(code.edges_by_column.tolist(), places, strict=True))
        for row in code.row_weights.nonzero()[0].tolist():
            neighbours = [sockets[edge] for edge in code.row_edges(row)]
            neighbours.sort(key=lambda place: not is_punctured[place[0]])
            unsent = sum(is_punctured[column] for column, _ in neighbours)
            inputs = {"soft_bits": soft_bits, "punctured": unsent}
            check = CheckNode(len(neighbours), rules, variable_latency=latency, **inputs)
            m.submodules[f"check_{row}"] = check
            flips = Cat(variables[column].flip for column, _ in neighbours)
            drive(m, check, flips=flips, queued=self.queued[row])
            drive(m, check, restart=self.restart, take=self.take, next_rule=self.next_rule)
            if len(check.is_soft):
                m.d.comb += check.is_soft.eq(self.next_soft)
                for port, (column, _) in zip(check.reliability, neighbours, strict=True):
                    m.d.comb += port.eq(starting.get(column, 0))
            m.d.comb += self.unsatisfied[row].eq(check.unsatisfied)
            check.unsatisfied.name = f"unsatisfied_{row}"
            for i, (column, socket) in enumerate(neighbours):
                variable = variables[column]
                variable.outgoing[socket].name = f"v{column}_to_c{row}"
                check.outgoing[i].name = f"c{row}_to_v{column}"
                m.d.comb += [
                    check.incoming[i].eq(variable.outgoing[socket]),
                    variable.incoming[socket].eq(check.outgoing[i]),
                ]
        return m

    def _add_reliabilities(self, m: Module, variables: list[VariableNode]) -> dict[int, Value]:
        """Give each sent bit its reliability. Return by column what the check nodes need."""
        spec, starting = self._spec, {}
        for i, column in enumerate(map(int, spec.code.sent_positions)):
            loop = ReliabilityLoop(spec.soft_bits, latency=self.latency, rules=len(spec.rules))
            m.submodules[f"reliability_{column}"] = loop
            queued = self.reliabilities[i * spec.soft_bits : (i + 1) * spec.soft_bits]
            drive(m, loop, take=self.take, queued=queued, next_soft=self.next_soft)
            m.d.comb += variables[column].channel.eq(loop.channel)
            starting[column] = loop.starting
        return starting
