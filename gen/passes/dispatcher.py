"""Chooses the frame for each pass, and decides when a frame is finished."""

from contextlib import nullcontext
from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..stream.links import strobe
from ..units.registers import delayed, named
from ..units.unit import Unit
from .links import job_layout, new_job_signature, passes_signature


class _Context:
    """The registers of a frame that is being decoded.

    It `is_due` for a pass unless one is under way. `count` is the number of that iteration, and
    `left` the iterations that its `rule` may still take. A pass that `is_priming` is no iteration.
    """

    def __init__(self, config: CoreConfig, layout: data.StructLayout, name: str) -> None:
        def field(suffix: str, shape: Any) -> Signal:
            return Signal(shape, name=f"{name}_{suffix}", reset_less=True)

        rules, job = len(config.spec.rules), layout.members
        self.is_taken = Signal(name=f"{name}_is_taken")
        self.is_due = Signal(name=f"{name}_is_due")
        self.slot = field("slot", range(config.slots))
        self.is_initial = field("is_initial", job["is_initial"])
        self.is_priming = field("is_priming", job["is_priming"])
        self.is_soft = field("is_soft", job["is_soft"])
        self.rule = field("rule", range(rules))
        self.count = field("count", config.count_bits)
        self.left = field("left", config.limit_bits)
        self.at_limit = field("at_limit", 1)
        self.limit = field("limit", config.limit_bits if rules > 1 else 0)

    def begin_rule(self, is_soft: Value) -> list[Any]:
        """Choose the kind of a rule's first pass: only plain input can start from the syndrome."""
        if not len(self.is_priming):
            return [self.is_initial.eq(1)]
        primes = is_soft if len(self.is_initial) else Const(1)
        return [self.is_initial.eq(~primes), self.is_priming.eq(primes)]


class Dispatcher(Unit):
    """Gives passes through the datapath to several frames in turn, so that one runs while another
    waits for its parity checks. It counts each frame's iterations, and moves on to the next rule at
    the limit. A frame is finished once all its checks hold, or its last rule reaches the limit.

    Latency: at least 2 cycles from `job` to the frame's first step, and 1 cycle from
    `passes_checked` to `finished`.

    Ports:
        has_room: a context is free.
        job: start on a frame if there is room, with an iteration limit for each rule.
        passes: steps for the datapath, and after each pass whether all checks hold.
        finished: a frame has had its last pass.
    """

    kind = "dispatcher"

    def __init__(self, config: CoreConfig, *, always_primes: bool = False) -> None:
        self._config, self._always_primes, slot = config, always_primes, range(config.slots)
        self._layout = job_layout(config, always_primes=always_primes)
        super().__init__(
            has_room=Out(1),
            job=In(new_job_signature(config)),
            passes=Out(passes_signature(self._layout)),
            finished=Out(strobe(slot=slot, converged=1, iterations=config.count_bits)),
        )

    def notes(self) -> list[str]:
        if self._always_primes:
            return [
                "Each rule starts with a priming pass, which is not counted as an iteration.",
                "It checks the received word, so a frame's first may also be its last.",
            ]
        priming = [
            "A soft or punctured frame starts each rule with a priming pass, which is not counted.",
            "That pass flips no bit, so it leaves a check broken and never finishes a frame.",
        ]
        return [] if self._config.spec.is_plain else priming

    def circuit(self) -> Module:
        m = Module()
        names = (f"context_{i}" for i in range(self._config.contexts))
        contexts = [_Context(self._config, self._layout, name) for name in names]
        m.d.comb += self.has_room.eq(~Cat(context.is_taken for context in contexts).all())
        stopping = []
        for i, context in enumerate(contexts):
            is_first_free = Cat(earlier.is_taken for earlier in contexts[:i]).all()
            is_exhausted = context.at_limit & (context.rule == len(self._config.spec.rules) - 1)
            if self._always_primes:
                is_exhausted |= delayed(m, context.left == 0, f"context_{i}_may_not_iterate")
            stops = named(m, self.passes.satisfied | is_exhausted, f"context_{i}_stops")
            stopping.append(stops)
            with m.If(~context.is_taken):
                self._start(m, context, self.job.valid & is_first_free)
            with m.Elif(self.passes.checked & (self.passes.checked_context == i)):
                self._end_pass(m, context, stops)
            # A pass outlasts this register's delay. One that primes is never at the limit.
            m.d.sync += context.at_limit.eq(Cat(context.left, context.is_priming) == 1)
        self._report(m, contexts, stopping)

        turn = Signal(range(len(contexts)))
        chosen: Any = Array(contexts)[turn]
        is_free = named(m, ~self.passes.advance | self.passes.at_end, "datapath_is_free")
        # While a pass runs, the turn moves on until it finds a frame that is due.
        with m.If(is_free | ~chosen.is_due):
            m.d.sync += turn.eq(turn + 1)
        job = [turn, chosen.slot, chosen.is_initial, chosen.rule, chosen.is_priming, chosen.is_soft]
        with m.If(is_free):
            m.d.sync += [self.passes.advance.eq(chosen.is_due), self.passes.job.eq(Cat(job))]
            with m.If(chosen.is_due):
                m.d.sync += chosen.is_due.eq(0)
        return m

    def _start(self, m: Module, context: _Context, accepts: Value) -> None:
        """Load a free context in every cycle, so that the late `accepts` drives only its flags."""
        m.d.sync += [
            context.is_taken.eq(accepts),
            context.is_due.eq(accepts),
            context.slot.eq(self.job.slot),
            context.is_soft.eq(self.job.is_soft),
            *context.begin_rule(self.job.is_soft),
            context.rule.eq(0),
            context.count.eq(1),
            context.left.eq(self.job.limit),
            context.limit.eq(self.job.limit),
        ]

    def _report(self, m: Module, contexts: list[_Context], stopping: list[Value]) -> None:
        """Describe the frame of each pass that is checked, and say whether it is finished."""
        checked: Any = Array(contexts)[self.passes.checked_context]
        count = Mux(checked.is_priming, 0, checked.count) if self._always_primes else checked.count
        stops = Value.cast(Array(stopping)[self.passes.checked_context])
        m.d.sync += [
            self.finished.valid.eq(self.passes.checked & stops),
            self.finished.slot.eq(checked.slot),
            self.finished.converged.eq(self.passes.satisfied),
            self.finished.iterations.eq(count),
        ]

    def _end_pass(self, m: Module, context: _Context, stops: Value) -> None:
        m.d.sync += [
            context.is_taken.eq(~stops),
            context.is_due.eq(~stops),
            context.is_initial.eq(0),
            context.is_priming.eq(0),
        ]
        with m.If(~context.is_priming) if len(context.is_priming) else nullcontext():
            m.d.sync += [context.count.eq(context.count + 1), context.left.eq(context.left - 1)]
        if len(context.rule):
            with m.If(context.at_limit):
                m.d.sync += [
                    *context.begin_rule(context.is_soft),
                    context.rule.eq(context.rule + 1),
                    context.left.eq(context.limit),
                ]
