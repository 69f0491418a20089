"""The dense half of the encoder, which turns the message's syndrome into parity bits."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...golden.words import Bits
from ..stream.links import strobe
from ..units.linear import dense_product, picked, total
from ..units.registers import delayed, history, named
from ..units.timetable import run_from
from ..units.unit import Unit
from .plan import Plan

_LUT_INPUTS = 4


class ParitySolver(Unit):
    """Finds the parity bits that cancel a message's syndrome. It works as a parallel CRC does: in
    each cycle its state shifts, and takes in feedback and a piece of the syndrome. The state then
    holds the parity bits, and is shifted out.

    Latency: 3 cycles from the last piece to the first parity, and 1 more for each level of XORs.

    Ports:
        piece: the syndrome, as a few bits of each block in each cycle.
        parity: the codeword from its first beat with parity on, with zeros for message bits.
    """

    kind = "solver"

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        piece = strobe(bits=plan.piece_bits, is_last=1)
        super().__init__(piece=In(piece), parity=Out(strobe(beat=plan.width)))

    def circuit(self) -> Module:
        m = Module()
        plan = self._plan
        predecessors, taps, feedback, gains = plan.recurrence
        state = Signal(len(predecessors))

        size, direct, latency = xor_tree(plan)
        terms = _terms(self.piece.bits[direct:], gains[:, direct:], size)
        terms = [delayed(m, term, f"term_0_{i}") for i, term in enumerate(terms)]
        for level in range(1, latency):
            sums = (total(terms[i : i + _LUT_INPUTS]) for i in range(0, len(terms), _LUT_INPUTS))
            terms = [delayed(m, term, f"term_{level}_{i}") for i, term in enumerate(sums)]
        late = delayed(m, self.piece.bits[:direct], "late_piece", cycles=latency)
        looped = Cat(picked(state, taps), late), np.hstack([feedback, gains[:, :direct]])
        terms += [named(m, term, f"feedback_{i}") for i, term in enumerate(_terms(*looped, size))]

        # Between frames the state shifts out beat by beat, which also clears it.
        solves = history(m, self.piece.valid, "solves", latency, has_reset=True)[-1]
        solved = history(m, self.piece.is_last, "solved", latency + 1, has_reset=True)[-1]
        tail = state[: plan.tail_bits]
        stepped = total([picked(state, predecessors), *terms])
        m.d.sync += state.eq(Mux(solves, stepped, tail[plan.width :]))
        _, is_leaving = run_from(m, "leaving", plan.tail_beats, solved)
        m.d.sync += self.parity.valid.eq(is_leaving)
        m.d.comb += self.parity.beat.eq(delayed(m, tail[: plan.width], "parity"))
        return m


def xor_tree(plan: Plan) -> tuple[int, int, int]:
    """Give the inputs of a group, the bits of a piece that bypass the tree, and the tree's cycles.

    The feedback cannot be pipelined, and those bits fill up its last group.
    """
    size = _group_size(len(plan.recurrence.predecessors))
    direct = -len(plan.recurrence.taps) % size
    terms, cycles = len(range(direct, plan.piece_bits, size)), 1
    while terms >= _LUT_INPUTS:
        terms, cycles = -(-terms // _LUT_INPUTS), cycles + 1
    return size, direct, cycles


def _group_size(rows: int) -> int:
    """The number of inputs in a group that needs the fewest LUTs.

    All rows share the XORs of a group's inputs, and each row adds one of those from every group.
    """
    return min(range(2, 12), key=lambda size: (2**size + rows / (_LUT_INPUTS - 1)) / size)


def _terms(vector: Value, matrix: Bits, size: int) -> list[Value]:
    """Split the product of `matrix` and `vector` into a term for each group of `size` inputs."""
    starts = range(0, len(vector), size)
    return [dense_product(vector[i : i + size], matrix[:, i : i + size]) for i in starts]
