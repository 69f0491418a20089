"""The kernel for one iteration of a FAID, on every frame in the lanes.

Only the variables' messages are stored. A check stores a summary of its inputs, from which each
variable works out the message that it receives. So both kinds of node write their own rings in
order, and read the other kind's rotated.

Messages are relative to their variable's received bit, as `node` describes, so a check turns its
signs over where the received word violates it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

from llvmlite import ir

from ..kernels.language import Array, Function, Local, Value
from ..kernels.native import Array64, Kernel, Struct
from ..lanes import LaneFlag, all_lanes, in_every_slot
from ..layout import Layout, Plane
from .node import Column, Edge, Message, Node, Reading, WeighingNode, any_of


@dataclass(frozen=True)
class GraphShape:
    """What is compiled in about a graph. Codes of one shape share their machine code.

    With a `column_weight`, every variable has so many edges, and their loop is unrolled. With
    `has_absent`, some slots are those of shortened bits. With `targets`, the rings of `received`
    are followed by those of the syndrome that is to be reached.
    """

    layout: Layout
    column_weight: int | None
    has_absent: bool
    targets: bool
    soft_bits: int
    has_punctured: bool

    @property
    def starts_alike(self) -> bool:
        """Whether every variable has the same initial message."""
        return not (self.soft_bits or self.has_punctured)


@Kernel
def iterate(
    f: Function,
    decoder: Struct,
    received: Array64,
    decided: Array64,
    flags: Array64,
    *,
    shape: GraphShape,
    node: Node,
) -> None:
    """Update the checks and then the variables, and test the parity of the decisions."""
    iteration = _Iteration(f, decoder, received, decided, flags, shape, node)
    iteration.close_received()
    if not shape.starts_alike:
        iteration.start_fresh_lanes()
    iteration.update_checks()
    iteration.update_variables()
    iteration.test_parity()


class _Iteration:
    """Writes the passes of the kernel. `graph.py` describes the fields of `decoder`."""

    def __init__(
        self,
        f: Function,
        decoder: Any,
        received: Array,
        decided: Array,
        flags: Array,
        shape: GraphShape,
        node: Node,
    ) -> None:
        self._f, self._decoder, self._flags = f, decoder, flags
        self._shape, self._layout, self._node = shape, shape.layout, node
        layout = shape.layout
        words = layout.lanes * layout.nodes // 64
        self._zeros = f.constant(0, length=words)
        self._received, self._decided, self._messages, self._summaries = (
            Plane(array.vectors(words), layout, layout.lanes // 8)
            for array in (received, decided, decoder.messages, decoder.summaries)
        )
        self._fresh = self._flag(LaneFlag.FRESH)
        self._rings_in_a_plane = decoder.n + decoder.m * int(shape.targets)

    def close_received(self) -> None:
        self._received.close_all(self._f, 0, self._rings_in_a_plane * (1 + self._shape.soft_bits))

    def start_fresh_lanes(self) -> None:
        """Give the edges of each new frame the magnitudes of their variables' initial messages."""
        f, decoder, fresh, planes = self._f, self._decoder, self._fresh, self._node.s + 1
        initial = cast(WeighingNode, self._node).starter(decoder.rule, self._zeros)
        with f.when(fresh.differs(0).as_int().differs(0)), f.range(0, decoder.n) as column:
            start, stop = decoder.column_starts[column], decoder.column_starts[column + 1]
            with self._layout.each_chunk(f) as chunk:
                slot = self._layout.slot(column, chunk)
                absent = ~self._present(slot)
                reaches = [(plane | absent) & fresh for plane in initial(self._reading(slot))]
                with f.range(start, stop) as place:
                    first = self._layout.slot(place * planes + 1, chunk)
                    pairs = zip(self._read(self._messages, first, planes - 1), reaches, strict=True)
                    self._write(self._messages, first, [old & ~fresh | new for old, new in pairs])
            self._messages.close_all(f, start * planes, stop * planes)

    def update_checks(self) -> None:
        """Store the sign of each check's product, and for each magnitude two planes: every input
        reaches it; every input but at most one does."""
        f, decoder, s, zeros = self._f, self._decoder, self._node.s, self._zeros
        fresh, noisy, layout = self._fresh, f.variable(zeros), self._layout
        initial = [decoder.initial.vectors(zeros.length)[k] for k in range(s + 1)]
        stale = fresh if self._shape.starts_alike else zeros
        with f.range(0, decoder.m) as row:
            with self._layout.each_chunk(f) as chunk:
                syndrome, negative = f.variable(self._target(row, chunk)), f.variable(zeros)
                every = [f.variable(~zeros) for _ in range(s)]
                all_but_one = [f.variable(~zeros) for _ in range(s)]
                for edge in self._row_edges(row, chunk):
                    syndrome.set(syndrome ^ self._received[decoder.edge_bits[edge]])
                    sign, *reaches = self._read(self._messages, decoder.edge_messages[edge], s + 1)
                    negative.set(negative ^ sign)
                    for k, plane in enumerate(reaches):
                        all_but_one[k].set(all_but_one[k] & plane | every[k])
                        every[k].set(every[k] & plane)
                noisy.set(noisy | syndrome)

                # A fresh lane's edges hold an earlier frame's messages, and not the initial one,
                # except for any magnitudes that `start_fresh_lanes` has written.
                is_even = self._masks(decoder.is_even, layout.slot(row, chunk))
                is_lone = self._masks(decoder.is_lone, layout.slot(row, chunk))
                summary = [syndrome ^ (negative & ~fresh | initial[0] & is_even & fresh)]
                for k in range(s):
                    summary.append(every[k] & ~stale | (initial[k + 1] | is_lone) & stale)
                    summary.append(all_but_one[k] & ~stale)
                self._write(self._summaries, layout.slot(row * (2 * s + 1), chunk), summary)
            self._summaries.close_all(f, row * (2 * s + 1), (row + 1) * (2 * s + 1))
        self._set_flag(LaneFlag.NOISY, noisy)

    def update_variables(self) -> None:
        f, decoder, planes = self._f, self._decoder, self._node.s + 1
        noisy, wrong = self._flag(LaneFlag.NOISY), f.variable(self._zeros)
        update = self._node.updater(f, decoder.rule, self._zeros)
        with f.range(0, decoder.n) as column:
            start, stop = decoder.column_starts[column], decoder.column_starts[column + 1]
            with self._layout.each_chunk(f) as chunk:
                update(self._column(column, chunk, (start, stop), noisy, wrong))
            self._messages.close_all(f, start * planes, stop * planes)
            self._decided.close(column)
        self._set_flag(LaneFlag.WRONG, wrong)

    def test_parity(self) -> None:
        f, decoder = self._f, self._decoder
        unsatisfied = f.variable(self._zeros)
        with f.range(0, decoder.m) as row, self._layout.each_chunk(f) as chunk:
            parity = f.variable(self._target(row, chunk))
            for edge in self._row_edges(row, chunk):
                parity.set(parity ^ self._decided[decoder.edge_bits[edge]])
            unsatisfied.set(unsatisfied | parity)
        self._set_flag(LaneFlag.UNSATISFIED, unsatisfied)

    def _column(
        self, column: Value, chunk: Value, places: tuple[Value, Value], noisy: Value, wrong: Local
    ) -> Column:
        """Open a vector of variables, whose edges have these `places` among those of all."""
        slot, shape = self._layout.slot(column, chunk), self._shape
        present, reading = self._present(slot), self._reading(slot)

        def flip(flipped: Value) -> None:
            self._decided[slot] = bit = self._received[slot] ^ flipped & noisy & present
            wrong.set(wrong | bit)

        def edges_in_a_loop() -> Iterator[Edge]:
            with self._f.range(*places) as place:
                yield self._edge(place, chunk, present)

        if shape.column_weight is None:
            return Column(edges_in_a_loop, flip, reading)
        edges = [self._edge(places[0] + k, chunk, present) for k in range(shape.column_weight)]
        return Column(lambda: edges, flip, reading)

    def _present(self, slot: Value) -> Value:
        return self._masks(self._decoder.present, slot) if self._shape.has_absent else ~self._zeros

    def _reading(self, slot: Value) -> Reading:
        shape, plane = self._shape, self._rings_in_a_plane * self._layout.ring
        weakness = [self._received[slot + plane * (k + 1)] for k in range(shape.soft_bits)]
        is_sent = self._masks(self._decoder.is_sent, slot) if shape.has_punctured else None
        return Reading(weakness, is_sent)

    def _edge(self, place: Value, chunk: Value, present: Value) -> Edge:
        decoder, layout, s = self._decoder, self._layout, self._node.s
        slot = layout.slot(place * (s + 1), chunk)
        check = decoder.edge_summaries[chunk * decoder.edges + place]
        sign, *reaches = self._read(self._messages, slot, s + 1)
        negative, *summary = self._read(self._summaries, check, 2 * s + 1)
        levels = zip(summary[::2], summary[1::2], reaches, strict=True)
        others = [every | all_but_one & ~own for every, all_but_one, own in levels]

        def send(message: Message) -> None:
            # A bit that is absent is surely 0, which changes nothing in a check.
            sign, *reaches = message
            self._write(self._messages, slot, [sign & present, *(x | ~present for x in reaches)])

        return Edge([negative ^ sign & ~self._fresh, *others], send)

    def _row_edges(self, row: Value, chunk: Value) -> Iterator[Value]:
        first, starts = chunk * self._decoder.edges, self._decoder.row_starts
        with self._f.range(first + starts[row], first + starts[row + 1]) as edge:
            yield edge

    def _target(self, row: Value, chunk: Value) -> Value:
        slot = self._layout.slot(self._decoder.n + row, chunk)
        return self._received[slot] if self._shape.targets else self._zeros

    def _read(self, rings: Plane, slot: Value, count: int) -> list[Value]:
        return [rings[slot + k * self._layout.ring] for k in range(count)]

    def _write(self, rings: Plane, slot: Value, planes: list[Value]) -> None:
        for k, plane in enumerate(planes):
            rings[slot + k * self._layout.ring] = plane

    def _masks(self, truths: Array, slot: Value) -> Value:
        """Read a byte of zeros or ones for each node of a vector, and copy it to all its lanes."""
        b, nodes, each = self._f.builder, self._layout.nodes, self._layout.lanes // 8
        loaded = truths.at(slot).vectors(nodes)[0].ir
        order = ir.VectorType(ir.IntType(32), nodes * each)(sorted([*range(nodes)] * each))
        return Value(b, b.bitcast(b.shuffle_vector(loaded, loaded, order), self._zeros.ir.type))

    def _flag(self, flag: LaneFlag) -> Value:
        if self._layout.nodes == 1:
            return self._flags.vectors(self._zeros.length)[flag]
        return in_every_slot(self._flags[flag], self._layout.lanes).spread(self._zeros)

    def _set_flag(self, flag: LaneFlag, plane: Value) -> None:
        """Raise a flag in the lanes in which any node of `plane` is set."""
        if self._layout.nodes == 1:
            self._flags.vectors(plane.length)[flag] = plane
            return
        b, lanes, vector = self._f.builder, self._layout.lanes, plane.ir
        indices = map(ir.IntType(32), range(plane.length))
        word = any_of(Value(b, b.extract_element(vector, k)) for k in indices)
        folded = any_of(word >> bit for bit in range(0, 64, lanes))
        self._flags[flag] = folded & all_lanes(lanes)
