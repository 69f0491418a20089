"""The check nodes of the folded core, which keep their state compressed in RAM."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ...passes.links import job_layout
from ...units.ram import STORED_LATENCY, stored
from ...units.registers import delayed, delayed_any, history, named
from ...units.unit import Unit
from ..control.links import check_writes, stored_from
from ..control.sequencer import visit_layout
from ..plan.folding import Folding
from .accumulator import ACCUMULATOR_LATENCY, accumulate
from .partials import Partials
from .planes import (
    choose,
    gated,
    in_every_lane,
    is_less,
    max_magnitude,
    maximum,
    minimum,
    named_planes,
    planes_of,
    unless,
    without_spare_lane,
)

# Each slice of a bank has its own copy of the controls, which cannot reach far in one cycle.
_MOST_LANES_IN_A_SLICE = 48
UPDATE_LATENCY = 1 + ACCUMULATOR_LATENCY


def bank_slices(lanes: int) -> list[slice]:
    """Split a bank's lanes evenly into slices, each of which becomes one CheckBank."""
    count = -(-lanes // _MOST_LANES_IN_A_SLICE)
    return [slice(lanes * i // count, lanes * (i + 1) // count) for i in range(count)]


def read_latency(folding: Folding) -> int:
    """A bank's read takes a cycle more where a multiplexer follows, for an edge or a bank."""
    has_choice = folding.keeps_positions or any(banks[1:] for banks in folding.socket_banks)
    return 1 + STORED_LATENCY + has_choice


class CheckBank(Unit):
    """Holds the state of a bank of check nodes, or of a slice of its lanes. A check's state is its
    two smallest input magnitudes (min1, min2) and the product of its signs, and in a long code the
    index of min1. A pass reads the last iteration's state from one RAM, and accumulates the next in
    another. A check's last visit copies the new state over the old. Data ports are bit planes, with
    one bit for each lane.

    Ports:
        read_visit, read_job: the address and the frame of a read, from which the latency counts.
        outgoing: {sign product, min2, min1}, or in a long code only the magnitude for the edge. In
            a rule's first iteration only the sign is valid, and it is the syndrome.
        active, visit, job: update a word of checks.
        incoming: {flips, signs, magnitudes} to accumulate, 3 cycles after `active`.
        partial: the state before that update, in the same form, for a merge with other banks.
        unsatisfied: 6 cycles after `active`, the flips break a check that this update completed.
        syndrome: the loader's write port for the syndromes of the received words.
    """

    def __init__(
        self, config: CoreConfig, folding: Folding, depth: int, part: slice, is_spaced: bool
    ) -> None:
        lanes = part.stop - part.start
        self._has_spare_lane = folding.layout.is_uneven and part.stop == folding.lanes
        self.kind = f"check_bank_{depth}x{lanes}{'_top' * self._has_spare_lane}"
        self.keep_hierarchy, self.latency = lanes < folding.lanes, read_latency(folding)
        self._config, self._folding = config, folding
        self._depth, self._lanes, self._is_spaced = depth, lanes, is_spaced
        self._partials = Partials(config.spec.s, lanes, has_min2=len(folding.ways) > 1)
        magnitude = config.spec.s.bit_length() * lanes
        self._state = data.StructLayout(
            {
                "min1": magnitude,
                "min2": magnitude,
                "position": folding.position_bits * lanes,
                "sign": lanes,
            }
        )
        visit, job = In(visit_layout(folding).size), In(job_layout(config).size)
        super().__init__(
            read_visit=visit,
            read_job=job,
            outgoing=Out(magnitude * (1 if folding.keeps_positions else 2) + lanes),
            active=In(1),
            visit=visit,
            job=job,
            incoming=In(len(self._partials.nothing)),
            partial=Out(len(self._partials.nothing) if folding.merges else 0),
            unsatisfied=Out(1),
            syndrome=In(check_writes(config, folding, lanes)),
        )

    def circuit(self) -> Module:
        m = Module()
        config, folding, lanes = self._config, self._folding, self._lanes
        visits, jobs, update = visit_layout(folding), job_layout(config), UPDATE_LATENCY
        active = history(m, self.active, "active", update - 1, has_reset=True)
        visit = history(m, visits(self.visit), "visit", update)
        job = history(m, jobs(self.job), "job", update)

        # Messages are relative to the received bits. So a check whose syndrome bit is 1 inverts its
        # messages, and needs an odd number of flips. Their parity is the plane after the state.
        syndrome = self._syndrome(m, "update_syndromes", job[1], visit[1].address)
        syndrome = named(m, gated(syndrome, visit[update].is_last), "added_syndrome")
        most = max_magnitude(config.spec.s, lanes)
        before, updated = accumulate(
            m,
            "accumulator",
            lambda word: self._update(m, word, visit[update], syndrome),
            start=Const.cast(Cat(most, most, Const(0, self._state.size - 2 * len(most) + lanes))),
            depth=self._depth,
            is_spaced=self._is_spaced,
            active=active[1],
            visit=visit[1],
        )
        m.d.comb += self.partial.eq(self._partials.of_one(before))
        completing = active[update - 1] & visit[update - 1].is_last
        completes, _, completed = history(m, completing, "completes", 3, has_reset=True)[1:]
        is_short = visit[update].is_short[: self._has_spare_lane]
        parities = without_spare_lane(updated[-lanes:], is_short)
        broken = delayed_any(m, delayed(m, parities, "flip_parities"), "any_unsatisfied")
        m.d.sync += self.unsatisfied.eq(completed & broken)

        read = 1 + STORED_LATENCY
        read_visit = history(m, visits(self.read_visit), "read_visit", read)
        read_job = history(m, jobs(self.read_job), "read_job", read)
        word = stored(
            m,
            "states",
            updated[:-lanes],
            depth=config.contexts * self._depth,
            write=completes,
            write_address=Cat(job[update].context, visit[update].address),
            read_address=Cat(read_job[1].context, read_visit[1].source),
        )
        state: Any = self._state(word)
        sign, is_initial = state.sign, read_job[read].is_initial
        if len(is_initial):
            syndrome_bits = self._syndrome(m, "read_syndromes", read_job[1], read_visit[1].source)
            sign = Mux(is_initial, syndrome_bits, sign)
        outgoing = Cat(self._magnitudes(m, state, read_visit[read].position), sign)
        is_held = self.latency > read
        m.d.comb += self.outgoing.eq(delayed(m, outgoing, "outgoing_held") if is_held else outgoing)
        return m

    def _syndrome(self, m: Module, name: str, job: Any, address: Value) -> Value:
        depth, address = self._config.slots * self._depth, Cat(job.slot, address)
        return stored_from(m, name, self.syndrome, depth=depth, read_address=address)

    def _magnitudes(self, m: Module, state: Any, position: Value) -> Value:
        if not self._folding.keeps_positions:
            return Cat(state.min1, state.min2)
        elsewhere = Const(0, self._lanes)
        for plane, bit in zip(planes_of(state.position, self._lanes), position, strict=True):
            elsewhere |= Mux(bit, ~plane, plane)
        return choose(named(m, elsewhere, "min1_is_elsewhere"), state.min1, state.min2)

    def _update(self, m: Module, before: Value, visit: Any, syndrome: Value) -> Value:
        def wire(name: str, value: Value) -> Value:
            return named_planes(m, value, name, lanes)

        lanes, partials = self._lanes, self._partials
        state: Any = self._state(before[:-lanes])
        magnitude = wire("incoming_min1", partials.min1(self.incoming))
        min1 = demoted = wire("old_min1", state.min1)
        min2, position = wire("old_min2", state.min2), state.position
        if partials.has_min2:
            # The new min2 is the larger of the two min1s, unless either min2 is lower.
            min2 = wire("smaller_min2", minimum(min2, partials.min2(self.incoming), lanes))
            demoted = wire("min2_floor", minimum(min1, min2, lanes))
        if self._folding.keeps_positions:
            is_new_min1 = named(m, is_less(magnitude, min1, lanes), "is_new_min1")
            position = choose(is_new_min1, in_every_lane(visit.position, lanes), position)
            # A partner's min1 came from no edge of this strand, so it must become min2 as well.
            demoted = named(m, unless(visit.partners, demoted), "demoted_min1")
        min2 = maximum(demoted, wire("min2_candidate", minimum(min2, magnitude, lanes)), lanes)
        parities = partials.parities(before) ^ partials.parities(self.incoming)
        return Cat(
            wire("new_min1", minimum(min1, magnitude, lanes)),
            named(m, min2, "new_min2"),
            named(m, position, "new_position"),
            named(m, parities ^ syndrome.replicate(2), "new_parities"),
        )
