"""The block-parallel core's datapath: all its nodes, and the RAMs between them."""

import itertools
from collections.abc import Callable
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..passes.links import job_layout, passes_signature, write_port
from ..units.messages import message_bits
from ..units.ram import STORED_LATENCY
from ..units.registers import DelayLine, counter, delayed, delayed_any, named, none_in_pass
from ..units.timetable import Timetable, run_from
from ..units.unit import Unit, drive
from .circulant_ram import CirculantRam
from .links import decision_writes, piece_writes
from .nodes import BlockColumn, BlockRow
from .pieces import ReceivedRam
from .plan import BlockEdge, BlockPlan
from .steps import RingAddresses, StepRecord

# A check's parity, the OR over a row and over all rows, and that over a pass.
_VERDICT_LATENCY = 4

_Rams = dict[BlockEdge, CirculantRam]


class Ages:
    """Holds the age at which a step reaches each stage of the datapath.

    Attributes:
        arrives: on either side, its messages enter the slowest nodes. Others get theirs later.
        decided: the variable nodes answer. At that age of the last word, the checks' side starts.
        answered: the check nodes answer.
        checked: `passes_checked` follows the last word.
    """

    def __init__(self, plan: BlockPlan) -> None:
        self.arrives = 1 + STORED_LATENCY + plan.lead
        self.decided = self.arrives + plan.node_latency(max(plan.degrees))
        self.answered = self.arrives + BlockRow.latency
        self.checked = self.arrives + _VERDICT_LATENCY
        self._plan = plan

    def enters(self, degree: int) -> int:
        """The age at which the variable nodes of that degree get their messages."""
        return self.decided - self._plan.node_latency(degree)


