"""The input side of the folded core, which stores each word and computes its syndrome."""

import functools
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ...stream.gearbox import Gearbox, connect_transposed
from ...stream.links import strobe
from ...units.registers import counter, delayed, delayed_any, history, none_in_pass
from ...units.unit import Unit, drive
from ..control.addresses import short_word_flag
from ..control.links import check_writes, column_writes, reliability_writes
from ..control.sequencer import Sequencer, step_layout
from ..datapath.accumulator import ACCUMULATOR_LATENCY, accumulate
from ..datapath.planes import unless, without_spare_lane
from ..datapath.routing import Crossbar, combining_latency
from ..datapath.shifters import Shifters, stages_for
from ..plan.folding import Folding
from ..plan.schedule import loading_schedule


class Loader(Unit):
    """Cuts each frame's beats into words of P bits, writes them to the next slot, and computes the
    syndrome on the way. The syndrome is all that a first iteration needs, so this saves every frame
    a pass through the datapath.

    Latency: a cycle for each word that the last beat leaves to load, and then a short pipeline.

    Ports:
        i: the beats of whole frames, each followed by its target syndrome if there is one.
        words: writes the received word to the unloader's RAM.
        reliabilities: writes its reliabilities to the datapath's RAM.
        syndromes: writes its syndrome to each bank of checks.
        loaded: a frame is in its slot, and is `clean` if its syndrome is zero.
    """

    kind = "loader"

    def __init__(self, config: CoreConfig, folding: Folding) -> None:
        self._config, self._folding = config, folding
        syndromes = check_writes(config, folding, folding.lanes)
        super().__init__(
            i=In(stream.Signature(folding.loaded_planes * config.width)),
            words=Out(column_writes(config, folding)),
            reliabilities=Out(reliability_writes(config, folding)),
            syndromes=Out(syndromes).array(len(folding.depths)),
            loaded=Out(strobe(clean=1)),
        )

    def circuit(self) -> Module:
        m = Module()
        folding, lanes = self._folding, self._folding.lanes
        words = self._words(m)
        sequencer = Sequencer("loading_sequencer", folding, loading_schedule(folding))
        m.submodules.sequencer, stages = sequencer, stages_for(sequencer.levels)
        m.d.comb += [
            words.ready.eq(unless(sequencer.is_merge, Const(1))),
            sequencer.advance.eq(words.valid | sequencer.is_merge),
        ]

        wait = sequencer.latency + 1 - folding.data_lag
        word = delayed(m, words.payload, "received", cycles=wait)
        taken: Any = step_layout(folding)(sequencer.step)
        shifters, to_checks = Shifters(m, folding.layout, stages, sequencer.valid), []
        for i, shift in enumerate(sequencer.to_checks):
            bits, control = word.word_select(i // folding.degree, lanes), taken.sockets[i].to_checks
            to_checks.append(shifters.shifted(f"to_checks_{i}", bits, shift, control))

        arrives = history(m, sequencer.valid, "arrives", 1, has_reset=True)[1]
        arriving = history(m, taken, "arriving", 1)[1]
        has_columns = unless(arriving.is_merge, arrives)
        slot = self._slot(m, "writing", arrives, arriving)
        m.d.comb += [
            self.words.write.eq(unless(arriving.is_target, has_columns)),
            self.words.address.eq(Cat(slot, arriving.source)),
            self.words.data.eq(word),
        ]
        if folding.soft_bits:
            place = {"write": self.words.write, "address": self.words.address}
            drive(m, self.reliabilities, **place, data=word[folding.word_bits :])

        is_shifted = sequencer.valid
        if folding.layout.is_uneven:
            # A realigner holds its data until the turn's next step, so the steps wait too.
            waiting = Signal(taken.shape(), reset_less=True)
            with m.If(sequencer.valid):
                m.d.sync += Value.cast(waiting).eq(taken)
            is_shifted, taken = Mux(taken.to_columns[0].starts_turn, arrives, is_shifted), waiting
        self._add_syndrome(m, to_checks, is_shifted, taken, ready=1 + stages)
        return m

    def _slot(self, m: Module, name: str, valid: Value, step: Any) -> Value:
        """Count the frames that have passed a stage, which gives the slot that it works on."""
        return counter(m, range(self._config.slots), valid & step.is_last, name)

    def _add_syndrome(
        self, m: Module, bits: list[Value], is_step: Value, controls: Any, *, ready: int
    ) -> None:
        """XOR each socket's `bits` into its bank. They follow their step by `ready` cycles."""
        folding, lanes = self._folding, self._folding.lanes
        added = ready + combining_latency(folding)
        ahead, written = added - ACCUMULATOR_LATENCY, added + 1
        valid = history(m, is_step, "valid", written + 1, has_reset=True)
        step = history(m, controls, "step", written + 1)
        written_slot, broken = self._slot(m, "completing", valid[written], step[written]), []
        parts = [Signal(lanes, name=f"partial_{bank}") for bank in range(len(folding.depths))]
        crossbar = Crossbar(m, folding, combine=lambda _, a, b: a ^ b, nothing=0)
        for bank, depth in enumerate(folding.depths):
            cycles = ahead, added, written
            visit = {i: crossbar.visit_to(f"visit_{i}", step[i], bank) for i in cycles}
            own = crossbar.to_bank(step[ready], bank, bits)
            part, parities = accumulate(
                m,
                f"parities_{bank}",
                crossbar.or_merged(own, visit[added], bank, parts).__xor__,
                start=Const(0, lanes),
                depth=depth,
                is_spaced=False,
                active=valid[ahead] & crossbar.visits(step[ahead], bank),
                visit=visit[ahead],
            )
            parities = without_spare_lane(parities, visit[added].is_short)
            syndrome = self.syndromes[bank]
            is_visited = valid[written] & crossbar.visits(step[written], bank)
            m.d.comb += [
                parts[bank].eq(part),
                syndrome.write.eq(is_visited & visit[written].is_last),
                syndrome.address.eq(Cat(written_slot, visit[written].address)),
                syndrome.data.eq(delayed(m, parities, f"syndrome_{bank}_held")),
            ]
            completed = Signal(name=f"completed_{bank}")
            m.d.sync += completed.eq(syndrome.write)
            broken.append(completed & delayed_any(m, syndrome.data, f"any_unsatisfied_{bank}"))

        ends = valid[written + 1] & step[written + 1].is_last
        m.d.sync += self.loaded.valid.eq(ends)
        m.d.comb += self.loaded.clean.eq(none_in_pass(m, Cat(broken).any(), ends, "all_hold"))

    def _words(self, m: Module) -> Any:
        """Add the gearboxes from beats to words. Their payload comes `data_lag` cycles late."""
        folding, layout, lag = self._folding, self._folding.layout, self._folding.data_lag
        size, lanes, width = folding.piece_bits, folding.lanes, self._config.width
        gives, short = lanes if folding.has_wide_blocks else size, "o" if layout.is_uneven else None
        count = folding.loaded_words if layout.is_uneven else folding.loaded_bits // gives
        gearbox_of = functools.partial(Gearbox, lag=lag, planes=folding.loaded_planes)
        gearbox = gearbox_of(width, gives, words=count, short=short)
        m.submodules.beat_gearbox, pieces = gearbox, gearbox.o
        m.d.comb += [
            gearbox.i.payload.eq(delayed(m, self.i.payload, "beat", cycles=lag)),
            gearbox.i.valid.eq(self.i.valid),
            self.i.ready.eq(gearbox.i.ready),
        ]
        if layout.is_uneven:
            is_taken = pieces.valid & pieces.ready
            m.d.comb += gearbox.is_short.eq(short_word_flag(m, layout, is_taken))
        if not layout.is_interleaved:
            return pieces
        if folding.has_wide_blocks:
            m.submodules.packer = packer = gearbox_of(lanes, size, words=1)
            wiring.connect(m, pieces, packer.i)
            pieces = packer.o
        m.submodules.unpacker = unpacker = gearbox_of(size, lanes, words=layout.words)
        connect_transposed(m, pieces, unpacker.i, stride=layout.words, planes=folding.loaded_planes)
        return unpacker.o
