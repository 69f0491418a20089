"""The table of the frames that are in the folded core, each of which holds one slot."""

from typing import Any

from amaranth import Array, Cat, Module, Signal, Value
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ...units.registers import counter, named
from ...units.unit import Unit


class _FrameRecord:
    """The registers of one slot. It `is_loaded` until it is dispatched, and later `is_done`."""

    def __init__(self, config: CoreConfig, name: str) -> None:
        def field(suffix: str, bits: int = 1) -> Signal:
            return Signal(bits, name=f"{name}_{suffix}", reset_less=True)

        self.is_loaded = Signal(name=f"{name}_is_loaded")
        self.is_done = Signal(name=f"{name}_is_done")
        self.misframed = field("misframed")
        self.limit = field("limit", config.limit_bits)
        self.needs_decoding = field("needs_decoding")
        self.converged = field("converged")
        self.iterations = field("iterations", config.count_bits)
        self.corrected = field("corrected", config.corrected_bits)
        self.erased = field("erased", config.erased_bits)


class Slots(Unit):
    """Holds the status of each frame in the core, and keeps the frames in order. The slots form a
    circular buffer, with a pointer for each stage. Only decoding may finish out of order.

    Latency: 1 cycle from `loaded` to `submit`, and from `finished` to `is_done`.

    Ports:
        has_room, completes: a slot is free, and a frame's last beat takes it.
        described, misframed, limit: the newest frame's framing error and iteration limit.
        zeros_counted, few_zeros: whether a frame is an erased page, known before it is loaded.
        loaded, clean: the loader has stored a frame, and whether its syndrome is zero.
        submit, waiting, waiting_limit, can_dispatch: offers the slot `waiting` to the dispatcher.
        finished, finished_slot, converged, iterations: a frame has had its last pass.
        counted, counted_slot, corrected: the number of bits that a pass flipped.
        unloading, is_done, was_decoded, was_misframed: the unloader's next slot, and its state.
        fetched: the unloader is reading the last word of that slot.
        out_valid, out_ready, out_last: the unloader's output stream, whose last beat frees a slot.
        user: the status of the frame that is leaving.
    """

    kind = "slots"

    def __init__(self, config: CoreConfig) -> None:
        self._config, slot = config, range(config.slots)
        super().__init__(
            {
                "has_room": Out(1),
                "completes": In(1),
                "described": In(1),
                "misframed": In(1),
                "limit": In(config.limit_bits),
                "zeros_counted": In(config.erased_bits),
                "few_zeros": In(config.erased_bits),
                "loaded": In(1),
                "clean": In(1),
                "submit": Out(1),
                "waiting": Out(slot),
                "waiting_limit": Out(config.limit_bits),
                "can_dispatch": In(1),
                "finished": In(1),
                "finished_slot": In(slot),
                "converged": In(1),
                "iterations": In(config.count_bits),
                "counted": In(int(config.count_corrections)),
                "counted_slot": In(slot if config.count_corrections else 0),
                "corrected": In(config.corrected_bits),
                "unloading": Out(slot),
                "is_done": Out(1),
                "was_decoded": Out(1),
                "was_misframed": Out(1),
                "fetched": In(1),
                "out_valid": In(1),
                "out_ready": In(1),
                "out_last": In(1),
                "user": Out(config.status_bits),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        slot = range(self._config.slots)
        slots: Any = Array(_FrameRecord(self._config, f"slot_{i}") for i in slot)
        sent = named(m, self.out_valid & self.out_ready & self.out_last, "sent")
        self._count_slots_in_use(m, sent)

        arriving = slots[counter(m, slot, self.described, "arriving")]
        with m.If(self.described):
            m.d.sync += [arriving.misframed.eq(self.misframed), arriving.limit.eq(self.limit)]

        loading = slots[counter(m, slot, self.loaded, "loading")]
        with m.If(self.loaded):
            m.d.sync += [
                loading.is_loaded.eq(1),
                loading.needs_decoding.eq(~loading.misframed & ~self.clean & loading.limit.any()),
                loading.converged.eq(~loading.misframed & self.clean),
                loading.iterations.eq(0),
            ]
        if self._config.erased_bits:
            counting = slots[counter(m, slot, self.zeros_counted, "counting_zeros")]
            with m.If(self.zeros_counted):
                m.d.sync += counting.erased.eq(self.few_zeros & ~counting.misframed)
            with m.If(self.loaded & loading.erased):
                m.d.sync += loading.needs_decoding.eq(0)
        if self._config.count_corrections:
            with m.If(self.loaded):
                m.d.sync += loading.corrected.eq(0)
            with m.If(self.counted):
                m.d.sync += slots[self.counted_slot].corrected.eq(self.corrected)

        moves_on = Signal()
        m.d.comb += self.waiting.eq(counter(m, slot, moves_on, "dispatching"))
        waiting = slots[self.waiting]
        m.d.comb += [
            moves_on.eq(waiting.is_loaded & (self.can_dispatch | ~waiting.needs_decoding)),
            self.submit.eq(waiting.is_loaded & waiting.needs_decoding),
            self.waiting_limit.eq(waiting.limit),
        ]
        with m.If(moves_on):
            m.d.sync += [waiting.is_loaded.eq(0), waiting.is_done.eq(~waiting.needs_decoding)]

        finished = slots[self.finished_slot]
        with m.If(self.finished):
            m.d.sync += [
                finished.is_done.eq(1),
                finished.converged.eq(self.converged),
                finished.iterations.eq(self.iterations),
            ]

        m.d.comb += self.unloading.eq(counter(m, slot, self.fetched, "fetched_count"))
        unloading = slots[self.unloading]
        m.d.comb += [
            self.is_done.eq(unloading.is_done),
            self.was_decoded.eq(unloading.needs_decoding),
            self.was_misframed.eq(unloading.misframed),
        ]
        with m.If(self.fetched):
            m.d.sync += unloading.is_done.eq(0)

        leaving = slots[counter(m, slot, sent, "leaving")]
        status = [leaving.converged, leaving.misframed, leaving.iterations]
        status += [leaving.corrected] * self._config.count_corrections
        status += [leaving.erased] * self._config.erased_bits
        m.d.comb += self.user.eq(Cat(status))
        return m

    def _count_slots_in_use(self, m: Module, sent: Value) -> None:
        # One bit for each slot in use, so that the highest says that none is free.
        in_use = Signal(self._config.slots)
        with m.If(self.completes & ~sent):
            m.d.sync += in_use.eq(Cat(1, in_use))
        with m.Elif(sent & ~self.completes):
            m.d.sync += in_use.eq(in_use[1:])

        # Low during reset, in which a beat that was taken would be lost.
        is_running = Signal()
        m.d.sync += is_running.eq(1)
        m.d.comb += self.has_room.eq(is_running & ~in_use[-1])
