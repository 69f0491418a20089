"""The input side of the block-parallel core, which cuts each frame's blocks into pieces."""

from amaranth import Cat, Module
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..stream.erased import ZeroCounter
from ..stream.gearbox import Gearbox
from ..stream.links import strobe
from ..units.registers import counter, delayed, history
from ..units.unit import Unit, drive
from .links import piece_writes
from .pieces import PieceCounter
from .plan import BlockPlan


class BlockLoader(Unit):
    """Cuts each frame's beats into pieces, and writes them to the next slot in the RAMs of their
    blocks. The latency is from the frame's last beat, if that completes only one piece.

    Ports:
        i: the beats of whole frames, each followed by its target syndrome if there is one.
        pieces: writes to the datapath's RAMs. Bit j of `pieces_write` is for block j.
        loaded: a frame is in its slot. It is never known to be `clean`.
    """

    kind = "loader"
    # The slots must know by then whether the frame is an erased page.
    latency = ZeroCounter.latency + 1

    def __init__(self, plan: BlockPlan) -> None:
        self._plan, self._planes = plan, 1 + plan.config.spec.soft_bits
        super().__init__(
            i=In(stream.Signature(self._planes * plan.config.width)),
            pieces=Out(piece_writes(plan)),
            loaded=Out(strobe(clean=1)),
        )

    def circuit(self) -> Module:
        m = Module()
        plan, count = self._plan, self._plan.loaded_blocks * self._plan.pieces
        sizes = {"words": count, "lag": 1, "lack": plan.lack, "planes": self._planes}
        gearbox = Gearbox(plan.config.width, plan.piece_bits, short="o", **sizes)
        m.submodules.beat_gearbox, has_piece = gearbox, gearbox.o.valid
        due = PieceCounter(m, plan, count, has_piece)
        drive(m, gearbox.i, payload=delayed(m, self.i.payload, "beat"), valid=self.i.valid)
        m.d.comb += [
            self.i.ready.eq(gearbox.i.ready),
            gearbox.o.ready.eq(1),
            gearbox.is_short.eq(due.is_short),
        ]

        completes = has_piece & due.at_end
        slot = counter(m, range(plan.config.slots), completes, "writing")
        arrives = history(m, has_piece, "arrives", 1, has_reset=True)[-1]
        block = delayed(m, due.block, "late_block")
        m.d.sync += self.pieces.write.eq(
            Cat(arrives & (block == i) for i in range(plan.loaded_blocks))
        )
        address = delayed(m, Cat(slot, due.piece), "address", cycles=2)
        drive(m, self.pieces, address=address, data=delayed(m, gearbox.o.payload, "piece_held"))
        completed = history(m, completes, "completed", self.latency - 1, has_reset=True)
        drive(m, self.loaded, valid=completed[-1], clean=0)
        return m
