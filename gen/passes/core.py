"""The stages of a top module that lie around its loader, its datapath and its unloader."""

from typing import Any

import numpy as np
from amaranth import Module
from amaranth.lib import stream, wiring

from ...golden.code import Indices
from ..config import CoreConfig
from ..interface import decoder_interface
from ..stream.axis import DecoderPorts
from ..stream.gearbox import connect_transposed
from ..stream.repacker import Places, Repacker
from ..stream.syndrome_appender import SyndromeAppender
from ..units.timetable import Marks
from .blocks import KeptBlocks
from .corrections import CorrectionCounter
from .dispatcher import Dispatcher
from .slots import Slots


class PassCore(DecoderPorts):
    """A decoder that stores each frame in a slot, and gives it passes through a datapath."""

    def _add_input(
        self, m: Module, slots: Slots, places: Indices, bits: int, spare: int = 0
    ) -> Any:
        """Take frames in. Returns their beats, as a plane of bits and any planes of reliabilities.

        Each has so many `bits`, among which those of the word and of any target lie at `places`.
        The others are zero, and the beats hold at least `spare` more, of any value.
        """
        ports = self.interface
        framer = frames = self._add_framer(m)
        beats, planes = framer.o, 1 + ports.soft_bits
        if ports.soft_bits:
            beats = stream.Signature(len(framer.o.payload)).create(path=("planes",))
            connect_transposed(m, framer.o, beats, stride=planes)
        if ports.syndrome_bits:
            frames = SyndromeAppender(ports)
            self.add_stage(m, "appender", frames, "Follows each word with its syndrome.")
            self._receive(m, frames.syndrome, "s_axis_syndrome")
            wiring.connect(m, beats, frames.i)
            wiring.connect(m, framer.described, frames.word_described)
            beats = frames.o
        m.d.comb += framer.max_iterations.eq(self.max_iterations)
        wiring.connect(m, framer.admission, slots.admission)
        wiring.connect(m, frames.described, slots.described)

        if not (repacking := expansion(self.config, places, bits, spare)):
            return beats
        expander = Repacker("expander", ports.width, *repacking, planes=planes)
        self.add_stage(m, "expander", expander, "Fills the columns that are not sent with zeros.")
        wiring.connect(m, beats, expander.i)
        return expander.o

    def _add_control(self, m: Module, slots: Slots, loaded: Any, passes: Any) -> None:
        """Give each frame that is `loaded` its `passes` through the datapath."""
        dispatcher = Dispatcher(self.config, always_primes=slots.always_primes)
        self.add_stage(m, "slots", slots, "Keeps the frames in order, with their status.")
        self.add_stage(m, "dispatcher", dispatcher, "Gives the datapath to its frames in turn.")
        wiring.connect(m, loaded, slots.loaded)
        wiring.connect(m, slots.job, dispatcher.job)
        wiring.connect(m, dispatcher.passes, passes)
        wiring.connect(m, dispatcher.finished, slots.finished)
        m.d.comb += slots.can_dispatch.eq(dispatcher.has_room)
        if self.config.erased_bits:
            wiring.connect(m, self._count_zeros(m).counted, slots.zeros)

    def _count_corrections(self, m: Module, slots: Slots, flips: Any, is_ignored: Marks) -> None:
        counter = CorrectionCounter(self.config, is_ignored)
        self.add_stage(m, "corrections", counter, "Counts the flips of each pass.")
        wiring.connect(m, flips, counter.flips)
        wiring.connect(m, counter.counted, slots.counted)

    def _add_output(self, m: Module, slots: Slots, unloader: Any) -> None:
        """Send the payload of each word, or else the bits that were received and any fill."""
        ports, spec, user = self.interface, self.config.spec, slots.user
        wiring.connect(m, slots.frame, unloader.frame)
        m.d.comb += unloader.slot.eq(slots.unloading)
        if not (repacking := selection(self.config)):
            self._send(m, unloader.o, last=unloader.last, user=user)
            return
        name, what = ("payload", "payload") if spec.payload else ("sent", "bits that are sent")
        selector = Repacker(f"{name}_selector", ports.width, *repacking, side_bits=len(user))
        self.add_stage(m, selector.kind, selector, f"Picks the {what} out of each word.")
        wiring.connect(m, unloader.o, selector.i)
        m.d.comb += selector.side.eq(user)
        self._send(m, selector.o, last=selector.last, user=selector.late_side)


def expansion(
    config: CoreConfig, places: Indices, bits: int, spare: int
) -> tuple[Places, Places] | None:
    """Say from where to where the expander moves the input, or None if the core needs none."""
    ports, sent = decoder_interface(config), len(config.spec.code.sent_positions)
    targets = Places(places, -(-(bits + spare) // ports.width))
    if bits == sent == ports.takes and targets.beats == ports.beats_in:
        return None
    syndrome = ports.beats_in * ports.width + np.arange(ports.syndrome_bits)
    beats = ports.beats_in + ports.syndrome_beats
    return Places(np.append(np.arange(sent), syndrome), beats), targets


def selection(config: CoreConfig) -> tuple[Places, Places] | None:
    """Say the same of the selector and the output."""
    ports, spec = decoder_interface(config), config.spec
    code, columns, _ = KeptBlocks.of(spec.code)
    columns = columns[spec.output_positions]
    if not spec.payload and code.n == len(columns) == ports.gives:
        return None
    sources = Places(columns, -(-code.n // ports.width))
    return sources, Places(np.arange(len(columns)), ports.beats_out)


def frames_between_ports(config: CoreConfig) -> int:
    """Give a bound on the frames in such a core: its slots, and the stages after them."""
    spec = config.spec
    may_select_bits = spec.payload or spec.code != spec.code.whole
    return config.slots + (4 if may_select_bits else 2)
