"""The decoding loop of the parallel core: a queue of syndromes, and the frames in flight."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..stream.links import strobe
from ..units.linear import picked
from ..units.ram import Ram
from ..units.registers import count_ones, delayed, delayed_any, named
from ..units.unit import Unit, drive
from .graph import TannerGraph


def ring_status(config: CoreConfig) -> wiring.Signature:
    """The link that gives the queue a frame's status after each iteration."""
    tag, count = config.tag_bits, config.count_bits
    return strobe(tag=tag, converged=1, iterations=count, corrected=config.corrected_bits)


def ring_job(config: CoreConfig) -> wiring.Signature:
    """The link that gives the ring a frame to decode."""
    code, soft_bits = config.spec.code, config.spec.soft_bits
    soft = {"is_soft": min(soft_bits, 1), "reliabilities": soft_bits * len(code.sent_positions)}
    return strobe(syndrome=code.m, limit=config.limit_bits, **soft)


class _RingStage:
    """The control registers that go with the frame in one stage of the ring.

    `count` is its iterations so far, and `left` those that its `rule` may still take.
    """

    def __init__(self, config: CoreConfig, name: str) -> None:
        def field(suffix: str, bits: int) -> Signal:
            return Signal(bits, name=f"{name}_{suffix}", reset_less=True)

        rule_bits = (len(config.spec.rules) - 1).bit_length()
        self.valid = Signal(name=f"{name}_valid")
        self.tag = field("tag", config.tag_bits)
        self.left = field("left", config.limit_bits)
        self.count = field("count", config.count_bits)
        self.rule = field("rule", rule_bits)
        self.limit = field("limit", config.limit_bits if rule_bits else 0)
        self.is_soft = field("is_soft", min(config.spec.soft_bits, 1))
        counts = self.left, self.count, self.rule, self.limit
        self.fields = Cat(self.valid, self.tag, *counts, self.is_soft)


