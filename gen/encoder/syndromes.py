"""The sparse half of the encoder, which computes the syndrome of the message alone."""

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..stream.links import strobe
from ..units.linear import Switchboard, picked
from ..units.registers import delayed, named
from ..units.timetable import Timetable, run_from
from ..units.unit import Unit, drive
from .plan import Plan
from .sparse import addend
from .subcode import SubcodeAccumulator


class SyndromeAccumulator(Unit):
    """Accumulates the syndrome of each message in a register whose blocks rotate with every beat.
    It hands the syndrome on in pieces while the next message arrives.

    Latency: 3 cycles to the first piece, from the beat that moves the last of the syndrome out of
    the register.

    Ports:
        message: the codeword with zeros for its parity, and more zeros up to the frame period.
        piece: the syndrome, as a few bits of each block in every cycle.
    """

    kind = "syndromes"

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        piece = strobe(bits=plan.piece_bits, is_last=1)
        super().__init__(message=In(strobe(beat=plan.width)), piece=Out(piece))

    def circuit(self) -> Module:
        m = Module()
        plan, valid, beat = self._plan, self.message.valid, self.message.beat
        adding = Timetable(m, "adding", plan.period, valid)
        leaving = range(plan.last_beat, plan.last_beat + plan.words)
        pushes, ends = valid & adding.during(leaving), valid & adding.during(leaving[-1:])
        added = addend(m, Switchboard.of(adding, plan.additions(), plan.checks), beat)

        # These steer every bit of a long register, so each is a register itself.
        rotates = Signal()
        clears = Signal(init=1)
        shifts = Signal()
        is_whole = Signal()
        m.d.sync += [rotates.eq(valid), clears.eq(ends), is_whole.eq(ends)]
        sums = Signal(plan.checks, name="syndrome", reset_less=True)
        if leaving[-1]:
            added ^= picked(sums, plan.rotation())
        added = named(m, added, "added")
        with m.If(clears):
            m.d.sync += sums.eq(0)
        with m.Elif(rotates):
            m.d.sync += sums.eq(added)

        # The register's rotation brings each word to one place, so the queue needs no muxes.
        word = picked(added, plan.word(plan.word_bits))
        last_word = picked(added, plan.word(plan.last_word_bits))
        queue = Signal(plan.words * len(word), reset_less=True)
        with m.If(shifts):
            m.d.sync += queue.eq(Cat(queue[len(word) :], Mux(is_whole, last_word, word)))

        feeding, is_feeding = run_from(m, "feeding", plan.steps, is_whole)
        cutting = Timetable(m, "cutting", plan.pieces, is_feeding)
        pieces = Array(queue.word_select(place, plan.block_bits) for place in range(plan.pieces))
        piece = Value.cast(pieces[delayed(m, cutting.step, "piece_index")])
        is_cut = Signal()
        was_last = Signal()
        m.d.sync += [
            shifts.eq(pushes | is_feeding & cutting.at_end),
            is_cut.eq(is_feeding),
            was_last.eq(is_feeding & feeding.at_end),
            self.piece.valid.eq(is_cut),
            self.piece.is_last.eq(was_last),
        ]
        piece = delayed(m, piece, "selected_piece")
        if plan.subcode_checks:
            m.submodules.subcode = subcode = SubcodeAccumulator(plan)
            drive(m, subcode.message, valid=valid, beat=beat)
            drive(m, subcode, ends=ends)
            piece = Cat(piece, subcode.sums)
        m.d.comb += self.piece.bits.eq(piece)
        return m
