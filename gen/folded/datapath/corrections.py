"""Counts the bits that the folded core corrects."""

from amaranth import Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ...stream.links import strobe
from ...units.registers import COUNTING_LATENCY, count_ones, delayed, history
from ...units.timetable import Timetable
from ...units.unit import Unit
from ..control.links import column_writes
from ..plan.folding import Folding


class CorrectionCounter(Unit):
    """Counts the bits that each pass flips. The latency is from the pass's last word of flips, and
    the count is ready before the pass can finish its frame.

    Ports:
        flips: the datapath's writes to the flip RAM, which it only watches.
        counted: a pass has ended, and flipped so many bits of that slot's frame.
    """

    kind = "correction_counter"
    latency = COUNTING_LATENCY + 1

    def __init__(self, config: CoreConfig, folding: Folding) -> None:
        self._steps = folding.steps
        counted = strobe(slot=range(config.slots), flips=config.corrected_bits)
        super().__init__(flips=In(column_writes(config, folding)), counted=Out(counted))

    def circuit(self) -> Module:
        m = Module()
        ones = count_ones(m, self.flips.data, "ones")
        valid = history(m, self.flips.write, "valid", COUNTING_LATENCY, has_reset=True)[-1]
        counting = Timetable(m, "counting", self._steps, valid)
        count = Signal(len(self.counted.flips), name="total", reset_less=True)
        with m.If(valid):
            m.d.sync += count.eq(Mux(counting.during([0]), 0, count) + ones)
        m.d.sync += self.counted.valid.eq(valid & counting.at_end)
        slot = delayed(m, self.flips.address[: len(self.counted.slot)], "slot", cycles=self.latency)
        m.d.comb += [self.counted.slot.eq(slot), self.counted.flips.eq(count)]
        return m
