"""Streams frames through the lanes of a vector, for the fast engine and the rivals alike.

Each lane decodes one frame, and takes a new one when that is done. A decoder supplies only the
kernel for one iteration, whose arguments are its own `Struct`, `received`, `decided` and `flags`.
The first two have a slot for each bit of a word, and the last has whole 64-bit words for each flag.
Bit k of a slot or of a flag belongs to lane k. With soft noise, `received` has a plane for each bit
of a symbol: first the bits themselves, and then the binary digits of their weakness.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import Any

import numpy as np

from ..golden.words import Bits
from .admission import LaneWriter, WordSlots
from .engine import DENSE_BITS, Finished
from .kernels.language import Function, Value
from .kernels.native import Kernel, Native, Struct, aligned_words
from .kernels.patterns import DenseNoise, Noise, Patterns

# The kernel comes back this often, so that Ctrl-C is heard.
_PASSES_PER_CALL = 256
_WORDS_IN_A_LINE = 8
_DECISION = 7  # its bit in a reported byte, above those of the symbol
NO_PATTERNS = Patterns.from_rows(np.zeros((0, 0), np.int32), np.zeros(0, np.int64))


class LaneFlag(IntEnum):
    """The flags. An iteration reads FRESH, and keeps the last three up to date."""

    BUSY = 0  # the lane holds a frame
    FRESH = 1  # this is the frame's first iteration
    NOISY = 2  # the received word violates a check
    UNSATISFIED = 3  # the decisions violate a check
    WRONG = 4  # some decision is 1


class _LaneCounter(IntEnum):
    PASSES = 0
    ADMITTED = 1
    ITERATIONS = 2
    REPORTED = 3


class FrameLanes(ABC):
    """Decodes frames in so many `lanes`, each for up to `limit` iterations.

    Without `words`, a finished frame's `received` and `bits` are empty, which is quicker.
    """

    def __init__(
        self, decoder: Struct, lanes: int, places: WordSlots, limit: int, words: bool
    ) -> None:
        self.decoder, self.lanes, self._places = decoder, lanes, places
        length, plane = len(places.slots), -(-lanes // 64)
        total = places.total * places.planes
        size = -(-total * places.width // (64 * _WORDS_IN_A_LINE)) * _WORDS_IN_A_LINE
        most_reports = lanes + max(lanes, min(128, DENSE_BITS // length))
        positions = np.full((places.planes, places.total * words), length, np.int32)
        if words:
            positions[:, places.slots] = np.arange(length)
        self._state = Struct(
            length=length,
            limit=limit,
            slots=places.slots,
            positions=positions,
            plane_slots=places.total,
            size=size,
            received=aligned_words(size),
            decided=aligned_words(size),
            flags=aligned_words(len(LaneFlag) * plane),
            tags=np.zeros(lanes, np.int64),
            first_passes=np.zeros(lanes, np.int64),
            counters=np.zeros(len(_LaneCounter), np.int64),
            most_reports=most_reports,
            reports=np.empty((most_reports, 3), np.int64),
            has_words=words,
            report_bits=np.zeros((most_reports, length * words), np.uint8),
        )

    @abstractmethod
    def iteration_kernel(self) -> Native:
        """Return the kernel that runs one iteration in every lane."""

    def count_passes(self, passes: int) -> None:  # noqa: B027
        """Note how many more times that kernel has run."""

    @property
    def iterations(self) -> int:
        """The total over the frames that are done."""
        return int(self._state.counters[_LaneCounter.ITERATIONS])

    def feed(self, patterns: Noise, report_from: int, *, drain: bool) -> Iterator[Finished]:
        """Yield the frames that end on any word but zero, or take `report_from` iterations.

        Unfinished frames stay in their lanes until the next call, unless `drain` is set.
        """
        state, counters, more = self._state, self._state.counters, True
        places, is_dense = self._places, isinstance(patterns, DenseNoise)
        batch, counters[_LaneCounter.ADMITTED] = self._as_struct(patterns), 0
        shape = {"lanes": self.lanes, "slot_bits": places.width, "planes": places.planes}
        run = _run.compiled(state, batch, **shape, is_dense=is_dense)
        while more:
            step, passes = self.iteration_kernel(), int(counters[_LaneCounter.PASSES])
            more = run(step.address, self.decoder.address, state, batch, report_from, drain)
            self.count_passes(int(counters[_LaneCounter.PASSES]) - passes)
            if count := counters[_LaneCounter.REPORTED]:
                yield self.take_reports(count)

    def _as_struct(self, noise: Noise) -> Struct:
        fields = noise._asdict() | {"count": len(noise.tags)}
        if isinstance(noise, DenseNoise):
            return Struct(**fields, **self._dense_fields)
        if noise.symbols is None:
            fields["symbols"] = np.ones(len(noise.positions) * (self._places.planes > 1), np.uint8)
        return Struct(**fields)

    @functools.cached_property
    def _dense_fields(self) -> dict[str, Any]:
        return self._places.dense_fields()

    def take_reports(self, count: int) -> Finished:
        """Read the first `count` of the kernel's reports, and clear their rows."""
        tags, iterations, ok = self._state.reports[:count].T.copy()
        both = self._state.report_bits[:count]
        received, bits = both & (1 << _DECISION) - 1, both >> _DECISION
        both.fill(0)
        return Finished(tags, received, bits, iterations, ok == 1)

    def trace(self, words: Bits) -> Iterator[Bits]:
        """Yield the decisions after each iteration, with no early stop, on noise in each lane."""
        state, (slots, total, width, planes) = self._state, self._places
        received, decided = (
            x.view(np.uint8).reshape(-1, width // 8) for x in (state.received, state.decided)
        )
        for plane in range(planes):
            packed = np.packbits(words.T >> plane & 1, axis=1, bitorder="little")
            received[slots + plane * total, : packed.shape[1]] = packed
        fresh = state.flags.view(np.int64).reshape(len(LaneFlag), -1)[LaneFlag.FRESH]
        for iteration in range(state.limit):
            fresh[:] = 0 if iteration else all_lanes(self.lanes)
            self.iteration_kernel()(self.decoder, state.received, state.decided, state.flags)
            yield np.unpackbits(decided[slots], axis=1, count=len(words), bitorder="little").T


def trace_in_lanes(new_lanes: Callable[[], FrameLanes], words: Bits) -> Iterator[Bits]:
    """Trace any number of words, in as many vectors as they need."""
    size = new_lanes().lanes
    traces = [new_lanes().trace(words[k : k + size]) for k in range(0, len(words), size)]
    return map(np.concatenate, zip(*traces, strict=True))


def all_lanes(lanes: int) -> int:
    """Return a word of a flag, raised in each of so many lanes."""
    return -1 if lanes >= 64 else (1 << lanes) - 1


def in_every_slot(lanes: Value, slot_bits: int) -> Value:
    """Copy the bits of some lanes into each of the slots that a 64-bit word holds."""
    return lanes * sum(1 << bit for bit in range(0, 64, slot_bits))


@Kernel
def _run(
    f: Function,
    step: Value,
    decoder: Value,
    state: Struct,
    batch: Struct,
    report_from: Value,
    drain: Value,
    *,
    lanes: int,
    slot_bits: int,
    planes: int,
    is_dense: bool,
) -> Value:
    """Fill the free lanes, iterate, and empty those that are done. Return 1 if work remains."""
    words, width, one = -(-lanes // 64), min(lanes, 64), f.constant(1)
    every_lane, count = all_lanes(lanes), batch.count
    received, decided, counters = state.received, state.decided, state.counters
    busy, fresh, noisy, unsatisfied, wrong = (state.flags.at(flag * words) for flag in LaneFlag)
    counters[_LaneCounter.REPORTED] = 0
    now, admitted, total, reported = (f.variable(counters[counter]) for counter in _LaneCounter)
    pause, more = now + _PASSES_PER_CALL, f.variable(1)
    retired = f.variable(0)
    report_rows = f.local_array([f.constant(0)] * 64)

    def admit(word: Value) -> None:
        free = f.variable(busy[word] ^ every_lane)
        with f.loop(lambda: free.differs(0) & (admitted < count)):
            bit = free.lowest_bit()
            state.tags[word * 64 + bit] = batch.tags[admitted]
            state.first_passes[word * 64 + bit] = now
            writer = LaneWriter(f, state, word, bit, slot_bits=slot_bits, planes=planes)
            (writer.write_dense if is_dense else writer.write_sparse)(batch, admitted)
            admitted.set(admitted + 1)
            free.set(free & free - 1)
        fresh[word] |= (free | busy[word]) ^ every_lane
        busy[word] = free ^ every_lane

    def report(word: Value, bit: Value, iterations: Value) -> None:
        fields = state.tags[word * 64 + bit], iterations, ~unsatisfied[word] >> bit & 1
        for k, field in enumerate(fields):
            state.reports[reported * 3 + k] = field
        report_rows[bit] = reported
        reported.set(reported + 1)

    def report_words(word: Value, chosen: Value) -> None:
        """Write only the ones: the rows start as zeros, and the words are mostly so."""
        wanted = chosen.differs(0) & state.has_words.equals(1)
        with f.when(wanted), f.range(0, state.size // words) as k:
            was, is_now = (bits[k * words + word] for bits in (received, decided))
            with f.set_bits((was | is_now) & in_every_slot(chosen, slot_bits)) as bit:
                position = state.positions[slot := (k * words * 64 + bit) // slot_bits]
                with f.when(position < state.length):
                    place = report_rows[bit & slot_bits - 1] * state.length + position
                    symbol = was >> bit & 1
                    for plane in range(1, planes):
                        symbol <<= (slot >= state.plane_slots * plane).as_int()
                    both = symbol | (is_now >> bit & 1) << _DECISION
                    state.report_bits[place] = (
                        both | state.report_bits[place] if planes > 1 else both
                    )

    def clear_free_lanes() -> None:
        staying = busy.vectors(words)[0]
        if words == 1:
            line = f.constant(0, length=_WORDS_IN_A_LINE)
            staying = in_every_slot(busy[0], slot_bits).spread(line)
        with f.range(0, state.size // staying.length) as k:
            received.vectors(staying.length)[k] &= staying

    def retire(word: Value) -> None:
        began = state.first_passes.vectors(width)[word]
        expired = began.equals((now - state.limit).spread(began)).as_int()
        decoding, failed, chosen = noisy[word], wrong[word], f.variable(0)
        done = busy[word] & (~unsatisfied[word] | expired)
        with f.set_bits(done) as bit:
            iterations = (now - state.first_passes[word * 64 + bit]) * (decoding >> bit & 1)
            total.set(total + iterations)
            with f.when((failed >> bit & 1).equals(1) | (iterations >= report_from)):
                report(word, bit, iterations)
                chosen.set(chosen | one << bit)
        report_words(word, chosen)
        busy[word] &= ~done
        fresh[word] = 0
        retired.set(retired | done)

    with f.loop(lambda: more.equals(1) & (now < pause) & (reported + lanes <= state.most_reports)):
        in_flight = f.variable(0)
        with f.range(0, words) as word:
            admit(word)
            in_flight.set(in_flight | busy[word])
        more.set(((admitted < count) | drain.equals(1) & in_flight.differs(0)).as_int())
        with f.when(more.equals(1)):
            f.call(step, decoder, received, decided, state.flags)
            now.set(now + 1)
            retired.set(0)
            with f.range(0, words) as word:
                retire(word)
            with f.when(retired.differs(0)):
                clear_free_lanes()

    for counter, value in zip(_LaneCounter, (now, admitted, total, reported), strict=True):
        counters[counter] = value
    return more
