"""The top module of the encoder core, which connects its stages."""

from typing import Any

import numpy as np
from amaranth import Module
from amaranth.lib import wiring

from ..interface import Interface
from ..stream.axis import StreamPorts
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
        framer = self._add_framer(m)
        message = Places(np.arange(interface.takes), interface.beats_in)
        expander = Repacker("expander", plan.width, message, Places(plan.message, plan.period))
        self.add_stage(m, "expander", expander, "Puts the message bits where the word has them.")
        syndromes, solver, store = SyndromeAccumulator(plan), ParitySolver(plan), FrameStore(plan)
        self.add_stage(m, "syndromes", syndromes, "Multiplies the message by its columns of H.")
        self.add_stage(m, "solver", solver, "Finds the parity bits that cancel that syndrome.")
        self.add_stage(m, "store", store, "Keeps message and parity, and sends them as one word.")
        if plan.sent is None:
            self._send(m, store.o, last=store.last, user=store.user)
        else:
            word = Places(np.arange(len(plan.sent.bits)), interface.beats_out)
            puncturer = Repacker("puncturer", plan.width, plan.sent, word, side_bits=2)
            self.add_stage(m, "puncturer", puncturer, "Drops the punctured bits that are left.")
            wiring.connect(m, store.o, puncturer.i)
            m.d.comb += puncturer.side.eq(store.user)
            self._send(m, puncturer.o, last=puncturer.last, user=puncturer.late_side)

        wiring.connect(m, framer.o, expander.i)
        wiring.connect(m, framer.admission, store.admission)
        wiring.connect(m, framer.described, store.described)
        m.d.comb += expander.o.ready.eq(1)
        for sink in syndromes.message, store.message:
            m.d.comb += [sink.valid.eq(expander.o.valid), sink.beat.eq(expander.o.payload)]
        wiring.connect(m, syndromes.piece, solver.piece)
        wiring.connect(m, solver.parity, store.parity)
        return m