class Ring(Unit):
    """Decodes one frame in each pipeline stage of the Tanner graph, and so completes an iteration
    in every cycle. Frames wait in a FIFO, and one that stops gives its place to the next with no
    cycle lost. They finish in any order, so each has a tag, which counts up.

    Latency: at least 3 cycles from `job`, and then a trip round the graph for each iteration.

    Ports:
        job: queue a frame, with an iteration limit for each rule. There must be room for it.
        tag: the frame's tag. In any cycle, no frame with an earlier tag is still to be submitted.
        flips, status: the bits to invert and the frame's status, after each of its iterations.
        oldest, oldest_is_done: the oldest tag that the parent waits for, and whether that frame is
            past the queue and the ring.
    """

    kind = "ring"

    def __init__(self, config: CoreConfig) -> None:
        self._config, spec, tag = config, config.spec, config.tag_bits
        super().__init__(
            job=In(ring_job(config)),
            tag=In(tag),
            flips=Out(strobe(tag=tag, bits=len(spec.output_positions))),
            status=Out(ring_status(config)),
            oldest=In(tag),
            oldest_is_done=Out(1),
        )

    def circuit(self) -> Module:
        m = Module()
        m.submodules.graph = graph = TannerGraph(self._config.spec)
        stages = [_RingStage(self._config, f"stage_{i}") for i in range(graph.latency)]
        take = Signal(init=1)
        m.d.sync += take.eq(graph.take)
        waiting, frontier = self._queue(m, graph, take)
        self._circulate(m, graph, stages, take)
        with m.If(take):
            m.d.sync += [
                stages[0].valid.eq(waiting.valid),
                stages[0].tag.eq(waiting.tag),
                stages[0].left.eq(waiting.left),
                stages[0].limit.eq(waiting.left),
                stages[0].count.eq(0),
                stages[0].rule.eq(0),
            ]
        if len(graph.next_soft):
            m.d.comb += graph.next_soft.eq(Mux(take, waiting.is_soft, stages[-1].is_soft))
            m.d.sync += stages[0].is_soft.eq(graph.next_soft)

        in_flight = Cat(stage.valid & (stage.tag == self.oldest) for stage in stages).any()
        m.d.comb += [
            self.oldest_is_done.eq((self.oldest != frontier) & ~in_flight),
            self.flips.valid.eq(stages[-4].valid),
            self.flips.tag.eq(stages[-4].tag),
            self.flips.bits.eq(picked(graph.flips, self._config.spec.output_positions)),
            self.status.valid.eq(stages[-1].valid),
            self.status.tag.eq(stages[-1].tag),
            self.status.iterations.eq(stages[-1].count),
        ]
        if len(self.status.corrected):
            sent = picked(graph.flips, self._config.spec.code.sent_positions)
            m.d.comb += self.status.corrected.eq(count_ones(m, sent, "corrected"))
        return m

    def _queue(self, m: Module, graph: TannerGraph, take: Signal) -> tuple[_RingStage, Signal]:
        """Add the FIFO. Return the frame that enters on `take`, and the first tag yet to enter."""
        control = Cat(self.tag, self.job.limit, self.job.is_soft)
        job = Cat(control, self.job.syndrome, self.job.reliabilities)
        m.submodules.jobs = jobs = Ram(width=len(job), depth=self._config.queue_depth)
        written = Signal.like(self.tag, name="write_pointer")
        read = Signal.like(self.tag, name="read_pointer")
        is_empty = named(m, written == read, "is_empty")
        # `valid` comes late, so it only moves the pointer. The free entry is written every cycle.
        drive(m, jobs, write=1, write_address=written, write_data=job)
        drive(m, jobs, read=take & ~is_empty, read_address=read)
        m.d.comb += Cat(graph.queued, graph.reliabilities).eq(jobs.read_data[len(control) :])
        with m.If(self.job.valid):
            m.d.sync += written.eq(written + 1)
        with m.If(jobs.read):
            m.d.sync += read.eq(read + 1)

        fetched = Signal()
        waiting = _RingStage(self._config, "waiting")
        with m.If(take):
            m.d.sync += [
                fetched.eq(~is_empty),
                waiting.valid.eq(fetched),
                Cat(waiting.tag, waiting.left, waiting.is_soft).eq(jobs.read_data),
            ]

        frontier = Signal.like(self.tag, name="frontier")
        with m.If(waiting.valid):
            m.d.sync += frontier.eq(waiting.tag)
        with m.Elif(is_empty & ~fetched):
            m.d.sync += frontier.eq(self.tag)
        return waiting, frontier

    def _circulate(
        self, m: Module, graph: TannerGraph, stages: list[_RingStage], take: Signal
    ) -> None:
        """Move each frame on a stage. After its last iteration, replace it or change its rule."""
        for stage, previous in zip(stages, [stages[-1], *stages], strict=False):
            m.d.sync += stage.fields.eq(previous.fields)
        m.d.sync += [stages[1].left.eq(stages[0].left - 1), stages[1].count.eq(stages[0].count + 1)]

        at_limit = delayed(m, stages[-4].left == 0, "at_limit")
        is_last_rule = stages[-3].rule == len(self._config.spec.rules) - 1
        must_take = Signal(init=1)
        must_restart = Signal(init=1)
        m.d.sync += [
            must_take.eq(~stages[-3].valid | at_limit & is_last_rule),
            must_restart.eq(~stages[-3].valid | at_limit),
        ]
        satisfied = named(m, ~delayed_any(m, graph.unsatisfied, "any_unsatisfied"), "all_hold")
        m.d.comb += [
            graph.take.eq(must_take | satisfied),
            graph.restart.eq(must_restart | satisfied),
            self.status.converged.eq(delayed(m, satisfied, "satisfied")),
        ]

        if len(graph.next_rule):
            with m.If(must_restart):
                m.d.sync += [
                    stages[-1].rule.eq(stages[-2].rule + 1),
                    stages[-1].left.eq(stages[-2].limit),
                ]
            m.d.comb += graph.next_rule.eq(Mux(take, 0, stages[-1].rule))
