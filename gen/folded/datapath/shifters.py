"""The shifters, which turn stored words into the words of a scan, and back."""

from dataclasses import dataclass
from typing import Any, cast

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...units.registers import delayed, named
from ...units.unit import Unit, drive
from ..plan.layout import BlockLayout, Shift
from .planes import planes_of

# Two levels are one six-input LUT.
_LEVELS_IN_A_STAGE = 2


def stages_for(levels: int) -> int:
    """The pipeline stages of a shifter with so many multiplexer levels."""
    return max(1, -(-levels // _LEVELS_IN_A_STAGE))


@dataclass(frozen=True)
class Shifters:
    """Builds shifters that all take `stages` cycles. `valid` comes one cycle before each word."""

    m: Module
    layout: BlockLayout
    stages: int
    valid: Value

    def shifted(self, name: str, value: Value, shift: Shift, control: Any) -> Value:
        """Shift every plane of `value`, as `control` said one cycle before.

        In an uneven layout a word must first wait for the next one, and a scan that is shifted to
        stored words comes out from the second that it touches.
        """
        m, lanes, is_uneven = self.m, self.layout.lanes, self.layout.is_uneven
        if not is_uneven and not shift.to_stored:
            shift = shift._replace(base=-shift.base % lanes, stride=-shift.stride % lanes)
        if not shift.levels and not (is_uneven and shift.to_stored):
            moved = Cat(plane.rotate_left(shift.base) for plane in planes_of(value, lanes))
            for stage in range(self.stages + is_uneven):
                moved = cast(Signal, delayed(m, moved, f"{name}_stage_{stage}"))
                # Otherwise the chain becomes a LUT for each bit, and there are flip-flops to spare.
                moved.attrs["keep"] = "true"
            return moved
        outputs = []
        for i, plane in enumerate(planes_of(value, lanes)):
            unit = (Realigner if is_uneven else Rotator)(lanes, shift, self.stages)
            m.submodules[f"{name}_shifter_{i}"], unit.o.name = unit, f"{name}_plane_{i}"
            drive(m, unit, i=plane, amount=control.amount)
            if is_uneven:
                drive(m, unit, is_short=control.is_short, starts_turn=control.starts_turn)
                drive(m, unit, valid=self.valid)
            outputs.append(unit.o)
        return Cat(outputs)


def _staged(levels: int, stages: int) -> list[range]:
    """Spread the multiplexer levels evenly over the pipeline stages."""
    return [range(levels * i // stages, levels * (i + 1) // stages) for i in range(stages)]


class Rotator(Unit):
    """Rotates a word of one-bit lanes, as a pipelined barrel shifter. The module's name gives its
    lanes, then the base, stride and amount bits of the rotation, and then its stages.

    Ports:
        amount: rotate left by base + stride * amount. It comes one cycle before `i`.
    """

    has_reset = False
    keep_hierarchy = True

    def __init__(self, lanes: int, shift: Shift, stages: int) -> None:
        self.kind = f"rotator_{lanes}_by_{shift.base}_{shift.stride}_{shift.levels}_in_{stages}"
        self._shift, self.latency = shift, stages
        super().__init__(amount=In(shift.levels), i=In(lanes), o=Out(lanes))

    def circuit(self) -> Module:
        m = Module()
        _, base, stride, levels = self._shift
        value, amount = self.i.rotate_left(base), self.amount
        for stage, own in enumerate(_staged(levels, self.latency)):
            amount = delayed(m, amount, f"amount_{stage}")
            for level, select in zip(own, amount, strict=False):
                moved = value.rotate_left(stride << level)
                value = named(m, Mux(select, moved, value), f"level_{level}")
            value, amount = delayed(m, value, f"stage_{stage}"), amount[len(own) :]
        m.d.comb += self.o.eq(value)
        return m


class Realigner(Unit):
    """Shifts a block whose size is no multiple of the word's, as a pipelined funnel shifter. Output
    word j is a window on input words j and j + 1. A block is cyclic, so its last window is on its
    last word and its first.

    Latency: one cycle for each pipeline stage, from input word j + 1 to output word j. A block's
    last output is timed from the cycle after its last input.

    Ports:
        valid, is_short, starts_turn: a word comes on `i` in the next cycle, whether it lacks its
            top lane, and whether it is the first of its block.
        amount: with those, the lane at which the window begins.
    """

    has_reset = False
    keep_hierarchy = True

    def __init__(self, lanes: int, shift: Shift, stages: int) -> None:
        self.kind = f"realigner_{lanes}_by_{shift.base}_{shift.levels}_in_{stages}"
        self._shift, self._stages = shift, stages
        flags = dict.fromkeys(["valid", "is_short", "starts_turn"], In(1))
        super().__init__(**flags, amount=In(shift.levels), i=In(lanes), o=Out(lanes))

    def circuit(self) -> Module:
        m = Module()
        lanes, base, levels = len(self.i), self._shift.base, self._shift.levels
        is_first_word = delayed(m, self.starts_turn, "is_first_word")
        first, previous = (Signal(lanes, name=x, reset_less=True) for x in ("first", "previous"))
        amount: Value = Signal(levels, name="previous_amount", reset_less=True)
        with m.If(is_first_word):
            m.d.sync += first.eq(self.i)
        was_short = delayed(m, self.is_short, "was_short")
        next_amount = delayed(m, self.amount, "next_amount")
        with m.If(delayed(m, self.valid, "was_valid")):
            m.d.sync += [previous.eq(Mux(was_short, self.i << 1, self.i)), amount.eq(next_amount)]

        # The coarsest level comes first, so that the window narrows soonest.
        window = Cat(previous, Mux(is_first_word, first, self.i))[base:]
        for stage, own in enumerate(_staged(levels, self._stages)):
            for level in (levels - 1 - x for x in own):
                needed = lanes + (1 << level) - 1
                moved = Mux(amount[level], window[1 << level :][:needed], window[:needed])
                window = named(m, moved, f"level_{level}")
            window = delayed(m, window, f"stage_{stage}")
            amount = delayed(m, amount[: levels - own.stop], f"amount_{stage}")
        m.d.comb += self.o.eq(window)
        return m
