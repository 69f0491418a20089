"""Streams frames through the lanes of a vector, for the fast engine and the rivals alike.

Each lane decodes one frame, and takes a new one when that is done. A plane is an array of 64-bit
words with one bit for each lane. A decoder supplies only the kernel for one iteration, whose
arguments are its own `Struct` and the planes `received`, `decided` and `flags`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from enum import IntEnum

import numpy as np

from ..golden.words import Bits
from .engine import Finished
from .kernels.language import Function, Value
from .kernels.native import Array32, Array64, Kernel, Native, Struct, aligned_words, packed_rows
from .kernels.patterns import Patterns

# The kernel comes back this often, so that Ctrl-C is heard.
_PASSES_PER_CALL = 256
NO_PATTERNS = Patterns.from_rows(np.zeros((0, 0), np.int32), np.zeros(0, np.int64))


class LaneFlag(IntEnum):
    """The planes of `flags`. An iteration reads FRESH, and writes the last three."""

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
    """Decodes frames of `length` bits in so many `lanes`, each for up to `limit` iterations.

    Without `words`, a finished frame's `received` and `bits` are empty, which is quicker.
    """

    def __init__(self, decoder: Struct, lanes: int, length: int, limit: int, words: bool) -> None:
        self.decoder, self.lanes = decoder, lanes
        plane, most_reports = -(-lanes // 64), lanes + max(lanes, 128)
        self._state = Struct(
            length=length,
            limit=limit,
            received=aligned_words(length * plane),
            decided=aligned_words(length * plane),
            flags=aligned_words(len(LaneFlag) * plane),
            tags=np.zeros(lanes, np.int64),
            first_passes=np.zeros(lanes, np.int64),
            counters=np.zeros(len(_LaneCounter), np.int64),
            most_reports=most_reports,
            reports=np.empty((most_reports, 3), np.int64),
            report_length=length * words,
            report_bits=np.zeros((most_reports, length * words), np.uint8),
        )
        self._run = _run.compiled(self._state, lanes=lanes)

    @abstractmethod
    def iteration_kernel(self) -> Native:
        """Return the kernel that runs one iteration in every lane."""

    def count_passes(self, passes: int) -> None:  # noqa: B027
        """Note how many more times that kernel has run."""

    @property
    def iterations(self) -> int:
        """The total over the frames that are done."""
        return int(self._state.counters[_LaneCounter.ITERATIONS])

    def feed(self, patterns: Patterns, report_from: int, *, drain: bool) -> Iterator[Finished]:
        """Yield the frames that end on any word but zero, or take `report_from` iterations.

        Unfinished frames stay in their lanes until the next call, unless `drain` is set.
        """
        state, counters, more = self._state, self._state.counters, True
        batch, counters[_LaneCounter.ADMITTED] = (len(patterns.tags), *patterns), 0
        while more:
            step, passes = self.iteration_kernel(), int(counters[_LaneCounter.PASSES])
            more = self._run(step.address, self.decoder.address, state, *batch, report_from, drain)
            self.count_passes(int(counters[_LaneCounter.PASSES]) - passes)
            if count := counters[_LaneCounter.REPORTED]:
                yield self.take_reports(count)

    def take_reports(self, count: int) -> Finished:
        """Read the first `count` of the kernel's reports, and clear their rows."""
        tags, iterations, ok = self._state.reports[:count].T.copy()
        both = self._state.report_bits[:count]
        received, bits = both & 1, both >> 1
        both.fill(0)
        return Finished(tags, received, bits, iterations, ok == 1)

    def trace(self, words: Bits) -> Iterator[Bits]:
        """Yield the decisions after each iteration, with no early stop, on a word in each lane."""
        state, count = self._state, len(words)
        received = packed_rows(words.T, -(-self.lanes // 64))
        decided = state.decided.view(np.uint8).reshape(len(received), -1)
        for iteration in range(state.limit):
            state.flags.view(np.int64)[:] = 0 if iteration else -1  # only FRESH is read
            self.iteration_kernel()(self.decoder, received, state.decided, state.flags)
            yield np.unpackbits(decided, axis=1, count=count, bitorder="little").T


def trace_in_lanes(new_lanes: Callable[[], FrameLanes], words: Bits) -> Iterator[Bits]:
    """Trace any number of words, in as many vectors as they need."""
    size = new_lanes().lanes
    traces = [new_lanes().trace(words[k : k + size]) for k in range(0, len(words), size)]
    return map(np.concatenate, zip(*traces, strict=True))


@Kernel
def _run(
    f: Function,
    step: Value,
    decoder: Value,
    state: Struct,
    count: Value,
    starts: Array64,
    positions: Array32,
    tags: Array64,
    report_from: Value,
    drain: Value,
    *,
    lanes: int,
) -> Value:
    """Fill the free lanes, iterate, and empty those that are done. Return 1 if work remains."""
    words, width, one = -(-lanes // 64), min(lanes, 64), f.constant(1)
    every_lane = -1 if width == 64 else (1 << width) - 1
    received, decided, counters = state.received, state.decided, state.counters
    busy, fresh, noisy, unsatisfied, wrong = (state.flags.at(flag * words) for flag in LaneFlag)
    counters[_LaneCounter.REPORTED] = 0
    now, admitted, total, reported = (f.variable(counters[counter]) for counter in _LaneCounter)
    pause, more = now + _PASSES_PER_CALL, f.variable(1)
    report_rows = f.local_array([f.constant(0)] * 64)

    def admit(word: Value) -> None:
        free = f.variable(busy[word] ^ every_lane)
        with f.loop(lambda: free.differs(0) & (admitted < count)):
            bit = free.lowest_bit()
            state.tags[word * 64 + bit] = tags[admitted]
            state.first_passes[word * 64 + bit] = now
            with f.range(starts[admitted], starts[admitted + 1]) as k:
                received[positions[k] * words + word] |= one << bit
            admitted.set(admitted + 1)
            free.set(free & free - 1)
        fresh[word] |= ~free & ~busy[word]
        busy[word] = free ^ every_lane

    def report(word: Value, bit: Value, iterations: Value) -> None:
        fields = state.tags[word * 64 + bit], iterations, ~unsatisfied[word] >> bit & 1
        for k, field in enumerate(fields):
            state.reports[reported * 3 + k] = field
        report_rows[bit] = reported
        reported.set(reported + 1)

    def report_words(word: Value, chosen: Value) -> None:
        """Write only the ones: the rows start as zeros, and the words are mostly so."""
        with f.when(chosen.differs(0)), f.range(0, state.report_length) as variable:
            was, is_now = (bits[variable * words + word] for bits in (received, decided))
            with f.set_bits((was | is_now) & chosen) as bit:
                both = was >> bit & 1 | (is_now >> bit & 1) << 1
                state.report_bits[report_rows[bit] * state.length + variable] = both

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

    with f.loop(lambda: more.equals(1) & (now < pause) & (reported + lanes <= state.most_reports)):
        in_flight = f.variable(0)
        with f.range(0, words) as word:
            admit(word)
            in_flight.set(in_flight | busy[word])
        more.set(((admitted < count) | drain.equals(1) & in_flight.differs(0)).as_int())
        with f.when(more.equals(1)):
            f.call(step, decoder, received, decided, state.flags)
            now.set(now + 1)
            with f.range(0, words) as word:
                retire(word)
            staying = busy.vectors(words)[0]
            with f.range(0, state.length) as variable:
                received.vectors(words)[variable] &= staying

    for counter, value in zip(_LaneCounter, (now, admitted, total, reported), strict=True):
        counters[counter] = value
    return more
