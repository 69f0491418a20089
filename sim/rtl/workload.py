"""The sizes of the scenarios of bench.py, and the time that each should take."""

import functools
from collections.abc import Callable

import numpy as np

from ...gen.design import CoreSource
from ...gen.simulation_time import (
    MOST_MODELLED_PASSES,
    SimulatorTime,
    golden_seconds,
    stream_seconds,
)
from ...golden import DecoderSpec
from ...golden.code import Indices
from ...golden.samples import graded_noise
from ...golden.words import Bits
from .frames import as_received, count_iterations

# The limit that each scenario starts with, since most need many frames and not long ones.
SHORT_LIMIT = 4
TABLE_LIMIT = 12
TIED_FRAMES = 8
PAUSES = (0.7, 0), (0, 0.7), (0.4, 0.4)
SILENT_CYCLES = 32
_MOST_LONE_BITS = 1 << 15
_FRAMES_OF_A_SCENARIO = 15
_FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_SAMPLED_BITS = 16, 256, 1 << 20


def scenario_rng(seed: int, scenario: str) -> np.random.Generator:
    return np.random.default_rng([seed, *scenario.encode()])


def wrong_lengths(beats: int) -> list[int]:
    return sorted({1, beats - 1, beats + 1, 2 * beats, 2 * beats + 1} - {0, beats})


def reset_times(beats: int) -> list[int]:
    return [2 + beats // 2, 5 + beats, 14 + 5 * beats // 2, 40 + 6 * beats]


def most_lone_frames(bits: int) -> int:
    """Count the frames of this length that may each test one check or one bit."""
    return max(4, _MOST_LONE_BITS // bits)


class Workload:
    """Predicts the scenarios of one run of the bench, from the iterations of a sample of frames.

    `back_to_back` sends the user's `words`, and then `frames` random ones. If those are not too
    many they are the sample, since a few slow frames can take most of the time.
    """

    def __init__(self, spec: DecoderSpec, words: Bits, frames: int, seed: int) -> None:
        code, self._spec, self._frames, self._words = spec.code, spec, frames, len(words)
        most = max(_FEWEST_SAMPLES, min(_MOST_SAMPLES, _MOST_SAMPLED_BITS // code.n))
        count = min(max(frames, _FEWEST_SAMPLES), most)
        noise = graded_noise(code, spec.soft_bits, count, scenario_rng(seed, "back_to_back"))
        # The hopeless frame would take the model as long as dozens of others.
        noise.bits[hopeless := noise.bits.sum(axis=1).argmax()] = 0
        self._sample = count_iterations(spec, noise)
        self._sample[hopeless] = spec.total_iterations
        batch, targets = as_received(spec, words[:: len(words) // most + 1])
        self._own = count_iterations(spec, batch, targets if targets.any() else None)

    def seconds(self, half: CoreSource, time: SimulatorTime, scenario: str) -> float:
        """Predict the time of a scenario on this core. The table follows bench.py."""
        spec, core, frames = self._spec, half.interface, self._frames
        beats, lengths, rules = core.beats_in, wrong_lengths(core.beats_in), len(spec.rules)
        stream = functools.partial(stream_seconds, half.config, core, time)
        silence, is_soft = time.to_run(SILENT_CYCLES, 0), bool(spec.soft_bits)

        def send(frames: int, limit: int = SHORT_LIMIT, pause: float = 0) -> float:
            return stream(frames, self._iterations(frames, limit), pause=pause)

        def misframed(length: int) -> float:
            """The frame may lose or gain beats, and zeros come out."""
            return stream(2) - stream(1) + time.to_run(max(length - beats, 0), length - beats)

        def own_words() -> float:
            return 0 if core.is_encoder else stream(self._words, self._own)

        table: dict[str, Callable[[], float]] = {
            "back_to_back": lambda: silence + own_words() + send(frames, spec.iterations),
            "pauses": lambda: sum(send(10, pause=max(shares)) for shares in PAUSES),
            "full_queue": lambda: (
                time.to_run(core.capacity * beats + 64, 0) + send(core.capacity + 8, 1, 0.2)
            ),
            "framing": lambda: (
                3 * sum(map(misframed, lengths))
                + stream(2 * len(lengths), self._iterations(2, SHORT_LIMIT))
            ),
            "reset": lambda: sum(
                time.to_run(x, x / 2) + silence + send(3) for x in reset_times(beats)
            ),
            "limits": lambda: send(16, 2) + send(4, spec.iterations),
            "lone_checks": lambda: stream(min(spec.code.m, most_lone_frames(spec.code.n)), rules),
            "table_entries": lambda: stream(2, rules * spec.limit(TABLE_LIMIT)),
            "each_rule": lambda: stream(
                max(rules, min(4 * rules - 3, 16)) * (1 + is_soft), 3 * np.arange(rules, 0, -1)
            ),
            "syndromes": lambda: 2 * send(1) + send(4 + 3 * len(lengths)),
            "soft_reads": lambda: (
                6 * misframed(beats + 1) + stream(3 * (5 + (1 << spec.soft_bits)), 1 + rules)
            ),
            "punctured_ties": lambda: stream(TIED_FRAMES + 1, spec.limit(3)),
            "erased_pages": lambda: stream(22 + 6 * is_soft, [0, 0, 0, SHORT_LIMIT * rules]),
            "lone_bits": lambda: send(1 + min(core.takes, most_lone_frames(core.gives))),
            "loop_back": lambda: send(frames, spec.iterations, 0.1),
        }
        return table[scenario]() + silence

    def coverage_seconds(self, scenarios: int) -> float:
        """Predict the retracing of the frames, which ends early if every entry has been read."""
        frames = min(self._frames, _MOST_SAMPLES) + _FRAMES_OF_A_SCENARIO * (scenarios - 1)
        return golden_seconds(self._spec, frames, frames * self._sample.mean())

    def _iterations(self, frames: int, limit: int) -> Indices:
        """Predict the iterations of so many graded frames, of which one is always hopeless."""
        counts, limit = self._sample, self._spec.limit(limit)
        if frames != len(counts):
            ranks = np.linspace(len(counts) - 1, 0, min(frames, MOST_MODELLED_PASSES))
            counts = np.sort(counts)[np.random.default_rng(0).permutation(ranks.astype(np.intp))]
        return np.minimum(counts, limit * len(self._spec.rules)).astype(np.intp)
