"""The seeds and codewords that a tester is given, and the reference model of its counts."""

import struct
from dataclasses import dataclass

import numpy as np

from ...gen.board.noise import LANES_PER_GENERATOR
from ...gen.board.tester import BoardParameters
from ...golden import DecoderSpec, Encoder, decode
from ...golden.words import Bits
from ..results.counts import Counts
from .noise import Words, draw_noise, noise_table, seeded_states

# Twice the bits of a generator's state, which they reach through its own linear steps.
_SEED_WORDS = 8
# A block lasts about a second, and at the very worst this many cycles. No counter can overflow.
_BLOCK_CYCLES = 1 << 38
_BITS_PER_BATCH = 1 << 21


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """A tester's run at one alpha. It goes in blocks, each seeded by its first frame's number."""

    spec: DecoderSpec
    parameters: BoardParameters
    alpha: float
    seed: int

    @property
    def block_frames(self) -> int:
        return max(1, _BLOCK_CYCLES >> self.parameters.timeout.bit_length())

    def seeds(self, start: int) -> Words:
        """Derive a row of seed words for each generator, so that no two blocks share noise."""
        # Each part takes two words, so that no two triples run together into the same key.
        key = struct.pack("<QdQ", self.seed, abs(self.alpha), start)
        sequence = np.random.SeedSequence(struct.unpack("<6I", key))
        generators = self.parameters.lanes // LANES_PER_GENERATOR
        words = sequence.generate_state(generators * _SEED_WORDS).astype(np.uint32)
        return words.reshape(generators, _SEED_WORDS)

    def codewords(self) -> Bits:
        rng = np.random.default_rng(self.seed)
        return Encoder(self.spec.code).random_codewords(self.parameters.codewords, rng)

    def predict(self, start: int, *, frames: int, errors: int) -> Counts:
        """Compute in software what the tester must count for a block, up to either limit."""
        n, bits = self.spec.code.sent_bits, self.parameters.beat_bits
        table, states = noise_table(self.alpha), seeded_states(self.seeds(start))
        codewords, total = self.codewords(), Counts()
        while total.frames < frames and total.errors < errors:
            count = min(frames - total.frames, max(1, _BITS_PER_BATCH // n))
            sent = codewords[(total.frames + np.arange(count)) % len(codewords)]
            flips = draw_noise(table, states, count * -(-n // bits), bits).reshape(count, -1)[:, :n]
            decoded = decode(self.spec, sent ^ flips)
            wrong_bits = (decoded.bits != sent).sum(axis=1)
            is_error = (wrong_bits > 0) | ~decoded.ok
            kept = np.searchsorted(np.cumsum(is_error), errors - total.errors) + 1
            is_error = is_error[:kept]
            total += Counts(
                frames=len(is_error),
                errors=int(is_error.sum()),
                undetected=int((is_error & decoded.ok[:kept]).sum()),
                bit_errors=int(wrong_bits[:kept].sum()),
                iterations=int(decoded.iterations[:kept].sum()),
            )
        return total
