"""The block-parallel core's datapath: all its nodes, and the RAMs between them."""

from collections import defaultdict
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..passes.links import job_layout, passes_signature, write_port
from ..units.messages import message_bits
from ..units.ram import STORED_LATENCY
from ..units.registers import counter, delayed, delayed_any, history, none_in_pass
from ..units.timetable import Timetable, run_from
from ..units.unit import Unit, drive
from .circulant_ram import CirculantRam
from .links import decision_writes, piece_writes
from .nodes import BlockColumn, BlockRow
from .pieces import ReceivedRam
from .plan import BlockPlan, Edge
from .steps import RingAddresses, StepRecord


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
        self.checked = self.arrives + 4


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
        plan, ages, advance = self._plan, self._ages, self.passes.advance
        issuing, job = Timetable(m, "variables", plan.steps, advance), self._job(self.passes.job)
        variables = StepRecord(m, "variables", plan, issuing, advance, job, ages.decided)
        m.d.comb += self.passes.at_end.eq(issuing.at_end)

        # The v2c of two passes in a row lie in different banks, and the c2v in their context's.
        hands_over, handed = variables.ends[ages.decided - 1], variables.ends[ages.decided]
        bank, checked_job = (
            counter(m, range(2), handed, "v2c_bank"),
            Signal(self._job, reset_less=True),
        )
        with m.If(hands_over):
            m.d.sync += Value.cast(checked_job).eq(variables.job[ages.decided - 1])
        checking, is_checking = run_from(m, "checks", plan.steps, handed)
        checks = StepRecord(m, "checks", plan, checking, is_checking, checked_job, ages.checked)

        ring = RingAddresses(m, plan.words)
        v2c, c2v = self._add_rams(m, variables, checks, ring, bank)
        self._add_columns(
            m, variables, v2c, c2v, self._first_c2v_address(m, variables, checks, ring)
        )
        self._add_rows(m, checks, v2c, c2v)
        return m

    def _add_rams(
        self, m: Module, variables: StepRecord, checks: StepRecord, ring: RingAddresses, bank: Value
    ) -> tuple[dict[Edge, CirculantRam], dict[Edge, CirculantRam]]:
        """Add each circulant's two RAMs, with all their controls but those for reading the c2v."""
        plan, ages, bits = self._plan, self._ages, message_bits(self._plan.config.spec.s)
        v2c, c2v, is_idle = {}, {}, delayed(m, ~checks.valid[1], "checks_are_idle")
        writing = {
            "write": variables.has_word[ages.decided],
            "write_address": Cat(bank, ring.ahead(0)),
        }
        answering, context = checks.has_word[ages.answered], checks.job[ages.answered].context
        read_bank = Signal(reset_less=True)
        with m.If(checks.starts[0]):
            m.d.sync += read_bank.eq(bank)
        for edge in plan.edges:
            (there, back), name = plan.taps(edge), "row_{}_column_{}_shift_{}".format(*edge)
            address = ring.ahead(there.start)
            m.submodules[f"v2c_{name}"] = v2c[edge] = CirculantRam(
                plan, there, bits=bits + 1, banks=2
            )
            drive(m, v2c[edge], **writing, read_address=Cat(read_bank, address), blank=is_idle)
            drive(m, v2c[edge], wrapped=checks.wrapped(ages.arrives, there))
            c2v[edge] = CirculantRam(plan, back, bits=bits, banks=plan.contexts)
            m.submodules[f"c2v_{name}"] = c2v[edge]
            drive(m, c2v[edge], write=answering, write_address=Cat(context, address))
        return v2c, c2v

    def _first_c2v_address(
        self, m: Module, variables: StepRecord, checks: StepRecord, ring: RingAddresses
    ) -> Value:
        """Give the address at which a step of age 1 reads every c2v RAM.

        It starts from where the ring was when the context's last pass stored its first word.
        """
        plan, age = self._plan, self._ages.answered
        names = (f"context_{i}_start" for i in range(plan.contexts))
        starts: Any = Array(Signal(range(plan.words), name=x, reset_less=True) for x in names)
        with m.If(checks.has_word[age] & checks.starts[age]):
            m.d.sync += starts[checks.job[age].context].eq(ring.ahead(-plan.lead))
        word = Signal(range(plan.words), name="c2v_word", reset_less=True)
        following = Mux(word == plan.words - 1, 0, word + 1)
        m.d.sync += word.eq(Mux(variables.starts[0], starts[variables.job[0].context], following))
        return Cat(variables.job[1].context, word)

    def _add_columns(
        self,
        m: Module,
        steps: StepRecord,
        v2c: dict[Edge, CirculantRam],
        c2v: dict[Edge, CirculantRam],
        address: Value,
    ) -> None:
        plan, ages, columns = self._plan, self._ages, []
        slack = ages.decided - ages.arrives - plan.node_latency(min(plan.degrees))
        addresses = history(m, address, "c2v_address", slack)
        is_silent = delayed(m, ~steps.valid[1] | steps.job[1].is_priming, "is_silent")
        blanks, edges = history(m, is_silent, "is_silent", slack), defaultdict(list)
        for edge in plan.edges:
            edges[edge.column].append(edge)
        for j in range(len(plan.degrees)):
            m.submodules[f"column_{j}"] = column = BlockColumn(plan, j)
            age = ages.decided - column.latency
            received = self._received(
                m, f"received_{j}", j, steps, age, 1 + plan.config.spec.soft_bits
            )
            drive(m, column, received=received, next_rule=steps.job[age - 1].rule)
            drive(m, column, is_soft=steps.job[age].is_soft)
            drive(m, column, is_punctured=steps.marked(age, plan.is_punctured[j]))
            drive(m, column, is_shortened=steps.marked(ages.decided, plan.is_shortened[j]))
            for edge, taken, given in zip(edges[j], column.c2v, column.v2c, strict=True):
                late, wrapped = age - ages.arrives, steps.wrapped(age, plan.taps(edge)[1])
                drive(
                    m, c2v[edge], read_address=addresses[late], blank=blanks[late], wrapped=wrapped
                )
                m.d.comb += [taken.eq(c2v[edge].shifted), v2c[edge].write_data.eq(given)]
            columns.append(column)

        valid, age = steps.has_word[ages.decided], ages.decided
        drive(
            m, self.decisions, valid=valid, address=steps.piece_address(age), place=steps.place[age]
        )
        drive(m, self.decisions, bits=Cat(column.decisions for column in columns))
        if plan.config.count_corrections:
            drive(m, self.flips, write=valid, address=Cat(steps.job[age].slot, steps.word[age]))
            drive(m, self.flips, data=Cat(column.flips for column in columns))

    def _add_rows(
        self,
        m: Module,
        steps: StepRecord,
        v2c: dict[Edge, CirculantRam],
        c2v: dict[Edge, CirculantRam],
    ) -> None:
        plan, age, broken, edges = self._plan, self._ages.arrives, [], defaultdict(list)
        for edge in plan.edges:
            edges[edge.row].append(edge)
        read, write = (Cat(steps.job[x].context, steps.word[x]) for x in (age - 1, age + 1))
        primes = delayed(m, steps.has_word[age] & steps.job[age].is_priming, "primes")
        is_check = ~steps.marked(age + 1, plan.is_spare)
        for i, own in edges.items():
            m.submodules[f"row_{i}"] = row = BlockRow(plan, len(own))
            drive(m, row, read_address=read, write_address=write, primes=primes)
            if plan.config.syndrome:
                block = len(plan.degrees) + i
                drive(m, row, target=self._received(m, f"target_{i}", block, steps, age, 1))
            for edge, taken, given in zip(own, row.v2c, row.c2v, strict=True):
                m.d.comb += [taken.eq(v2c[edge].shifted), c2v[edge].write_data.eq(given)]
            broken.append(delayed_any(m, row.unsatisfied & is_check, f"row_{i}_is_broken"))

        is_broken = steps.has_word[age + 3] & delayed_any(m, Cat(broken), "any_is_broken")
        satisfied = none_in_pass(m, is_broken, steps.ends[age + 3], "all_hold")
        checked = self._ages.checked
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
