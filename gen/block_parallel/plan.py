"""How the block-parallel core cuts the blocks of a code into words and pieces."""

import functools
from typing import NamedTuple

import numpy as np

from ...golden.code import Indices
from ..config import CoreConfig
from ..passes.blocks import KeptBlocks, block_size, lanes_of
from ..units.timetable import Marks
from ..units.variable_node import variable_latency


class BlockEdge(NamedTuple):
    """A circulant of H. Check k of its block row meets column (k + `shift`) mod Z of its block."""

    row: int
    column: int
    shift: int

    @property
    def name(self) -> str:
        return f"row_{self.row}_column_{self.column}_shift_{self.shift}"


class Tap(NamedTuple):
    """Says how to read a block's words so that they come out shifted.

    Reading starts at the word `start`, and the first item that is wanted lies `skip` lanes after
    the beginning of that word. After `wrap` items, the block starts again.
    """

    start: int
    skip: int
    wrap: int


class BlockPlan:
    """The sizes and the wiring of one configuration's core.

    Attributes:
        code: the whole code, less the block columns that are wholly shortened.
        size, lanes, words: Z, P and D.
        lead, steps: the extra words that a pass reads, and its cycles on either kind of node.
        degrees: the weight of each block column.
        edges, rows: the circulants, and the block rows that have any.
        loaded_blocks: the block columns, and then the block rows of any target.
        pieces, piece_words, piece_bits: a block's pieces, and the size of a whole one.
        lack: the bits that a block's last piece lacks.
    """

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        self._kept = KeptBlocks.of(config.spec.code)
        self.code = self._kept.code
        self.size = z = block_size(self.code)
        self.lanes = lanes_of(z, config.parallelism or 1)
        self.words = -(-z // self.lanes)
        self.lead = 0 if 1 in (self.lanes, self.words) else 1 + self.is_uneven
        self.steps = self.words + self.lead
        self.degrees: list[int] = self.code.column_weights[::z].tolist()
        self.rows: list[int] = np.flatnonzero(self.code.row_weights[::z]).tolist()
        self.loaded_blocks = len(self.degrees) + self.code.m // z * config.syndrome
        # A piece is no shorter than a beat, so that it keeps up with the stream.
        self.piece_words = -(-self.words // max(z // max(config.width, 1), 1))
        self.pieces = -(-self.words // self.piece_words)
        self.piece_bits = min(self.piece_words * self.lanes, z)
        self.lack = self.pieces * self.piece_bits - z

    @functools.cached_property
    def contexts(self) -> int:
        return self.config.contexts

    @functools.cached_property
    def stored_pieces(self) -> int:
        """The pieces of one block in all the slots."""
        return self.config.slots * self.pieces

    @property
    def is_uneven(self) -> bool:
        return self.size % self.lanes != 0

    @functools.cached_property
    def edges(self) -> list[BlockEdge]:
        shifts = self.code.block_shifts
        assert shifts is not None
        return [BlockEdge(*each) for each in shifts.tolist()]

    def taps(self, edge: BlockEdge) -> tuple[Tap, Tap]:
        """Give a circulant's taps for v2c and for c2v. Their starts add up to D less the lead."""
        shift, back = edge.shift, self.size - edge.shift
        start = shift // self.lanes
        other = self.words - self.lead - start if self.words > 1 else 0
        return (
            Tap(start, shift - start * self.lanes, back),
            Tap(other, back - other * self.lanes, shift),
        )

    def node_latency(self, degree: int) -> int:
        """A light node with many channel values needs adders, and so the time of a heavy one."""
        return max(variable_latency(degree), 2 if self.config.spec.soft_bits else 1)

    @property
    def loaded_places(self) -> Indices:
        """The index among the loaded bits of each bit of a received word, then of its target."""
        return np.append(self._kept.sent, np.arange(self.code.n, self.loaded_blocks * self.size))

    @property
    def unloaded_pieces(self) -> int:
        """The pieces that the unloader reads: the frame's, and blank ones to fill its last beat."""
        width = self.config.width
        blocks, bits = divmod(-(-self.code.n // width) * width, self.size)
        return blocks * self.pieces + -(-bits // self.piece_bits)

    def piece_ends(self, count: int) -> Indices:
        """Count the bits of a frame up to the end of each of its first pieces."""
        blocks, pieces = np.divmod(np.arange(count), self.pieces)
        return blocks * self.size + np.minimum((pieces + 1) * self.piece_bits, self.size)

    @property
    def is_spare(self) -> Marks:
        """True at the lanes of each word that hold no item."""
        return np.arange(self.words * self.lanes).reshape(self.words, -1) >= self.size

    @functools.cached_property
    def is_shortened(self) -> Marks:
        """True at each shortened column, by block column, word and lane."""
        return self._by_lane(self._kept.is_shortened)

    @functools.cached_property
    def is_punctured(self) -> Marks:
        """The same for each punctured column."""
        return self._by_lane(self._kept.is_punctured)

    def _by_lane(self, is_marked: Marks) -> Marks:
        """A spare lane repeats its last item, and so adds no case to the lane's logic."""
        items = np.arange(self.words * self.lanes).reshape(self.words, -1)
        return is_marked.reshape(-1, self.size)[:, items - self.lanes * self.is_spare]
