"""Counts the bits that a core corrects."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..stream.links import strobe
from ..units.registers import COUNTING_LATENCY, count_ones, delayed, history
from ..units.timetable import Marks, Timetable
from ..units.unit import Unit
from .links import write_port


class CorrectionCounter(Unit):
    """Counts the bits that each pass flips. The latency is from the pass's last word of flips, and
    the count is ready before the pass can finish its frame.

    Ports:
        flips: the datapath's flips, a word at a time, with the slot at the bottom of the address.
        counted: a pass has ended, and flipped so many bits of that slot's frame.
    """

    kind = "correction_counter"

    def __init__(self, config: CoreConfig, is_ignored: Marks) -> None:
        """`is_ignored` marks, in each word of a pass, the lanes that hold no bit that is sent."""
        self._is_ignored, self._is_masked = is_ignored, bool(is_ignored.any())
        self.latency = self._is_masked + COUNTING_LATENCY + 1
        flips = write_port(is_ignored.shape[1], config.slots * len(is_ignored))
        counted = strobe(slot=range(config.slots), flips=config.corrected_bits)
        super().__init__(flips=In(flips), counted=Out(counted))

    def notes(self) -> list[str]:
        return ["Bits that are not sent are not counted."] * self._is_masked

    def circuit(self) -> Module:
        m = Module()
        ones = count_ones(m, self._sent_flips(m) if self._is_masked else self.flips.data, "ones")
        valid = history(m, self.flips.write, "valid", self.latency - 1, has_reset=True)[-1]
        counting = Timetable(m, "counting", len(self._is_ignored), valid)
        count = Signal(len(self.counted.flips), name="total", reset_less=True)
        with m.If(valid):
            m.d.sync += count.eq(Mux(counting.during([0]), 0, count) + ones)
        m.d.sync += self.counted.valid.eq(valid & counting.at_end)
        slot = delayed(m, self.flips.address[: len(self.counted.slot)], "slot", cycles=self.latency)
        m.d.comb += [self.counted.slot.eq(slot), self.counted.flips.eq(count)]
        return m

    def _sent_flips(self, m: Module) -> Value:
        """Clear the flips that are ignored, in one cycle."""
        writing = Timetable(m, "writing", len(self._is_ignored), self.flips.write)
        return delayed(m, self.flips.data & ~writing.plane(self._is_ignored), "sent_flips")
