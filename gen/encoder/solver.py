"""The dense half of the encoder."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...golden.words import Bits
from ..units.linear import dense_product, picked, total
from ..units.registers import delayed, history, named
from ..units.timetable import run_from
from ..units.unit import Unit
from .plan import Plan

_LUT_INPUTS = 4


class Solver(Unit):
    """Turns the pieces of a syndrome into parity bits, by the plan's recurrence.

    Ports:
        has_piece, piece, is_last: the syndrome.
        valid, beat: the beats of the sent word from the first with parity, with zeros for message.
    """

    kind = "solver"

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "has_piece": In(1),
                "piece": In(plan.piece_bits),
                "is_last": In(1),
                "valid": Out(1),
                "beat": Out(plan.width),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        plan = self._plan
        predecessors, taps, feedback, gains = plan.recurrence()
        state = Signal(len(predecessors))

        # The feedback cannot be pipelined. Some of the piece fills up its last group.
        size = _group_size(len(state))
        direct = -len(taps) % size
        terms = _terms(self.piece[direct:], gains[:, direct:], size)
        terms, latency = [delayed(m, term, f"term_0_{i}") for i, term in enumerate(terms)], 1
        while len(terms) >= _LUT_INPUTS:
            sums = (total(terms[i : i + _LUT_INPUTS]) for i in range(0, len(terms), _LUT_INPUTS))
            terms = [delayed(m, term, f"term_{latency}_{i}") for i, term in enumerate(sums)]
            latency += 1
        late = delayed(m, self.piece[:direct], "late_piece", cycles=latency)
        looped = Cat(picked(state, taps), late), np.hstack([feedback, gains[:, :direct]])
        terms += [named(m, term, f"looped_{i}") for i, term in enumerate(_terms(*looped, size))]

        # Between frames the state shifts out beat by beat, which also clears it.
        solves = history(m, self.has_piece, "solves", latency, has_reset=True)[-1]
        solved = history(m, self.is_last, "solved", latency + 1, has_reset=True)[-1]
        tail = state[: plan.tail_bits]
        stepped = total([picked(state, predecessors), *terms])
        m.d.sync += state.eq(Mux(solves, stepped, tail[plan.width :]))
        _, is_leaving = run_from(m, "leaving", plan.tail_beats, solved)
        m.d.sync += self.valid.eq(is_leaving)
        m.d.comb += self.beat.eq(delayed(m, tail[: plan.width], "parity"))
        return m


def _group_size(rows: int) -> int:
    """All rows share the sums of a group's inputs, and each adds one from every group."""
    return min(range(2, 12), key=lambda size: (2**size + rows / (_LUT_INPUTS - 1)) / size)


def _terms(vector: Value, matrix: Bits, size: int) -> list[Value]:
    starts = range(0, len(vector), size)
    return [dense_product(vector[i : i + size], matrix[:, i : i + size]) for i in starts]
