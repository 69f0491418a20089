"""The reorder buffer of the parallel core, whose ring finishes frames in any order."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..units.ram import stored
from ..units.registers import counter
from ..units.unit import Unit


class FrameQueue(Unit):
    """Stores each frame's word, flips and status in RAMs, at an address that is the frame's tag. It
    offers the oldest frame, corrected, once that is done, so frames leave in the order in which
    they came.

    Latency: 2 cycles from `oldest_is_done` to `valid`, while `advance` is high.

    Ports:
        has_room: the core may take another beat.
        arrived, word: a word from the receiver.
        checked, needs_decoding, framing_error, clean, erased: the receiver's findings on that word,
            which is `clean` if its syndrome is zero.
        tag, oldest: the tags of the next frame to be checked, and of the next to be read.
        flips_valid, flips_tag, flips: the bits to invert, from the ring after each iteration.
        status_valid, status_tag, converged, iterations, corrected: likewise, the frame's status.
        oldest_is_done: the ring has finished the oldest frame, or never gets it.
        valid, bits, user: a decoded word or its payload, and its status, for the sender.
        advance: the next frame may take its place.
    """

    kind = "queue"

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        n, tag = len(config.spec.output_positions), config.tag_bits
        super().__init__(
            {
                "has_room": Out(1),
                "arrived": In(1),
                "word": In(n),
                "checked": In(1),
                "needs_decoding": In(1),
                "framing_error": In(1),
                "clean": In(1),
                "erased": In(config.erased_bits),
                "tag": Out(tag),
                "oldest": Out(tag),
                "flips_valid": In(1),
                "flips_tag": In(tag),
                "flips": In(n),
                "status_valid": In(1),
                "status_tag": In(tag),
                "converged": In(1),
                "iterations": In(config.count_bits),
                "corrected": In(config.corrected_bits),
                "oldest_is_done": In(1),
                "valid": Out(1),
                "bits": Out(n),
                "user": Out(config.status_bits),
                "advance": In(1),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        tags = range(self._config.queue_depth)
        newest = counter(m, tags, self.arrived, "newest")
        m.d.comb += [
            self.tag.eq(counter(m, tags, self.checked, "checked_count")),
            self.oldest.eq(counter(m, tags, self.advance & self.oldest_is_done, "fetched_count")),
        ]
        # Four places stay free: two for frames that are accepted but not yet counted here, and
        # one so that a full queue differs from an empty one.
        m.d.sync += self.has_room.eq(~(newest - self.oldest)[2 : len(newest)].all())

        def of_oldest(name: str, write: Value, tag: Value, value: Value) -> Signal:
            """Store `value` by tag, and read the oldest frame's with a latency of two advances."""
            return stored(
                m,
                name,
                value,
                depth=len(tags),
                write=write,
                write_address=tag,
                read_address=self.oldest,
                advance=self.advance,
            )

        flags = Cat(self.needs_decoding, self.framing_error, self.clean, self.erased)
        status = Cat(self.converged, self.iterations, self.corrected)
        word = of_oldest("words", self.arrived, newest, self.word)
        flags = of_oldest("flags", self.checked, self.tag, flags)
        flips = of_oldest("corrections", self.flips_valid, self.flips_tag, self.flips)
        status = of_oldest("statuses", self.status_valid, self.status_tag, status)
        fetched = Signal()
        with m.If(self.advance):
            m.d.sync += [fetched.eq(self.oldest_is_done), self.valid.eq(fetched)]

        decoded, framing_error, clean = flags[0], flags[1], flags[2]
        converged = Mux(decoded, status[0], clean & ~framing_error)
        m.d.comb += [
            self.bits.eq(Mux(framing_error, 0, word ^ Mux(decoded, flips, 0))),
            self.user.eq(Cat(converged, framing_error, Mux(decoded, status[1:], 0), flags[3:])),
        ]
        return m
