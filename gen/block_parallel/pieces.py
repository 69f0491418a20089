"""The RAMs that hold one block of each slot's frame, as pieces outside and as words inside."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..units.ram import STORED_LATENCY, stored
from ..units.registers import delayed
from ..units.timetable import Timetable
from ..units.unit import Unit
from .plan import BlockPlan


class PieceCounter:
    """Counts round a frame's `count` pieces, one for each clock with `advance`.

    Attributes:
        block, piece: the block that is due, and the piece of it.
        at_end, is_short: that is the frame's last piece, or else a block's last and a short one.
    """

    def __init__(self, m: Module, plan: BlockPlan, count: int, advance: Value) -> None:
        self.at_end = Timetable(m, "frame", count, advance).at_end
        self.block = Signal(range(-(-count // plan.pieces)), name="block")
        self.piece = Signal(range(plan.pieces), name="piece")
        ends_block = Signal(init=plan.pieces == 1) if plan.pieces > 1 else Const(1)
        self.is_short = ends_block & ~self.at_end
        with m.If(advance):
            m.d.sync += self.block.eq(Mux(self.at_end, 0, self.block + ends_block))
            if isinstance(ends_block, Signal):
                m.d.sync += [
                    self.piece.eq(Mux(ends_block | self.at_end, 0, self.piece + 1)),
                    ends_block.eq((self.piece == plan.pieces - 2) & ~self.at_end),
                ]


class ReceivedRam(Unit):
    """Keeps one block of each slot's frame. It is written a piece at a time, and read by words.

    Ports:
        write, write_address, write_data: store a piece's bits, then any planes of reliabilities.
        read_address: fetch a piece.
        place: two cycles later, which of its words to take.
        word: the planes of that word.
    """

    has_reset = False
    keep_hierarchy = True
    latency = STORED_LATENCY + 1

    def __init__(self, plan: BlockPlan, planes: int) -> None:
        self.kind = "received_ram" + f"_in_{planes}_planes" * (planes > 1)
        self._plan, self._planes, self._depth = plan, planes, plan.stored_pieces
        super().__init__(
            write=In(1),
            write_address=In(range(self._depth)),
            write_data=In(planes * plan.piece_bits),
            read_address=In(range(self._depth)),
            place=In(range(plan.piece_words)),
            word=Out(planes * plan.lanes),
        )

    def circuit(self) -> Module:
        m = Module()
        plan, ports = self._plan, {x: getattr(self, x) for x in ("write", "write_address")}
        piece = stored(
            m, "pieces", self.write_data, depth=self._depth, read_address=self.read_address, **ports
        )
        planes = (piece.word_select(i, plan.piece_bits) for i in range(self._planes))
        # Lane by lane, the choice is a plain multiplexer and needs no product of `place`.
        lanes = (plane[lane :: plan.lanes] for plane in planes for lane in range(plan.lanes))
        word = Cat(lane.bit_select(self.place, 1) for lane in lanes)
        m.d.comb += self.word.eq(delayed(m, word, "chosen"))
        return m


class DecisionRam(Unit):
    """Keeps one block of each slot's latest decisions. It is written by words, and read a piece
    at a time.

    Ports:
        word, gather: a word, and a flag for the place in a piece at which it belongs.
        write, write_address: one cycle later, store the piece as far as it has been gathered.
        read_address: fetch a piece.
        blank: one cycle later, take zeros in its place.
        piece: the piece that was fetched.
    """

    kind = "decision_ram"
    has_reset = False
    keep_hierarchy = True
    latency = STORED_LATENCY

    def __init__(self, plan: BlockPlan) -> None:
        self._depth = plan.stored_pieces
        super().__init__(
            word=In(plan.lanes),
            gather=In(plan.piece_words),
            write=In(1),
            write_address=In(range(self._depth)),
            read_address=In(range(self._depth)),
            blank=In(1),
            piece=Out(plan.piece_bits),
        )

    def circuit(self) -> Module:
        m = Module()
        words = [
            Signal.like(self.word, name=f"word_{i}", reset_less=True)
            for i in range(len(self.gather))
        ]
        for word, is_due in zip(words, self.gather, strict=True):
            with m.If(is_due):
                m.d.sync += word.eq(self.word)
        ports = {x: getattr(self, x) for x in ("write", "write_address", "read_address", "blank")}
        gathered = Cat(words)[: len(self.piece)]
        m.d.comb += self.piece.eq(stored(m, "pieces", gathered, depth=self._depth, **ports))
        return m
