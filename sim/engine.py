"""The interface between the software decoders and the runs that use them.

A run holds an `Engine`, which is a decoder with the code that executes it. Each of its threads
calls `engine.compile(channel)` for a `Runner`, and streams error patterns through that. The word
sent is always zero, so a pattern is also the word received, with any reliabilities packed in as
`Batch` describes. `decoders.py` chooses the engine.

A new compiled decoder subclasses `Engine`, with `compile` and `trace`, and joins `engine_for`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..golden import Code, Decoded, InputError, load_code
from ..golden.channel import Channel, make_channel
from ..golden.spec import DEFAULT_ITERATIONS
from ..golden.words import Batch, Bits
from .kernels.patterns import Noise, sparse_noise
from .results.counts import Counts
from .results.row_hashes import Identified

__all__ = ["Decoder"]

Permutations = NDArray[np.int32]
# The most bits that are held at once as whole words, one in each byte.
DENSE_BITS = 1 << 21
NEVER = 1 << 62  # as `report_from`, more iterations than any frame takes


class Decoder(ABC):
    """Subclass this to run your own decoder in `measure`, `estimate` and `guarantee`.

    Keep its parameters and any state on `self`. A task copies the object, and each thread decodes
    with a copy of that. Saved results belong to a hash of the object and of the code that it runs.

    With `soft_bits` it is run on the soft channel, and is given `batch.reliabilities`. A bit where
    `code.is_punctured` is received at random: give it no weight, and let it only settle a tie.

    `name` labels it, in place of the name of its class. Set `uses_channel` if it depends on the
    channel, as belief propagation does. `channel` then has `alpha`, `llrs` by reliability, and on
    hard reads `llr`. Set `keeps_symmetries` if it treats all bits and all checks alike, whatever
    their order: `guarantee` then decodes one pattern of each orbit, and not all.

    An edit to its code, or another version of Python, starts afresh with other noise. Installed
    libraries, and files that `decode` reads, are not in the hash. Threads overlap only where numpy
    releases the GIL, while a Dask cluster uses processes. A class from a script or a notebook is
    sent to them, and one from a module must be importable there. Trapping sets are taken from the
    last decisions, because the iterations before them cannot be seen.
    """

    name: str = ""
    uses_channel: bool = False
    keeps_symmetries: bool = False
    soft_bits: int = 0

    def __init__(
        self,
        *,
        code: Code | str | Path = "tanner-155",
        iterations: int = DEFAULT_ITERATIONS,
        soft_bits: int = 0,
    ) -> None:
        self.code = code if isinstance(code, Code) else load_code(code)
        self.iterations = iterations
        if soft_bits:  # the object's attributes are hashed, and a hard decoder's hash must stay
            self.soft_bits = soft_bits

    @abstractmethod
    def decode(self, batch: Batch, channel: Channel | None) -> tuple[ArrayLike, ArrayLike]:
        """Decode the rows of `batch.bits`, and return the decided bits and each row's iterations.

        `channel` is None unless `uses_channel` is set. It has `alpha`, and `llrs` by reliability;
        the BSC also has `llr`. The result must depend on a word's noise alone, and not on the
        codeword that was sent, nor on chance.
        """


class Finished(NamedTuple):
    """The results of some frames, in no particular order. `tags` are those of their patterns.

    `received` is their noise, and `bits` are the decisions on all N bits.
    """

    tags: NDArray[np.int64]
    received: Bits
    bits: Bits
    iterations: NDArray[np.int64]
    ok: NDArray[np.bool_]

    def where(self, chosen: NDArray[np.bool_ | np.intp]) -> "Finished":
        return self._make(field[chosen] for field in self)

    @property
    def corrected(self) -> NDArray[np.bool_]:
        """Whether each frame was decoded to the zero word, which was sent."""
        return np.logical_not(self.bits.any(axis=1))


class Runner(ABC):
    """Decodes streams of error patterns on one thread.

    `run` yields the frames that are not corrected, and those that take `report_from` iterations or
    more. That may be changed while it runs. `iterations` is the total of the finished runs.
    """

    report_from: int = NEVER
    iterations: int = 0

    @abstractmethod
    def run(self, batches: Iterable[Noise]) -> Iterator[Finished]: ...

    def prepare(self, noise: Iterable[Noise]) -> Iterable[Noise]:
        """Regroup or thin out a channel's noise, if that makes `count` quicker."""
        return noise

    def count(
        self,
        noise: Iterable[Noise],
        frames: int,
        keep: int = 0,
        message: NDArray[np.bool_] | None = None,
    ) -> Counts:
        """Count the errors among `frames`, of which `noise` holds those that are not clean.

        It keeps the first `keep` failures. `message` is true at the message bits, if known.
        """
        if not 0 <= frames < 1 << 62 or keep < 0:
            raise InputError(f"cannot run {frames} frames and keep {keep}; give counts from 0 up")
        errors = undetected = bit_errors = message_errors = 0
        kept: list[tuple[int, tuple[int, ...]]] = []
        for wrong in self.run(self.prepare(noise)):
            errors += len(wrong.tags)
            undetected += int(np.count_nonzero(wrong.ok))
            bit_errors += int(np.count_nonzero(wrong.bits))
            if message is not None:
                # A product of booleans stops at the first wrong message bit, and copies no word.
                message_errors += int(np.count_nonzero(wrong.bits.view(np.bool_) @ message))
            if keep:
                early = wrong.where(wrong.tags < (kept[-1][0] if len(kept) == keep else frames))
                early = early.where(np.argsort(early.tags)[:keep])
                listed = map(sparse_noise, early.received)
                kept = sorted([*kept, *zip(early.tags.tolist(), listed, strict=True)])[:keep]
        return Counts(
            frames=frames,
            errors=errors,
            undetected=undetected,
            bit_errors=bit_errors,
            iterations=self.iterations,
            message_errors=None if message is None else message_errors,
            failures=tuple(positions for _, positions in kept),
        )


