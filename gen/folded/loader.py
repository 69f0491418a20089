"""From beats to words of P bits, and the syndrome of the frame."""

import operator
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..units.registers import counter, delayed, delayed_any, history
from ..units.unit import Unit
from .cursor import shortness
from .folding import Folding
from .gearbox import Gearbox, connect_transposed
from .links import check_writes, column_writes
from .planes import unless, without_spare_lane
from .routing import joining_latency, or_from_partners, to_bank, visit_to, visits
from .schedule import loading_schedule
from .sequencer import Sequencer, step_layout
from .shifters import shifted
from .tally import TALLY_LATENCY, none_in_pass, tally


class Loader(Unit):
    """Fills the slots in turn, with a word in each cycle.

    The syndrome is all that a first iteration needs, so working it out here saves every frame a
    pass through the datapath.

    Ports:
        i: the beats of whole frames, each with the syndrome to be reached if there is one.
        words: the words of the frame.
        syndromes[]: its syndrome, for each bank.
        loaded, clean: a frame is in its slot, and whether its syndrome is zero.
    """

    kind = "loader"

    def __init__(self, config: CoreConfig, folding: Folding) -> None:
        self._config, self._folding = config, folding
        syndromes = check_writes(config, folding, folding.lanes)
        super().__init__(
            {
                "i": In(stream.Signature(config.width)),
                "words": Out(column_writes(config, folding)),
                "syndromes": Out(syndromes).array(len(folding.depths)),
                "loaded": Out(1),
                "clean": Out(1),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        folding, lanes = self._folding, self._folding.lanes
        words = self._words(m)
        sequencer = Sequencer("loading_sequencer", folding, loading_schedule(folding))
        m.submodules.sequencer = sequencer
        m.d.comb += [
            words.ready.eq(unless(sequencer.is_closing, Const(1))),
            sequencer.advance.eq(words.valid | sequencer.is_closing),
        ]

        word = delayed(
            m, words.payload, "received", cycles=sequencer.latency + 1 - folding.data_lag
        )
        taken: Any = step_layout(folding)(sequencer.step)
        to_checks = [
            shifted(
                m,
                f"to_checks_{i}",
                word.word_select(i // folding.degree, lanes),
                layout=folding.layout,
                shift=shift,
                stages=sequencer.stages,
                move=taken.sockets[i].to_checks,
                valid=sequencer.valid,
                to_stored=True,
            )
            for i, shift in enumerate(sequencer.to_checks)
        ]

        def slot(name: str, valid: Value, step: Any) -> Value:
            return counter(m, range(self._config.slots), valid & step.is_last, name)

        arrives = history(m, sequencer.valid, "arrives", 1, has_reset=True)[1]
        arriving = history(m, taken, "arriving", 1)[1]
        has_columns = unless(arriving.is_closing, arrives)
        m.d.comb += [
            self.words.write.eq(unless(arriving.is_target, has_columns)),
            self.words.address.eq(Cat(slot("writing", arrives, arriving), arriving.source)),
            self.words.data.eq(word),
        ]

        returned = 1 + sequencer.stages
        added = returned + joining_latency(folding)
        ahead, written = added - TALLY_LATENCY, added + 1
        is_shifted, its_step = self._as_shifted(m, sequencer.valid, arrives, taken)
        valid = history(m, is_shifted, "valid", written + 1, has_reset=True)
        step = history(m, its_step, "step", written + 1)
        written_slot, broken = slot("completing", valid[written], step[written]), []
        parts = [Signal(lanes, name=f"part_{bank}") for bank in range(len(folding.depths))]
        for bank, depth in enumerate(folding.depths):
            visit = [visit_to(folding, each, bank) for each in step]
            addend = or_from_partners(
                m,
                to_bank(m, folding, step[returned], bank, to_checks, join=operator.xor, nothing=0),
                visit[added].partners,
                [parts[partner] for partner in folding.partners[bank]],
                join=operator.xor,
                nothing=0,
            )
            part, parities = tally(
                m,
                f"parities_{bank}",
                addend.__xor__,
                start=Const(0, lanes),
                depth=depth,
                is_spaced=False,
                active=valid[ahead] & visits(folding, step[ahead], bank),
                address=visit[ahead].address,
                is_first=visit[ahead].is_first,
            )
            parities = without_spare_lane(parities, visit[added].is_short)
            syndrome = self.syndromes[bank]
            is_visited = valid[written] & visits(folding, step[written], bank)
            m.d.comb += [
                parts[bank].eq(part),
                syndrome.write.eq(is_visited & visit[written].is_last),
                syndrome.address.eq(Cat(written_slot, visit[written].address)),
                syndrome.data.eq(delayed(m, parities, f"syndrome_{bank}_held")),
            ]
            completed = Signal(name=f"completed_{bank}")
            m.d.sync += completed.eq(syndrome.write)
            broken.append(completed & delayed_any(m, syndrome.data, f"broken_{bank}"))

        ends = valid[written + 1] & step[written + 1].is_last
        m.d.sync += self.loaded.eq(ends)
        m.d.comb += self.clean.eq(none_in_pass(m, Cat(broken).any(), ends, "all_hold"))
        return m

    def _as_shifted(
        self, m: Module, valid: Value, was_valid: Value, step: Any
    ) -> tuple[Value, Any]:
        """In an uneven layout a step waits for the next of its turn, however long that takes."""
        if not self._folding.layout.is_uneven:
            return valid, step
        waiting = Signal(step.shape(), reset_less=True)
        with m.If(valid):
            m.d.sync += Value.cast(waiting).eq(step)
        return Mux(step.to_columns[0].opens_turn, was_valid, valid), waiting

    def _words(self, m: Module) -> Any:
        """The stream of words, whose data lags."""
        folding, layout, lag = self._folding, self._folding.layout, self._folding.data_lag
        size, lanes, width = folding.piece_bits, folding.lanes, len(self.i.payload)
        gives, short = lanes if folding.has_wide_blocks else size, "o" if layout.is_uneven else None
        count = folding.loaded_words if layout.is_uneven else folding.loaded_bits // gives
        cutter = Gearbox(takes=width, gives=gives, words=count, lag=lag, short=short)
        m.submodules.cutter, pieces = cutter, cutter.o
        m.d.comb += [
            cutter.i.payload.eq(delayed(m, self.i.payload, "beat", cycles=lag)),
            cutter.i.valid.eq(self.i.valid),
            self.i.ready.eq(cutter.i.ready),
        ]
        if layout.is_uneven:
            m.d.comb += cutter.is_short.eq(shortness(m, layout, cutter.o.valid & cutter.o.ready))
        if not layout.is_interleaved:
            return pieces
        if folding.has_wide_blocks:
            m.submodules.collector = collector = Gearbox(takes=lanes, gives=size, words=1, lag=lag)
            wiring.connect(m, pieces, collector.i)
            pieces = collector.o
        m.submodules.dealer = dealer = Gearbox(takes=size, gives=lanes, words=layout.words, lag=lag)
        connect_transposed(m, pieces, dealer.i, stride=layout.words)
        return dealer.o
