"""The checks of the folded core: their compressed state, and the units that update it."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..units.ram import STORED_LATENCY, stored
from ..units.registers import delayed, delayed_any, history, named
from ..units.unit import Unit
from .folding import Folding
from .links import check_writes, job_layout
from .planes import (
    choose,
    gated,
    greater,
    greatest,
    in_every_lane,
    is_less,
    lesser,
    planes_of,
    unless,
    without_spare_lane,
)
from .sequencer import visit_layout
from .summary import Summaries
from .tally import TALLY_LATENCY, tally

# Each slice of a bank has its own copy of the controls, which cannot reach far in one cycle.
_MOST_LANES_IN_A_SLICE = 48
GATHERING_LATENCY = 1 + TALLY_LATENCY


def bank_slices(lanes: int) -> list[slice]:
    count = -(-lanes // _MOST_LANES_IN_A_SLICE)
    return [slice(lanes * i // count, lanes * (i + 1) // count) for i in range(count)]


def sending_latency(folding: Folding) -> int:
    """A register more where there is a choice to make, of an edge or of a bank."""
    has_choice = folding.keeps_positions or any(banks[1:] for banks in folding.socket_banks)
    return 1 + STORED_LATENCY + has_choice


class CheckBank(Unit):
    """Some lanes of a bank. It gives the state of one iteration while it gathers the next.

    A check's state is its two least magnitudes, the product of its signs, and in a core that keeps
    positions, that of the least. A pass builds it up in one RAM, and the last visit copies it to
    another, over the state that this same visit was the last to need. All values are planes.

    Ports, with the cycle in which each belongs to a step that sends:
        sending_visit, sending_job (0): the step.
        outgoing (`sending_latency`): the two least magnitudes, or the one for the visit's position,
            and then the product of all signs. In a first iteration only that is set: it is the
            syndrome.

    And to a step that gathers:
        active, visit, job (0): the step.
        incoming (GATHERING_LATENCY): a summary of the variable nodes' answers.
        part (GATHERING_LATENCY): all that the visited strand has gathered, as if from one variable.
            In a closing visit, `incoming` must be the partners' parts.
        unsatisfied (GATHERING_LATENCY + 3): the decisions break a check that this step completes.

    The loader writes `syndrome`.
    """

    def __init__(
        self, config: CoreConfig, folding: Folding, depth: int, part: slice, is_spaced: bool
    ) -> None:
        lanes = part.stop - part.start
        self._has_spare_lane = folding.layout.is_uneven and part.stop == folding.lanes
        self.kind = f"check_bank_{depth}x{lanes}{'_top' * self._has_spare_lane}"
        self.keep_hierarchy = lanes < folding.lanes
        self._config, self._folding = config, folding
        self._depth, self._lanes, self._is_spaced = depth, lanes, is_spaced
        self._summaries = Summaries(config.spec.s, lanes, has_second=len(folding.ways) > 1)
        magnitude = config.spec.s.bit_length() * lanes
        self._state = data.StructLayout(
            {
                "least": magnitude,
                "second": magnitude,
                "position": folding.position_bits * lanes,
                "sign": lanes,
            }
        )
        visit, job = In(visit_layout(folding).size), In(job_layout(config).size)
        super().__init__(
            {
                "sending_visit": visit,
                "sending_job": job,
                "outgoing": Out(magnitude * (1 if folding.keeps_positions else 2) + lanes),
                "active": In(1),
                "visit": visit,
                "job": job,
                "incoming": In(self._summaries.size),
                "part": Out(self._summaries.size if folding.closings else 0),
                "unsatisfied": Out(1),
                "syndrome": In(check_writes(config, folding, lanes)),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        config, folding, lanes = self._config, self._folding, self._lanes
        visits, jobs, back = visit_layout(folding), job_layout(config), GATHERING_LATENCY
        active = history(m, self.active, "active", back - 1, has_reset=True)
        visit = history(m, visits(self.visit), "visit", back)
        job = history(m, jobs(self.job), "job", back)

        # Messages are relative to the received bits, so a check that those break inverts its own,
        # and holds if its flips are odd. The parity of the flips is a plane after the state.
        syndrome = self._syndrome(m, "judging_syndromes", job[1], visit[1].address)
        syndrome = named(m, gated(syndrome, visit[back].is_last), "added_syndrome")
        most = greatest(config.spec.s, lanes)
        before, gathered = tally(
            m,
            "gathering",
            lambda word: self._gather(m, word, visit[back], syndrome),
            start=Const.cast(Cat(most, most, Const(0, self._state.size - 2 * len(most) + lanes))),
            depth=self._depth,
            is_spaced=self._is_spaced,
            active=active[1],
            address=visit[1].address,
            is_first=visit[1].is_first,
        )
        m.d.comb += self.part.eq(self._summaries.of_one(before[: len(most)], before[-2 * lanes :]))
        completing = active[back - 1] & visit[back - 1].is_last
        completes, _, completed = history(m, completing, "completes", 3, has_reset=True)[1:]
        parities = without_spare_lane(
            gathered[-lanes:], visit[back].is_short[: self._has_spare_lane]
        )
        broken = delayed_any(m, delayed(m, parities, "parities"), "broken")
        m.d.sync += self.unsatisfied.eq(completed & broken)

        read = 1 + STORED_LATENCY
        sending_visit = history(m, visits(self.sending_visit), "sending_visit", read)
        sending_job = history(m, jobs(self.sending_job), "sending_job", read)
        word = stored(
            m,
            "states",
            gathered[:-lanes],
            depth=config.contexts * self._depth,
            write=completes,
            write_address=Cat(job[back].context, visit[back].address),
            read_address=Cat(sending_job[1].context, sending_visit[1].source),
        )
        state: Any = self._state(word)
        opening = self._syndrome(m, "sending_syndromes", sending_job[1], sending_visit[1].source)
        outgoing = Cat(
            self._magnitudes(m, state, sending_visit[read].position),
            Mux(sending_job[read].opens, opening, state.sign),
        )
        is_held = sending_latency(folding) > read
        m.d.comb += self.outgoing.eq(delayed(m, outgoing, "leaving") if is_held else outgoing)
        return m

    def _syndrome(self, m: Module, name: str, job: Any, address: Value) -> Value:
        return stored(
            m,
            name,
            self.syndrome.data,
            depth=self._config.slots * self._depth,
            write=self.syndrome.write,
            write_address=self.syndrome.address,
            read_address=Cat(job.slot, address),
        )

    def _magnitudes(self, m: Module, state: Any, position: Value) -> Value:
        if not self._folding.keeps_positions:
            return Cat(state.least, state.second)
        elsewhere = Const(0, self._lanes)
        for plane, bit in zip(planes_of(state.position, self._lanes), position, strict=True):
            elsewhere |= Mux(bit, ~plane, plane)
        return choose(named(m, elsewhere, "least_is_elsewhere"), state.least, state.second)

    def _gather(self, m: Module, before: Value, visit: Any, syndrome: Value) -> Value:
        lanes, summaries = self._lanes, self._summaries
        state: Any = self._state(before[:-lanes])
        magnitude = summaries.least(self.incoming)
        demoted, second, position = state.least, state.second, state.position
        if summaries.has_second:
            # Only the loser of the two leasts can still be second, if neither second is lower.
            second = named(m, lesser(second, summaries.second(self.incoming), lanes), "seconds")
            demoted = named(m, lesser(demoted, second, lanes), "demoted")
        if self._folding.keeps_positions:
            is_least = named(m, is_less(magnitude, state.least, lanes), "is_least")
            position = choose(is_least, in_every_lane(visit.position, lanes), position)
            # A partner's least is at no position here, so every edge must get it: as second too.
            demoted = named(m, unless(visit.partners, demoted), "demoted")
        return Cat(
            lesser(state.least, magnitude, lanes),
            greater(demoted, named(m, lesser(second, magnitude, lanes), "runner_up"), lanes),
            position,
            summaries.parities(before) ^ summaries.parities(self.incoming) ^ syndrome.replicate(2),
        )
