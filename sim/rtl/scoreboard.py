"""The bench's scoreboard, which draws frames and checks a core's answers against the model."""

from typing import Any

import numpy as np

from ...gen.model import FRAMING_ERROR, GOOD, Answers, answers, noisy_frames
from ...golden import Encoder
from ...golden.samples import graded_noise
from ...golden.words import Batch, Bits, format_word
from .coverage import PassedFrame
from .frames import Mismatch, to_bytes
from .testbed import OutputFrame, Testbed


class Bench(Testbed):
    """A testbed with a scoreboard, which holds the golden model's answer to each frame sent."""

    def __init__(self, dut: Any) -> None:
        super().__init__(dut)
        self.passed: list[PassedFrame] = []
        self.mismatches: list[Mismatch] = []
        self.encoder = Encoder(self.config.spec.code)
        self._expected: list[tuple[Bits, int, OutputFrame]] = []

    def words(self, frames: int) -> Bits:
        """Draw random input: messages for an encoder, or else words from clean to hopeless."""
        if self.core.is_encoder:
            return self.messages(frames)
        return self.with_noise(self.noise(frames))

    def noise(self, frames: int) -> Batch:
        return graded_noise(self.encoder.code, self.config.spec.soft_bits, frames, self.rng)

    def messages(self, frames: int) -> Bits:
        return self.rng.integers(0, 2, (frames, self.encoder.k), dtype=np.uint8)

    def with_noise(self, noise: Batch, codewords: Bits | None = None) -> Bits:
        """Make frames with this noise, on one or more `codewords` of N bits or on random ones."""
        if codewords is None:
            codewords = self.encoder.random_codewords(len(noise.bits), self.rng, complete=True)
        return noisy_frames(self.config, codewords, noise, self.rng)

    async def set_limit(self, limit: int) -> None:
        """Set the iteration limit of later frames. Those sent before may still be in the core."""
        assert await self.wait_for_input(self.core.timeout), "the core hung"
        self.drive_limit(min(limit, (1 << self.core.limit_bits) - 1))

    def submit(self, frames: Bits, expected: Answers | None = None) -> None:
        bits, *ports = expected or answers(self.config, self.core, frames, self.limit)
        beats, statuses = to_bytes(bits, self.core.width), np.transpose(ports).tolist()
        for frame, data, status in zip(frames, beats, statuses, strict=True):
            self.send(frame)
            self._expected.append((frame, self.limit, OutputFrame(data.tobytes(), *status)))

    def submit_misframed(self, frame: Bits, beats: int = 0, *, syndrome_beats: int = 0) -> None:
        self.send(frame, beats=beats, syndrome_beats=syndrome_beats)
        zeros = bytes(self.core.beats_out * self.core.width // 8)
        self._expected.append((frame, self.limit, OutputFrame(zeros, FRAMING_ERROR)))

    async def collect(self) -> None:
        while self._expected:
            word, limit, expected = self._expected.pop(0)
            actual = await self.receive()
            if actual == expected:
                limit = self.config.spec.limit(limit)
                self.passed.append(PassedFrame(word, limit, actual.user, bool(actual.erased)))
            else:
                lines = map(self._describe, (expected, actual))
                self.mismatches.append(Mismatch(self.line(word), *lines))

    async def reset(self) -> None:
        await super().reset()
        self._expected.clear()

    def _describe(self, frame: OutputFrame) -> str:
        bits = np.unpackbits(np.frombuffer(frame.data, dtype=np.uint8), bitorder="little")
        core = self.core
        notes = [format_word(bits[: core.gives]), *[str(frame.user >> 2)] * (not core.is_encoder)]
        notes += ["ok"] * (frame.user & GOOD) + ["erased"] * frame.erased or ["fail"]
        notes += [str(frame.corrected)] * bool(core.corrected_bits)
        notes += ["framing-error"] * bool(frame.user & FRAMING_ERROR)
        notes += ["padding-not-zero"] * bool(bits[core.gives :].any())
        return " ".join(notes)
