"""The top module of the encoder core, which connects its stages."""

from typing import Any

import numpy as np
from amaranth import Module
from amaranth.lib import wiring

from ..config import CoreConfig
from ..interface import Interface
from ..stream.axis import SkidBuffer, StreamPorts
from ..stream.repacker import Places, Repacker, repacked
from .plan import Plan, encoder_interface, plan_of
from .solver import ParitySolver, xor_tree
from .store import FrameStore
from .syndromes import SyndromeAccumulator

# What the accumulator, the solver and the store take, beside their steps and the tree of XORs.
_STAGE_CYCLES = 6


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
        expander = Repacker("expander", plan.width, *_expansion(plan, interface))
        self.add_stage(m, "expander", expander, "Puts the message bits where the word has them.")
        syndromes, solver, store = SyndromeAccumulator(plan), ParitySolver(plan), FrameStore(plan)
        self.add_stage(m, "syndromes", syndromes, "Multiplies the message by its columns of H.")
        self.add_stage(m, "solver", solver, "Finds the parity bits that cancel that syndrome.")
        self.add_stage(m, "store", store, "Keeps message and parity, and sends them as one word.")
        if plan.sent is None:
            self._send(m, store.o, last=store.last, user=store.user)
        else:
            word = _packed(len(plan.sent.bits), interface.beats_out)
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


def encoder_timing(config: CoreConfig) -> dict[str, int]:
    """Count the cycles of a frame at full rate, and its latency as `gen.latency` defines that.

    Behind other frames, it waits for no longer than those take.
    """
    plan, interface = plan_of(config), encoder_interface(config)
    latency = _latency(plan, interface)
    bound = latency + interface.capacity * plan.period
    return {"period": plan.period, "latency": latency, "worst_when_full": bound}


def _latency(plan: Plan, interface: Interface) -> int:
    expanded = repacked(np.arange(interface.beats_in), *_expansion(plan, interface), plan.width)
    summed = int(expanded[plan.last_beat + plan.words - 1])
    solved = summed + plan.steps + xor_tree(plan)[-1] + plan.tail_beats
    beats = solved + _STAGE_CYCLES + np.arange(plan.beats)
    if plan.sent is not None:
        word = _packed(len(plan.sent.bits), interface.beats_out)
        beats = repacked(beats, plan.sent, word, plan.width)
    return int(beats[0]) + SkidBuffer.latency


def _expansion(plan: Plan, interface: Interface) -> tuple[Places, Places]:
    return _packed(interface.takes, interface.beats_in), Places(plan.message, plan.period)


def _packed(bits: int, beats: int) -> Places:
    return Places(np.arange(bits), beats)
