"""The first stage of a core, which repairs frames whose `tlast` comes early or late."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..units.registers import delayed
from ..units.unit import Unit
from .links import ADMISSION, axis_stream, descriptions


class Framer(Unit):
    """Gives every frame the right number of beats: it fills up a short one, and cuts a long one.

    Latency: none for the beats, and 1 cycle for a frame's description.

    Ports:
        i, max_iterations: the core's input.
        o: the beats.
        admission: a slot is free for the frame, and a pulse as its last beat takes that slot.
        described: a pulse one cycle after `i_last`, with whether the frame had the wrong length,
            and its iteration limit, capped at the core's own.
    """

    def __init__(
        self, kind: str, width: int, beats: int, *, iterations: int = 0, soft_bits: int = 0
    ) -> None:
        self.kind = kind
        self._beats, self._iterations, self._soft_bits = beats, iterations, soft_bits
        super().__init__(
            i=In(axis_stream(width, soft_bits)),
            max_iterations=In(iterations.bit_length()),
            o=Out(stream.Signature(width * (1 + soft_bits))),
            admission=Out(ADMISSION),
            described=Out(descriptions(iterations.bit_length(), soft_bits)),
        )

    def notes(self) -> list[str]:
        soft = [
            "In `o_payload` each bit is followed by its reliability.",
            "`described_is_soft` says whether the frame is a soft read.",
        ]
        return soft if self._soft_bits else []

    def circuit(self) -> Module:
        m = Module()
        beats, most, has_room = self._beats, self._iterations, self.admission.has_room
        position = Signal(range(beats))
        at_end = Signal(init=beats == 1)
        is_filling, is_late = Signal(name="is_filling"), Signal(name="is_late")
        taken, passed = self.i.valid & self.i.ready, self.o.valid & self.o.ready
        ends = self.i.valid & has_room & self.i.last
        asked = delayed(m, self.max_iterations, "asked")
        m.d.comb += [
            self.i.ready.eq(self.o.ready & has_room & ~is_filling),
            self.o.valid.eq(is_filling | self.i.valid & has_room & (self.i.last | ~at_end)),
            self.o.payload.eq(self._symbols()),
            self.admission.completes.eq(at_end & self.o.ready & (is_filling | ends)),
            self.described.misframed.eq(delayed(m, is_late | ~at_end, "was_misframed")),
        ]
        if most:
            m.d.comb += self.described.limit.eq(Mux(asked > most, most, asked))
        if self._soft_bits:
            m.d.comb += self.described.is_soft.eq(delayed(m, self.i.soft, "was_soft"))
        m.d.sync += self.described.valid.eq(taken & self.i.last)
        with m.If(taken):
            m.d.sync += is_late.eq(at_end & ~self.i.last)
        if beats > 1:
            with m.If(passed):
                m.d.sync += [
                    position.eq(Mux(at_end, 0, position + 1)),
                    at_end.eq(position == beats - 2),
                    is_filling.eq(~at_end & (is_filling | self.i.last)),
                ]
        return m

    def _symbols(self) -> Cat:
        bits, reliability = self._soft_bits, self.i.reliability
        return Cat(
            Cat(x, reliability[bits * i : bits * (i + 1)]) for i, x in enumerate(self.i.data)
        )
