"""Elimination on circulants, which gives what plain elimination gives."""

import numpy as np
import pytest

from faid.golden import Code, Encoder, load_code, shorten
from faid.golden.analysis import gf2
from faid.sim import fast
from faid.sim.fast.encoder import transposed
from support import FAULTS


def reduced(matrix):
    """The pivots from the right and their rows, by the schoolbook's method."""
    rows, pivots = matrix.copy(), []
    for column in reversed(range(rows.shape[1])):
        if (holders := np.flatnonzero(rows[(rank := len(pivots)) :, column])).size:
            rows[[rank, rank + holders[0]]] = rows[[rank + holders[0], rank]]
            rows[(rows[:, column] == 1) & (np.arange(len(rows)) != rank)] ^= rows[rank]
            pivots.append(column)
    return pivots, rows[: len(pivots)]


def unpacked(packed, width):
    return np.unpackbits(packed.copy().view(np.uint8), axis=1, count=width, bitorder="little")


@pytest.mark.parametrize("z", [1, 2, 6, 7, 15, 16, 21])
def test_any_sums_of_circulants_reduce_as_their_expansion_does(z):
    rng = np.random.default_rng(z)
    for _ in range(25):
        shape = rng.integers(1, 5), rng.integers(1, 7)
        blocks = rng.integers(0, (*shape, z), (rng.integers(1, 30), 3))
        code = Code.from_block_shifts(np.unique(blocks, axis=0), z, shape=shape)
        space, (pivots, rows) = gf2.RowSpace(code.h, z), reduced(code.h.toarray())
        order = np.argsort(-space.pivots)
        assert space.pivots[order].tolist() == pivots
        assert (unpacked(space.rows, code.n)[order] == rows).all()
        if code.k:
            short = shorten(code, int(rng.integers(1, code.k + 1)))
            encoder, messages = Encoder(short), rng.integers(0, 2, (3, short.k))
            parity, _ = reduced(short.h.toarray())
            assert sorted([*parity, *encoder.message_positions]) == list(range(short.n))
            assert (fast.encode(short, messages) == encoder.encode(messages)).all()
            assert not short.syndrome(encoder.encode(messages)).any()


def test_transposing_packed_rows():
    packed = np.random.default_rng(1).integers(0, 2**64, (130, 3), dtype=np.uint64)
    assert (unpacked(transposed(packed), 130) == unpacked(packed, 192).T).all()


@pytest.mark.parametrize(("file", "payload"), [("s16384.qc", 16384), ("z2880.qc", 43200)])
def test_long_codes_encode(file, payload):
    code = shorten(load_code(FAULTS / file), payload)
    messages = np.random.default_rng(1).integers(0, 2, (2, payload))
    words = fast.encode(code, messages)
    assert (words[:, Encoder(code).message_positions] == messages).all()
    assert not code.syndrome(words).any()
