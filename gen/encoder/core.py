"""The top module of the encoder core, which connects its stages."""

from typing import Any

import numpy as np
from amaranth import Module
from amaranth.lib import wiring

from ..interface import Interface
from ..stream.axis import StreamPorts
from ..stream.framer import Framer
from ..stream.repacker import Places, Repacker
from .plan import Plan
from .solver import ParitySolver
from .store import FrameStore
from .syndromes import SyndromeAccumulator


class EncoderCore(StreamPorts):
    """Encodes messages systematically, at one frame in a fixed number of cycles. A frame is let in
    only once it has a slot in the store, so nothing before the store ever stalls.

    Latency: a frame starts to leave once its whole message is in, and its parity has been solved.
    """

    def __init__(self, plan: Plan, interface: Interface) -> None:
        self._plan = plan
        super().__init__(interface)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, interface = self._plan, self.interface
        expander = Repacker(
            "expander",
            width=plan.width,
            sources=Places(np.arange(interface.takes), interface.beats_in),
            targets=Places(plan.message, plan.period),
        )
        framer = Framer("framer", width=plan.width, beats=interface.beats_in)
        self.add_stage(m, "framer", framer, "Gives every frame the right number of beats.")
        self.add_stage(m, "expander", expander, "Puts the message bits where the word has them.")
        syndromes = self.add_stage(
            m, "syndromes", SyndromeAccumulator(plan), "Multiplies the message by its columns of H."
        )
        solver = self.add_stage(
            m, "solver", ParitySolver(plan), "Finds the parity bits that cancel that syndrome."
        )
        store = self.add_stage(
            m, "store", FrameStore(plan), "Keeps message and parity, and sends them as one word."
        )
        self._send(m, store.o, last=store.last, user=store.user)

        wiring.connect(m, framer.o, expander.i)
        m.d.comb += [
            framer.i.payload.eq(self.s_axis_tdata),
            framer.i.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(framer.i.ready),
            framer.last.eq(self.s_axis_tlast),
            framer.has_room.eq(store.has_room),
            expander.o.ready.eq(1),
        ]
        m.d.comb += [
            syndromes.valid.eq(expander.o.valid),
            syndromes.beat.eq(expander.o.payload),
            solver.has_piece.eq(syndromes.has_piece),
            solver.piece.eq(syndromes.piece),
            solver.is_last.eq(syndromes.is_last),
        ]
        m.d.comb += [
            store.completes.eq(framer.completes),
            store.described.eq(framer.described),
            store.misframed.eq(framer.misframed),
            store.has_message.eq(expander.o.valid),
            store.message.eq(expander.o.payload),
            store.has_parity.eq(solver.valid),
            store.parity.eq(solver.beat),
        ]
        return m
