"""The reorder buffer of the parallel core, whose ring finishes frames in any order."""

import functools

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..stream.links import strobe
from ..units.ram import stored
from ..units.registers import counter
from ..units.unit import Unit
from .receiver import findings
from .ring import ring_status


class FrameQueue(Unit):
    """Stores each frame's word, flips and status in RAMs, at an address that is the frame's tag. It
    offers the oldest frame, corrected, once that is done, so frames leave in the order in which
    they came.

    Latency: 2 cycles from `oldest_is_done` to `o_valid`, while `o_ready` is high.

    Ports:
        has_room: the core may take another beat.
        arrived, checked: a word from the receiver, and then its findings on that word.
        tag, oldest: the tags of the next frame to be checked, and of the next to be read.
        flips, status: the bits to invert and the frame's status, after each iteration in the ring.
        oldest_is_done: the ring has finished the oldest frame, or never gets it.
        o, user: a decoded word or its payload, and its status.
    """

    kind = "queue"

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        n, tag = len(config.spec.output_positions), config.tag_bits
        super().__init__(
            has_room=Out(1),
            arrived=In(strobe(word=n)),
            checked=In(findings(config)),
            tag=Out(tag),
            oldest=Out(tag),
            flips=In(strobe(tag=tag, bits=n)),
            status=In(ring_status(config)),
            oldest_is_done=In(1),
            o=Out(stream.Signature(n)),
            user=Out(config.status_bits),
        )

    def circuit(self) -> Module:
        m = Module()
        tags, advance = range(self._config.queue_depth), self.o.ready
        arrived, checked, flipped, result = self.arrived, self.checked, self.flips, self.status
        newest = counter(m, tags, arrived.valid, "newest")
        m.d.comb += [
            self.tag.eq(counter(m, tags, checked.valid, "checked_count")),
            self.oldest.eq(counter(m, tags, advance & self.oldest_is_done, "fetched_count")),
        ]
        # Four places stay free: two for frames that are accepted but not yet counted here, and
        # one so that a full queue differs from an empty one.
        m.d.sync += self.has_room.eq(~(newest - self.oldest)[2 : len(newest)].all())

        # Each RAM is written by tag, and gives the oldest frame's entry after two advances.
        kept = functools.partial(
            stored, m, depth=len(tags), read_address=self.oldest, advance=advance
        )
        flags = Cat(checked.needs_decoding, checked.framing_error, checked.clean, checked.erased)
        status = Cat(result.converged, result.iterations, result.corrected)
        word = kept("words", arrived.word, write=arrived.valid, write_address=newest)
        flags = kept("flags", flags, write=checked.valid, write_address=self.tag)
        flips = kept("corrections", flipped.bits, write=flipped.valid, write_address=flipped.tag)
        status = kept("statuses", status, write=result.valid, write_address=result.tag)
        fetched = Signal()
        with m.If(advance):
            m.d.sync += [fetched.eq(self.oldest_is_done), self.o.valid.eq(fetched)]

        decoded, framing_error, clean = flags[0], flags[1], flags[2]
        converged = Mux(decoded, status[0], clean & ~framing_error)
        m.d.comb += [
            self.o.payload.eq(Mux(framing_error, 0, word ^ Mux(decoded, flips, 0))),
            self.user.eq(Cat(converged, framing_error, Mux(decoded, status[1:], 0), flags[3:])),
        ]
        return m
