"""Works out at generation time what the encoder does in each cycle.

The message's syndrome s is the sum of the parity columns of H that are to be ones. So the parity
bits are the coordinates of s in a basis of those columns, which a few single checks complete where
H lacks rank. In that basis a cyclic shift of every block is a shift of the coordinates, but for
feedback from the few that have no successor. Horner's rule then takes in s a few bits at a time, as
a CRC does. It needs no inverse that is a circulant, which an even Z may not have.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...golden import InputError
from ...golden.analysis import gf2
from ...golden.code import Indices
from ...golden.words import Bits
from ..config import CoreConfig
from ..folded.plan.parallelism import block_size
from ..interface import Interface
from ..limits import MAX_DENSE_ENTRIES, check_parity_span
from ..units.linear import NOTHING, Moves

# The most cycles that a frame spends in the pipeline, beside the steps that the plan counts.
_PIPELINE_CYCLES = 12


class Recurrence(NamedTuple):
    """Describes one step of Horner's rule, as a shift register with feedback.

    Each bit of the state becomes its predecessor, plus `feedback` times the bits at `taps`, plus
    `gains` times the next piece of the syndrome.
    """

    predecessors: Indices
    taps: Indices
    feedback: Bits
    gains: Bits


class Plan:
    """Schedules the encoder with the least logic that keeps up with the decoder.

    Attributes:
        message, parity: the places of those bits in the sent word.
        beats, head_beats: the beats of the sent word, and those before the first with parity.
        tail_beats, tail_bits: the rest of the word, from the first beat with parity on.
        last_beat: the last beat that holds message.
        words, word_bits: each block of the syndrome leaves its register in so many words.
        stride, piece_bits: the bits that a step of the dense product takes of each block, and all.
        pieces, steps: the steps that a word of the syndrome lasts for, and those of a frame.
        period: the cycles from one frame to the next.
        latency: the most cycles from a frame's first beat in until its slot can be read.
        slots: the frames that are under way at full rate, as a power of two.
    """

    def __init__(self, config: CoreConfig) -> None:
        spec = config.spec
        self.width, self.beats, self._n = config.width, config.beats, spec.code.n
        self._code, self._columns = spec.code.whole, spec.code.columns
        self.checks, self._z = self._code.m, block_size(self._code)
        self.message = spec.code.message_positions
        if not len(self.message):
            raise InputError(f"{self._code.name} has no message bits; leave out --encoder")
        self.parity = np.setdiff1d(np.arange(self._n), self.message)
        check_parity_span(spec.code)
        self.head_beats = int(self.parity[0]) // self.width
        self.tail_beats = self.beats - self.head_beats
        self.tail_bits = self._n - self.head_beats * self.width
        self.last_beat = int(self.message[-1]) // self.width
        self.word_bits = min(self.width, self._z)
        self.words = -(-self._z // self.word_bits)
        self.last_word_bits = self._z - (self.words - 1) * self.word_bits

        cycles = max(self.beats, config.architecture.frame_cycles())
        strides = [
            stride
            for stride in range(1, self.word_bits + 1)
            if self.words == 1 or self.word_bits % stride == 0
            if stride == 1 or self.checks**2 // self._z * stride <= MAX_DENSE_ENTRIES
        ]
        self.stride = min(strides, key=lambda stride: max(cycles, self._period(stride)))
        self.period = self._period(self.stride)
        self.pieces = -(-self.word_bits // self.stride)
        self.steps = self.words * self.pieces
        self.piece_bits = self.checks // self._z * self.stride
        self.latency = self.last_beat + self.words + self.steps + self.tail_beats + _PIPELINE_CYCLES
        self.slots = 1 << ((self.latency + self.beats - 1) // self.period).bit_length()

    def _period(self, stride: int) -> int:
        """Count a frame's cycles, such that it needs no register before the last has left it."""
        steps = self.words * -(-self.word_bits // stride)
        solving = steps + max(self.tail_beats, self.words - 1) if steps > 1 else 1
        return max(self.beats, self.last_beat + self.words, solving)

    def rotation(self) -> Indices:
        """Give the source of each bit of the syndrome's register, as it rotates by a beat.

        The rotation lets a block column's bits always enter at the same places.
        """
        return self._shifted(np.arange(self.checks), self.width)

    def additions(self) -> Moves:
        """List the XORs of the sparse product, from each beat into the syndrome's register."""
        edges = self._code.h[:, self._columns[self.message]].tocoo()
        steps, lanes = np.divmod(self.message[edges.col], self.width)
        return Moves(steps, lanes, self._shifted(edges.row, self.width * (self.last_beat - steps)))

    def word(self, bits: int) -> Indices:
        """Locate the first `bits` of each block of the syndrome's register, piece by piece."""
        within = np.arange(self.pieces * self.stride).reshape(self.pieces, 1, self.stride)
        blocks = np.arange(0, self.checks, self._z)[:, None]
        return np.where(within < bits, blocks + within, NOTHING)

    def recurrence(self) -> Recurrence:
        """Derive the dense product. Its state is the word's tail, and then the single checks."""
        checks, h = self.checks, self._code.h
        # Both kinds of basis vector are columns of [I H], and are known by their number there.
        vectors = sparse.hstack([sparse.eye_array(checks, dtype=np.uint8), h], format="csc")
        candidates = np.append(np.arange(checks), checks + self._columns[self.parity])
        space = gf2.RowSpace(sparse.csr_array(vectors[:, candidates]))
        inverse, pivots = space.rows, space.pivots
        basis, is_single = candidates[pivots], pivots < checks
        places = self.tail_bits + np.cumsum(is_single) - 1
        places[~is_single] = self.parity[pivots[~is_single] - checks] - self.head_beats * self.width
        size = self.tail_bits + int(is_single.sum())

        def coordinates(numbers: Indices) -> Bits:
            chosen = sparse.csr_array(vectors[:, numbers])
            used = np.flatnonzero(np.diff(chosen.indptr))
            columns = inverse.view(np.uint8)[:, used // 8] >> (used % 8).astype(np.uint8) & 1
            matrix = np.zeros((size, len(numbers)), dtype=np.uint8)
            matrix[places] = columns @ chosen[used] & 1
            return matrix

        place_of = np.full(checks + self._code.n, NOTHING)
        place_of[basis] = places
        successors = self._shifted(basis, -self.stride)
        stays, has_steps = place_of[successors] != NOTHING, self.steps > 1
        moved, fed_back = stays & has_steps, ~stays & has_steps
        predecessors = np.full(size, NOTHING)
        predecessors[place_of[successors[moved]]] = places[moved]
        firsts = self._shifted(self.word(self.stride)[0].ravel(), self.stride * (self.steps - 1))
        return Recurrence(
            predecessors, places[fed_back], coordinates(successors[fed_back]), coordinates(firsts)
        )

    def _shifted(self, places: Indices, by: Indices | int) -> Indices:
        return places - places % self._z + (places + by) % self._z


plan_of = functools.lru_cache(maxsize=4)(Plan)


def encoder_interface(config: CoreConfig) -> Interface:
    plan = plan_of(config)
    return Interface(
        name=config.encoder_name,
        width=config.width,
        takes=len(plan.message),
        gives=config.spec.code.n,
        user_bits=2,
        capacity=plan.slots + 4,
        timeout=2 * (plan.latency + plan.period) + 200,
    )
