"""The decoding pipeline: from the check banks through shifters to the variable nodes, and back."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ...passes.links import job_layout, passes_signature
from ...units.messages import message_bits
from ...units.ram import STORED_LATENCY, stored
from ...units.registers import delayed, history, named, none_in_pass
from ...units.unit import Unit, drive
from ...units.variable_node import VariableNode, variable_latency
from ..control.links import (
    check_writes,
    column_writes,
    reliability_writes,
    stored_from,
)
from ..control.sequencer import Sequencer, step_layout
from ..plan.folding import Folding
from ..plan.schedule import decoding_schedule
from .channel import ChannelInputs
from .check_bank import UPDATE_LATENCY, CheckBank, bank_slices, read_latency
from .check_messages import c2v_messages, c2v_mode
from .partials import Partials
from .planes import side_by_side, some_lanes, unless, without_spare_lane
from .routing import Crossbar, combining_latency
from .shifters import Shifters, stages_for
from .shortening import ShorteningMask


class Cycles(NamedTuple):
    """The cycle at which a step reaches each point of the pipeline, counted from the sequencer."""

    bank_output: int
    shifter_input: int
    node_input: int
    node_output: int
    shifted_back: int
    bank_input: int
    checked: int

    @classmethod
    def of(cls, folding: Folding, stages: int) -> "Cycles":
        shifting = stages + folding.layout.is_uneven
        delays = [read_latency(folding), 1, shifting, variable_latency(folding.degree), shifting]
        return cls(*itertools.accumulate([*delays, combining_latency(folding), 3]))


class Datapath(Unit):
    """Does one flooding iteration in each pass over the columns, at P columns a cycle, and never
    stalls. A step reads check states from the banks, expands them to check-to-variable (c2v)
    messages, and shifts those to the variable nodes. It shifts their messages (v2c) and flips back,
    and accumulates them in the banks. The latency is from a pass's last step to `passes_checked`.

    Ports:
        passes: steps from the dispatcher, and after each pass whether all checks hold.
        flips: writes the bits to invert to the unloader's RAM.
        syndromes: the loader's write port into each bank.
        reliabilities: its write port for the reliabilities of a soft read.
    """

    kind = "datapath"

    def __init__(self, config: CoreConfig, folding: Folding) -> None:
        self._config, self._folding = config, folding
        self._sequencer = Sequencer("decoding_sequencer", folding, decoding_schedule(folding))
        at = Cycles.of(folding, stages_for(self._sequencer.levels))
        self.latency = self._sequencer.latency + at.checked + 1
        syndromes = check_writes(config, folding, folding.lanes)
        super().__init__(
            passes=In(passes_signature(job_layout(config))),
            flips=Out(column_writes(config, folding)),
            syndromes=In(syndromes).array(len(folding.depths)),
            reliabilities=In(reliability_writes(config, folding)),
        )

    def circuit(self) -> Module:
        m = Module()
        pipeline = _Pipeline(m, self._config, self._folding, self._sequencer, self.passes)
        at, valid, step, job = pipeline.at, pipeline.valid, pipeline.step, pipeline.job
        banks = pipeline.banks(self.syndromes)
        v2c = [
            Signal(pipeline.message_bits + self._folding.lanes, name=f"v2c_shifted_{i}")
            for i in self._folding.sockets
        ]
        c2v = pipeline.read_checks(banks, v2c)
        flips = pipeline.update_variables(c2v, pipeline.read_reliabilities(self.reliabilities), v2c)
        pipeline.update_checks(banks, v2c)

        ends = valid[at.checked] & step[at.checked].is_last
        unsatisfied = Cat(each.unsatisfied for bank in banks for each in bank).any()
        m.d.sync += self.passes.checked.eq(ends)
        m.d.comb += [
            self.flips.write.eq(unless(step[at.shifted_back].is_merge, valid[at.shifted_back])),
            self.flips.address.eq(Cat(job[at.shifted_back].slot, step[at.shifted_back].address)),
            self.flips.data.eq(without_spare_lane(flips, step[at.shifted_back].is_short)),
            self.passes.checked_context.eq(job[at.checked + 1].context),
            self.passes.satisfied.eq(none_in_pass(m, unsatisfied, ends, "all_hold")),
        ]
        return m


# The slices of one bank.
_Bank = list[CheckBank]


class _Pipeline:
    """Builds the stages of the loop. `valid`, `step` and `job` are indexed by `Cycles`."""

    def __init__(
        self, m: Module, config: CoreConfig, folding: Folding, sequencer: Sequencer, passes: Any
    ) -> None:
        self._m, self._config, self._folding = m, config, folding
        self._schedule, self._slices = sequencer.schedule, bank_slices(folding.lanes)
        self._sequencer, stages = sequencer, stages_for(sequencer.levels)
        self._shifted = Shifters(m, folding.layout, stages, valid=Const(1)).shifted
        self._partials = partials = Partials(config.spec.s, folding.lanes, len(folding.ways) > 1)
        combine = functools.partial(partials.combined, m)
        self._crossbar = Crossbar(m, folding, combine, partials.nothing)
        m.submodules.sequencer = sequencer
        m.d.comb += [sequencer.advance.eq(passes.advance), passes.at_end.eq(sequencer.at_end)]
        self.at = at = Cycles.of(folding, stages)
        self.valid = history(m, sequencer.valid, "valid", at.checked, has_reset=True)
        self.step = history(m, step_layout(folding)(sequencer.step), "step", at.checked)
        issued = delayed(m, passes.job, "issued_job", cycles=sequencer.latency)
        self.job = history(m, job_layout(config)(issued), "job", at.checked + 1)
        self.message_bits = message_bits(config.spec.s) * folding.lanes

    def banks(self, syndromes: Sequence[Any]) -> list[_Bank]:
        m, folding, ahead = self._m, self._folding, self.at.bank_input - UPDATE_LATENCY
        crossbar, banks = self._crossbar, []
        for i, (depth, port) in enumerate(zip(folding.depths, syndromes, strict=True)):
            read_visit = crossbar.visit_to("read_visit", self.step[0], i)
            visit = crossbar.visit_to("update_visit", self.step[ahead], i)
            active = self.valid[ahead] & crossbar.visits(self.step[ahead], i)
            banks.append([])
            for k, part in enumerate(self._slices):
                bank = CheckBank(self._config, folding, depth, part, self._schedule.is_spaced)
                m.submodules[f"bank_{i}_slice_{k}"] = bank
                banks[i].append(bank)
                drive(m, bank, read_visit=read_visit, read_job=self.job[0])
                drive(m, bank, active=active, visit=visit, job=self.job[ahead])
                data = port.data[part]
                drive(m, bank.syndrome, write=port.write, address=port.address, data=data)
        return banks

    def read_checks(self, banks: Sequence[_Bank], v2c: Sequence[Value]) -> list[Value]:
        """Return each socket's c2v messages at the variable nodes, and store the edges' `v2c`."""
        m, folding, lanes, at = self._m, self._folding, self._folding.lanes, self.at
        step, job, reading = self.step, self.job, at.bank_output - STORED_LATENCY
        kept = lanes if folding.keeps_positions else self.message_bits
        edges = stored(
            m,
            "edges",
            Cat(planes[self.message_bits - kept : self.message_bits] for planes in v2c),
            depth=self._config.contexts * folding.steps,
            write=unless(step[at.shifted_back].is_merge, self.valid[at.shifted_back]),
            write_address=Cat(job[at.shifted_back].context, step[at.shifted_back].address),
            read_address=Cat(job[reading].context, step[reading].source),
        )
        states = self._whole(banks, "outgoing", "state")
        rules, early_job, c2v = self._config.spec.rules, job[at.bank_output - 1], []
        for i, shift in enumerate(self._sequencer.to_variables):
            early, now = step[at.bank_output - 1].sockets[i], step[at.bank_output]
            is_idle = early.is_idle[: any(not group[i] for group in folding.groups)]
            mode = c2v_mode(m, f"c2v_mode_{i}", rules, early.visit, early_job, is_idle)
            state = named(m, self._crossbar.to_socket(now, i, states), f"socket_{i}_state")
            own = edges.word_select(i, kept)
            expanded = c2v_messages(m, f"c2v_{i}", state, own, mode, lanes=lanes)
            sent, control = delayed(m, expanded, f"c2v_held_{i}"), now.sockets[i].to_variables
            c2v.append(self._shifted(f"to_variables_{i}", sent, shift, control))
        return c2v

    def read_reliabilities(self, port: Any) -> list[Value]:
        """Store what comes through `port`. Return each way's planes at the variable nodes."""
        m, folding, at = self._m, self._folding, self.at
        if not folding.soft_bits:
            return [Cat()] * len(folding.ways)
        reading, by_way = at.shifter_input - STORED_LATENCY, []
        planes = stored_from(
            m,
            "reliabilities",
            port,
            depth=self._config.slots * folding.steps,
            read_address=Cat(self.job[reading].slot, self.step[reading].source),
            # A hard read may leave the port undefined, which would spread through a simulation.
            blank=~self.job[reading + 1].is_soft,
        )
        for way, shift in enumerate(self._sequencer.from_columns):
            own = slice(way * folding.lanes, (way + 1) * folding.lanes)
            words = some_lanes(planes, folding.word_bits, own)
            control = self.step[at.shifter_input - 1].from_columns[way]
            shifted = self._shifted(f"from_columns_{way}", words, shift, control)
            by_way.append(named(m, shifted, f"reliabilities_{way}"))
        return by_way

    def update_variables(
        self, c2v: Sequence[Value], reliabilities: Sequence[Value], v2c: Sequence[Signal]
    ) -> Value:
        """Drive each socket's `v2c`, whose last plane is the flips. Return the flips by column."""
        m, folding, lanes, at = self._m, self._folding, self._folding.lanes, self.at
        rules, sequencer, words = self._config.spec.rules, self._sequencer, []
        turns, valid = self._schedule.turns, self.valid[at.node_input]
        shortening = ShorteningMask(m, folding, turns, rules, valid)
        job, controls = self.job[at.node_input], self.step[at.node_output - 1]
        channel = ChannelInputs(m, folding, turns, valid, job.is_soft)
        for way in folding.ways:
            sockets, nodes = folding.sockets_of(way), []
            for lane, (values, code) in enumerate(channel.of_way(way, reliabilities[way])):
                nodes.append(node := VariableNode(rules, folding.degree, channel=values))
                m.submodules[f"variable_{way * lanes + lane}"] = node
                drive(m, node, next_rule=self.job[at.node_input - 1].rule, channel=code)
            for edge, i in enumerate(sockets):
                planes = shortening.incoming(c2v[i], i, is_initial=job.is_initial, rule=job.rule)
                planes = named(m, planes, f"c2v_shifted_{i}")
                for lane, node in enumerate(nodes):
                    m.d.comb += node.incoming[edge].eq(planes[lane::lanes])
            outgoing = [
                named(m, _as_planes([node.outgoing[edge] for node in nodes]), f"v2c_{i}")
                for edge, i in enumerate(sockets)
            ]
            flips = named(m, Cat(node.flip for node in nodes), f"node_flips_{way}")
            *outgoing, flips = shortening.outgoing(outgoing, flips, way)
            for i, planes in zip(sockets, outgoing, strict=True):
                shift, control = sequencer.to_checks[i], controls.sockets[i].to_checks
                back = self._shifted(f"to_checks_{i}", Cat(planes, flips), shift, control)
                m.d.comb += v2c[i].eq(back)
            shift, control = sequencer.to_columns[way], controls.to_columns[way]
            words.append(self._shifted(f"to_columns_{way}", flips, shift, control))
        return Cat(words)

    def update_checks(self, banks: Sequence[_Bank], v2c: Sequence[Value]) -> None:
        """Route each socket's `v2c` to its bank, or in a merge turn the partner banks' states."""
        m, partials, crossbar = self._m, self._partials, self._crossbar
        each = [partials.of_one(planes) for planes in v2c]
        parts = self._whole(banks, "partial", "partial")
        for i, bank in enumerate(banks):
            own = crossbar.to_bank(self.step[self.at.shifted_back], i, each)
            visit = crossbar.visit_to("merge_visit", self.step[self.at.bank_input], i)
            incoming = named(m, crossbar.or_merged(own, visit, i, parts), f"bank_{i}_incoming")
            for unit, part in zip(bank, self._slices, strict=True):
                m.d.comb += unit.incoming.eq(some_lanes(incoming, partials.lanes, part))

    def _whole(self, banks: Sequence[_Bank], port: str, name: str) -> list[Value]:
        """Join an output `port` of each bank's slices into whole planes."""
        lanes = [part.stop - part.start for part in self._slices]
        joined = (side_by_side([getattr(unit, port) for unit in bank], lanes) for bank in banks)
        return [named(self._m, planes, f"bank_{i}_{name}") for i, planes in enumerate(joined)]


def _as_planes(by_lane: list[Signal]) -> Value:
    return Cat(message[bit] for bit in range(len(by_lane[0])) for message in by_lane)
