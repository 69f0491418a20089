"""The first stage of a core, which repairs frames whose `tlast` comes early or late."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..units.registers import delayed
from ..units.unit import Unit


class Framer(Unit):
    """Gives every frame the right number of beats: it fills up a short one, and cuts a long one.

    Latency: none for the beats, and 1 cycle for a frame's description.

    Ports:
        i, last, max_iterations: the core's input.
        has_room: a slot is free for the frame.
        o, completes: the beats, and a pulse as a frame's last one is taken.
        described, misframed, limit: a pulse one cycle after `last`, with whether the frame had the
            wrong length, and its iteration limit, capped at the core's own.
    """

    i: Any
    last: Signal
    max_iterations: Signal
    has_room: Signal
    o: Any
    completes: Signal
    described: Signal
    misframed: Signal
    limit: Signal

    def __init__(self, kind: str, *, width: int, beats: int, iterations: int = 0) -> None:
        self.kind = kind
        self._beats, self._iterations = beats, iterations
        super().__init__(
            {
                "i": In(stream.Signature(width)),
                "last": In(1),
                "max_iterations": In(iterations.bit_length()),
                "has_room": In(1),
                "o": Out(stream.Signature(width)),
                "completes": Out(1),
                "described": Out(1),
                "misframed": Out(1),
                "limit": Out(iterations.bit_length()),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        beats, most = self._beats, self._iterations
        position = Signal(range(beats))
        at_end = Signal(init=beats == 1)
        is_filling, is_late = Signal(name="is_filling"), Signal(name="is_late")
        taken, passed = self.i.valid & self.i.ready, self.o.valid & self.o.ready
        asked = delayed(m, self.max_iterations, "asked")
        m.d.comb += [
            self.i.ready.eq(self.o.ready & self.has_room & ~is_filling),
            self.o.valid.eq(is_filling | self.i.valid & self.has_room & (self.last | ~at_end)),
            self.o.payload.eq(self.i.payload),
            self.completes.eq(passed & at_end),
            self.misframed.eq(delayed(m, is_late | ~at_end, "was_misframed")),
        ]
        if most:
            m.d.comb += self.limit.eq(Mux(asked > most, most, asked))
        m.d.sync += self.described.eq(taken & self.last)
        with m.If(taken):
            m.d.sync += is_late.eq(at_end & ~self.last)
        if beats > 1:
            with m.If(passed):
                m.d.sync += [
                    position.eq(Mux(at_end, 0, position + 1)),
                    at_end.eq(position == beats - 2),
                    is_filling.eq(~at_end & (is_filling | self.last)),
                ]
        return m
