"""The engine for a user's own `Decoder`, which it copies, identifies and checks."""

import copy
import functools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ..formats.rules import check_iterations
from ..golden import Code, Decoded, Encoder, InputError
from ..golden.channel import Channel
from ..golden.samples import graded_errors
from ..golden.words import Batch, Bits, as_words, check_soft_bits
from .engine import ArrayRunner, Decoder, Engine, Permutations
from .fingerprint import fingerprint

# The test of symmetry takes about this many bits, in no fewer frames than this.
_TEST_BITS, _FEWEST_TEST_FRAMES = 1 << 15, 16
_TEST_ALPHA = 0.02
# The share of right bits that are given a random reliability, as every wrong one is.
_DOUBTFUL_SHARE = 0.1


@dataclass(frozen=True)
class Snapshot:
    """A user's decoder as it was when it was handed over. Only copies of `original` ever run."""

    code: Code
    iterations: int
    soft_bits: int
    name: str
    key: str
    original: Decoder = field(compare=False)


class CustomEngine(Engine[Snapshot]):
    block_bits = 1 << 22

    @classmethod
    def of(cls, decoder: Decoder) -> Self:
        name = str(decoder.name or type(decoder).__name__)
        code, iterations = getattr(decoder, "code", None), getattr(decoder, "iterations", None)
        if not isinstance(code, Code) or not isinstance(iterations, int | np.integer):
            raise InputError(
                f"{name} needs a Code as its code and a whole number of iterations; "
                "call super().__init__(code=..., iterations=...)"
            )
        try:
            original = _copy(decoder)
        except TypeError as error:
            raise InputError(f"{name} cannot be copied ({error}); make it picklable") from None
        limit, soft_bits = check_iterations(int(iterations)), check_soft_bits(original.soft_bits)
        snapshot = Snapshot(code, limit, soft_bits, name, fingerprint(original), original)
        engine = cls(snapshot, uses_channel=bool(original.uses_channel))
        _check_symmetry(engine)
        return engine

    def compile(
        self, channel: Channel | None, *, frames: int | None = None, words: bool = True
    ) -> ArrayRunner:
        snapshot = self.decoder
        if fingerprint(snapshot.original) != snapshot.key:
            raise InputError(
                f"the code of {snapshot.name}, or a global that it reads, has changed since it was "
                "handed over, or differs on a worker; keep its parameters and state on self"
            )
        decoder, channel = _copy(snapshot.original), channel if self.uses_channel else None
        decode = functools.partial(self._decode, decoder, channel)
        return ArrayRunner(snapshot.code.n, decode, snapshot.soft_bits)

    def trace(self, words: Bits, channel: Channel | None) -> Iterator[Bits]:
        """Yield the last decisions, which are the only ones that can be seen."""
        yield self.compile(channel).decode(Batch.from_noise(words, self.soft_bits)).bits

    def symmetries(self, group: Permutations) -> Permutations:
        return group if self.decoder.original.keeps_symmetries else group[:1]

    def _decode(self, decoder: Decoder, channel: Channel | None, batch: Batch) -> Decoded:
        """Call the user's `decode` on words that it may overwrite, and check what it returns."""
        code, limit, (frames, n) = self.code, self.decoder.iterations, batch.bits.shape
        call, result = f"{self.decoder.name}.decode", decoder.decode(copy.deepcopy(batch), channel)
        if not isinstance(result, tuple) or len(result) != 2:
            raise InputError(f"{call} did not return a pair; return the bits and the iterations")
        bits, iterations = as_words(result[0], n, what=f"{call} result"), np.asarray(result[1])
        if len(bits) != frames or iterations.shape != (frames,):
            raise InputError(
                f"{call} returned {len(bits)} words and iterations of shape {iterations.shape}; "
                f"return a word and a number for each of the {frames} frames"
            )
        if iterations.dtype.kind not in "iu" or iterations.min() < 0 or iterations.max() > limit:
            raise InputError(
                f"{call} returned iterations of type {iterations.dtype}, or out of range; "
                f"return integers from 0 to {limit}"
            )
        # The bits are copied, because the decoder may use its array again.
        ok = np.count_nonzero(code.syndrome(bits), axis=1) == 0
        return Decoded(bits.copy(), iterations.astype(np.int32), ok)


def _copy(decoder: Decoder) -> Decoder:
    return copy.deepcopy(decoder, {id(decoder.code): decoder.code})  # a Code never changes


def _test_noise(code: Code, soft_bits: int, rng: np.random.Generator) -> Bits:
    """Draw noise that ranges from none to hopeless."""
    noise = graded_errors(code, max(_FEWEST_TEST_FRAMES, _TEST_BITS // code.n), rng)
    clean = noise.sum(axis=1).argmin()
    if soft_bits:
        is_doubtful = (noise == 1) | (rng.random(noise.shape) < _DOUBTFUL_SHARE)
        noise |= is_doubtful * rng.integers(0, 1 << soft_bits, noise.shape, np.uint8) * np.uint8(2)
    noise[:, code.is_punctured] = rng.integers(0, 2, (len(noise), len(code.punctured)))
    noise[clean] = 0
    return noise


@functools.lru_cache(maxsize=16)
def _check_symmetry(engine: CustomEngine) -> None:
    """Refuse a decoder that the runs would misjudge: they send only zeros, and skip clean frames.

    The same noise is put on the zero word and on random codewords. Frames on which it gives up
    both times are not compared, because rounding may send them different ways.
    """
    code, name, rng = engine.code, engine.decoder.name, np.random.default_rng(0)
    noise = _test_noise(code, engine.soft_bits, rng)
    runner = engine.compile(engine.channel(_TEST_ALPHA))

    def decode(flipped: Bits) -> Decoded:
        return runner.decode(Batch.from_noise(noise ^ flipped, engine.soft_bits))

    on_zero = decode(np.zeros_like(noise))
    if on_zero.bits[~noise.any(axis=1)].any():
        raise InputError(f"{name} changes a word that has no errors; return a codeword as it is")
    if code.punctured:
        # Ties may stop it sooner or later, but change no sent bit of a frame that runs to the end.
        other = decode(code.is_punctured.astype(np.uint8))
        if code.as_sent(other.bits ^ on_zero.bits)[~(other.ok | on_zero.ok)].any():
            raise InputError(
                f"{name} takes the punctured bits of {code.name} as received; give those where "
                "code.is_punctured a channel value of 0, and let them only settle a tie"
            )
    if code.message_mask is None:  # no codeword can be found quickly
        return
    sent = Encoder(code).random_codewords(len(noise), rng, complete=True)
    on_sent = decode(sent)
    differs = (on_sent.bits ^ sent != on_zero.bits).any(axis=1)
    if ((differs | (on_sent.iterations != on_zero.iterations)) & (on_zero.ok | on_sent.ok)).any():
        raise InputError(
            f"{name} treats the same errors differently on another codeword, and runs send only "
            "the zero word; let a tie keep the received bit, and use no randomness"
        )
