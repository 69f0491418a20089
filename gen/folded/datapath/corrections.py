"""Counts the bits that the folded core corrects."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ...stream.links import strobe
from ...units.registers import COUNTING_LATENCY, count_ones, delayed, history
from ...units.timetable import Timetable
from ...units.unit import Unit
from ..control.links import column_writes
from ..plan.coverage import marks_at, written_columns
from ..plan.folding import Folding
from ..plan.schedule import decoding_schedule
from .planes import timed_plane


class CorrectionCounter(Unit):
    """Counts the bits that each pass flips. The latency is from the pass's last word of flips, and
    the count is ready before the pass can finish its frame.

    Ports:
        flips: the datapath's writes to the flip RAM, which it only watches.
        counted: a pass has ended, and flipped so many bits of that slot's frame.
    """

    kind = "correction_counter"

    def __init__(self, config: CoreConfig, folding: Folding) -> None:
        self._folding, self._is_masked = folding, bool(folding.is_punctured.any())
        self.latency = self._is_masked + COUNTING_LATENCY + 1
        counted = strobe(slot=range(config.slots), flips=config.corrected_bits)
        super().__init__(flips=In(column_writes(config, folding)), counted=Out(counted))

    def notes(self) -> list[str]:
        return ["Punctured bits are not counted."] * self._is_masked

    def circuit(self) -> Module:
        m = Module()
        ones = count_ones(m, self._sent_flips(m) if self._is_masked else self.flips.data, "ones")
        valid = history(m, self.flips.write, "valid", self.latency - 1, has_reset=True)[-1]
        counting = Timetable(m, "counting", self._folding.steps, valid)
        count = Signal(len(self.counted.flips), name="total", reset_less=True)
        with m.If(valid):
            m.d.sync += count.eq(Mux(counting.during([0]), 0, count) + ones)
        m.d.sync += self.counted.valid.eq(valid & counting.at_end)
        slot = delayed(m, self.flips.address[: len(self.counted.slot)], "slot", cycles=self.latency)
        m.d.comb += [self.counted.slot.eq(slot), self.counted.flips.eq(count)]
        return m

    def _sent_flips(self, m: Module) -> Value:
        """Clear the flips of the punctured columns, in one cycle."""
        folding = self._folding
        columns = written_columns(folding, decoding_schedule(folding).turns)
        writing = Timetable(m, "writing", folding.steps, self.flips.write)
        is_punctured = timed_plane(writing, marks_at(folding.is_punctured, columns))
        return delayed(m, self.flips.data & ~is_punctured, "sent_flips")
