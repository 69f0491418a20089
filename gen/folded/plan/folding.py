"""Assigns the circulants of a code to the folded core's sockets, banks and addresses."""

import functools
from collections import Counter
from collections.abc import Sequence
from typing import Self

import numpy as np

from ....golden import Code
from ....golden.code import Indices
from ...config import CoreConfig
from ...passes.blocks import KeptBlocks, block_size
from ...units.timetable import Marks
from .layout import BlockLayout
from .parallelism import steps_of, useful_lanes
from .strands import Circulant, banks_of, grouped, strands_of

# The widest gearbox whose data keeps up with its handshake, and the widest that shifts a block.
_WIDEST_NEARBY_BITS, _WIDEST_SHIFTED_BITS = 128, 384
# Beyond this, storing every edge's magnitude takes more block RAM than the checks' positions do.
_MOST_STEPS_WITHOUT_POSITIONS = 1024


# For each socket of the variable nodes, its circulant if it has one.
Sockets = list[Circulant | None]


class Folding:
    """The mapping of one code onto P lanes: which socket, bank and address serve each circulant.

    A turn takes a group of block columns, one for each way. The strands that a group meets lie in
    different banks, so that one step can visit them all.

    Attributes:
        code, columns: the code, and those of its columns that are not shortened.
        sent: the columns that a received word holds.
        soft_bits: the bits of each reliability that a soft read has.
        has_targets: each word is followed by the syndrome that it is to be decoded to.
        layout, lanes: how a block is stored in words, and the lanes of one way.
        word_bits, steps: the lanes of all ways together, and the words in a frame.
        degree: the inputs of a variable node, which is the greatest column weight.
        ways, sockets: their indices. Each way has `degree` sockets.
        groups: for each group of block columns, the circulant at each socket.
        merges: for each merge turn, the strand at each socket.
        weight, bank, base: for each strand, its number of circulants, its bank and first address.
        row, first_check: for each strand, all the strands of its block row, and its first check.
        depths: the words in each bank.
        socket_banks: the banks that each socket ever visits.
        partners: for each bank, the other banks that hold a partner of one of its strands.
    """

    def __init__(
        self,
        code: Code,
        lanes: int,
        *,
        columns: Indices | None = None,
        sent: Indices | None = None,
        soft_bits: int = 0,
        has_targets: bool = False,
    ) -> None:
        self.code, self.soft_bits, self.has_targets = code, soft_bits, has_targets
        self.columns = np.arange(code.n) if columns is None else columns
        self.sent = self.columns if sent is None else sent
        self._kept, z = KeptBlocks(code, self.columns, self.sent), block_size(code)
        self.word_bits, self.steps = useful_lanes(code, lanes), steps_of(code, lanes)
        self.lanes = min(self.word_bits, z)
        self.layout = BlockLayout(z, self.lanes)
        self.degree = int(code.column_weights.max())
        self.ways = range(ways := self.word_bits // self.lanes)
        self.sockets = range(ways * self.degree)
        blocks, rows = strands_of(code, z)
        banks = banks_of(code, z, ways)
        self.weight = Counter(edge.strand for block in blocks for edge in block)
        self.row = {strand: row for row in rows for strand in row}
        firsts = np.flatnonzero(code.row_weights[::z]) * z
        self.first_check = {x: int(at) for row, at in zip(rows, firsts, strict=True) for x in row}

        self.bank = {strand: bank for bank, held in enumerate(banks) for strand in held}
        self.base = {x: i * self.layout.words for held in banks for i, x in enumerate(held)}
        self.depths = [len(held) * self.layout.words for held in banks]
        self.groups = [
            [edge for block in group for edge in self._assign_sockets(block)]
            for group in grouped(blocks, ways)
        ]
        self.merges = self._merge_turns([row for row in rows if len(row) > 1])
        self.socket_banks = [
            sorted({self.bank[edge.strand] for edge in edges if edge})
            for edges in zip(*self.groups, strict=True)
        ]
        self.partners = [
            sorted({self.bank[other] for strand in held for other in self.row[strand]} - {bank})
            for bank, held in enumerate(banks)
        ]

    @classmethod
    def of(cls, config: CoreConfig) -> Self:
        """Fold a core's code, leaving out the block columns that are wholly shortened."""
        spec = config.spec
        code, columns, sent = KeptBlocks.of(spec.code)
        return cls(
            code,
            config.lanes,
            columns=columns,
            sent=sent,
            soft_bits=spec.soft_bits,
            has_targets=config.syndrome,
        )

    def sockets_of(self, way: int) -> range:
        return self.sockets[way * self.degree :][: self.degree]

    def can_miss(self, way: int, bank: int) -> bool:
        """Whether some turn visits `bank` through other ways, and not through `way`."""

        def visits(group: Sockets, sockets: range) -> bool:
            return any((edge := group[i]) and self.bank[edge.strand] == bank for i in sockets)

        own = self.sockets_of(way)
        return own != self.sockets and any(
            visits(group, self.sockets) and not visits(group, own) for group in self.groups
        )

    def target_sockets(self) -> dict[int, int]:
        """Map the first strand of each row to the socket that brings it the target syndrome."""
        return {
            strand: next(i for i in self.sockets if self.bank[strand] in self.socket_banks[i])
            for strand, row in self.row.items()
            if strand == row[0]
        }

    def _assign_sockets(self, block: Sequence[Circulant]) -> Sockets:
        """Give each circulant of a block column a socket.

        Socket i serves bank i, and the next few if there are more banks than sockets.
        """
        sockets: Sockets = [None] * self.degree
        spare_banks, socket = len(self.depths) - len(sockets), -1
        for edge in sorted(block, key=lambda edge: self.bank[edge.strand]):
            socket = max(socket + 1, self.bank[edge.strand] - spare_banks)
            sockets[socket] = edge
        return sockets

    def _merge_turns(self, rows: Sequence[Sequence[int]]) -> list[Sockets]:
        """Pack the rows into few merge turns, in which no two strands share a socket or bank."""
        # The last strand of a row is only in blocks that have all the others too.
        homes = {edge.strand: group for group in self.groups for edge in group if edge}
        merges: list[Sockets] = []
        for row in rows:
            own = {i: x.strand for i, x in enumerate(homes[row[-1]]) if x and x.strand in row}
            banks = {self.bank[strand] for strand in row}
            for merge in merges:
                if not any(
                    x and (i in own or self.bank[x.strand] in banks) for i, x in enumerate(merge)
                ):
                    break
            else:
                merges.append(merge := [None] * len(self.sockets))
            for socket, strand in own.items():
                merge[socket] = Circulant(strand, 0)
        return merges

    @property
    def padded_bits(self) -> int:
        """The length of a word, rounded up to whole groups of block columns."""
        return len(self.groups) * len(self.ways) * self.layout.size

    @functools.cached_property
    def is_shortened(self) -> Marks:
        """True at each shortened column among the `padded_bits`."""
        return np.pad(self._kept.is_shortened, (0, self.padded_bits - self.code.n))

    @functools.cached_property
    def is_punctured(self) -> Marks:
        """True at each punctured column among the `padded_bits`."""
        return np.pad(self._kept.is_punctured, (0, self.padded_bits - self.code.n))

    @property
    def loaded_bits(self) -> int:
        """The bits that the loader takes: the padded word, then a turn for each target block."""
        return self.padded_bits + self.code.m * len(self.ways) * self.has_targets

    @property
    def loaded_words(self) -> int:
        return self.loaded_bits // (len(self.ways) * self.layout.size) * self.layout.words

    @property
    def loaded_places(self) -> Indices:
        """The index among the loaded bits of each bit of a received word, then of its target."""
        if not self.has_targets:
            return self.sent
        ways = np.array(list(self.target_sockets().values())) // self.degree
        blocks = np.arange(len(ways)) * len(self.ways) + ways
        targets = blocks[:, None] * self.layout.size + np.arange(self.layout.size)
        return np.append(self.sent, self.padded_bits + targets)

    @property
    def loaded_planes(self) -> int:
        """The planes of a received word: its bits, and then any bits of their reliabilities."""
        return 1 + self.soft_bits

    @property
    def keeps_positions(self) -> bool:
        """Whether a check stores which edge sent its min1, so that an edge stores only a sign.

        Otherwise each edge stores its whole message, and compares that with min1. That takes less
        logic, and halves the checks' state, which a wide core has in distributed RAM.
        """
        return len(self.ways) == 1 and self.steps > _MOST_STEPS_WITHOUT_POSITIONS

    @property
    def position_bits(self) -> int:
        """The width of an edge's index within its strand, or 0 if no positions are stored."""
        return (max(self.weight.values()) - 1).bit_length() * self.keeps_positions

    @property
    def has_wide_blocks(self) -> bool:
        """Whether a block is too wide to shift at once, so that gearboxes work word by word."""
        return self.layout.is_interleaved and self.layout.size > _WIDEST_SHIFTED_BITS

    @property
    def data_lag(self) -> int:
        """The cycles by which the gearboxes' data follows their handshakes.

        Wide registers spread over a chip, and a handshake that had to reach them in the same cycle
        would set the clock.
        """
        return 2 * (self.piece_bits > _WIDEST_NEARBY_BITS)

    @property
    def piece_bits(self) -> int:
        """The fewest consecutive bits of a frame that fill whole words, if no word is short."""
        return self.layout.size if self.layout.is_interleaved else self.word_bits

    def words_to_send(self, width: int) -> int:
        """The words that the unloader reads: the frame's, and blank ones to fill its last beat."""
        bits, layout = -(-self.code.n // width) * width, self.layout
        if layout.is_uneven:
            return -(-bits * layout.words // layout.size)
        return -(-bits // self.piece_bits) * self.piece_bits // self.word_bits
