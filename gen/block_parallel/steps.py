"""The counters and flags that follow a pass through the block-parallel datapath."""

import functools
from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value

from ..units.registers import DelayLine, delayed
from ..units.timetable import Marks, Timetable
from .plan import BlockPlan, Tap


class StepRecord:
    """Follows each step of the passes on one side of the datapath.

    `valid` is high for the steps of a pass, which `timetable` counts. Each attribute is indexed by
    a step's age.

    Attributes:
        valid, job: a step is under way, and the frame and rule of its pass.
        has_word, starts, ends: it has one of the D words, the first of them, or the last.
        word, piece, place: the number of that word, of its piece, and of the word within that.
    """

    def __init__(
        self, m: Module, name: str, plan: BlockPlan, timetable: Timetable, valid: Value, job: Any
    ) -> None:
        self._m, self._name, self._plan, self._timetables = m, name, plan, {0: timetable}
        has_word = valid & timetable.during(range(plan.words))
        ends = valid & timetable.during([plan.words - 1])
        self.valid = DelayLine(m, valid, f"{name}_valid", has_reset=True)
        self.has_word = DelayLine(m, has_word, f"{name}_has_word", has_reset=True)
        self.ends = DelayLine(m, ends, f"{name}_ends", has_reset=True)
        self.starts = DelayLine(m, timetable.during([0]), f"{name}_starts")
        self.job = DelayLine(m, job, f"{name}_job")
        self.word = DelayLine(m, timetable.step[: (plan.words - 1).bit_length()], f"{name}_word")

    @functools.cached_property
    def place(self) -> DelayLine:
        place = Signal(range(self._plan.piece_words), name=f"{self._name}_place")
        return self._counted(place, Mux(place == self._plan.piece_words - 1, 0, place + 1))

    @functools.cached_property
    def piece(self) -> DelayLine:
        piece = Signal(range(self._plan.pieces), name=f"{self._name}_piece")
        return self._counted(piece, piece + (self.place[0] == self._plan.piece_words - 1))

    def piece_address(self, age: int) -> Value:
        return Cat(self.job[age].slot, self.piece[age])

    def marked(self, age: int, marks: Marks) -> Value:
        """Give row i of `marks` while word i has that age."""
        if (marks == marks[0]).all():
            return Cat(Const(int(x), 1) for x in marks[0])
        if age not in self._timetables:
            name, steps = f"{self._name}_age_{age}", self._plan.steps
            self._timetables[age] = Timetable(self._m, name, steps, self.valid[age])
        return self._timetables[age].plane(marks)

    def wrapped(self, age: int, tap: Tap) -> Value:
        """Drive the port of that name on a `CirculantRam`, whose word has that age."""
        plan = self._plan
        if not plan.is_uneven:
            return Cat()
        words = np.arange(plan.words)[:, None]
        return self.marked(age, words >= tap.wrap // plan.lanes + np.arange(2))

    def _counted(self, count: Signal, following: Value) -> DelayLine:
        """Start `count` from 0 in each pass, and move it on with each word."""
        with self._m.If(self.has_word[0]):
            self._m.d.sync += count.eq(Mux(self.ends[0], 0, following))
        return DelayLine(self._m, count, count.name)


class RingAddresses:
    """Counters that go round the D words of a block in every cycle, each from its own offset.

    A pass stores its first word wherever they happen to be. So one counter gives a circulant both
    the address at which its v2c are read and that at which its c2v are written.
    """

    def __init__(self, m: Module, words: int) -> None:
        self._m, self._words = m, words
        self._base = Timetable(m, "ring", words, Const(1))
        self._counter = functools.cache(self._add_counter)

    def ahead(self, offset: int) -> Value:
        """The counter that is so far ahead. It is in step D cycles after a reset."""
        return self._counter(offset % self._words)

    def _add_counter(self, offset: int) -> Value:
        if not offset:
            return self._base.step
        # With no reset or start value of its own, a counter is little more than a carry chain.
        address = Signal(range(self._words), name=f"ring_plus_{offset}", reset_less=True)
        is_near_end = self._base.step == (-2 - offset) % self._words
        at_end = delayed(self._m, is_near_end, f"ring_plus_{offset}_at_end")
        self._m.d.sync += address.eq(Mux(at_end, 0, address + 1))
        return address
