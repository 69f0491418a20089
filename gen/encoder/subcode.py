"""The part of the syndrome that belongs to a subcode's checks, each of which sums whole blocks."""

from amaranth import Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from ..stream.links import strobe
from ..units.linear import Switchboard
from ..units.registers import delayed, history, named
from ..units.timetable import Timetable
from ..units.unit import Unit
from .plan import Plan


class SubcodeAccumulator(Unit):
    """Sums the message bits in each check of the subcode. A rotation of the blocks leaves these
    sums as they are, so the solver may take them in at any one step.

    Latency: 3 cycles from the beat with `ends`.

    Ports:
        message, ends: as the accumulator of the syndrome has them, and that the message is whole.
        sums: a bit for each check, in one cycle of a frame, and otherwise zero.
    """

    kind = "subcode"

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        message = In(strobe(beat=plan.width))
        super().__init__(message=message, ends=In(1), sums=Out(plan.subcode_checks))

    def circuit(self) -> Module:
        m = Module()
        plan = self._plan
        adding = Timetable(m, "adding", plan.period, self.message.valid)
        board = Switchboard.of(adding, plan.subcode_additions(), plan.subcode_checks)
        term = delayed(m, board.product(m, self.message.beat, is_delayed=True), "term")
        adds = history(m, self.message.valid, "adds", 2, has_reset=True)[-1]
        is_whole = history(m, self.ends, "is_whole", 2, has_reset=True)[-1]
        running = Signal(plan.subcode_checks)
        added = named(m, running ^ term, "added")
        with m.If(adds):
            m.d.sync += running.eq(Mux(is_whole, 0, added))
        m.d.sync += self.sums.eq(Mux(is_whole, added, 0))
        return m