class BlockDatapath(Unit):
    """Does one iteration in each pass. In a step, the variable nodes of every block column do one
    word. Once they have done the last, the check nodes of every block row go through theirs, while
    the next pass has the variable nodes.

    Latency: from a pass's last step to `passes_checked`, a block's words and two short pipelines.

    Ports:
        pieces: the loader's writes to the RAMs of received bits, and to those of any targets.
        passes: the steps to take, and after each pass whether all checks hold.
        decisions: each pass's decisions, a word of every block column at a time.
        flips: where those differ from the received bits, if the core counts them.
    """

    kind = "datapath"

    def __init__(self, plan: BlockPlan) -> None:
        config = plan.config
        self._plan, self._ages, self._job = plan, Ages(plan), job_layout(config, always_primes=True)
        self._bits = message_bits(config.spec.s)
        ports = {
            "pieces": In(piece_writes(plan)),
            "passes": In(passes_signature(self._job)),
            "decisions": Out(decision_writes(plan)),
        }
        if config.count_corrections:
            lanes = len(plan.degrees) * plan.lanes
            ports["flips"] = Out(write_port(lanes, config.slots * plan.words))
        super().__init__(**ports)

    def circuit(self) -> Module:
        m = Module()
        plan, advance, decided = self._plan, self.passes.advance, self._ages.decided
        issuing = Timetable(m, "variables", plan.steps, advance)
        variables = StepRecord(m, "variables", plan, issuing, advance, self._job(self.passes.job))
        m.d.comb += self.passes.at_end.eq(issuing.at_end)

        job = Signal(self._job, name="checks_job", reset_less=True)
        ending = variables.job[decided - 1]
        with m.If(variables.ends[decided - 1]):
            m.d.sync += Value.cast(job).eq(ending)
        checking, is_checking = run_from(m, "checks", plan.steps, variables.ends[decided])
        checks = StepRecord(m, "checks", plan, checking, is_checking, job)

        ring = RingAddresses(m, plan.words)
        v2c = self._add_v2c_rams(m, variables, checks, ring)
        c2v = self._add_c2v_rams(m, variables, checks, ring)
        self._add_columns(m, variables, v2c, c2v)
        self._add_rows(m, checks, v2c, c2v)
        return m

    def _add_v2c_rams(
        self, m: Module, variables: StepRecord, checks: StepRecord, ring: RingAddresses
    ) -> _Rams:
        """The checks read a pass's v2c at once, so two banks serve any number of contexts."""
        plan, ages, rams = self._plan, self._ages, {}
        bank = counter(m, range(2), variables.ends[ages.decided], "v2c_bank")
        read_bank = Signal(reset_less=True)
        with m.If(checks.starts[0]):
            m.d.sync += read_bank.eq(bank)
        shared = {
            "write": variables.has_word[ages.decided],
            "write_address": named(m, Cat(bank, ring.ahead(0)), "v2c_write_address"),
            "blank": delayed(m, ~checks.valid[1], "checks_are_idle"),
        }
        for edge in plan.edges:
            tap = plan.taps(edge)[0]
            rams[edge] = ram = CirculantRam(plan, tap, bits=self._bits + 1, banks=2)
            m.submodules[f"v2c_{edge.name}"] = ram
            drive(m, ram, **shared, read_address=Cat(read_bank, ring.ahead(tap.start)))
            drive(m, ram, wrapped=checks.wrapped(ages.arrives, tap))
        return rams

    def _add_c2v_rams(
        self, m: Module, variables: StepRecord, checks: StepRecord, ring: RingAddresses
    ) -> _Rams:
        """Each context has a bank. A column of faster nodes reads later, so all answer together."""
        plan, ages, rams = self._plan, self._ages, {}
        write, context = checks.has_word[ages.answered], checks.job[ages.answered].context
        # Every RAM is read from where the ring was when the context's last pass began to write.
        names = (f"context_{i}_start" for i in range(plan.contexts))
        starts: Any = Array(Signal(range(plan.words), name=x, reset_less=True) for x in names)
        start = ring.ahead(-plan.lead)
        with m.If(write & checks.starts[ages.answered]):
            m.d.sync += starts[context].eq(start)
        word = Signal(range(plan.words), name="c2v_word", reset_less=True)
        following = Mux(word == plan.words - 1, 0, word + 1)
        m.d.sync += word.eq(Mux(variables.starts[0], starts[variables.job[0].context], following))

        address = named(m, Cat(variables.job[1].context, word), "c2v_read_address")
        addresses = DelayLine(m, address, "c2v_read_address")
        blanks = DelayLine(m, ~variables.valid[1] | variables.job[1].is_priming, "c2v_are_zero")
        for edge in plan.edges:
            (there, back), age = plan.taps(edge), ages.enters(plan.degrees[edge.column])
            rams[edge] = ram = CirculantRam(plan, back, bits=self._bits, banks=plan.contexts)
            m.submodules[f"c2v_{edge.name}"], late = ram, age - ages.arrives
            drive(m, ram, write=write, write_address=Cat(context, ring.ahead(there.start)))
            drive(m, ram, read_address=addresses[late], blank=blanks[late + 1])
            drive(m, ram, wrapped=variables.wrapped(age, back))
        return rams

    def _add_columns(self, m: Module, steps: StepRecord, v2c: _Rams, c2v: _Rams) -> None:
        plan, decided, columns = self._plan, self._ages.decided, []
        planes = 1 + plan.config.spec.soft_bits
        for j, edges in _grouped(plan.edges, lambda edge: edge.column):
            m.submodules[f"column_{j}"] = column = BlockColumn(plan, j)
            age = self._ages.enters(len(edges))
            drive(m, column, received=self._received(m, f"received_{j}", j, steps, age, planes))
            drive(m, column, next_rule=steps.job[age - 1].rule, is_soft=steps.job[age].is_soft)
            drive(m, column, is_punctured=steps.marked(age, plan.is_punctured[j]))
            drive(m, column, is_shortened=steps.marked(decided, plan.is_shortened[j]))
            for edge, taken, given in zip(edges, column.c2v, column.v2c, strict=True):
                m.d.comb += [taken.eq(c2v[edge].shifted), v2c[edge].write_data.eq(given)]
            columns.append(column)

        valid, bits = steps.has_word[decided], Cat(column.decisions for column in columns)
        drive(m, self.decisions, valid=valid, bits=bits)
        drive(m, self.decisions, address=steps.piece_address(decided), place=steps.place[decided])
        if plan.config.count_corrections:
            address = Cat(steps.job[decided].slot, steps.word[decided])
            drive(m, self.flips, write=valid, address=address, data=Cat(x.flips for x in columns))

    def _add_rows(self, m: Module, steps: StepRecord, v2c: _Rams, c2v: _Rams) -> None:
        plan, age, checked, broken = self._plan, self._ages.arrives, self._ages.checked, []
        shared = {
            port: named(m, Cat(steps.job[at].context, steps.word[at]), f"syndrome_{port}")
            for port, at in [("read_address", age - 1), ("write_address", age + 1)]
        }
        primes = delayed(m, steps.has_word[age] & steps.job[age].is_priming, "primes")
        is_check = named(m, steps.marked(age + 1, ~plan.is_spare), "is_check")
        for i, edges in _grouped(plan.edges, lambda edge: edge.row):
            m.submodules[f"row_{i}"] = row = BlockRow(plan, len(edges))
            drive(m, row, **shared, primes=primes)
            if plan.config.syndrome:
                block = len(plan.degrees) + i
                drive(m, row, target=self._received(m, f"target_{i}", block, steps, age, 1))
            for edge, taken, given in zip(edges, row.v2c, row.c2v, strict=True):
                m.d.comb += [taken.eq(v2c[edge].shifted), c2v[edge].write_data.eq(given)]
            broken.append(delayed_any(m, row.unsatisfied & is_check, f"row_{i}_is_broken"))

        is_broken = steps.has_word[checked - 1] & delayed_any(m, Cat(broken), "any_is_broken")
        satisfied = none_in_pass(m, is_broken, steps.ends[checked - 1], "all_hold")
        drive(m, self.passes, checked=steps.ends[checked], satisfied=satisfied)
        drive(m, self.passes, checked_context=steps.job[checked].context)

    def _received(
        self, m: Module, name: str, block: int, steps: StepRecord, age: int, planes: int
    ) -> Value:
        """Keep one of the loaded blocks, and give its word for the step of that age."""
        m.submodules[name] = ram = ReceivedRam(self._plan, planes)
        drive(m, ram, write=self.pieces.write[block], write_address=self.pieces.address)
        drive(m, ram, write_data=self.pieces.data, place=steps.place[age - 1])
        drive(m, ram, read_address=steps.piece_address(age - ram.latency))
        return ram.word


def _grouped(
    edges: list[BlockEdge], key: Callable[[BlockEdge], int]
) -> list[tuple[int, list[BlockEdge]]]:
    return [(x, list(group)) for x, group in itertools.groupby(sorted(edges, key=key), key)]
