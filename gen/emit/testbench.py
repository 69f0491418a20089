"""Choosing the frames of the plain testbench, so that it ends in minutes on any core."""

from typing import NamedTuple

import numpy as np

from ...formats.words import HARD
from ...golden import Code, Encoder
from ...golden.analysis.gf2 import MAX_ENTRIES
from ...golden.samples import graded_noise, nearly_erased_words, random_reliabilities
from ...golden.words import Bits
from ..config import CoreConfig
from ..interface import Interface
from ..model import GOOD, answers, frame_format, noisy_frames, soft_ports
from ..passes.blocks import block_size
from ..simulation_time import icarus_time, stream_seconds

_MOST_FRAMES = 24
_MOST_SECONDS = 120
# The share of cycles in which each stream of the testbench pauses.
_PAUSE = 0.25
# The places of an erased page, and of the words on either side of the threshold for one.
_PAGES = [1, 3, 5]
# The place of a soft read of an erased page, which is decoded like any other word.
_SOFT_PAGE = 7
# Beyond this M * M * N / Z an encoder can take minutes to make, so the zero codeword is sent.
_MOST_ELIMINATION = 1 << 40


class CheckedFrame(NamedTuple):
    """Holds the frame that goes in, its `max_iterations`, and what must come out."""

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


def input_ports(core: Interface, frame: Bits, rng: np.random.Generator) -> dict[str, Bits]:
    """Give the bits of a frame's inputs, by the name of the testbench's array for each."""
    words, reliabilities, syndromes = frame_format(core).split(frame[None])
    ports = {"given": words, "syndrome": syndromes}
    if reliabilities is not None:
        values, flags = soft_ports(reliabilities, core.soft_bits, core.beats_in * core.width, rng)
        ports |= {"reliability": values, "is_soft": flags[None]}
    return {name: bits[0] for name, bits in ports.items() if bits is not None}


def _by_importance(frames: list[CheckedFrame], core: Interface) -> list[int]:
    """Order the frames: one of each kind, those with a new iteration count, and then the rest."""
    pages = [*_PAGES, *[_SOFT_PAGE] * bool(core.soft_bits)] * core.erased_bits
    quickest = sorted({*range(len(frames))} - {*pages}, key=lambda i: frames[i].iterations)
    failed = [i for i in quickest if frames[i].has_failed]
    clean = [i for i in quickest if i not in failed and not frames[i].iterations]
    corrected = [i for i in quickest if i not in failed + clean]
    _, reads, _ = frame_format(core).split(np.array([frame.given for frame in frames]))
    # A soft read with a weak bit comes first, because it shows more than one without.
    weak = [i for i in corrected if reads is not None and np.ptp(reads[i])]
    hard = [i for i in corrected if reads is None or reads[i, 0] == HARD]
    kinds = weak[:1] + hard[:1] + failed[:1] + clean[:1] + pages[1:]
    new_counts = {frames[i].iterations: i for i in reversed(corrected)}
    return [*dict.fromkeys([*kinds, *sorted(new_counts.values(), key=quickest.index), *quickest])]


def _words(config: CoreConfig, core: Interface) -> Bits:
    """Draw messages for an encoder, or else frames from clean to hopeless."""
    spec, code, rng = config.spec, config.spec.code, np.random.default_rng(0)
    if core.is_encoder:
        return rng.integers(0, 2, (_MOST_FRAMES, core.takes), dtype=np.uint8)
    noise = graded_noise(code, spec.soft_bits, _MOST_FRAMES, rng)
    codewords = np.zeros_like(noise.bits)
    # A syndrome makes all bits random but the punctured ones.
    if (code.punctured or not config.syndrome) and _is_quick_to_encode(code.whole):
        codewords = Encoder(code).random_codewords(_MOST_FRAMES, rng, complete=True)
    frames, form = noisy_frames(config, codewords, noise, rng), frame_format(core)
    if core.erased_bits:
        pages = nearly_erased_words(code, spec.erased_zeros or 0, rng)
        frames[_PAGES] = form.join(pages[:3])
        if spec.soft_bits:
            soft = random_reliabilities((1, core.takes), spec.soft_bits, rng)
            frames[_SOFT_PAGE] = form.join(pages[:1], soft)
    return frames


def _answered(config: CoreConfig, core: Interface, words: Bits, limit: int) -> list[CheckedFrame]:
    results = zip(words, *answers(config, core, words, limit), strict=True)
    return [CheckedFrame(word, limit, bits, *map(int, status)) for word, bits, *status in results]


def _is_quick_to_encode(code: Code) -> bool:
    entries = code.m * code.n
    return entries <= MAX_ENTRIES and entries * code.m // block_size(code) <= _MOST_ELIMINATION
