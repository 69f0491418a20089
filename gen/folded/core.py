"""The top module of the folded core, which connects its stages.

For 7 levels, C contexts, S slots and a greatest column weight of w, its RAMs hold 2 S N bits of
words and flips, 3 C w N of edges, (5 C + 6) M of checks and (2 S + 1) M of syndromes. M counts a
check once for each of its strands. With over 1,024 steps in a pass, the edges take only C w N bits,
and each check also stores C + 1 edge indices. B soft bits add B S N bits of reliabilities, and a
punctured code needs only (S + 1) M bits of syndromes.
"""

from typing import Any

import numpy as np
from amaranth import Module, Value
from amaranth.lib import stream, wiring

from ..stream.axis import DecoderPorts
from ..stream.gearbox import connect_transposed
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
        framer = frames = self._add_framer(m)
        beats = self._as_planes(m, framer.o)
        if config.syndrome:
            frames = SyndromeAppender(self.interface)
            self.add_stage(m, "appender", frames, "Follows each word with its syndrome.")
            self._receive(m, frames.syndrome, "s_axis_syndrome")
            wiring.connect(m, beats, frames.i)
            wiring.connect(m, framer.described, frames.word_described)
            beats = frames.o
        beats = self._add_expander(m, beats, folding)
        loader, slots, dispatcher = Loader(config, folding), Slots(config), Dispatcher(config)
        datapath, unloader = Datapath(config, folding), Unloader(config, folding)
        self.add_stage(m, "loader", loader, "Stores each word, and works out its syndrome.")
        self.add_stage(m, "slots", slots, "Keeps the frames in order, with their status.")
        self.add_stage(m, "dispatcher", dispatcher, "Gives the datapath to its frames in turn.")
        self.add_stage(m, "datapath", datapath, "Does one iteration in each pass.")
        self.add_stage(m, "unloader", unloader, "Keeps the words, and sends them corrected.")
        if config.count_corrections:
            counter = CorrectionCounter(config, folding)
            self.add_stage(m, "corrections", counter, "Counts the flips of each pass.")
            wiring.connect(m, datapath.flips, counter.flips)
            wiring.connect(m, counter.counted, slots.counted)
        if config.erased_bits:
            wiring.connect(m, self._count_zeros(m).counted, slots.zeros)
        self._send_selected(m, unloader, slots.user, folding)

        wiring.connect(m, beats, loader.i)
        wiring.connect(m, loader.words, unloader.words)
        if folding.soft_bits:
            wiring.connect(m, loader.reliabilities, datapath.reliabilities)
        for written, stored in zip(loader.syndromes, datapath.syndromes, strict=True):
            wiring.connect(m, written, stored)
        wiring.connect(m, dispatcher.passes, datapath.passes)
        wiring.connect(m, datapath.flips, unloader.flips)

        wiring.connect(m, framer.admission, slots.admission)
        wiring.connect(m, frames.described, slots.described)
        wiring.connect(m, loader.loaded, slots.loaded)
        wiring.connect(m, slots.job, dispatcher.job)
        wiring.connect(m, dispatcher.finished, slots.finished)
        wiring.connect(m, slots.frame, unloader.frame)
        m.d.comb += [
            framer.max_iterations.eq(self.max_iterations),
            slots.can_dispatch.eq(dispatcher.has_room),
            unloader.slot.eq(slots.unloading),
        ]
        return m

    def _as_planes(self, m: Module, beats: Any) -> Any:
        """Rewire each beat as a plane of its bits, and then the planes of their reliabilities."""
        if not (soft_bits := self.interface.soft_bits):
            return beats
        planes = stream.Signature(len(beats.payload)).create(path=("planes",))
        connect_transposed(m, beats, planes, stride=1 + soft_bits)
        return planes

    def _add_expander(self, m: Module, beats: Any, folding: Folding) -> Any:
        """Insert a zero for each bit that is not sent, and drop any fill and padding."""
        if folding.loaded_bits == len(folding.sent) == self.interface.takes:
            return beats
        ports, syndrome = self.interface, np.arange(self.interface.syndrome_bits)
        bits = np.append(np.arange(len(folding.sent)), ports.beats_in * ports.width + syndrome)
        sources = Places(bits, ports.beats_in + ports.syndrome_beats)
        targets = Places(folding.loaded_places, -(-folding.loaded_bits // ports.width))
        expander = Repacker("expander", ports.width, sources, targets, planes=folding.loaded_planes)
        self.add_stage(m, "expander", expander, "Fills the columns that are not sent with zeros.")
        wiring.connect(m, beats, expander.i)
        return expander.o

    def _send_selected(self, m: Module, unloader: Unloader, user: Value, folding: Folding) -> None:
        """Send the payload of each word, or else the bits that were received and any fill."""
        ports, spec = self.interface, self.config.spec
        columns = folding.columns[spec.output_positions]
        if not spec.payload and folding.code.n == len(columns) == ports.gives:
            self._send(m, unloader.o, last=unloader.last, user=user)
            return
        sources = Places(columns, -(-folding.code.n // ports.width))
        targets = Places(np.arange(len(columns)), ports.beats_out)
        name, what = ("payload", "payload") if spec.payload else ("sent", "bits that are sent")
        selector = Repacker(f"{name}_selector", ports.width, sources, targets, side_bits=len(user))
        self.add_stage(m, selector.kind, selector, f"Picks the {what} out of each word.")
        wiring.connect(m, unloader.o, selector.i)
        m.d.comb += selector.side.eq(user)
        self._send(m, selector.o, last=selector.last, user=selector.late_side)
