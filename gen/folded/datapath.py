"""The loop of the folded core: banks, shifters, variable nodes, shifters, banks."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..units.messages import message_bits
from ..units.ram import STORED_LATENCY, stored
from ..units.registers import delayed, history, named
from ..units.unit import Unit
from ..units.variable_node import VariableNode, variable_latency
from .check_bank import GATHERING_LATENCY, CheckBank, bank_slices, sending_latency
from .folding import Folding
from .layout import Shift
from .links import Passes, SlotWrite, check_writes, column_writes, job_layout, passes_signature
from .planes import side_by_side, some_lanes, unless, without_spare_lane
from .replies import order_for, replies
from .routing import joining_latency, or_from_partners, to_bank, to_socket, visit_to, visits
from .schedule import decoding_schedule
from .sequencer import Sequencer, step_layout
from .shifters import shifted
from .shortening import Absences
from .summary import Summaries
from .tally import none_in_pass


class Cycles(NamedTuple):
    """When a step's data leaves the banks, enters and leaves the variable nodes, and so on."""

    fetched: int
    sent: int
    arrived: int
    answered: int
    returned: int
    joined: int
    checked: int

    @classmethod
    def of(cls, folding: Folding, stages: int) -> "Cycles":
        shifting = stages + folding.layout.is_uneven
        delays = [1, shifting, variable_latency(folding.degree), shifting]
        cycles = [sending_latency(folding)]
        for delay in [*delays, joining_latency(folding), 3]:
            cycles.append(cycles[-1] + delay)
        return cls(*cycles)


