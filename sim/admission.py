"""Writes a frame's noise into one lane of the planes that a decoder's kernel reads."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from .kernels.language import Function, Value
from .kernels.patterns import DenseNoise
from .layout import Slots

_VECTOR_BITS = 512


class WordSlots(NamedTuple):
    """Says where the bits of a word lie: bit i in `slots[i]`, among `total` slots of `width` bits.

    The width is a power of two. The other slots are the iteration kernel's own. `received` has so
    many `planes`, each of which starts `total` slots after the last.
    """

    slots: Slots
    total: int
    width: int
    planes: int = 1

    def dense_fields(self) -> dict[str, Any]:
        """List the `runs` of bits whose slots fill a vector, and mark the `loose` bits in none."""
        size, slots = _slots_at_once(self.width), self.slots
        breaks = [0, *np.flatnonzero(np.diff(slots) != 1) + 1, len(slots)]
        stretches = [(a, b) for a, b in itertools.pairwise(breaks) if b - a >= size > 0]
        # The last run of a stretch may overlap the one before, which does no harm.
        runs = [min(x, b - size) for a, b in stretches for x in range(a, b, size)]
        is_loose = np.ones(DenseNoise.row_bytes(len(slots)), np.bool_)
        for first, stop in stretches:
            is_loose[first:stop] = False
        loose = np.packbits(is_loose, bitorder="little").view("<u8")
        counts = {"run_count": len(runs), "loose_words": len(loose)}
        return {"runs": np.array(runs, np.int32), "loose": loose, **counts}


def _slots_at_once(slot_bits: int) -> int:
    """Count the slots in a vector, or give 0 if a slot cannot be one of its elements."""
    return _VECTOR_BITS // slot_bits if 8 <= slot_bits <= 64 else 0


class LaneWriter:
    """Emits the code that sets a frame's bits in lane `bit` of the slots' word number `word`.

    `state` has the fields `received`, `slots` and `plane_slots`.
    """

    def __init__(
        self, f: Function, state: Any, word: Value, bit: Value, *, slot_bits: int, planes: int
    ) -> None:
        self._f, self._state, self._word, self._bit = f, state, word, bit
        self._slot_bits, self._planes = slot_bits, planes

    def write_sparse(self, batch: Any, frame: Value) -> None:
        """Write a frame of a `batch` that has the fields of `Patterns`."""
        with self._f.range(batch.starts[frame], batch.starts[frame + 1]) as k:
            symbol = batch.symbols[k] if self._planes > 1 else self._f.constant(1)
            self._write(batch.positions[k], symbol)

    def write_dense(self, batch: Any, frame: Value) -> None:
        """Write a frame of a `batch` with the `rows` of `DenseNoise`, and the `dense_fields`."""
        f, state, width = self._f, self._state, self._slot_bits
        row = batch.rows.at(frame * batch.loose_words * 64)
        if size := _slots_at_once(width):
            slots = state.received.integers(width)
            with f.range(0, batch.run_count) as run:
                symbols = row.at(first := batch.runs[run]).vectors(size)[0]
                for plane in range(self._planes):
                    target = slots.at(state.slots[first] + state.plane_slots * plane).vectors(size)
                    lane = (f.constant(1) << self._bit).spread(old := target[0])
                    target[0] = (symbols & 1 << plane).differs(0).choose(old | lane, old)
        with f.range(0, batch.loose_words) as k, f.when(batch.loose[k].differs(0)):
            with f.set_bits(row.vectors(64)[k].differs(0).as_int() & batch.loose[k]) as bit:
                self._write(k * 64 + bit, row[k * 64 + bit])

    def _write(self, position: Value, symbol: Value) -> None:
        state, slot = self._state, self._state.slots[position]
        for plane in range(self._planes):
            place = (slot + state.plane_slots * plane) * self._slot_bits
            bits = (symbol >> plane & 1) << (place & 63) + self._bit
            state.received[(place >> 6) + self._word] |= bits
