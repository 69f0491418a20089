"""Counts the frames, errors and iterations of a run of the on-chip tester."""

from amaranth import Cat, Module, Signal
from amaranth.lib.wiring import In, Out

from ..units.registers import count_ones, delayed
from ..units.unit import Unit
from .protocol import FRAME_BITS, VALUE_BITS

COUNTERS = {
    **dict.fromkeys(["frames", "errors", "undetected"], FRAME_BITS),
    **dict.fromkeys(["bit_errors", "iterations", "cycles"], VALUE_BITS),
}


class Scoreboard(Unit):
    """Counts frames, errors and iterations, from `start` up to and including the frame that meets
    either limit. Frames come in the order sent, so only `cycles` depends on timing.

    Latency: 3 cycles from a beat to the counters, and 1 more for each factor of 4 in its width.

    Ports:
        start, last_frame, last_error: begin to count, with limits that are counted from 0.
        valid, wrong, last, user: a beat from the core, with a one for each bit that is wrong.
        undetected: the frame errors that the core reported as converged.
    """

    kind = "scoreboard"

    def __init__(self, *, bits: int, user_bits: int, counts_failures: bool = False) -> None:
        # A frame may be wrong in punctured bits alone. Then only its flag shows that it is.
        self._counts_failures = counts_failures
        super().__init__(
            start=In(1),
            last_frame=In(FRAME_BITS),
            last_error=In(FRAME_BITS),
            valid=In(1),
            wrong=In(bits),
            last=In(1),
            user=In(user_bits),
            running=Out(1),
            **{name: Out(width) for name, width in COUNTERS.items()},
        )

    def circuit(self) -> Module:
        m = Module()
        # After a register, each stage of the count adds up to four terms.
        latency = 1 + ((len(self.wrong) - 1).bit_length() + 1) // 2
        ones = count_ones(m, delayed(m, self.wrong, "wrong_held"), "ones", cycles=latency - 1)
        wrong_bits, is_wrong = delayed(m, ones, "wrong_bits"), delayed(m, ones.any(), "is_wrong")
        last = delayed(m, self.last, "ends", cycles=latency + 1)
        user = delayed(m, self.user, "status", cycles=latency + 1)
        converged, iterations = user[0], user[2:]
        valid = Signal(latency + 1, name="occupied")
        m.d.sync += valid.eq(Cat(self.valid, valid))

        was_wrong = Signal()
        is_error = was_wrong | is_wrong
        if self._counts_failures:
            is_error |= ~converged
        with m.If(self.start):
            m.d.sync += self.running.eq(1)
        with m.If(self.running):
            m.d.sync += self.cycles.eq(self.cycles + 1)
        with m.If(self.running & valid[-1]):
            m.d.sync += [
                self.bit_errors.eq(self.bit_errors + wrong_bits),
                was_wrong.eq(is_error & ~last),
            ]
            with m.If(last):
                is_last_error = is_error & (self.errors == self.last_error)
                m.d.sync += [
                    self.frames.eq(self.frames + 1),
                    self.iterations.eq(self.iterations + iterations),
                    self.running.eq((self.frames != self.last_frame) & ~is_last_error),
                ]
                with m.If(is_error):
                    m.d.sync += self.errors.eq(self.errors + 1)
                with m.If(is_error & converged):
                    m.d.sync += self.undetected.eq(self.undetected + 1)
        return m
