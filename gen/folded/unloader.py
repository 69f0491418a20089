"""From the words of a frame and their flips to beats."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..units.ram import advanced, stored
from ..units.registers import delayed
from ..units.unit import Unit
from .cursor import shortness
from .folding import Folding
from .gearbox import Gearbox, connect_transposed
from .landing import Landing
from .links import SlotWrite, column_writes


class Unloader(Unit):
    """Keeps each slot's received word and latest flips, and sends their sum.

    Ports:
        words, flips: the write ports of the two RAMs.
        slot: the next to be read.
        is_done, was_decoded, misframed: what is known of that slot.
        fetched: its last word is being read.
        o, last: the beats.
    """

    kind = "unloader"

    def __init__(self, config: CoreConfig, folding: Folding) -> None:
        self._config, self._folding = config, folding
        super().__init__(
            {
                "words": In(column_writes(config, folding)),
                "flips": In(column_writes(config, folding)),
                "slot": In(range(config.slots)),
                "is_done": In(1),
                "was_decoded": In(1),
                "misframed": In(1),
                "fetched": Out(1),
                "o": Out(stream.Signature(config.width)),
                "last": Out(1),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        folding = self._folding
        is_short = Signal()
        words, count = self._beats(m, is_short), folding.words_to_send(self._config.width)
        advance = words.ready

        position = Signal(range(count))
        at_end = Signal(init=count == 1)
        m.d.comb += self.fetched.eq(advance & self.is_done & at_end)
        if count > 1:
            with m.If(advance & self.is_done):
                m.d.sync += position.eq(Mux(at_end, 0, position + 1))
                m.d.sync += at_end.eq(position == count - 2)

        def in_step(value: Value, name: str) -> Value:
            return advanced(m, value, name, advance)[1]

        lag = folding.data_lag
        moves = delayed(m, advance, "moves", cycles=lag)
        address = delayed(m, Cat(self.slot, position), "address", cycles=lag)

        def kept(name: str, port: SlotWrite) -> Value:
            return stored(
                m,
                name,
                port.data,
                depth=self._config.slots * folding.steps,
                write=port.write,
                write_address=port.address,
                read_address=address,
                advance=moves,
            )

        word = kept("words", self.words)
        flips = kept("corrections", self.flips)
        is_padding = position >= folding.steps if count > folding.steps else 0
        is_blank = delayed(
            m, in_step(self.misframed | is_padding, "is_blank"), "blanks", cycles=lag
        )
        has_flips = delayed(m, in_step(self.was_decoded, "has_flips"), "corrects", cycles=lag)
        if folding.layout.is_uneven:
            is_due = shortness(m, folding.layout, advance & self.is_done, restart=at_end)
            m.d.comb += is_short.eq(in_step(is_due, "was_short"))
        m.d.comb += [
            words.valid.eq(in_step(self.is_done, "valid")),
            words.payload.eq(Mux(is_blank, 0, word ^ Mux(has_flips, flips, 0))),
        ]
        return m

    def _beats(self, m: Module, is_short: Value) -> Any:
        """The stream that takes words, whose data lags."""
        folding, layout, lag = self._folding, self._folding.layout, self._folding.data_lag
        size, lanes, width = folding.piece_bits, folding.word_bits, self._config.width
        beats, short = -(-folding.code.n // width), "i" if layout.is_uneven else None
        takes = lanes if folding.has_wide_blocks else size
        cutter = Gearbox(takes=takes, gives=width, words=beats, lag=lag, short=short)
        m.submodules.cutter, leaving, last = cutter, cutter.o, cutter.last
        if lag:
            m.submodules.landing = landing = Landing(width, lag)
            wiring.connect(m, leaving, landing.i)
            m.d.comb += landing.i_last.eq(last)
            leaving, last = landing.o, landing.o_last
        wiring.connect(m, leaving, wiring.flipped(self.o))
        m.d.comb += [self.last.eq(last), cutter.is_short.eq(is_short)]
        if not layout.is_interleaved:
            return cutter.i
        m.submodules.collector = collector = Gearbox(takes=lanes, gives=size, words=1, lag=lag)
        pieces = cutter.i
        if folding.has_wide_blocks:
            count = -(-beats * width // lanes)
            m.submodules.dealer = dealer = Gearbox(takes=size, gives=lanes, words=count, lag=lag)
            wiring.connect(m, dealer.o, pieces)
            pieces = dealer.i
        connect_transposed(m, collector.o, pieces, stride=lanes)
        return collector.i
