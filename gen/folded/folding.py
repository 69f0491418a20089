"""How a code is laid out over P lanes and a few banks of RAM."""

import functools
import itertools
import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ...golden import Code
from ...golden.code import Indices
from ..config import CoreConfig
from ..parallelism import block_size, steps_of, useful_lanes
from .layout import Layout

_COLOURING_ROUNDS = 100
_WIDEST_NEARBY_BITS, _WIDEST_SHIFTED_BITS = 128, 384
# Beyond this, keeping every edge's magnitude takes more block RAM than the checks' positions do.
_MOST_STEPS_WITHOUT_POSITIONS = 1024


class Edge(NamedTuple):
    """A circulant: it joins its column c to check (c + offset) mod Z of a strand."""

    strand: int
    offset: int


# For each socket of the variable nodes, its edge if it has one.
Sockets = list[Edge | None]


class Folding:
    """Which sockets, banks and addresses serve each circulant.

    A turn takes a group of block columns, one for each way. There is one way, unless P is a
    multiple of Z. A strand is a block row, or where its blocks are sums, the k-th circulant of
    each. The strands of a group lie in different banks, so a step can visit them all at once. The
    strands of one row are partners: each gathers a part of the same checks, and a pass closes by
    joining the parts.

    Attributes:
        code, sent: the code, and those of its columns that a received word holds.
        has_targets: each word is followed by the syndrome that it is to be decoded to.
        layout, lanes: how a block lies in words, and the lanes of one way.
        word_bits, steps: the lanes of all ways, and the words in a frame.
        degree: that of a variable node, as the heaviest column needs it.
        ways, sockets: their numbers. Each way has `degree` sockets.
        groups: the edges of each group.
        closings: sets of rows that can be joined at once, each strand at a socket that it has.
        weight, bank, base: for each strand, its edges, its bank, and its first address there.
        row: for each strand, all the strands of its row.
        depths: the words in each bank.
        socket_banks: the banks that each socket ever visits.
        partners: for each bank, those that hold a partner of one of its strands.
    """

    def __init__(
        self, code: Code, lanes: int, *, sent: Indices | None = None, has_targets: bool = False
    ) -> None:
        self.code, self.has_targets = code, has_targets
        self.sent = np.arange(code.n) if sent is None else sent
        z = block_size(code)
        self.word_bits, self.steps = useful_lanes(code, lanes), steps_of(code, lanes)
        self.lanes = min(self.word_bits, z)
        self.layout = Layout(z, self.lanes)
        self.degree = int(code.column_weights.max())
        self.ways = range(ways := self.word_bits // self.lanes)
        self.sockets = range(ways * self.degree)
        blocks, rows = _strands(code, z)
        banks = _banks(code, z, ways)
        self.weight = Counter(edge.strand for block in blocks for edge in block)
        self.row = {strand: row for row in rows for strand in row}
        firsts = np.flatnonzero(code.row_weights[::z]) * z
        self._first_checks = {row[0]: int(x) for row, x in zip(rows, firsts, strict=True)}

        self.bank = {strand: bank for bank, held in enumerate(banks) for strand in held}
        self.base = {x: i * self.layout.words for held in banks for i, x in enumerate(held)}
        self.depths = [len(held) * self.layout.words for held in banks]
        self.groups = [
            [edge for block in group for edge in self._plugged(block)]
            for group in _grouped(blocks, ways)
        ]
        self.closings = self._closings([row for row in rows if len(row) > 1])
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
        """Without the block columns that a payload leaves out altogether."""
        code, sent = config.spec.whole_code, config.spec.sent_columns
        z = block_size(code)
        kept = (np.unique(sent // z)[:, None] * z + np.arange(z)).ravel()
        if len(kept) < code.n:
            code, sent = Code(code.h[:, kept], circulant=z), np.searchsorted(kept, sent)
        return cls(code, config.lanes, sent=sent, has_targets=config.syndrome)

    def first_check(self, strand: int) -> int:
        """That of the strand's block row."""
        return self._first_checks[self.row[strand][0]]

    def sockets_of(self, way: int) -> range:
        return self.sockets[way * self.degree :][: self.degree]

    def can_miss(self, way: int, bank: int) -> bool:
        """Whether some group visits `bank` by other ways alone."""

        def visits(group: Sockets, sockets: range) -> bool:
            return any((edge := group[i]) and self.bank[edge.strand] == bank for i in sockets)

        own = self.sockets_of(way)
        return own != self.sockets and any(
            visits(group, self.sockets) and not visits(group, own) for group in self.groups
        )

    def target_sockets(self) -> dict[int, int]:
        """The first strand of each row, and the socket by which its syndrome is to reach it."""
        return {
            strand: next(i for i in self.sockets if self.bank[strand] in self.socket_banks[i])
            for strand in self._first_checks
        }

    def _plugged(self, block: Sequence[Edge]) -> Sockets:
        """Socket i serves bank i, and the next few if there are more banks than sockets."""
        sockets: Sockets = [None] * self.degree
        spare_banks, socket = len(self.depths) - len(sockets), -1
        for edge in sorted(block, key=lambda edge: self.bank[edge.strand]):
            socket = max(socket + 1, self.bank[edge.strand] - spare_banks)
            sockets[socket] = edge
        return sockets

    def _closings(self, rows: Sequence[Sequence[int]]) -> list[Sockets]:
        # The last strand of a row is only in blocks that have all the others too.
        homes = {edge.strand: group for group in self.groups for edge in group if edge}
        closings: list[Sockets] = []
        for row in rows:
            own = {i: x.strand for i, x in enumerate(homes[row[-1]]) if x and x.strand in row}
            banks = {self.bank[strand] for strand in row}
            for closing in closings:
                if not any(
                    x and (i in own or self.bank[x.strand] in banks) for i, x in enumerate(closing)
                ):
                    break
            else:
                closings.append(closing := [None] * len(self.sockets))
            for socket, strand in own.items():
                closing[socket] = Edge(strand, 0)
        return closings

    @property
    def has_idle_sockets(self) -> bool:
        return bool(self.closings) or self.has_targets or any(None in x for x in self.groups)

    @property
    def has_gaps(self) -> bool:
        return len(self.sent) < self.code.n

    @property
    def padded_bits(self) -> int:
        """Those of whole groups."""
        return len(self.groups) * len(self.ways) * self.layout.size

    @property
    def loaded_bits(self) -> int:
        """After the columns, each block of a syndrome has a turn to itself."""
        return self.padded_bits + self.code.m * len(self.ways) * self.has_targets

    @property
    def loaded_words(self) -> int:
        return self.loaded_bits // (len(self.ways) * self.layout.size) * self.layout.words

    @property
    def loaded_places(self) -> Indices:
        """Where the bits of a received word lie among those, and then the bits of its syndrome."""
        if not self.has_targets:
            return self.sent
        ways = np.array(list(self.target_sockets().values())) // self.degree
        blocks = np.arange(len(ways)) * len(self.ways) + ways
        targets = blocks[:, None] * self.layout.size + np.arange(self.layout.size)
        return np.append(self.sent, self.padded_bits + targets)

    @property
    def keeps_positions(self) -> bool:
        """Whether a check keeps the position of its least input, and an edge only a sign.

        Otherwise each edge keeps its whole message, and knows by that whether it is the least. That
        takes less logic, and halves the checks' state, which a wide core has in distributed RAM.
        """
        return len(self.ways) == 1 and self.steps > _MOST_STEPS_WITHOUT_POSITIONS

    @property
    def position_bits(self) -> int:
        """Width of an edge's number within its strand."""
        return (max(self.weight.values()) - 1).bit_length() * self.keeps_positions

    @property
    def has_wide_blocks(self) -> bool:
        """Beats are then cut to words and not to blocks, which needs no shifter as wide as one."""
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
        """The fewest consecutive bits of a frame that make whole words, if none is short."""
        return self.layout.size if self.layout.is_interleaved else self.word_bits

    def words_to_send(self, width: int) -> int:
        """Those of a frame, and then blank ones until its last beat is full."""
        bits, layout = -(-self.code.n // width) * width, self.layout
        if layout.is_uneven:
            return -(-bits * layout.words // layout.size)
        return -(-bits // self.piece_bits) * self.piece_bits // self.word_bits


def _grouped(blocks: list[list[Edge]], ways: int) -> list[list[list[Edge]]]:
    """The last group is filled up with empty block columns."""
    padded = blocks + [[]] * (-len(blocks) % ways)
    return [padded[start : start + ways] for start in range(0, len(padded), ways)]


@functools.lru_cache(maxsize=4)
def _banks(code: Code, z: int, ways: int) -> list[list[int]]:
    """The slow part, which is the same for every P up to Z."""
    groups = _grouped(_strands(code, z)[0], ways)
    return _share_out([{edge.strand for block in group for edge in block} for group in groups])


@functools.lru_cache(maxsize=4)
def _strands(code: Code, z: int) -> tuple[list[list[Edge]], list[list[int]]]:
    """The edges of each block column, and the strands of each block row."""
    checks, starts = code.edge_rows[code.edges_by_column].tolist(), code.column_starts.tolist()
    blocks = [
        [
            ((row, k), check % z)
            for row, in_row in itertools.groupby(
                checks[starts[i] : starts[i + 1]], lambda x: x // z
            )
            for k, check in enumerate(in_row)
        ]
        for i in range(0, code.n, z)
    ]
    names = sorted({name for block in blocks for name, _ in block})
    number = {name: i for i, name in enumerate(names)}
    rows = [[number[name] for name in row] for _, row in itertools.groupby(names, lambda x: x[0])]
    return [[Edge(number[name], offset) for name, offset in block] for block in blocks], rows


def _share_out(groups: Sequence[set[int]]) -> list[list[int]]:
    """Few sets of strands, none with two of one group: a colouring, by iterated greedy.

    The first round finds the layers of a code that has them in order. Later rounds take
    the strands set by set, which can merge sets and never adds one (Culberson, 1992).
    """
    rivals = defaultdict(set)
    for group in groups:
        for strand in group:
            rivals[strand].update(group)
    draw, fewest = random.Random(0).random, max(map(len, groups))
    order, banks = sorted(rivals), []
    for _ in range(_COLOURING_ROUNDS):
        banks: list[set[int]] = []
        for strand in order:
            if (bank := next(filter(rivals[strand].isdisjoint, banks), None)) is None:
                banks.append(bank := set())
            bank.add(strand)
        if len(banks) == fewest:
            break
        order = [strand for bank in sorted(banks, key=lambda _: draw()) for strand in sorted(bank)]
    return [sorted(bank) for bank in banks]
