"""The decoder proper of the parallel core: a queue of syndromes, and the frames in flight."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..units.ram import Ram
from ..units.registers import count_ones, delayed, delayed_any
from ..units.unit import Unit
from .graph import TannerGraph


class _Slot:
    """What is known of the frame in one stage of the ring."""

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
        self.fields = Cat(self.valid, self.tag, self.left, self.count, self.rule, self.limit)


class Ring(Unit):
    """Decodes `TannerGraph.period` frames at once, and does one iteration in every cycle.

    A frame that stops gives its place to the next with no cycle lost. Frames finish in any
    order, so each has a tag, which counts up.

    Ports:
        submit, syndrome, limit: queue a frame. The parent sees to it that there is room.
        tag: its tag; in any cycle, the tag before which all frames have been submitted or never
            will be.
        flips_valid, flips_tag, flips: the bits to invert, as of a frame's latest iteration.
        status_valid, status_tag, converged, iterations: likewise, the frame's state.
        corrected: with those, the number of its flips; no bits unless they are counted.
        oldest: the oldest tag that the parent still waits for.
        oldest_is_done: no more will be said of that frame.
    """

    kind = "ring"

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "submit": In(1),
                "syndrome": In(config.spec.code.m),
                "limit": In(config.limit_bits),
                "tag": In(config.tag_bits),
                "flips_valid": Out(1),
                "flips_tag": Out(config.tag_bits),
                "flips": Out(config.spec.code.n),
                "status_valid": Out(1),
                "status_tag": Out(config.tag_bits),
                "converged": Out(1),
                "iterations": Out(config.count_bits),
                "corrected": Out(config.corrected_bits),
                "oldest": In(config.tag_bits),
                "oldest_is_done": Out(1),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        m.submodules.graph = graph = TannerGraph(self._config.spec)
        slots = [_Slot(self._config, f"stage_{i}") for i in range(graph.period)]
        take = Signal(init=1)
        m.d.sync += take.eq(graph.take)
        waiting, frontier = self._queue(m, graph, take)
        self._circulate(m, graph, slots, take, waiting)

        in_flight = Cat(slot.valid & (slot.tag == self.oldest) for slot in slots).any()
        m.d.comb += [
            self.oldest_is_done.eq((self.oldest != frontier) & ~in_flight),
            self.flips_valid.eq(slots[-4].valid),
            self.flips_tag.eq(slots[-4].tag),
            self.flips.eq(graph.flips),
            self.status_valid.eq(slots[-1].valid),
            self.status_tag.eq(slots[-1].tag),
            self.iterations.eq(slots[-1].count),
        ]
        if len(self.corrected):
            m.d.comb += self.corrected.eq(count_ones(m, graph.flips, "corrected"))
        return m

    def _queue(self, m: Module, graph: TannerGraph, take: Signal) -> tuple[_Slot, Signal]:
        """The frame that enters on `take`, and the tag before which all frames have entered."""
        job = Cat(self.tag, self.limit, self.syndrome)
        m.submodules.jobs = jobs = Ram(width=len(job), depth=self._config.queue_depth)
        written, read = Signal.like(self.tag, name="written"), Signal.like(self.tag, name="read")
        is_empty = written == read
        # The free place is written in every cycle, and kept by moving on: `submit` comes late.
        m.d.comb += [
            jobs.write.eq(1),
            jobs.write_address.eq(written),
            jobs.write_data.eq(job),
            jobs.read.eq(take & ~is_empty),
            jobs.read_address.eq(read),
            graph.queued.eq(jobs.read_data[-len(self.syndrome) :]),
        ]
        with m.If(self.submit):
            m.d.sync += written.eq(written + 1)
        with m.If(jobs.read):
            m.d.sync += read.eq(read + 1)

        fetched = Signal()
        waiting = _Slot(self._config, "waiting")
        with m.If(take):
            m.d.sync += [
                fetched.eq(~is_empty),
                waiting.valid.eq(fetched),
                Cat(waiting.tag, waiting.left).eq(jobs.read_data),
            ]

        frontier = Signal.like(self.tag, name="frontier")
        with m.If(waiting.valid):
            m.d.sync += frontier.eq(waiting.tag)
        with m.Elif(is_empty & ~fetched):
            m.d.sync += frontier.eq(self.tag)
        return waiting, frontier

    def _circulate(
        self, m: Module, graph: TannerGraph, slots: list[_Slot], take: Signal, waiting: _Slot
    ) -> None:
        for slot, previous in zip(slots, [slots[-1], *slots], strict=False):
            m.d.sync += slot.fields.eq(previous.fields)
        m.d.sync += [slots[1].left.eq(slots[0].left - 1), slots[1].count.eq(slots[0].count + 1)]

        at_limit = delayed(m, slots[-4].left == 0, "at_limit")
        is_last_rule = slots[-3].rule == len(self._config.spec.rules) - 1
        must_take = Signal(init=1)
        must_restart = Signal(init=1)
        m.d.sync += [
            must_take.eq(~slots[-3].valid | at_limit & is_last_rule),
            must_restart.eq(~slots[-3].valid | at_limit),
        ]
        satisfied = ~delayed_any(m, graph.unsatisfied, "broken")
        m.d.comb += [
            graph.take.eq(must_take | satisfied),
            graph.restart.eq(must_restart | satisfied),
            self.converged.eq(delayed(m, satisfied, "satisfied")),
        ]

        if len(graph.next_rule):
            with m.If(must_restart):
                m.d.sync += [
                    slots[-1].rule.eq(slots[-2].rule + 1),
                    slots[-1].left.eq(slots[-2].limit),
                ]
            m.d.comb += graph.next_rule.eq(Mux(take, 0, slots[-1].rule))
        with m.If(take):
            m.d.sync += [
                slots[0].valid.eq(waiting.valid),
                slots[0].tag.eq(waiting.tag),
                slots[0].left.eq(waiting.left),
                slots[0].limit.eq(waiting.left),
                slots[0].count.eq(0),
                slots[0].rule.eq(0),
            ]
