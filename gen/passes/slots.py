"""The table of the frames that are in a core, each of which holds one slot."""

from typing import Any

from amaranth import Array, Cat, Module, Signal
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..stream.links import ADMISSION, descriptions, strobe
from ..units.registers import counter
from ..units.unit import Unit
from .links import UNLOADING, new_job_signature


class _FrameRecord:
    """The registers of one slot. It `is_loaded` until it is dispatched, and later `is_done`."""

    def __init__(self, config: CoreConfig, name: str) -> None:
        def field(suffix: str, bits: int = 1) -> Signal:
            return Signal(bits, name=f"{name}_{suffix}", reset_less=True)

        self.is_loaded = Signal(name=f"{name}_is_loaded")
        self.is_done = Signal(name=f"{name}_is_done")
        self.misframed = field("misframed")
        self.limit = field("limit", config.limit_bits)
        self.is_soft = field("is_soft", min(config.spec.soft_bits, 1))
        self.needs_decoding = field("needs_decoding")
        self.converged = field("converged")
        self.iterations = field("iterations", config.count_bits)
        self.corrected = field("corrected", config.corrected_bits)
        self.erased = field("erased", config.erased_bits)


class Slots(Unit):
    """Holds the status of each frame in the core, and keeps the frames in order. The slots form a
    circular buffer, with a pointer for each stage. Only decoding may finish out of order.

    Latency: 1 cycle from `loaded` to `job`, and from `finished` to `frame_is_done`.

    Ports:
        admission: a slot is free, and a frame's last beat takes it.
        described: the newest frame's framing error and iteration limit.
        loaded: the loader has stored a frame, which is `clean` if its syndrome is known to be 0.
        job, can_dispatch: offers a frame to the dispatcher.
        finished: a frame has had its last pass.
        unloading, frame: the unloader's next slot and its state. A frame that is sent frees a slot.
        user: the status of the frame that is leaving.
        zeros: whether a frame is an erased page, known before it is loaded.
        counted: the number of bits that a pass flipped.
    """

    kind = "slots"

    def __init__(self, config: CoreConfig, *, always_primes: bool = False) -> None:
        """In a core that `always_primes`, only a pass can tell that a frame is clean."""
        self._config, self.always_primes, slot = config, always_primes, range(config.slots)
        ports = {
            "admission": In(ADMISSION),
            "described": In(descriptions(config.limit_bits, config.spec.soft_bits)),
            "loaded": In(strobe(clean=1)),
            "job": Out(new_job_signature(config)),
            "can_dispatch": In(1),
            "finished": In(strobe(slot=slot, converged=1, iterations=config.count_bits)),
            "unloading": Out(slot),
            "frame": Out(UNLOADING),
            "user": Out(config.status_bits),
        }
        if config.erased_bits:
            ports["zeros"] = In(strobe(is_erased=1))
        if config.count_corrections:
            ports["counted"] = In(strobe(slot=slot, flips=config.corrected_bits))
        super().__init__(**ports)

    def circuit(self) -> Module:
        m = Module()
        slot, described, clean = range(self._config.slots), self.described, self.loaded.clean
        slots: Any = Array(_FrameRecord(self._config, f"slot_{i}") for i in slot)
        self._count_slots_in_use(m)

        arriving = slots[counter(m, slot, described.valid, "arriving")]
        with m.If(described.valid):
            m.d.sync += arriving.misframed.eq(described.misframed)
            m.d.sync += arriving.limit.eq(described.limit)
            m.d.sync += arriving.is_soft.eq(described.is_soft)

        loading = slots[counter(m, slot, self.loaded.valid, "loading")]
        may_pass = 1 if self.always_primes else loading.limit.any()
        with m.If(self.loaded.valid):
            m.d.sync += [
                loading.is_loaded.eq(1),
                loading.needs_decoding.eq(~loading.misframed & ~clean & may_pass),
                loading.converged.eq(~loading.misframed & clean),
                loading.iterations.eq(0),
            ]
        if self._config.erased_bits:
            counting = slots[counter(m, slot, self.zeros.valid, "counting_zeros")]
            with m.If(self.zeros.valid):
                m.d.sync += counting.erased.eq(self.zeros.is_erased & ~counting.misframed)
            with m.If(self.loaded.valid & loading.erased):
                m.d.sync += loading.needs_decoding.eq(0)
        if self._config.count_corrections:
            with m.If(self.loaded.valid):
                m.d.sync += loading.corrected.eq(0)
            with m.If(self.counted.valid):
                m.d.sync += slots[self.counted.slot].corrected.eq(self.counted.flips)

        moves_on = Signal()
        waiting = slots[self.job.slot]
        m.d.comb += [
            self.job.slot.eq(counter(m, slot, moves_on, "dispatching")),
            moves_on.eq(waiting.is_loaded & (self.can_dispatch | ~waiting.needs_decoding)),
            self.job.valid.eq(waiting.is_loaded & waiting.needs_decoding),
            self.job.limit.eq(waiting.limit),
            self.job.is_soft.eq(waiting.is_soft),
        ]
        with m.If(moves_on):
            m.d.sync += [waiting.is_loaded.eq(0), waiting.is_done.eq(~waiting.needs_decoding)]

        finished = slots[self.finished.slot]
        with m.If(self.finished.valid):
            m.d.sync += [
                finished.is_done.eq(1),
                finished.converged.eq(self.finished.converged),
                finished.iterations.eq(self.finished.iterations),
            ]

        unloading = slots[self.unloading]
        m.d.comb += [
            self.unloading.eq(counter(m, slot, self.frame.fetched, "fetched_count")),
            self.frame.is_done.eq(unloading.is_done),
            self.frame.has_flips.eq(unloading.needs_decoding),
            self.frame.misframed.eq(unloading.misframed),
        ]
        with m.If(self.frame.fetched):
            m.d.sync += unloading.is_done.eq(0)

        leaving = slots[counter(m, slot, self.frame.sent, "leaving")]
        status = [leaving.converged, leaving.misframed, leaving.iterations]
        status += [leaving.corrected] * self._config.count_corrections
        status += [leaving.erased] * self._config.erased_bits
        m.d.comb += self.user.eq(Cat(status))
        return m

    def _count_slots_in_use(self, m: Module) -> None:
        # One bit for each slot in use, so that the highest says that none is free.
        in_use = Signal(self._config.slots)
        with m.If(self.admission.completes & ~self.frame.sent):
            m.d.sync += in_use.eq(Cat(1, in_use))
        with m.Elif(self.frame.sent & ~self.admission.completes):
            m.d.sync += in_use.eq(in_use[1:])

        # Low during reset, in which a beat that was taken would be lost.
        is_running = Signal()
        m.d.sync += is_running.eq(1)
        m.d.comb += self.admission.has_room.eq(is_running & ~in_use[-1])
