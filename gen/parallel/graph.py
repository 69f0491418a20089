"""The Tanner graph in hardware: the node units and the wires between them."""

from amaranth import Cat, Module
from amaranth.lib.wiring import In, Out

from ...golden import DecoderSpec
from ..units.check_node import CheckNode
from ..units.unit import Unit
from ..units.variable_node import VariableNode, variable_latency


class TannerGraph(Unit):
    """A loop of `period` registers, round which a frame goes once in each iteration.

    The ports are those of the nodes, side by side. In stage 0 a frame's messages enter the
    variable nodes. The last four stages belong to the check nodes: `flips` to the first of them,
    `unsatisfied` to the second, `restart` and `take` to the third, and `next_rule` and `queued` to
    the last.
    """

    kind = "graph"
    has_reset = False

    def __init__(self, spec: DecoderSpec) -> None:
        self._spec = spec
        self._variable_latency = variable_latency(int(spec.code.column_weights.max()))
        self.period = self._variable_latency + CheckNode.latency
        super().__init__(
            {
                "flips": Out(spec.code.n),
                "unsatisfied": Out(spec.code.m),
                "restart": In(1),
                "take": In(1),
                "next_rule": In((len(spec.rules) - 1).bit_length()),
                "queued": In(spec.code.m),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        code, rules = self._spec.code, self._spec.rules

        latency, degrees = self._variable_latency, code.column_weights.tolist()
        variables = [VariableNode(rules, degree, latency=latency) for degree in degrees]
        for column, variable in enumerate(variables):
            m.submodules[f"variable_{column}"] = variable
            variable.flip.name = f"flip_{column}"
            m.d.comb += variable.next_rule.eq(self.next_rule)
        m.d.comb += self.flips.eq(Cat(variable.flip for variable in variables))

        # For a quasi-cyclic code these edges are the circulant shifts, which cost only wires.
        places = ((column, i) for column, degree in enumerate(degrees) for i in range(degree))
        sockets = dict(zip(code.edges_by_column.tolist(), places, strict=True))
        for row in code.row_weights.nonzero()[0].tolist():
            neighbours = [sockets[edge] for edge in code.row_edges(row)]
            check = CheckNode(len(neighbours), rules, variable_latency=latency)
            m.submodules[f"check_{row}"] = check
            m.d.comb += [
                check.flips.eq(Cat(variables[column].flip for column, _ in neighbours)),
                check.restart.eq(self.restart),
                check.take.eq(self.take),
                check.next_rule.eq(self.next_rule),
                check.queued.eq(self.queued[row]),
                self.unsatisfied[row].eq(check.unsatisfied),
            ]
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
