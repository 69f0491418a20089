"""A binary linear code, given by its sparse parity-check matrix H."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array, vstack

from ..base.errors import InputError
from ..formats.sparse import binary_matrix, check_size, circulant_ones
from .analysis import gf2, graph
from .words import Bits, as_words, bits_at

Indices = NDArray[np.intp]

# Elimination takes about M * M * N / Z bit operations, and this many take a few seconds.
_QUICK_BIT_OPERATIONS = 1 << 41


@dataclass(frozen=True, eq=False, init=False)
class Code:
    """The words x with H x = 0. Two codes are equal when they have one H and send the same bits.

    `matrix` is a numpy array or a scipy.sparse matrix of 0 and 1. `circulant` is the block size
    of a quasi-cyclic matrix; it is checked if given, and looked for if not.

    Edges, the ones of H, are numbered row by row, with columns ascending.

    A shortened code is H less the `shortened` columns, so whatever takes a code needs to know no
    more. It remembers the `whole` code, and which `columns` of that it has. The `punctured` columns
    are among its N bits, but are not sent. Both lists count the columns of the whole code.

    A standard may send `fill` zeros after each word. It may also use only the codewords that meet
    further checks, which the encoder obeys and the decoder ignores. Each check of that `subcode`
    lists the block columns whose bits have an even sum.
    """

    h: csr_array
    name: str
    circulant: int | None
    punctured: tuple[int, ...] = ()
    shortened: tuple[int, ...] = ()
    fill: int = 0
    subcode: tuple[tuple[int, ...], ...] = ()
    _whole: "Code | None" = None
    _before_payload: "Code | None" = None

    def __init__(self, matrix: Any, *, name: str = "code", circulant: int | None = None) -> None:
        vars(self).update(h=binary_matrix(matrix), name=name)
        if circulant is None:
            common = math.gcd(self.n, self.m)
            circulant = next((z for z in range(common, 1, -1) if self._is_quasi_cyclic(z)), None)
        elif not self._is_quasi_cyclic(circulant):
            raise InputError(
                f"{name} is not made of circulants of size {circulant}; leave out --circulant"
            )
        vars(self).update(circulant=circulant if circulant != 1 else None)

    @classmethod
    def from_edges(
        cls,
        rows: ArrayLike,
        columns: ArrayLike,
        *,
        m: int,
        n: int,
        name: str = "code",
        circulant: int | None = None,
    ) -> Self:
        """The code whose m x n matrix has a one at each (row, column), counted from 0."""
        rows, columns = np.ravel(rows).astype(np.intp), np.ravel(columns).astype(np.intp)
        check_size(m, n, len(rows))
        if len(rows) != len(columns) or not (
            ((rows >= 0) & (rows < m) & (columns >= 0) & (columns < n)).all()
        ):
            raise InputError(f"the ones of {name} must be pairs of indices within {m} x {n}")
        ones = np.ones(len(rows), dtype=np.int32)
        return cls(csr_array((ones, (rows, columns)), (m, n)), name=name, circulant=circulant)

    @classmethod
    def from_exponents(cls, exponents: ArrayLike, circulant: int, *, name: str = "code") -> Self:
        """Row k of a block with shift s has its one in column (k + s) mod Z; -1 is a zero block."""
        shifts = np.asarray(exponents)
        if shifts.ndim != 2 or shifts.dtype.kind not in "iu" or not shifts.size:
            raise InputError(f"the exponents of {name} are not a matrix of integers")
        if circulant < 1 or shifts.min() < -1 or shifts.max() >= circulant:
            raise InputError(
                f"the exponents of {name} run from {shifts.min()} to {shifts.max()}, but "
                f"circulants of size {circulant} allow -1 to {circulant - 1}; check --circulant"
            )
        blocks = np.column_stack([np.argwhere(shifts >= 0), shifts[shifts >= 0].astype(np.intp)])
        return cls.from_block_shifts(blocks, circulant, shape=shifts.shape, name=name)

    @classmethod
    def from_block_shifts(
        cls, block_shifts: ArrayLike, circulant: int, *, shape: tuple[int, ...], name: str = "code"
    ) -> Self:
        """The sum of a shifted identity for each (block row, block column, shift).

        `shape` counts the block rows and block columns. A block may have any number of shifts.
        """
        blocks = np.asarray(block_shifts)
        if blocks.shape[1:] != (3,) or blocks.dtype.kind not in "iu" or len(shape) != 2:
            raise InputError(
                f"the blocks of {name} are malformed; give integers (block row, block column, "
                "shift), and a shape of two numbers"
            )
        m, n, ones = (int(circulant) * int(size) for size in (*shape, len(blocks)))
        check_size(m, n, ones)
        if circulant < 1 or ((blocks < 0) | (blocks >= (*shape, circulant))).any():
            raise InputError(
                f"a shift of {name} lies outside its {shape[0]} x {shape[1]} blocks of size "
                f"{circulant}; count rows, columns and shifts from 0"
            )
        if len(np.unique(blocks, axis=0)) < len(blocks):
            raise InputError(f"a block of {name} has the same shift twice; give it once")
        rows, columns = circulant_ones(blocks, circulant)
        return cls.from_edges(rows, columns, m=m, n=n, name=name, circulant=circulant)

    @property
    def n(self) -> int:
        return len(self.column_weights)

    @property
    def m(self) -> int:
        return len(self.h.indptr) - 1

    @property
    def whole(self) -> "Code":
        """The code that has every column, and sends them all and nothing else."""
        return self._whole or self

    @property
    def before_payload(self) -> "Code":
        """The code that `shorten` cut down to this one, or else itself."""
        return self._before_payload or self

    @cached_property
    def columns(self) -> Indices:
        """Where each bit lies in a word of the `whole` code."""
        return np.delete(np.arange(self.whole.n), self.shortened)

    @cached_property
    def message_positions(self) -> Indices:
        """The K bits of a codeword that carry the message. The others are parity."""
        return np.flatnonzero(~np.isin(self.columns, row_space(self).pivots))

    @cached_property
    def message_mask(self) -> NDArray[np.bool_] | None:
        """True at the `message_positions`, or None if the code is too large to find them quickly.

        That depends on its size alone, and so is the same on every machine.
        """
        entries = self.m * self.whole.n
        is_slow = entries * self.m > _QUICK_BIT_OPERATIONS * (self.whole.circulant or 1)
        # To cut a code down to a payload, the positions had to be found already.
        if self._before_payload is None and (is_slow or entries > gf2.MAX_ENTRIES):
            return None
        mask = np.isin(np.arange(self.n), self.message_positions)
        mask.setflags(write=False)
        return mask

    @property
    def message_bits(self) -> int | None:
        """K, or None where `message_mask` is."""
        return None if self.message_mask is None else len(self.message_positions)

    @cached_property
    def is_punctured(self) -> NDArray[np.bool_]:
        """True at each of the N bits that is not sent."""
        return np.isin(self.columns, self.punctured)

    @cached_property
    def sent_positions(self) -> Indices:
        """Which of the N bits are sent, in their order. The `fill` follows them."""
        return np.flatnonzero(~self.is_punctured)

    @property
    def sent_bits(self) -> int:
        """The length of a word on the channel."""
        return self.n - len(self.punctured) + self.fill

    def as_sent(self, words: Bits) -> Bits:
        """Drop the punctured bits from words of N bits, and add the fill."""
        sent = bits_at(words, self.sent_positions) if self.punctured else words
        return np.pad(sent, ((0, 0), (0, self.fill))) if self.fill else sent

    def as_received(self, sent: NDArray[Any]) -> NDArray[Any]:
        """Drop the fill from rows of `sent_bits` values, and put a 0 at each punctured bit."""
        sent = sent[:, : self.sent_bits - self.fill]
        if not self.punctured:
            return sent
        words = np.zeros((len(sent), self.n), sent.dtype)
        words[:, self.sent_positions] = sent
        return words

    def with_columns(
        self,
        *,
        punctured: Iterable[int] = (),
        shortened: Iterable[int] = (),
        fill: int | None = None,
    ) -> "Code":
        """The whole code with just these columns punctured and shortened, which are not checked."""
        whole, fill = self.whole, self.fill if fill is None else fill
        punctured, shortened = (tuple(sorted(map(int, x))) for x in (punctured, shortened))
        if not (punctured or shortened or fill):
            return whole
        h = whole.h[:, np.delete(whole.columns, shortened)] if shortened else whole.h
        code = Code(h, name=whole.name, circulant=None if shortened else whole.circulant or 1)
        vars(code).update(punctured=punctured, shortened=shortened, fill=fill)
        vars(code).update(_whole=whole, subcode=whole.subcode)
        return code

    def with_subcode(self, checks: Iterable[Iterable[int]]) -> "Code":
        """The whole code with these checks as its `subcode`."""
        code = Code(self.whole.h, name=self.whole.name, circulant=self.whole.circulant or 1)
        vars(code).update(subcode=tuple(tuple(map(int, blocks)) for blocks in checks))
        return code

    @cached_property
    def k(self) -> int:
        """The dimension: N less the rank of H, with any checks of the `subcode`."""
        return len(self.message_positions) if self.subcode else self.n - gf2.rank(self.h)

    @cached_property
    def girth(self) -> int | None:
        """The length of the shortest cycle of the Tanner graph; None if it has no cycle."""
        # Every cycle passes a check, and a shift of it passes the first check of a block.
        return graph.girth(csr_array(self.h.T), roots=range(0, self.m, self.circulant or 1))

    @cached_property
    def row_weights(self) -> Indices:
        return np.diff(self.h.indptr).astype(np.intp)

    @cached_property
    def column_weights(self) -> Indices:
        return np.diff(self.h.tocsc().indptr).astype(np.intp)

    @cached_property
    def edge_rows(self) -> Indices:
        return np.repeat(np.arange(self.m), self.row_weights)

    @cached_property
    def edge_columns(self) -> Indices:
        return self.h.indices.astype(np.intp)

    @cached_property
    def edges_by_column(self) -> Indices:
        """The edges column by column, rows ascending. `column_starts` says where each begins."""
        return np.argsort(self.edge_columns, kind="stable")

    @cached_property
    def column_starts(self) -> Indices:
        """N + 1 places in `edges_by_column`; the last is the number of edges."""
        return np.concatenate([[0], np.cumsum(self.column_weights)])

    @cached_property
    def has_column_weight_3(self) -> bool:
        return bool((self.column_weights == 3).all())

    @cached_property
    def column_edges(self) -> Indices:
        """The (N, 3) edges of each column, rows ascending. Needs column weight 3."""
        self.require_column_weight_3()
        return self.edges_by_column.reshape(self.n, 3)

    @cached_property
    def block_shifts(self) -> Indices | None:
        """A sorted (block row, block column, shift) for each shifted identity in H.

        A block that is a sum of circulants comes once for each. None if H is not quasi-cyclic.
        """
        if (z := self.circulant) is None:
            return None
        first = self.edge_rows % z == 0
        return np.column_stack([self.edge_rows[first] // z, *divmod(self.edge_columns[first], z)])

    @cached_property
    def exponents(self) -> Indices | None:
        """The shifts, if every block is zero or one shifted identity; otherwise None."""
        if (z := self.circulant) is None or (blocks := self.block_shifts) is None:
            return None
        shifts = np.full((self.m // z, self.n // z), -1, dtype=np.intp)
        shifts[blocks[:, 0], blocks[:, 1]] = blocks[:, 2]
        return shifts if np.count_nonzero(shifts >= 0) == len(blocks) else None

    @cached_property
    def digest(self) -> str:
        """A hash of H and of any puncturing, fill or subcode, the same on every machine."""
        numbers = np.concatenate([[self.m, self.n], self.h.indptr, self.h.indices])
        more = np.flatnonzero(self.is_punctured).tolist(), self.fill, self.subcode
        text = repr(more).encode() if any(more) else b""
        return hashlib.sha256(numbers.astype("<i8").tobytes() + text).hexdigest()

    def row_edges(self, row: int) -> range:
        return range(self.h.indptr[row], self.h.indptr[row + 1])

    def syndrome(self, words: ArrayLike) -> Bits:
        """One row of M bits for each word: 1 where a check is not satisfied."""
        return (self.h @ as_words(words, self.n).T).T & 1

    def require_column_weight_3(
        self, needs: str = "this", cure: str = "choose a code with three ones in every column"
    ) -> None:
        """Refuse any other code, with a message that starts with what `needs` that weight."""
        if not self.has_column_weight_3:
            column = np.flatnonzero(self.column_weights != 3)[0]
            raise InputError(
                f"{needs} needs column weight 3, but column {column} of {self.name} has weight "
                f"{self.column_weights[column]}; {cure}"
            )

    def _is_quasi_cyclic(self, z: int) -> bool:
        if z < 1 or self.n % z or self.m % z:
            return False
        # Most sizes fail at once, in the second row.
        first, second = (self.edge_columns[self.row_edges(row)] for row in (0, 1 % z))
        if not np.array_equal(np.sort(first - first % z + (first + 1) % z), second):
            return False
        rows, columns = self.edge_rows, self.edge_columns
        next_rows = rows - rows % z + (rows + 1) % z
        next_columns = columns - columns % z + (columns + 1) % z
        return np.array_equal(np.sort(next_rows * self.n + next_columns), rows * self.n + columns)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<Code {self.name!r}: {self.m} checks on {self.n} bits>"


def row_space(code: Code) -> gf2.RowSpace:
    """The span of a code's checks, on the whole code's columns. Its pivots are the parity bits."""
    space, shortened = _span(code.whole, ()), code.before_payload.shortened
    # While message bits alone are shortened, the whole code's circulants still serve.
    return _span(code.whole, shortened) if np.isin(shortened, space.pivots).any() else space


def encoded_checks(whole: Code) -> csr_array:
    """The rows of H, and below them a row for each check of the subcode."""
    if not whole.subcode:
        return whole.h
    blocks = np.arange(whole.n) // (whole.circulant or 1)
    more = csr_array(np.array([np.isin(blocks, check) for check in whole.subcode]))
    return csr_array(vstack([whole.h, more]))


@lru_cache(maxsize=4)
def _span(whole: Code, shortened: tuple[int, ...]) -> gf2.RowSpace:
    z, h = whole.circulant or 1, encoded_checks(whole)
    if not shortened:
        return gf2.RowSpace(h, z, single_rows=len(whole.subcode))
    is_kept = ~np.isin(whole.columns, shortened)
    h = csr_array(h.multiply(is_kept))
    h.eliminate_zeros()
    has_whole_blocks = (is_kept.reshape(-1, z) == is_kept[::z, None]).all()
    return gf2.RowSpace(h, z if has_whole_blocks else 1, single_rows=len(whole.subcode))