class ArrayRunner(Runner):
    """Runs a function that decodes whole words of `n` bits in numpy arrays."""

    def __init__(self, n: int, decode: Callable[[Batch], Decoded], soft_bits: int = 0) -> None:
        self._n, self.decode, self._soft_bits = n, decode, soft_bits

    def run(self, batches: Iterable[Noise]) -> Iterator[Finished]:
        for patterns in (part for batch in batches for part in batch.split(DENSE_BITS // self._n)):
            received = patterns.to_words(self._n)
            bits, iterations, ok = self.decode(Batch.from_noise(received, self._soft_bits))
            self.iterations += int(iterations.sum())
            done = Finished(patterns.tags, received, bits, iterations.astype(np.int64), ok)
            yield done.where(~done.corrected | (done.iterations >= self.report_from))


_Decoder = TypeVar("_Decoder", bound=Identified, covariant=True)


@dataclass(frozen=True)
class Engine(ABC, Generic[_Decoder]):
    """A decoder with the code that executes it. It can be pickled, and shared between threads."""

    decoder: _Decoder
    uses_channel: bool = False  # it is another decoder on each channel, as BP is
    rule_count: int = 1  # rules that are tried in turn, each for up to `decoder.iterations`
    batch_frames: int = 128  # the fewest frames that are worth a call of `run`
    narrow_lanes: int | None = None  # the `frames` to compile for, to make short batches quicker

    # About a second's work. It cuts `measure`'s frames into blocks, and so chooses their noise.
    block_bits = 1 << 27

    @property
    def code(self) -> Code:
        return self.decoder.code

    @property
    def soft_bits(self) -> int:
        """The bits of reliability in the noise that it takes."""
        return getattr(self.decoder, "soft_bits", 0)

    @property
    def is_plain(self) -> bool:
        """Whether it takes hard reads of all N bits."""
        return not (self.soft_bits or self.code.punctured)

    def channel(self, alpha: float) -> Channel:
        """Make the channel that gives such noise, at a raw bit error rate."""
        return make_channel(alpha, self.soft_bits)

    @abstractmethod
    def compile(
        self, channel: Channel | None, *, frames: int | None = None, words: bool = True
    ) -> Runner:
        """Make a runner. `channel` may be None unless the engine `uses_channel`.

        `frames` is how many there will be, if known, and changes no result. Without `words`, the
        results' `received` and `bits` may be empty, which is quicker.
        """

    @abstractmethod
    def trace(self, words: Bits, channel: Channel | None) -> Iterator[Bits]:
        """Yield the decisions after each iteration that can be seen, with no early stop.

        The `words` are rows of noise.
        """

    def symmetries(self, group: Permutations) -> Permutations:
        """Keep the code's symmetries that map failures onto failures, the identity first."""
        return group
