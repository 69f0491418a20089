"""Where a pass stands, and the addresses and amounts that follow from that."""

from collections.abc import Callable, Hashable, Sequence

from amaranth import Array, Const, Module, Mux, Signal, Value

from ..units.registers import delayed
from ..units.table import look_up
from .layout import Layout, Shift
from .schedule import Run

CURSOR_LATENCY = 3
# Some tools refuse a long constant, so a long table is cut into pages.
_PAGE_BITS = 6


def shortness(m: Module, layout: Layout, advance: Value, restart: Value | None = None) -> Signal:
    """Whether the stored word that is due, of one block after another, lacks its top lane."""
    drift, following = _drift(m, layout, "cut_drift", advance)
    is_short = Signal(init=1)
    with m.If(advance):
        m.d.sync += is_short.eq(following < -layout.size % layout.words)
        if restart is not None:
            with m.If(restart):
                m.d.sync += [drift.eq(0), is_short.eq(1)]
    return is_short


def _drift(m: Module, layout: Layout, name: str, advance: Value) -> tuple[Signal, Signal]:
    """Word * Z mod D, which is how far a word starts past a whole item, and its next value."""
    words, rest = layout.words, layout.size % layout.words
    drift, following = (Signal(range(words), name=x) for x in (name, f"next_{name}"))
    # A negative step would be sign-extended implicitly, which linters warn of.
    back = (rest - words) % (1 << len(drift))
    m.d.comb += following.eq(drift + Mux(drift < words - rest, rest, back))
    with m.If(advance):
        m.d.sync += drift.eq(following)
    return drift, following


class Cursor:
    """Counts the words of each turn. Every sequence that it is given has an entry for each turn.

    Its results come CURSOR_LATENCY cycles after the step, and equal ones are built once.
    """

    def __init__(self, m: Module, layout: Layout, turns: int, advance: Value) -> None:
        self._m, self._layout = m, layout
        self._built: dict[Hashable, Value] = {}
        self.turn, word = Signal(range(turns), name="turn"), Signal(range(layout.words))
        self.ends_turn = word == layout.words - 1
        self.at_end = self.ends_turn & (self.turn == turns - 1)
        with m.If(advance):
            m.d.sync += word.eq(Mux(self.ends_turn, 0, word + 1))
            with m.If(self.ends_turn):
                m.d.sync += self.turn.eq(Mux(self.at_end, 0, self.turn + 1))
        self._word = delayed(m, word, "word_1")
        if layout.is_uneven:
            self._drift = delayed(m, _drift(m, layout, "drift", advance)[0], "drift_1")
            self.opens_turn = delayed(m, word == 0, "opens_turn", cycles=CURSOR_LATENCY)

    def table(self, name: str, entries: Sequence[int], cycles: int = CURSOR_LATENCY) -> Value:
        if len(set(entries)) == 1:
            return Const(int(entries[0]))
        return self._once(
            (cycles, *entries),
            lambda: delayed(self._m, _paged_look_up(entries, self.turn), name, cycles=cycles),
        )

    def address(self, name: str, runs: Sequence[Run], *, ahead: int = 0) -> Value:
        """That of the stored word which holds the step's first item, or of one `ahead` of it."""
        m, words = self._m, self._layout.words
        firsts = [(self._layout.first_word(run.start) + ahead) % words for run in runs]
        starts = [run.base + first for run, first in zip(runs, firsts, strict=True)]

        def build() -> Value:
            unwrapped = self.table(f"{name}_start", starts, 1) + self._word
            wrapped = delayed(m, unwrapped, f"{name}_unwrapped")
            wrapped -= Mux(self._wraps(name, firsts, self._word), words, 0)
            bits = (max(run.base for run in runs) + words - 1).bit_length()
            return delayed(m, wrapped[:bits], f"{name}_address")

        return self._once(("address", *starts), build)

    def rotation(self, name: str, starts: Sequence[int], shift: Shift) -> Value:
        """At most once in a run the address wraps round, and the rotation grows by one."""
        layout, per_stride = self._layout, pow(shift.stride, -1, self._layout.lanes)
        before, after = (
            [(x - shift.base) * per_stride % layout.lanes % (1 << shift.levels) for x in rotations]
            for rotations in zip(*map(layout.rotations, starts), strict=True)
        )

        def build() -> Value:
            wraps = self._wraps(name, list(map(layout.first_word, starts)), self._word)
            early, late = (
                self.table(f"{name}_early", before, 2),
                self.table(f"{name}_late", after, 2),
            )
            return delayed(self._m, Mux(wraps, late, early), f"{name}_amount")

        return self._once(("rotation", shift, *starts), build) if shift.levels else Const(0)

    def window(self, name: str, sources: Sequence[int], targets: Sequence[int], bits: int) -> Value:
        """Where a word of one run begins, in a word of another that is moved to the top lanes.

        Within the run itself, that is 1 for a short word and otherwise 0.
        """
        size, words, lanes = self._layout.size, self._layout.words, self._layout.lanes
        stops = [start + size for start in sources]
        whole = [
            (lanes + target // words - stop // words) % (1 << bits)
            for stop, target in zip(stops, targets, strict=True)
        ]

        def build() -> Value:
            more, fewer = (
                self._wraps(f"{name}_{end}", [x % words for x in starts], self._drift)
                for end, starts in (("target", targets), ("stop", stops))
            )
            place = self.table(f"{name}_whole", whole, 2) + more - fewer
            return delayed(self._m, place[:bits], name)

        return self._once(("window", bits, *sources, *targets), build) if bits else Const(0)

    def _wraps(self, name: str, firsts: Sequence[int], count: Signal) -> Value:
        """Two cycles after the step: whether `count` and the turn's entry add up to D or more."""

        def build() -> Value:
            until = self.table(f"{name}_until", [self._layout.words - 1 - x for x in firsts], 1)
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
