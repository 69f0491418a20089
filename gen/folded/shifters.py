"""The shifters, which turn stored words into those of a run, and back."""

from typing import Any, cast

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ..units.registers import delayed, named
from ..units.unit import Unit
from .layout import Layout, Shift
from .planes import planes_of

# Two levels are one six-input LUT.
_LEVELS_IN_A_STAGE = 2


def move_layout(layout: Layout) -> data.StructLayout:
    """What a shifter is told of a step. The flags describe its input, in an uneven layout."""
    flag = int(layout.is_uneven)
    return data.StructLayout(
        {"amount": range(layout.lanes + flag), "is_short": flag, "opens_turn": flag}
    )


def stages_for(levels: int) -> int:
    return max(1, -(-levels // _LEVELS_IN_A_STAGE))


def shifted(
    m: Module,
    name: str,
    value: Value,
    *,
    layout: Layout,
    shift: Shift,
    stages: int,
    move: Any,
    valid: Value,
    to_stored: bool,
) -> Value:
    """The planes of `value`, which follows `move` and `valid` by a cycle, `stages` cycles later.

    In an uneven layout a word must wait for the next one first, and a run comes back to the stored
    words from the second that it touches.
    """
    lanes = layout.lanes
    if not layout.is_uneven and not to_stored:
        shift = Shift(-shift.base % lanes, -shift.stride % lanes, shift.levels)
    if not shift.levels and not (layout.is_uneven and to_stored):
        moved = Cat(plane.rotate_left(shift.base) for plane in planes_of(value, lanes))
        for stage in range(stages + layout.is_uneven):
            moved = cast(Signal, delayed(m, moved, f"{name}_{stage}"))
            # Otherwise the chain becomes a LUT for each bit, and there are flip-flops to spare.
            moved.attrs["keep"] = "true"
        return moved
    outputs = []
    for i, plane in enumerate(planes_of(value, lanes)):
        unit = (Realigner if layout.is_uneven else Rotator)(lanes, shift, stages)
        m.submodules[f"{name}_{i}"], unit.o.name = unit, f"{name}_{i}_plane"
        m.d.comb += [unit.i.eq(plane), unit.amount.eq(move.amount)]
        if isinstance(unit, Realigner):
            m.d.comb += [
                unit.valid.eq(valid),
                unit.is_short.eq(move.is_short),
                unit.opens_turn.eq(move.opens_turn),
            ]
        outputs.append(unit.o)
    return Cat(outputs)


def _staged(levels: int, stages: int) -> list[range]:
    return [range(levels * i // stages, levels * (i + 1) // stages) for i in range(stages)]


class Rotator(Unit):
    """Moves lane l of one plane to lane l + the distance. Each has its own copy of the controls.

    Ports, with the cycle in which each belongs to a word:
        amount (0), i (1), o (1 + `stages`).
    """

    has_reset = False
    keep_hierarchy = True

    def __init__(self, lanes: int, shift: Shift, stages: int) -> None:
        self.kind = f"rotator_{lanes}_by_{shift.base}_{shift.stride}_{shift.levels}_in_{stages}"
        self._shift, self._stages = shift, stages
        super().__init__({"amount": In(shift.levels), "i": In(lanes), "o": Out(lanes)})

    def circuit(self) -> Module:
        m = Module()
        base, stride, levels = self._shift
        value, amount = self.i.rotate_left(base), self.amount
        for stage, own in enumerate(_staged(levels, self._stages)):
            amount = delayed(m, amount, f"amount_{stage}")
            for level, select in zip(own, amount, strict=False):
                moved = value.rotate_left(stride << level)
                value = named(m, Mux(select, moved, value), f"level_{level}")
            value, amount = delayed(m, value, f"stage_{stage}"), amount[len(own) :]
        m.d.comb += self.o.eq(value)
        return m


class Realigner(Unit):
    """Cuts the words of one plane anew. Output j is a window on inputs j and j + 1, side by side.

    A block is a ring, so the last window is on its last input and its first.

    Ports, with the cycle in which each belongs to a word:
        valid, amount, is_short, opens_turn (0), i (1).
        o: `stages` cycles after the next `i`, or after the cycle that follows a block's last.
    """

    has_reset = False
    keep_hierarchy = True

    def __init__(self, lanes: int, shift: Shift, stages: int) -> None:
        self.kind = f"realigner_{lanes}_by_{shift.base}_{shift.levels}_in_{stages}"
        self._shift, self._stages = shift, stages
        flags = dict.fromkeys(["valid", "is_short", "opens_turn"], In(1))
        super().__init__({**flags, "amount": In(shift.levels), "i": In(lanes), "o": Out(lanes)})

    def circuit(self) -> Module:
        m = Module()
        lanes, (base, _, levels) = len(self.i), self._shift
        opens = delayed(m, self.opens_turn, "opens")
        first, previous = (Signal(lanes, name=x, reset_less=True) for x in ("first", "previous"))
        amount: Value = Signal(levels, name="previous_amount", reset_less=True)
        with m.If(opens):
            m.d.sync += first.eq(self.i)
        was_short, offered = delayed(m, self.is_short, "short"), delayed(m, self.amount, "offered")
        with m.If(delayed(m, self.valid, "arrives")):
            m.d.sync += [previous.eq(Mux(was_short, self.i << 1, self.i)), amount.eq(offered)]

        # The coarsest level comes first, so that the window narrows soonest.
        window = Cat(previous, Mux(opens, first, self.i))[base:]
        for stage, own in enumerate(_staged(levels, self._stages)):
            for level in (levels - 1 - x for x in own):
                needed = lanes + (1 << level) - 1
                moved = Mux(amount[level], window[1 << level :][:needed], window[:needed])
                window = named(m, moved, f"level_{level}")
            window = delayed(m, window, f"stage_{stage}")
            amount = delayed(m, amount[: levels - own.stop], f"amount_{stage}")
        m.d.comb += self.o.eq(window)
        return m
