"""Splits a code's block rows into strands, and shares those out among banks of RAM."""

import functools
import itertools
import random
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ....golden import Code

_COLOURING_ROUNDS = 100


class Circulant(NamedTuple):
    """A circulant of H. It joins its column c to check (c + `offset`) mod Z of a strand."""

    strand: int
    offset: int


def grouped(blocks: list[list[Circulant]], ways: int) -> list[list[list[Circulant]]]:
    """Split the block columns into groups of `ways`, and pad the last with empty ones."""
    padded = blocks + [[]] * (-len(blocks) % ways)
    return [padded[start : start + ways] for start in range(0, len(padded), ways)]


@functools.lru_cache(maxsize=4)
def banks_of(code: Code, z: int, ways: int) -> list[list[int]]:
    """List the strands of each bank. This is slow, and is the same for every P up to Z."""
    groups = grouped(strands_of(code, z)[0], ways)
    return _colour([{edge.strand for block in group for edge in block} for group in groups])


@functools.lru_cache(maxsize=4)
def strands_of(code: Code, z: int) -> tuple[list[list[Circulant]], list[list[int]]]:
    """List the circulants of each block column, and the strands of each block row."""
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
    return [[Circulant(number[name], offset) for name, offset in block] for block in blocks], rows


def _colour(groups: Sequence[set[int]]) -> list[list[int]]:
    """Colour the strands with few banks, so that no two strands of a group share one.

    This is iterated greedy colouring (Culberson, 1992). The first round finds the layers of a code
    that has them in order. Later rounds take the strands bank by bank, which can merge banks and
    never adds one.
    """
    conflicts = defaultdict(set)
    for group in groups:
        for strand in group:
            conflicts[strand].update(group)
    draw, fewest = random.Random(0).random, max(map(len, groups))
    order, banks = sorted(conflicts), []
    for _ in range(_COLOURING_ROUNDS):
        banks: list[set[int]] = []
        for strand in order:
            if (bank := next(filter(conflicts[strand].isdisjoint, banks), None)) is None:
                banks.append(bank := set())
            bank.add(strand)
        if len(banks) == fewest:
            break
        order = [strand for bank in sorted(banks, key=lambda _: draw()) for strand in sorted(bank)]
    return [sorted(bank) for bank in banks]
