"""One decoder at one crossover probability, and its frames cut into blocks.

Where a block begins and ends, and what its noise is, depend on the task alone. That is why neither
the number of workers nor an interruption can change the counts.
"""

import functools
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...golden import BUILT_IN_RULES, Code, DecoderSpec, InputError
from ...golden.catalogue import AUTO
from ...golden.channel import check_alpha
from ...golden.decoder import decode_whole
from ...golden.spec import DEFAULT_ITERATIONS
from ...golden.support.seeds import check_seed
from .. import fast, rivals
from ..fast.noise import bsc_patterns
from ..reports.counts import Counts, count_message_errors
from ..reports.results import Row
from ..rivals.rival import Rival, is_rival
from .message import message_bits, message_mask

Decoder = DecoderSpec | Rival
ENGINES = ("fast", "golden")
# Blocks start small, for runs that soon have their errors, and grow to about a second's work.
_FIRST_BLOCK, _GROWTH = 1000, 8
_LARGEST_BLOCK_BITS = {DecoderSpec: 1 << 29, Rival: 1 << 27}
_GOLDEN_BITS_AT_ONCE = 1 << 22


def load_decoder(name: str, *, code: Code, iterations: int | None = None) -> Decoder:
    """A rival, or the FAID of `auto`, a built-in rule or a rule file.

    Without `iterations`, a FAID has the limit that its rules state, and any other decoder 100.
    """
    if is_rival(name):
        limit = DEFAULT_ITERATIONS if iterations is None else iterations
        return Rival(name, code=code, iterations=limit)
    if name not in (AUTO, *BUILT_IN_RULES) and not os.path.exists(name):
        known = ", ".join([AUTO, *BUILT_IN_RULES, *rivals.RIVALS])
        raise InputError(f"there is no decoder {name}; give a rule file, or one of {known}")
    return DecoderSpec(code=code, rules=name, iterations=iterations)


def check_engine(engine: str) -> None:
    if engine not in ENGINES:
        raise InputError(f"there is no engine {engine!r}; choose {', '.join(ENGINES)}")


@dataclass(frozen=True, kw_only=True)
class Task:
    """`name` labels the decoder. `engine` chooses what runs a FAID, and changes no count."""

    decoder: Decoder
    alpha: float
    seed: int = 1
    name: str | None = None
    engine: str = "fast"

    def __post_init__(self) -> None:
        check_alpha(self.alpha)
        check_seed(self.seed)
        check_engine(self.engine)

    @functools.cached_property
    def blank_row(self) -> Row:
        """The task's row before any frame has run."""
        return Row.of(
            self.decoder,
            source="software",
            alpha=self.alpha,
            seed=self.seed,
            counts=Counts(),
            name=self.name,
            message_bits=message_bits(self.decoder.code),
        )

    def blocks(self, start: int, stop: int | None) -> Iterator[range]:
        """The blocks that cover the frames from `start` to `stop`, or without end."""
        largest = max(1, _LARGEST_BLOCK_BITS[type(self.decoder)] // self.decoder.code.n)
        end = 0
        while stop is None or start < stop:
            size = min(max(_FIRST_BLOCK, end // _GROWTH), largest)
            end += size * (max(1, (start - end) // size) if size == largest else 1)
            if end > start:
                yield range(start, end if stop is None else min(end, stop))
                start = end

    def run(self, block: range, keep_failures: int = 0) -> tuple[Counts, float]:
        """A block's counts, and the CPU seconds that it took, compiling aside."""
        simulate = _compiled(self.decoder, self.engine)
        key = int(self.blank_row.task[1:], 16)
        seed = [*divmod(key, 1 << 32), *divmod(block.start, 1 << 32)]
        began = time.thread_time()
        counts = simulate(self.alpha, len(block), seed=seed, keep_failures=keep_failures)
        return counts, time.thread_time() - began


@functools.lru_cache(maxsize=16)
def _compiled(decoder: Decoder, engine: str) -> Callable[..., Counts]:
    message = message_mask(decoder.code)
    if isinstance(decoder, Rival):
        simulate = functools.partial(rivals.simulate, decoder, message=message)
    elif engine == "fast":
        simulate = functools.partial(fast.simulate, decoder, message=message)
    else:
        return functools.partial(_simulate_golden, decoder, message=message)
    simulate(0.1, 1, seed=[0])
    return simulate


def _simulate_golden(
    spec: DecoderSpec,
    alpha: float,
    frames: int,
    *,
    seed: Sequence[int],
    keep_failures: int,
    message: NDArray[np.bool_] | None,
) -> Counts:
    n, total = spec.code.n, Counts(frames=frames)
    size = max(1, _GOLDEN_BITS_AT_ONCE // n)
    for starts, positions, tags in bsc_patterns(n, alpha, frames, seed):
        for first in range(0, len(tags), size):
            bounds = starts[first : first + size + 1]
            received = np.zeros((len(bounds) - 1, n), np.uint8)
            rows = np.repeat(np.arange(len(received)), np.diff(bounds))
            received[rows, positions[bounds[0] : bounds[-1]]] = 1
            bits, iterations, ok = decode_whole(spec, received)
            wrong = np.flatnonzero(bits.any(axis=1))
            kept = received[wrong[: keep_failures - len(total.failures)]]
            total += Counts(
                errors=len(wrong),
                undetected=int(ok[wrong].sum()),
                bit_errors=int(bits.sum()),
                iterations=int(iterations.sum()),
                message_errors=count_message_errors(bits, message),
                failures=tuple(tuple(np.flatnonzero(word).tolist()) for word in kept),
            )
    return total
