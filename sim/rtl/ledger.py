"""Predicting the work of `compare`, and keeping account of how much of it is done."""

import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...gen.design import CoreSource
from ...gen.simulation_time import driver_time, golden_seconds, icarus_time, stream_seconds
from ...golden import DecoderSpec
from ...golden.channel import Channel
from .frames import count_iterations

_FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_SAMPLED_BITS = 2, 256, 1 << 16


def sample_size(spec: DecoderSpec) -> int:
    """Count the frames that the golden model decodes in a moment."""
    return min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, _MOST_SAMPLED_BITS // spec.code.n))


def sample_iterations(spec: DecoderSpec, channel: Channel, frames: int) -> NDArray[np.int32]:
    """Count the iterations of a few of so many frames. A FAID treats every codeword alike."""
    count = min(frames, sample_size(spec))
    return count_iterations(spec, channel.sample(spec.code, count, np.random.default_rng(0)))


class Ledger:
    """Holds the predicted seconds of every batch of frames, and those that threads have done.

    Point i sends `counts[i]` frames, at most `batch` to a run of the simulator. `samples[i]` are
    the iterations of a few such frames, and stand in for a batch's own until those are known.
    """

    def __init__(
        self,
        half: CoreSource,
        counts: Sequence[int],
        samples: Sequence[NDArray[np.int32]],
        sim: str,
        *,
        batch: int,
        pause: float,
    ) -> None:
        self._half, self._pause = half, pause
        self.time = (icarus_time if sim == "icarus" else driver_time)(half.config, half.interface)
        if sim == "icarus":  # which builds again for every batch
            self.time = self.time._replace(build=0, start=self.time.build + self.time.start)
        self._frame_seconds = [
            self._predict(min(count, batch), sample) / min(count, batch)
            for count, sample in zip(counts, samples, strict=True)
        ]
        self.total = float(np.dot(counts, self._frame_seconds))
        self._done: dict[tuple[int, int], float] = {}
        self._all_done, self._lock = 0.0, threading.Lock()

    def revise(self, point: int, iterations: NDArray[np.int32]) -> float:
        """Predict a batch again from its own iterations, and return its seconds."""
        seconds = self._predict(len(iterations), iterations)
        with self._lock:
            self.total += seconds - len(iterations) * self._frame_seconds[point]
        return seconds

    def record(self, batch: tuple[int, int], seconds: float) -> float:
        """Note the predicted seconds of a batch that are done, and return the fraction of all."""
        with self._lock:
            self._all_done += seconds - self._done.get(batch, 0)
            self._done[batch] = seconds
            return min(1.0, self._all_done / self.total)

    def _predict(self, frames: int, iterations: NDArray[np.int32]) -> float:
        config, core, _ = self._half
        golden = golden_seconds(config.spec, frames, frames * float(np.mean(iterations)))
        running = stream_seconds(config, core, self.time, frames, iterations, pause=self._pause)
        return golden + self.time.start + running
