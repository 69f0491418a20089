"""Choosing the frames of the plain testbench, so that it ends in minutes on any core."""

from typing import NamedTuple

import numpy as np

from ...golden import Code, Encoder
from ...golden.analysis.gf2 import MAX_ENTRIES
from ...golden.samples import graded_errors, graded_words, nearly_erased_words
from ...golden.words import Bits
from ..config import CoreConfig
from ..folded.plan.parallelism import block_size
from ..interface import Interface
from ..model import GOOD, answers, with_syndromes
from ..simulation_time import icarus_time, stream_seconds

_MOST_FRAMES = 24
_MOST_SECONDS = 120
# The share of cycles in which each stream of the testbench pauses.
_PAUSE = 0.25
# The places of an erased page, and of the words on either side of the threshold for one.
_PAGES = [1, 3, 5]
# Beyond this M * M * N / Z an encoder can take minutes to make, so the zero codeword is sent.
_MOST_ELIMINATION = 1 << 40


class CheckedFrame(NamedTuple):
    """Holds what goes in, with any syndrome and `max_iterations`, and what must come out."""

    given: Bits
    limit: int
    expected: Bits
    user: int
    corrected: int
    erased: int

    @property
    def iterations(self) -> int:
        return self.user >> 2

    @property
    def has_failed(self) -> bool:
        return not (self.user & GOOD or self.erased)


def choose_frames(config: CoreConfig, core: Interface) -> list[CheckedFrame]:
    """Give 24 frames, or as many as Icarus should simulate in two minutes, but at least one.

    If not all fit, the frames that fail get a low iteration limit, and one of each kind comes
    before a second of any.
    """
    time = icarus_time(config, core)

    def seconds(iterations: list[int]) -> float:
        running = stream_seconds(config, core, time, len(iterations), iterations, pause=_PAUSE)
        return time.build + time.start + running

    def fits(frames: list[CheckedFrame]) -> bool:
        return seconds([frame.iterations for frame in frames]) <= _MOST_SECONDS

    frames = _answered(config, core, _words(config, core), core.iterations)
    if fits(frames):
        return frames
    # Two iterations of each rule show that messages are kept, and that every rule gets its turn.
    rules, room = len(config.spec.rules), seconds([0]) + _MOST_SECONDS / 2
    limit = next(x for x in (2, 1, 0) if x <= core.iterations and seconds([x * rules]) <= room)
    frames = [
        _answered(config, core, x.given[None], limit)[0] if x.has_failed else x for x in frames
    ]
    first, *others = _by_importance(frames, core)
    chosen = [first]
    for other in others:
        if fits([frames[i] for i in sorted([*chosen, other])]):
            chosen.append(other)
    return [frames[i] for i in sorted(chosen)]


def _by_importance(frames: list[CheckedFrame], core: Interface) -> list[int]:
    """Order the frames: one of each kind, those with a new iteration count, and then the rest."""
    pages = _PAGES if core.erased_bits else []
    quickest = sorted({*range(len(frames))} - {*pages}, key=lambda i: frames[i].iterations)
    failed = [i for i in quickest if frames[i].has_failed]
    clean = [i for i in quickest if i not in failed and not frames[i].iterations]
    corrected = [i for i in quickest if i not in failed + clean]
    kinds = corrected[:1] + failed[:1] + clean[:1] + pages[1:]
    new_counts = {frames[i].iterations: i for i in reversed(corrected)}
    return [*dict.fromkeys([*kinds, *sorted(new_counts.values(), key=quickest.index), *quickest])]


def _words(config: CoreConfig, core: Interface) -> Bits:
    """Draw messages for an encoder, or else words from clean to hopeless."""
    code, rng = config.spec.code, np.random.default_rng(0)
    if core.is_encoder:
        words = rng.integers(0, 2, (_MOST_FRAMES, core.takes), dtype=np.uint8)
    elif config.syndrome:
        words = with_syndromes(code, graded_errors(code, _MOST_FRAMES, rng), rng)
    elif _is_quick_to_encode(code.whole):
        words = graded_words(Encoder(code), _MOST_FRAMES, rng)
    else:
        words = graded_errors(code, _MOST_FRAMES, rng)
    if core.erased_bits:
        words[_PAGES] = nearly_erased_words(code.n, config.spec.erased_zeros or 0, rng)[:3]
    return words


def _answered(config: CoreConfig, core: Interface, words: Bits, limit: int) -> list[CheckedFrame]:
    results = zip(words, *answers(config, core, words, limit), strict=True)
    return [CheckedFrame(word, limit, bits, *map(int, status)) for word, bits, *status in results]


def _is_quick_to_encode(code: Code) -> bool:
    entries = code.m * code.n
    return entries <= MAX_ENTRIES and entries * code.m // block_size(code) <= _MOST_ELIMINATION
