"""A step counter with flags, which controls work that takes the same steps for every frame."""

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from numpy.typing import ArrayLike, NDArray

from .registers import named

Marks = NDArray[np.bool_]


class Timetable:
    """Counts round `steps`, one for each clock with `advance`, and flags chosen sets of steps.

    Each flag is a register that changes at the ends of its spans, so its logic does not grow with
    their length. Flags must be asked for outside any `m.If`.
    """

    def __init__(self, m: Module, name: str, steps: int, advance: Value) -> None:
        self._m, self._name, self._steps, self._advance = m, name, steps, advance
        self._flags: dict[bytes, Value] = {}
        self._matches: dict[int, Value] = {}
        self.step = Signal(range(steps), name=f"{name}_step")
        self.at_end = self.during([steps - 1])
        with m.If(advance):
            m.d.sync += self.step.eq(Mux(self.at_end, 0, self.step + 1))

    def during(self, steps: ArrayLike) -> Value:
        """Whether the step that is due is one of `steps`."""
        return self._flag(steps, level=True)

    def outside(self, steps: ArrayLike) -> Value:
        """Whether the step that is due is none of `steps`."""
        return self._flag(steps, level=False)

    def plane(self, marks: Marks) -> Value:
        """The vector that is row i of `marks` in step i."""
        return Cat(self.during(np.flatnonzero(lane)) for lane in marks.T)

    def _flag(self, steps: ArrayLike, *, level: bool) -> Value:
        is_on = np.full(self._steps, not level)
        is_on[np.asarray(steps, dtype=np.intp)] = level
        if is_on.all() or not is_on.any():
            return Const(int(is_on[0]), 1)
        if (key := is_on.tobytes()) not in self._flags:
            flag = Signal(name=f"{self._name}_flag_{len(self._flags)}", init=int(is_on[0]))
            follows = np.roll(is_on, -1)
            rises, falls = self._at(follows & ~is_on), self._at(is_on & ~follows)
            with self._m.If(self._advance):
                self._m.d.sync += flag.eq(rises | flag & ~falls)
            self._flags[key] = flag
        return self._flags[key]

    def _at(self, is_meant: Marks) -> Value:
        steps = np.flatnonzero(is_meant).tolist()
        for step in steps:
            if step not in self._matches:
                self._matches[step] = named(self._m, self.step == step, f"{self._name}_at_{step}")
        return Cat(self._matches[step] for step in steps).any()


def run_from(m: Module, name: str, steps: int, start: Value) -> tuple[Timetable, Value]:
    """Make a timetable that runs once after each `start`. Returns it, and whether it is running."""
    is_running = Signal(name=f"{name}_is_running")
    timetable = Timetable(m, name, steps, is_running)
    m.d.comb += is_running.eq(start | timetable.outside([0]))
    return timetable, is_running
