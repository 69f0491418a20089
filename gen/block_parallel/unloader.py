"""The output side of the block-parallel core, which keeps the decisions and sends them."""

from amaranth import Cat, Module
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..passes.links import UNLOADING
from ..stream.gearbox import Gearbox, send_beats
from ..units.linear import total
from ..units.registers import delayed, history
from ..units.unit import Unit, drive
from .links import decision_writes
from .pieces import DecisionRam, PieceCounter
from .plan import BlockPlan

# The blocks that one stage merges, which takes two levels of LUTs.
_BLOCKS_IN_A_STAGE = 16


def unloading_lag(plan: BlockPlan) -> int:
    """Count the cycles from asking for a piece to its arrival at the gearbox."""
    stages = next(x for x in range(1, 32) if _BLOCKS_IN_A_STAGE**x >= len(plan.degrees))
    return 1 + DecisionRam.latency + stages


class BlockUnloader(Unit):
    """Stores each slot's latest decisions, and sends them as beats once the frame is done. A frame
    that was not decoded is sent as zeros.

    Latency: a few cycles to fetch a piece, and then as long as the gearbox takes to fill a beat.

    Ports:
        decisions: a word of every block column, from the datapath.
        slot, frame: the slot to read next, and whether it may be read and was decoded. Pulses say
            when it has been read, and when its frame has been sent.
        o, last: the beats of the decoded word.
    """

    kind = "unloader"

    def __init__(self, plan: BlockPlan) -> None:
        self._plan = plan
        super().__init__(
            decisions=In(decision_writes(plan)),
            slot=In(range(plan.config.slots)),
            frame=In(UNLOADING),
            o=Out(stream.Signature(plan.config.width)),
            last=Out(1),
        )

    def circuit(self) -> Module:
        m = Module()
        plan, frame, given, width = self._plan, self.frame, self.decisions, self._plan.config.width
        lag, beats = unloading_lag(plan), -(-plan.code.n // width)
        gearbox = Gearbox(plan.piece_bits, width, words=beats, lag=lag, short="i", lack=plan.lack)
        send_beats(m, gearbox, self.o, self.last)
        fetches = frame.is_done & gearbox.i.ready
        due = PieceCounter(m, plan, plan.unloaded_pieces, fetches)
        m.d.comb += [
            gearbox.i.valid.eq(frame.is_done),
            gearbox.is_short.eq(due.is_short),
            frame.fetched.eq(fetches & due.at_end),
            frame.sent.eq(self.o.valid & self.o.ready & self.last),
        ]

        places = Cat(given.valid & (given.place == i) for i in range(plan.piece_words))
        words, pieces = delayed(m, given.bits, "words"), []
        shared = {
            "gather": delayed(m, places, "gather"),
            "write": history(m, given.valid, "write", 2, has_reset=True)[-1],
            "write_address": delayed(m, given.address, "write_address", cycles=2),
            "read_address": delayed(m, Cat(self.slot, due.piece), "read_address"),
        }
        block = delayed(m, due.block, "late_block")
        has_word = delayed(m, frame.has_flips, "has_word")
        for i in range(len(plan.degrees)):
            m.submodules[f"block_{i}"] = ram = DecisionRam(plan)
            blank = delayed(m, ~has_word | (block != i), f"skips_{i}")
            drive(m, ram, word=words.word_select(i, plan.lanes), blank=blank, **shared)
            pieces.append(ram.piece)
        # All but one of the pieces are blank.
        for stage in range(lag - 1 - DecisionRam.latency):
            groups = (
                pieces[i : i + _BLOCKS_IN_A_STAGE]
                for i in range(0, len(pieces), _BLOCKS_IN_A_STAGE)
            )
            pieces = [delayed(m, total(x), f"merged_{stage}_{i}") for i, x in enumerate(groups)]
        m.d.comb += gearbox.i.payload.eq(pieces[0])
        return m
