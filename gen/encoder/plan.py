"""Works out at generation time what the encoder does in each cycle.

The message's syndrome s is the sum of the parity columns of H that are to be ones. So the parity
bits are the coordinates of s in a basis of those columns, which a few single checks complete where
H lacks rank. In that basis a cyclic shift of every block is a shift of the coordinates, but for
feedback from the few that have no successor. Horner's rule then takes in s a few bits at a time, as
a CRC does. It needs no inverse that is a circulant, which an even Z may not have.

The encoder assembles the codeword less its punctured parity bits, and then the fill. That is the
word to send, unless it has punctured message bits, which are dropped on the way out.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...golden import InputError
from ...golden.analysis import gf2
from ...golden.code import Indices, encoded_checks
from ...golden.words import Bits
from ..config import CoreConfig
from ..interface import Interface
from ..limits import MAX_DENSE_ENTRIES, check_inversion_by_bits, check_parity_span
from ..passes.blocks import block_size
from ..stream.repacker import Places, repacking_cycles
from ..units.linear import NOTHING, Moves
from ..units.timetable import Marks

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

    def without_unused(self, is_wanted: Marks) -> "Recurrence":
        """Drop the bits of the state that have no effect on those that are wanted."""
        is_used, found = is_wanted.copy(), np.flatnonzero(is_wanted)
        while len(found):
            fed = self.taps[self.feedback[found].any(axis=0)]
            sources = np.setdiff1d(np.append(self.predecessors[found], fed), NOTHING)
            is_used[found := sources[~is_used[sources]]] = True
        places, is_tap = np.cumsum(is_used) - 1, is_used[self.taps]
        predecessors = np.where(self.predecessors == NOTHING, NOTHING, places[self.predecessors])
        taps, feedback = places[self.taps[is_tap]], self.feedback[is_used][:, is_tap]
        return Recurrence(predecessors[is_used], taps, feedback, self.gains[is_used])


class Plan:
    """Schedules the encoder with the least logic that keeps up with the decoder.

    Attributes:
        message, parity: the places of those bits in the word that is assembled.
        message_columns, kept_parity_columns: their columns in the whole code.
        sent: the places of the bits to send, or None if that is all of them.
        beats, head_beats: the beats of the assembled word, and those before the first with parity.
        tail_beats, tail_bits: the rest of the word, from the first beat with parity on.
        last_beat: the last beat that holds message.
        words, word_bits: each block of the syndrome leaves its register in so many words.
        stride, block_bits: the bits that a step of the dense product takes of each block, and all.
        subcode_checks, piece_bits: the bits that it takes for the subcode, and both together.
        pieces, steps: the steps that a word of the syndrome lasts for, and those of a frame.
        period: the cycles from one frame to the next.
        latency: the most cycles from a frame's first beat in until its slot can be read.
        slots: the frames that are under way at full rate, as a power of two.
    """

    def __init__(self, config: CoreConfig) -> None:
        code, self.width = config.spec.code, config.width
        self._code = code.whole
        self.checks, self._z = self._code.m, block_size(self._code)
        if not len(code.message_positions):
            raise InputError(f"{self._code.name} has no message bits; leave out --encoder")
        check_parity_span(code)
        is_message = np.isin(np.arange(code.n), code.message_positions)
        is_kept = is_message | ~code.is_punctured
        # The solver sets the pace of the store, and so it must have something to give.
        is_kept |= is_message[is_kept].all()
        self.message_columns = code.columns[is_message]
        self._parity_columns = code.columns[~is_message]
        self.kept_parity_columns = code.columns[is_kept & ~is_message]
        self._inverse_z = self._inverse_block_size()
        self.message = np.flatnonzero(is_message[is_kept])
        self.parity = np.flatnonzero(~is_message[is_kept])
        bits, sent = int(is_kept.sum()), np.flatnonzero(~code.is_punctured[is_kept])
        self._sending = self.beats = -(-(bits + code.fill) // self.width)
        self.sent = None
        if len(sent) < bits:
            self.sent = Places(sent, self.beats)
            word = Places(np.arange(len(sent)), config.beats)
            self._sending = repacking_cycles(self.sent, word, self.width)
        self.head_beats = int(self.parity[0]) // self.width
        self.tail_beats = self.beats - self.head_beats
        self.tail_bits = bits - self.head_beats * self.width
        self.last_beat = int(self.message[-1]) // self.width
        self.word_bits = min(self.width, self._z)
        self.words = -(-self._z // self.word_bits)
        self.last_word_bits = self._z - (self.words - 1) * self.word_bits

        cycles = max(self._sending, config.architecture.frame_cycles())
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
        self.block_bits = self.checks // self._z * self.stride
        self.subcode_checks = len(code.subcode) if len(self.subcode_additions().steps) else 0
        self.piece_bits = self.block_bits + self.subcode_checks
        self.latency = self.last_beat + self.words + self.steps + self.tail_beats + _PIPELINE_CYCLES
        self.slots = 1 << ((self.latency + self.beats - 1) // self.period).bit_length()

    def _period(self, stride: int) -> int:
        """Count a frame's cycles, such that it needs no register before the last has left it."""
        steps = self.words * -(-self.word_bits // stride)
        solving = steps + max(self.tail_beats, self.words - 1) if steps > 1 else 1
        return max(self._sending, self.last_beat + self.words, solving)

    def rotation(self) -> Indices:
        """Give the source of each bit of the syndrome's register, as it rotates by a beat.

        The rotation lets a block column's bits always enter at the same places.
        """
        return self._shifted(np.arange(self.checks), self.width)

    def additions(self) -> Moves:
        """List the XORs of the sparse product, from each beat into the syndrome's register."""
        steps, lanes, rows = self._edges(self._code.h)
        return Moves(steps, lanes, self._shifted(rows, self.width * (self.last_beat - steps)))

    def subcode_additions(self) -> Moves:
        """List the same for the checks of the subcode, whose sums do not rotate."""
        return self._edges(encoded_checks(self._code)[self.checks :])

    def _edges(self, checks: sparse.csr_array) -> Moves:
        edges = checks[:, self.message_columns].tocoo()
        return Moves(*np.divmod(self.message[edges.col], self.width), edges.row)

    def word(self, bits: int) -> Indices:
        """Locate the first `bits` of each block of the syndrome's register, piece by piece."""
        within = np.arange(self.pieces * self.stride).reshape(self.pieces, 1, self.stride)
        blocks = np.arange(0, self.checks, self._z)[:, None]
        return np.where(within < bits, blocks + within, NOTHING)

    @functools.cached_property
    def recurrence(self) -> Recurrence:
        """The dense product.

        Its state is the word's tail, and then the single checks and any punctured parity bits.
        """
        checks, h = self.checks, encoded_checks(self._code)
        identity = sparse.eye_array(h.shape[0], dtype=np.uint8, format="csc")
        # Each basis vector is a column of [I H], and is known by its number there. The single
        # checks of the subcode come after H, because no shift moves them.
        vectors = sparse.hstack([identity[:, :checks], h, identity[:, checks:]], format="csc")
        unmoved = np.arange(first_unmoved := checks + self._code.n, vectors.shape[1])
        candidates = np.concatenate([np.arange(checks), unmoved, checks + self._parity_columns])
        space = gf2.RowSpace(sparse.csr_array(vectors[:, candidates]), self._inverse_z)
        inverse, basis = space.rows, candidates[space.pivots]
        place_of = np.full(vectors.shape[1], NOTHING)
        place_of[checks + self.kept_parity_columns] = self.parity - self.head_beats * self.width
        hidden = basis[place_of[basis] == NOTHING]
        size = self.tail_bits + len(hidden)
        place_of[hidden] = np.arange(self.tail_bits, size)
        places = place_of[basis]

        def coordinates(numbers: Indices) -> Bits:
            chosen = sparse.csr_array(vectors[:, numbers])
            used = np.flatnonzero(np.diff(chosen.indptr))
            columns = inverse.view(np.uint8)[:, used // 8] >> (used % 8).astype(np.uint8) & 1
            matrix = np.zeros((size, len(numbers)), dtype=np.uint8)
            matrix[places] = columns @ chosen[used] & 1
            return matrix

        successors = np.where(basis < first_unmoved, self._shifted(basis, -self.stride), basis)
        stays, has_steps = place_of[successors] != NOTHING, self.steps > 1
        moved, fed_back = stays & has_steps, ~stays & has_steps
        predecessors = np.full(size, NOTHING)
        predecessors[place_of[successors[moved]]] = places[moved]
        firsts = self._shifted(self.word(self.stride)[0].ravel(), self.stride * (self.steps - 1))
        gains = coordinates(np.append(firsts, unmoved[: self.subcode_checks]))
        whole = Recurrence(predecessors, places[fed_back], coordinates(successors[fed_back]), gains)
        is_punctured = np.isin(hidden - checks, self._parity_columns)
        return whole.without_unused(np.append(np.ones(self.tail_bits, np.bool_), ~is_punctured))

    def _inverse_block_size(self) -> int:
        """Give Z where the parity columns are a square of circulants, which is quick to invert."""
        blocks = np.unique(self._parity_columns // self._z)
        is_square = len(blocks) * self._z == len(self._parity_columns) == self.checks
        if is_square and not self._code.subcode:
            return self._z
        check_inversion_by_bits(self._code)
        return 1

    def _shifted(self, places: Indices, by: Indices | int) -> Indices:
        return places - places % self._z + (places + by) % self._z


plan_of = functools.lru_cache(maxsize=4)(Plan)


def encoder_interface(config: CoreConfig) -> Interface:
    plan = plan_of(config)
    return Interface(
        name=config.encoder_name,
        width=config.width,
        takes=len(plan.message),
        gives=config.spec.code.sent_bits,
        user_bits=2,
        capacity=plan.slots + (4 if plan.sent is None else 7),
        timeout=2 * (plan.latency + plan.period) + 200,
        id_bits=config.id_bits,
    )
