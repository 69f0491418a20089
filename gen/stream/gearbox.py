"""Changes the width of a stream, between beats and the words of the lanes."""

import math
from collections.abc import Callable
from typing import Any, Literal

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..units.registers import delayed, named
from ..units.unit import Unit
from .latency_buffer import LatencyBuffer

_Side = Literal["i", "o", None]


class Gearbox(Unit):
    """Changes the width of a stream of bits, at the full rate of its narrower side. The module's
    name gives the input width, then the output words in a frame and their width. Input bits that
    are left at the end of a frame are dropped. Both payloads follow their handshakes by any lag in
    the name.

    Latency: 1 cycle from the input word that completes an output word.

    Ports:
        last: the final output word of a frame, which is never short.
        is_short: the current word lacks its top bit, or as many as the module's name gives, on
            the side that the name gives.
    """

    def __init__(
        self,
        takes: int,
        gives: int,
        *,
        words: int,
        lag: int,
        short: _Side = None,
        lack: int = 1,
        planes: int = 1,
    ) -> None:
        short = short if lack else None
        self.kind = f"gearbox_{takes}_to_{words}x{gives}{f'_short_{short}' if short else ''}"
        self.kind += f"_by_{lack}" * (bool(short) and lack > 1)
        self.kind += f"_lag_{lag}" * bool(lag)
        self.kind += f"_in_{planes}_planes" * (planes > 1)
        self._takes, self._gives, self._planes = takes, gives, planes
        self._words, self.lag, self._short = words, lag, short
        self._lack = lack if short else 0
        super().__init__(
            i=In(stream.Signature(planes * takes)),
            o=Out(stream.Signature(planes * gives)),
            last=Out(1),
            is_short=In(int(bool(short))),
        )

    def notes(self) -> list[str]:
        return [f"A payload is {self._planes} such words side by side."] * (self._planes > 1)

    def circuit(self) -> Module:
        m = Module()
        unit = math.gcd(self._takes, self._gives, self._lack)
        takes, gives, lack = self._takes // unit, self._gives // unit, self._lack // unit
        empty = takes + gives - 1

        # Words are shifted in from the top, and the `spent` units at the bottom hold nothing.
        spent = Signal(range(empty + 1), init=empty)
        left = Signal(range(self._words), init=self._words - 1)
        is_last = Signal(init=self._words == 1)
        has_word = Signal()
        has_two = Signal()
        has_nearly_two = Signal()  # enough for a short word and a whole one
        take = named(m, self.i.valid & self.i.ready, "take")
        give = named(m, has_word & self.o.ready, "give")

        def move(origin: Value | int, by: int) -> None:
            def is_below(bound: int) -> Value | bool:
                """Compare before adding, so that the adder is not on the comparator's path."""
                return origin < bound - by if bound > max(by, 0) else False

            m.d.sync += [
                spent.eq(origin + by % (1 << len(spent))),
                has_word.eq(is_below(takes)),
                has_two.eq(is_below(takes - gives)),
            ]
            if self._short == "o":
                m.d.sync += has_nearly_two.eq(is_below(takes - gives + lack))

        def by_size(side: str, size: int, action: Callable[[int], None]) -> None:
            action(size)
            if self._short == side:
                with m.If(self.is_short):
                    action(size - lack)

        def move_and_take(origin: Value | int, by: int) -> None:
            with m.If(take):
                by_size("i", takes, lambda size: move(origin, by - size))
            with m.Else():
                move(origin, by)

        with m.If(give & is_last):
            move_and_take(empty, 0)
        with m.Elif(give):
            by_size("o", gives, lambda size: move_and_take(spent, size))
        with m.Elif(take):
            by_size("i", takes, lambda size: move(spent, -size))
        if self._words > 1:
            with m.If(give):
                m.d.sync += [
                    left.eq(Mux(is_last, self._words - 1, left - 1)),
                    is_last.eq(left == 1),
                ]

        has_next = Mux(self.is_short, has_nearly_two, has_two) if self._short == "o" else has_two
        m.d.comb += [
            self.i.ready.eq(~has_word | self.o.ready & (is_last | ~has_next)),
            self.o.valid.eq(has_word),
            self.o.payload.eq(self._windows(m, unit, take, spent[: (takes - 1).bit_length()])),
            self.last.eq(is_last),
        ]
        return m

    def _windows(self, m: Module, unit: int, take: Value, spent: Value) -> Value:
        """Shift each plane's input word into a register, and cut its output word from that."""
        takes, gives, lag = self._takes, self._gives, self.lag
        words = [self.i.payload.word_select(i, takes) for i in range(self._planes)]
        stems = [f"plane_{i}_" * (self._planes > 1) for i in range(self._planes)]
        windows = [Signal(takes + gives - unit, name=f"{x}held", reset_less=True) for x in stems]

        def shift_in(size: int) -> None:
            for held, word in zip(windows, words, strict=True):
                m.d.sync += held.eq(Cat(held[size:], word))

        took = delayed(m, take, "took", cycles=lag)
        with m.If(took):
            shift_in(takes)
        if self._short == "i":
            took_short = delayed(m, self.is_short, "took_short", cycles=lag)
            with m.If(took), m.If(took_short):
                shift_in(takes - self._lack)
        spent = delayed(m, spent, "offset", cycles=lag)
        for level in reversed(range(len(spent))):
            distance, needed = unit << level, gives + ((1 << level) - 1) * unit
            moved = (Mux(spent[level], x[distance:][:needed], x[:needed]) for x in windows)
            windows = [
                named(m, x, f"{stem}window_{level}") for x, stem in zip(moved, stems, strict=True)
            ]
        return Cat(windows)


def send_beats(m: Module, gearbox: Gearbox, beats: Any, last: Value) -> None:
    """Add a unit's final gearbox. It drives the stream `beats`, whose payload does not lag."""
    m.submodules.beat_gearbox, leaving, is_last = gearbox, gearbox.o, gearbox.last
    if lag := gearbox.lag:
        m.submodules.latency_buffer = latency_buffer = LatencyBuffer(len(beats.payload), lag)
        wiring.connect(m, leaving, latency_buffer.i)
        m.d.comb += latency_buffer.i_last.eq(is_last)
        leaving, is_last = latency_buffer.o, latency_buffer.o_last
    wiring.connect(m, leaving, wiring.flipped(beats))
    m.d.comb += last.eq(is_last)


def connect_transposed(m: Module, source: Any, sink: Any, *, stride: int, planes: int = 1) -> None:
    """Connect two streams, reordering the bits as every `stride`-th from 0, then from 1, and on."""
    words = (source.payload.word_select(i, len(source.payload) // planes) for i in range(planes))
    m.d.comb += [
        sink.payload.eq(Cat(word[start::stride] for word in words for start in range(stride))),
        sink.valid.eq(source.valid),
        source.ready.eq(sink.ready),
    ]
