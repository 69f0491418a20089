"""The output side of the folded core, which corrects each word and cuts it into beats."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ...passes.links import UNLOADING
from ...stream.gearbox import Gearbox, connect_transposed, send_beats
from ...units.ram import advanced
from ...units.registers import delayed
from ...units.unit import Unit
from ..control.addresses import short_word_flag
from ..control.links import column_writes, stored_from
from ..plan.folding import Folding


class Unloader(Unit):
    """Stores each slot's received word and its latest flips. Once a frame is done, it sends the XOR
    of the two as beats. A misframed frame is sent as zeros.

    Latency: 2 cycles to read the RAMs, and then as long as the gearboxes take to fill a beat.

    Ports:
        words: the write port for received words, from the loader.
        flips: the write port for the bits to invert, from the datapath.
        slot, frame: the slot to read next, and whether it may be read, has flips to apply, or is to
            be sent as zeros. Pulses say when it has been read, and when its frame has been sent.
        o, last: the beats of the decoded word.
    """

    kind = "unloader"

    def __init__(self, config: CoreConfig, folding: Folding) -> None:
        self._config, self._folding = config, folding
        super().__init__(
            words=In(column_writes(config, folding)),
            flips=In(column_writes(config, folding)),
            slot=In(range(config.slots)),
            frame=In(UNLOADING),
            o=Out(stream.Signature(config.width)),
            last=Out(1),
        )

    def circuit(self) -> Module:
        m = Module()
        folding, frame, lag = self._folding, self.frame, self._folding.data_lag
        is_short = Signal(name="word_is_short")
        words, count = self._beats(m, is_short), folding.words_to_send(self._config.width)
        advance = words.ready

        position = Signal(range(count))
        at_end = Signal(init=count == 1)
        m.d.comb += frame.fetched.eq(advance & frame.is_done & at_end)
        if count > 1:
            with m.If(advance & frame.is_done):
                m.d.sync += position.eq(Mux(at_end, 0, position + 1))
                m.d.sync += at_end.eq(position == count - 2)

        late_advance = delayed(m, advance, "late_advance", cycles=lag)
        address = delayed(m, Cat(self.slot, position), "late_address", cycles=lag)
        reading = {"read_address": address, "advance": late_advance}
        depth = self._config.slots * folding.steps
        word = stored_from(m, "words", self.words, depth=depth, **reading)
        flips = stored_from(m, "corrections", self.flips, depth=depth, **reading)

        def in_step(flag: Value, name: str, late: int = 0) -> Value:
            """Delay `flag` as the RAMs delay their words, and then by `late` cycles."""
            return delayed(m, advanced(m, flag, name, advance)[1], f"late_{name}", cycles=late)

        is_padding = position >= folding.steps if count > folding.steps else 0
        is_blank = in_step(frame.misframed | is_padding, "is_blank", lag)
        has_flips = in_step(frame.has_flips, "has_flips", lag)
        if folding.layout.is_uneven:
            is_due = short_word_flag(m, folding.layout, advance & frame.is_done, restart=at_end)
            m.d.comb += is_short.eq(in_step(is_due, "was_short"))
        m.d.comb += [
            words.valid.eq(in_step(frame.is_done, "valid")),
            words.payload.eq(Mux(is_blank, 0, word ^ Mux(has_flips, flips, 0))),
            frame.sent.eq(self.o.valid & self.o.ready & self.last),
        ]
        return m

    def _beats(self, m: Module, is_short: Value) -> Any:
        """Add the gearboxes from words to beats. Their payload comes `data_lag` cycles late."""
        folding, layout, lag = self._folding, self._folding.layout, self._folding.data_lag
        size, lanes, width = folding.piece_bits, folding.word_bits, self._config.width
        beats, short = -(-folding.code.n // width), "i" if layout.is_uneven else None
        takes = lanes if folding.has_wide_blocks else size
        gearbox = Gearbox(takes, width, words=beats, lag=lag, short=short)
        send_beats(m, gearbox, self.o, self.last)
        m.d.comb += gearbox.is_short.eq(is_short)
        if not layout.is_interleaved:
            return gearbox.i
        m.submodules.packer = packer = Gearbox(lanes, size, words=1, lag=lag)
        pieces = gearbox.i
        if folding.has_wide_blocks:
            count = -(-beats * width // lanes)
            m.submodules.unpacker = unpacker = Gearbox(size, lanes, words=count, lag=lag)
            wiring.connect(m, unpacker.o, pieces)
            pieces = unpacker.i
        connect_transposed(m, packer.o, pieces, stride=lanes)
        return packer.i
