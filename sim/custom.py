"""The engine for a user's own `Decoder`, which it copies, identifies and checks."""

import copy
import functools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ..formats.rules import check_iterations
from ..golden import Code, Decoded, Encoder, InputError
from ..golden.channel import BSC, Channel
from ..golden.samples import graded_errors
from ..golden.words import Batch, Bits, as_words
from .engine import ArrayRunner, Decoder, Engine, Permutations
from .fingerprint import fingerprint

# The test of symmetry takes about this many bits, in no fewer frames than this.
_TEST_BITS, _FEWEST_TEST_FRAMES = 1 << 15, 16
_TEST_CHANNEL = BSC(0.02)


@dataclass(frozen=True)
class Snapshot:
    """A user's decoder as it was when it was handed over. Only copies of `original` ever run."""

    code: Code
    iterations: int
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
        limit = check_iterations(int(iterations))
        snapshot = Snapshot(code, limit, name, fingerprint(original), original)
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
        return ArrayRunner(snapshot.code.n, functools.partial(self._decode, decoder, channel))

    def trace(self, words: Bits, channel: Channel | None) -> Iterator[Bits]:
        """Yield the last decisions, which are the only ones that can be seen."""
        yield self.compile(channel).decode(Batch(words)).bits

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


@functools.lru_cache(maxsize=16)
def _check_symmetry(engine: CustomEngine) -> None:
    """Refuse a decoder that the runs would misjudge: they send only zeros, and skip clean frames.

    The same errors are put on the zero word and on random codewords. Frames on which it gives up
    both times are not compared, because rounding may send them different ways.
    """
    code, name, rng = engine.code, engine.decoder.name, np.random.default_rng(0)
    errors = graded_errors(code, max(_FEWEST_TEST_FRAMES, _TEST_BITS // code.n), rng)
    decode = engine.compile(_TEST_CHANNEL).decode
    on_zero = decode(Batch(errors))
    if on_zero.bits[~errors.any(axis=1)].any():
        raise InputError(f"{name} changes a word that has no errors; return a codeword as it is")
    if code.message_mask is None:  # no codeword can be found quickly
        return
    sent = Encoder(code).random_codewords(len(errors), rng)
    on_sent = decode(Batch(sent ^ errors))
    differs = (on_sent.bits ^ sent != on_zero.bits).any(axis=1)
    if ((differs | (on_sent.iterations != on_zero.iterations)) & (on_zero.ok | on_sent.ok)).any():
        raise InputError(
            f"{name} treats the same errors differently on another codeword, and runs send only "
            "the zero word; let a tie keep the received bit, and use no randomness"
        )
