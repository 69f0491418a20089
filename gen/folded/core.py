"""The top module of the folded core, which connects its stages.

For 7 levels, C contexts, S slots and a greatest column weight of w, its RAMs hold 2 S N bits of
words and flips, 3 C w N of edges, (5 C + 6) M of checks and (2 S + 1) M of syndromes. M counts a
check once for each of its strands. With over 1,024 steps in a pass, the edges take only C w N bits,
and each check also stores C + 1 edge indices.
"""

from typing import Any

import numpy as np
from amaranth import Module
from amaranth.lib import wiring

from ..stream.axis import DecoderPorts
from ..stream.framer import Framer
from ..stream.repacker import Places, Repacker
from .control.dispatcher import Dispatcher
from .control.slots import Slots
from .datapath.corrections import CorrectionCounter
from .datapath.pipeline import Datapath
from .io.loader import Loader
from .io.syndrome_appender import SyndromeAppender
from .io.unloader import Unloader
from .plan.folding import Folding


class FoldedCore(DecoderPorts):
    """Decodes with P variable node units, at one flooding iteration in about N / P cycles. One
    frame is loaded and one unloaded while others are decoded. A frame that needs no iteration
    bypasses the datapath.

    Latency: the time to load a word and to fill its first beat out, and a pass for each iteration.
    """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self.config
        folding = Folding.of(config)
        framer = Framer(
            "framer", width=config.width, beats=config.beats, iterations=config.spec.iterations
        )
        self.add_stage(m, "framer", framer, "Gives every frame the right number of beats.")
        frames = self._add_appender(m, framer) if config.syndrome else framer
        beats = self._add_expander(m, frames.o, folding)
        loader = self.add_stage(
            m, "loader", Loader(config, folding), "Stores each word, and works out its syndrome."
        )
        slots = self.add_stage(
            m, "slots", Slots(config), "Holds each frame's status, and keeps the frames in order."
        )
        dispatcher = self.add_stage(
            m, "dispatcher", Dispatcher(config), "Gives the datapath to its frames in turn."
        )
        datapath = self.add_stage(
            m, "datapath", Datapath(config, folding), "Does one iteration in each pass."
        )
        unloader = self.add_stage(
            m, "unloader", Unloader(config, folding), "Keeps the words, and sends them corrected."
        )
        if config.count_corrections:
            self._add_counter(m, datapath, slots, folding)
        if config.erased_bits:
            zeros = self._count_zeros(m)
            m.d.comb += [slots.zeros_counted.eq(zeros.counted), slots.few_zeros.eq(zeros.is_erased)]
        if config.spec.payload:
            self._send_payload(m, unloader, slots, folding)
        else:
            self._send(m, unloader.o, last=unloader.last, user=slots.user)

        wiring.connect(m, beats, loader.i)
        wiring.connect(m, loader.words, unloader.words)
        for written, stored in zip(loader.syndromes, datapath.syndromes, strict=True):
            wiring.connect(m, written, stored)
        wiring.connect(m, dispatcher.passes, datapath.passes)
        wiring.connect(m, datapath.flips, unloader.flips)

        m.d.comb += [
            framer.i.payload.eq(self.s_axis_tdata),
            framer.i.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(framer.i.ready),
            framer.last.eq(self.s_axis_tlast),
            framer.max_iterations.eq(self.max_iterations),
            framer.has_room.eq(slots.has_room),
        ]
        m.d.comb += [
            slots.completes.eq(framer.completes),
            slots.described.eq(frames.described),
            slots.misframed.eq(frames.misframed),
            slots.limit.eq(frames.limit),
            slots.loaded.eq(loader.loaded),
            slots.clean.eq(loader.clean),
            slots.can_dispatch.eq(dispatcher.has_room),
            slots.finished.eq(dispatcher.finished),
            slots.finished_slot.eq(dispatcher.finished_slot),
            slots.converged.eq(dispatcher.converged),
            slots.iterations.eq(dispatcher.iterations),
            slots.fetched.eq(unloader.fetched),
            slots.out_valid.eq(unloader.o.valid),
            slots.out_ready.eq(unloader.o.ready),
            slots.out_last.eq(unloader.last),
        ]
        m.d.comb += [
            dispatcher.submit.eq(slots.submit),
            dispatcher.slot.eq(slots.waiting),
            dispatcher.limit.eq(slots.waiting_limit),
        ]
        m.d.comb += [
            unloader.slot.eq(slots.unloading),
            unloader.is_done.eq(slots.is_done),
            unloader.was_decoded.eq(slots.was_decoded),
            unloader.misframed.eq(slots.was_misframed),
        ]
        return m

    def _add_appender(self, m: Module, framer: Framer) -> SyndromeAppender:
        appender = self.add_stage(
            m, "appender", SyndromeAppender(self.interface), "Follows each word with its syndrome."
        )
        wiring.connect(m, framer.o, appender.i)
        m.d.comb += [
            appender.word_described.eq(framer.described),
            appender.word_misframed.eq(framer.misframed),
            appender.word_limit.eq(framer.limit),
            appender.syndrome.payload.eq(self.s_axis_syndrome_tdata),
            appender.syndrome.valid.eq(self.s_axis_syndrome_tvalid),
            self.s_axis_syndrome_tready.eq(appender.syndrome.ready),
            appender.syndrome_last.eq(self.s_axis_syndrome_tlast),
        ]
        return appender

    def _add_expander(self, m: Module, beats: Any, folding: Folding) -> Any:
        """Insert a zero for each bit that is not sent, and drop the padding before a syndrome."""
        if folding.loaded_bits == len(folding.sent):
            return beats
        ports, syndrome = self.interface, np.arange(self.interface.syndrome_bits)
        sources = np.append(np.arange(ports.takes), ports.beats_in * ports.width + syndrome)
        expander = Repacker(
            "expander",
            width=ports.width,
            sources=Places(sources, ports.beats_in + ports.syndrome_beats),
            targets=Places(folding.loaded_places, -(-folding.loaded_bits // ports.width)),
        )
        self.add_stage(m, "expander", expander, "Fills the columns that are not sent with zeros.")
        wiring.connect(m, beats, expander.i)
        return expander.o

    def _add_counter(self, m: Module, datapath: Datapath, slots: Slots, folding: Folding) -> None:
        counter = CorrectionCounter(self.config, folding)
        self.add_stage(m, "corrections", counter, "Counts the flips of each pass.")
        wiring.connect(m, datapath.flips, counter.flips)
        m.d.comb += [
            slots.counted.eq(counter.counted),
            slots.counted_slot.eq(counter.slot),
            slots.corrected.eq(counter.count),
        ]

    def _send_payload(self, m: Module, unloader: Unloader, slots: Slots, folding: Folding) -> None:
        ports, payload = self.interface, folding.sent[self.config.spec.output_positions]
        selector = Repacker(
            "payload_selector",
            width=ports.width,
            sources=Places(payload, -(-folding.code.n // ports.width)),
            targets=Places(np.arange(ports.gives), ports.beats_out),
            side_bits=len(slots.user),
        )
        self.add_stage(m, "payload_selector", selector, "Picks the payload out of each word.")
        wiring.connect(m, unloader.o, selector.i)
        m.d.comb += selector.side.eq(slots.user)
        self._send(m, selector.o, last=selector.last, user=selector.late_side)
