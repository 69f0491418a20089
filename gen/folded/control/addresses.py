"""Counts the steps of a pass, and derives each step's RAM addresses and shift amounts."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from amaranth import Array, Const, Module, Mux, Signal, Value

from ...units.registers import delayed, named
from ...units.table import look_up
from ..plan.layout import BlockLayout, Shift
from ..plan.schedule import Scan

ADDRESS_LATENCY = 3
# Some tools refuse a long constant, so a long table is cut into pages.
_PAGE_BITS = 6


def short_word_flag(
    m: Module, layout: BlockLayout, advance: Value, restart: Value | None = None
) -> Signal:
    """Flag the short words, as `advance` goes through the stored words of block after block."""
    drift, following = _drift(m, layout, "word_drift", advance)
    is_short = Signal(name="next_is_short", init=1)
    with m.If(advance):
        m.d.sync += is_short.eq(following < -layout.size % layout.words)
        if restart is not None:
            with m.If(restart):
                m.d.sync += [drift.eq(0), is_short.eq(1)]
    return is_short


def _drift(m: Module, layout: BlockLayout, name: str, advance: Value) -> tuple[Signal, Signal]:
    """Count word * Z mod D, the fraction of an item at which a word starts, and its next value."""
    words, rest = layout.words, layout.size % layout.words
    drift, following = (Signal(range(words), name=x) for x in (name, f"next_{name}"))
    # A negative step would be sign-extended implicitly, which linters warn of.
    back = (rest - words) % (1 << len(drift))
    m.d.comb += following.eq(drift + Mux(drift < words - rest, rest, back))
    with m.If(advance):
        m.d.sync += drift.eq(following)
    return drift, following


class AddressGenerator:
    """Builds a step counter, and the pipelined logic that turns it into addresses and shifts.

    Every sequence that a method takes has an entry for each turn. Results come ADDRESS_LATENCY
    cycles after the step, and equal ones are built only once.
    """

    def __init__(self, m: Module, layout: BlockLayout, turns: int, advance: Value) -> None:
        self._m, self._layout = m, layout
        self._built: dict[Hashable, Value] = {}
        self.turn = Signal(range(turns), name="turn")
        word = Signal(range(layout.words), name="word")
        self.ends_turn = named(m, word == layout.words - 1, "ends_turn")
        self.at_end = self.ends_turn & (self.turn == turns - 1)
        with m.If(advance):
            m.d.sync += word.eq(Mux(self.ends_turn, 0, word + 1))
            with m.If(self.ends_turn):
                m.d.sync += self.turn.eq(Mux(self.at_end, 0, self.turn + 1))
        self._word = delayed(m, word, "word_1")
        if layout.is_uneven:
            self._drift = delayed(m, _drift(m, layout, "drift", advance)[0], "drift_1")
            self._starts_turn = delayed(m, word == 0, "starts_turn", cycles=ADDRESS_LATENCY)

    def table(self, name: str, entries: Sequence[int], cycles: int = ADDRESS_LATENCY) -> Value:
        """The current turn's entry, `cycles` after the step."""
        if len(set(entries)) == 1:
            return Const(int(entries[0]))
        return self._once(
            (cycles, *entries),
            lambda: delayed(self._m, _paged_look_up(entries, self.turn), name, cycles=cycles),
        )

    def drive_addresses(self, name: str, scans: Sequence[Scan], place: Any) -> None:
        """Drive the fields of `place` that say which word a step reads, and which it writes."""
        m, is_uneven = self._m, self._layout.is_uneven
        m.d.comb += place.address.eq(self._address(name, scans, ahead=is_uneven))
        m.d.comb += place.source.eq(self._address(f"{name}_source", scans, ahead=0))
        if is_uneven:
            written = self._stored_starts(scans, ahead=1)
            m.d.comb += place.is_short.eq(self._window(f"{name}_is_short", written, written, 1))

    def drive_shifter(self, name: str, scans: Sequence[Scan], shift: Shift, control: Any) -> None:
        """Drive the `control` of a shifter between `scans` and the stored words."""
        starts = [scan.start for scan in scans]
        if not self._layout.is_uneven:
            self._m.d.comb += control.amount.eq(self._rotation(name, starts, shift))
            return
        stored = self._stored_starts(scans, ahead=shift.to_stored)
        sources, targets = (starts, stored) if shift.to_stored else (stored, starts)
        self._m.d.comb += [
            control.amount.eq(self._window(f"{name}_amount", sources, targets, shift.levels)),
            control.is_short.eq(self._window(f"{name}_takes_short", sources, sources, 1)),
            control.starts_turn.eq(self._starts_turn),
        ]

    def _stored_starts(self, scans: Sequence[Scan], *, ahead: int) -> list[int]:
        layout = self._layout
        return [layout.start_of(layout.first_word(scan.start) + ahead) for scan in scans]

    def _address(self, name: str, scans: Sequence[Scan], *, ahead: int) -> Value:
        """The address of the stored word with the step's first item, or of the word `ahead` on."""
        m, words = self._m, self._layout.words
        firsts = [(self._layout.first_word(scan.start) + ahead) % words for scan in scans]
        starts = [scan.base + first for scan, first in zip(scans, firsts, strict=True)]

        def build() -> Value:
            unwrapped = self.table(f"{name}_start", starts, 1) + self._word
            wrapped = delayed(m, unwrapped, f"{name}_unwrapped")
            wrapped -= Mux(self._wraps(name, firsts, self._word), words, 0)
            bits = (max(scan.base for scan in scans) + words - 1).bit_length()
            return delayed(m, wrapped[:bits], f"{name}_address")

        return self._once(("address", *starts), build)

    def _rotation(self, name: str, starts: Sequence[int], shift: Shift) -> Value:
        """The amount for a rotator. The rotation grows by one where the address wraps round."""
        layout, per_stride = self._layout, pow(shift.stride, -1, self._layout.lanes)
        before, after = (
            [(x - shift.base) * per_stride % layout.lanes % (1 << shift.levels) for x in rotations]
            for rotations in zip(*map(layout.rotations, starts), strict=True)
        )

        def build() -> Value:
            wraps = self._wraps(name, list(map(layout.first_word, starts)), self._word)
            early = self.table(f"{name}_before_wrap", before, 2)
            late = self.table(f"{name}_after_wrap", after, 2)
            return delayed(self._m, Mux(wraps, late, early), f"{name}_amount")

        key = "rotation", shift.base, shift.stride, shift.levels, *starts
        return self._once(key, build) if shift.levels else Const(0)

    def _window(self, name: str, sources: list[int], targets: list[int], bits: int) -> Value:
        """The amount for a realigner from the scans that start at `sources` to those at `targets`.

        It is the lane at which the target word begins, once the source word is moved to the top
        lanes. From a scan to itself, that is 1 for a short word and otherwise 0.
        """
        size, words, lanes = self._layout.size, self._layout.words, self._layout.lanes
        stops = [start + size for start in sources]
        whole = [
            (lanes + target // words - stop // words) % (1 << bits)
            for stop, target in zip(stops, targets, strict=True)
        ]

        def build() -> Value:
            more = self._wraps(f"{name}_target", [x % words for x in targets], self._drift)
            fewer = self._wraps(f"{name}_stop", [x % words for x in stops], self._drift)
            place = self.table(f"{name}_whole", whole, 2) + more - fewer
            return delayed(self._m, place[:bits], name)

        return self._once(("window", bits, *sources, *targets), build) if bits else Const(0)

    def _wraps(self, name: str, firsts: Sequence[int], count: Signal) -> Value:
        """Whether `count` and the turn's entry add up to D or more, two cycles after the step."""

        def build() -> Value:
            limits = [self._layout.words - 1 - first for first in firsts]
            until = self.table(f"{name}_wrap_limit", limits, 1)
            return delayed(self._m, count > until, f"{name}_wraps")

        return self._once((count.name, *firsts), build) if any(firsts) else Const(0)

    def _once(self, key: Hashable, build: Callable[[], Value]) -> Value:
        if key not in self._built:
            self._built[key] = build()
        return self._built[key]


def _paged_look_up(entries: Sequence[int], index: Value) -> Value:
    width, size = max(entries).bit_length(), 1 << _PAGE_BITS
    pages = [
        look_up(entries[start : start + size], index[:_PAGE_BITS], width=width)
        for start in range(0, len(entries), size)
    ]
    return pages[0] if len(pages) == 1 else Value.cast(Array(pages)[index[_PAGE_BITS:]])