class Datapath(Unit):
    """Does a flooding iteration in a pass of about N / P steps, one in each cycle.

    A pass sends the checks' messages of one iteration, decides the bits and checks them, and
    gathers the variables' messages for the next iteration. It never stalls. Where blocks are sums
    of circulants, it ends with a few closing steps more.

    Ports:
        passes: from the dispatcher.
        flips: the words of bits to invert.
        syndromes[]: for each bank, from the loader.
    """

    kind = "datapath"

    def __init__(self, config: CoreConfig, folding: Folding) -> None:
        self._config, self._folding = config, folding
        syndromes = check_writes(config, folding, folding.lanes)
        super().__init__(
            {
                "passes": In(passes_signature(config)),
                "flips": Out(column_writes(config, folding)),
                "syndromes": In(syndromes).array(len(folding.depths)),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        loop = _Loop(m, self._config, self._folding, self.passes)
        at, valid, step, job = loop.at, loop.valid, loop.step, loop.job
        banks = loop.banks(self.syndromes)
        answers = [
            Signal(loop.message_bits + self._folding.lanes, name=f"returned_{i}")
            for i in self._folding.sockets
        ]
        flips = loop.variables(loop.messages(banks, answers), answers)
        loop.gather(banks, answers)

        ends = valid[at.checked] & step[at.checked].is_last
        unsatisfied = Cat(each.unsatisfied for bank in banks for each in bank).any()
        m.d.sync += self.passes.judged.eq(ends)
        m.d.comb += [
            self.flips.write.eq(unless(step[at.returned].is_closing, valid[at.returned])),
            self.flips.address.eq(Cat(job[at.returned].slot, step[at.returned].address)),
            self.flips.data.eq(without_spare_lane(flips, step[at.returned].is_short)),
            self.passes.judged_context.eq(job[at.checked + 1].context),
            self.passes.satisfied.eq(none_in_pass(m, unsatisfied, ends, "all_hold")),
        ]
        return m


# The slices of one bank.
_Bank = list[CheckBank]


class _Loop:
    """Builds the parts of the loop. `valid`, `step` and `job` are by cycle."""

    def __init__(self, m: Module, config: CoreConfig, folding: Folding, passes: Passes) -> None:
        self._m, self._config, self._folding = m, config, folding
        self._schedule, self._slices = decoding_schedule(folding), bank_slices(folding.lanes)
        self._sequencer = sequencer = Sequencer("decoding_sequencer", folding, self._schedule)
        m.submodules.sequencer = sequencer
        m.d.comb += [sequencer.advance.eq(passes.advance), passes.at_end.eq(sequencer.at_end)]
        self.at = at = Cycles.of(folding, sequencer.stages)
        self.valid = history(m, sequencer.valid, "valid", at.checked, has_reset=True)
        self.step = history(m, step_layout(folding)(sequencer.step), "step", at.checked)
        issued = delayed(m, passes.job, "issued", cycles=sequencer.latency)
        self.job = history(m, job_layout(config)(issued), "job", at.checked + 1)
        self.message_bits = message_bits(config.spec.s) * folding.lanes

    def banks(self, syndromes: Sequence[SlotWrite]) -> list[_Bank]:
        m, folding, ahead = self._m, self._folding, self.at.joined - GATHERING_LATENCY
        banks: list[_Bank] = []
        for i, (depth, syndrome) in enumerate(zip(folding.depths, syndromes, strict=True)):
            banks.append([])
            for k, part in enumerate(self._slices):
                bank = CheckBank(self._config, folding, depth, part, self._schedule.is_spaced)
                m.submodules[f"bank_{i}_{k}"] = bank
                banks[i].append(bank)
                m.d.comb += [
                    bank.sending_visit.eq(visit_to(folding, self.step[0], i)),
                    bank.sending_job.eq(self.job[0]),
                    bank.active.eq(self.valid[ahead] & visits(folding, self.step[ahead], i)),
                    bank.visit.eq(visit_to(folding, self.step[ahead], i)),
                    bank.job.eq(self.job[ahead]),
                    bank.syndrome.write.eq(syndrome.write),
                    bank.syndrome.address.eq(syndrome.address),
                    bank.syndrome.data.eq(syndrome.data[part]),
                ]
        return banks

    def messages(self, banks: Sequence[_Bank], answers: Sequence[Value]) -> list[Value]:
        """Those to the variable nodes, on each socket. The edges keep part of their `answers`."""
        m, folding, lanes, at = self._m, self._folding, self._folding.lanes, self.at
        step, job, reading = self.step, self.job, at.fetched - STORED_LATENCY
        kept = lanes if folding.keeps_positions else self.message_bits
        edges = stored(
            m,
            "edges",
            Cat(answer[self.message_bits - kept : self.message_bits] for answer in answers),
            depth=self._config.contexts * folding.steps,
            write=unless(step[at.returned].is_closing, self.valid[at.returned]),
            write_address=Cat(job[at.returned].context, step[at.returned].address),
            read_address=Cat(job[reading].context, step[reading].source),
        )
        states = [self._whole(f"states_{i}", [x.outgoing for x in b]) for i, b in enumerate(banks)]
        rules, messages = self._config.spec.rules, []
        for i, shift in enumerate(self._sequencer.to_variables):
            early, now = step[at.fetched - 1].sockets[i], step[at.fetched]
            is_idle = early.is_idle[: any(not group[i] for group in folding.groups)]
            order = order_for(m, f"order_{i}", rules, early.visit, job[at.fetched - 1], is_idle)
            state = named(m, to_socket(folding, now, i, states), f"state_{i}")
            leaving = replies(
                m, f"leaving_{i}", state, edges.word_select(i, kept), order, lanes=lanes
            )
            sent, move = delayed(m, leaving, f"sent_{i}"), now.sockets[i].to_variables
            messages.append(self._shifted(f"to_variables_{i}", sent, shift, move, at.sent))
        return messages

    def variables(self, messages: Sequence[Value], answers: Sequence[Signal]) -> Value:
        """Drives each socket's `answers`, which end with a plane of flips. Returns the flips."""
        m, folding, lanes, at = self._m, self._folding, self._folding.lanes, self.at
        rules, sequencer, words = self._config.spec.rules, self._sequencer, []
        absences = Absences(m, folding, self._schedule, rules, self.valid[at.arrived])
        job, moves = self.job[at.arrived], self.step[at.answered - 1]
        for way in folding.ways:
            sockets = folding.sockets_of(way)
            nodes = [VariableNode(rules, folding.degree) for _ in range(lanes)]
            for lane, node in enumerate(nodes):
                m.submodules[f"variable_{way * lanes + lane}"] = node
                m.d.comb += node.next_rule.eq(self.job[at.arrived - 1].rule)
            for edge, i in enumerate(sockets):
                planes = absences.incoming(messages[i], i, opens=job.opens, rule=job.rule)
                planes = named(m, planes, f"arrived_{i}")
                for lane, node in enumerate(nodes):
                    m.d.comb += node.incoming[edge].eq(planes[lane::lanes])
            *outgoing, flips = absences.answers(
                [
                    named(m, _as_planes([node.outgoing[edge] for node in nodes]), f"answers_{i}")
                    for edge, i in enumerate(sockets)
                ],
                named(m, Cat(node.flip for node in nodes), f"node_flips_{way}"),
                way,
                latency=at.answered - at.arrived,
            )
            for i, planes in zip(sockets, outgoing, strict=True):
                shift, move = sequencer.to_checks[i], moves.sockets[i].to_checks
                back = self._shifted(f"to_checks_{i}", Cat(planes, flips), shift, move, at.answered)
                m.d.comb += answers[i].eq(back)
            shift, move = sequencer.to_columns[way], moves.to_columns[way]
            words.append(self._shifted(f"to_columns_{way}", flips, shift, move, at.answered))
        return Cat(words)

    def gather(self, banks: Sequence[_Bank], answers: Sequence[Value]) -> None:
        m, folding, lanes, at = self._m, self._folding, self._folding.lanes, self.at
        summaries = Summaries(self._config.spec.s, lanes, has_second=len(folding.ways) > 1)
        joining = {"join": functools.partial(summaries.joined, m), "nothing": summaries.nothing}
        each = [summaries.of_one(summaries.least(x), summaries.parities(x)) for x in answers]
        parts = [self._whole(f"part_{i}", [x.part for x in bank]) for i, bank in enumerate(banks)]
        for i, bank in enumerate(banks):
            incoming = or_from_partners(
                m,
                to_bank(m, folding, self.step[at.returned], i, each, **joining),
                visit_to(folding, self.step[at.joined], i).partners,
                [parts[partner] for partner in folding.partners[i]],
                **joining,
            )
            incoming = named(m, incoming, f"incoming_{i}")
            for unit, part in zip(bank, self._slices, strict=True):
                m.d.comb += unit.incoming.eq(some_lanes(incoming, lanes, part))

    def _whole(self, name: str, by_slice: Sequence[Value]) -> Value:
        lanes = [part.stop - part.start for part in self._slices]
        return named(self._m, side_by_side(by_slice, lanes), name)

    def _shifted(self, name: str, value: Value, shift: Shift, move: Any, cycle: int) -> Value:
        return shifted(
            self._m,
            name,
            value,
            layout=self._folding.layout,
            shift=shift,
            stages=self._sequencer.stages,
            move=move,
            valid=Const(1),
            to_stored=cycle == self.at.answered,
        )


def _as_planes(messages: list[Signal]) -> Value:
    return Cat(message[bit] for bit in range(len(messages[0])) for message in messages)
