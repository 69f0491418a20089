"""A task is one decoder at one crossover probability. Its frames are run in blocks.

Where a block begins and ends, and what its noise is, depend on the task alone. That is why neither
the number of workers nor an interruption can change the counts.
"""

import functools
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...base.seeds import check_seed
from ...golden import BUILT_IN_RULES, Code, DecoderSpec, InputError
from ...golden.catalogue import AUTO
from ...golden.channel import Channel, check_alpha
from ...golden.spec import DEFAULT_ITERATIONS
from ..decoders import AnyDecoder, engine_for
from ..engine import Engine
from ..kernels.noise import channel_patterns
from ..results.counts import Counts
from ..results.rows import Row
from ..rivals.rival import RIVALS, Rival, is_rival

# Blocks start small, for runs that soon have their errors, and grow to the engine's `block_bits`.
_FIRST_BLOCK, _GROWTH = 1000, 8
_MOST_MATCHED_ITERATIONS = 1000


def load_decoder(
    name: str, *, code: Code, iterations: int | None = None, soft_bits: int = 0
) -> DecoderSpec | Rival:
    """Make a rival by its name, or the FAID of `auto`, a built-in rule or a rule file.

    Without `iterations`, a FAID has the limit that its rules state, and any other decoder 100.
    """
    if is_rival(name):
        limit = DEFAULT_ITERATIONS if iterations is None else iterations
        return Rival(name, code=code, iterations=limit, soft_bits=soft_bits)
    if name not in (AUTO, *BUILT_IN_RULES) and not os.path.exists(name):
        known = ", ".join([AUTO, *BUILT_IN_RULES, *RIVALS])
        raise InputError(f"there is no decoder {name}; give a rule file, or one of {known}")
    return DecoderSpec(code=code, rules=name, iterations=iterations, soft_bits=soft_bits)


def matching_iterations(spec: DecoderSpec) -> int:
    """Give a rival as many iterations as a FAID has over all its rules, from 100 up to 1,000."""
    return min(max(DEFAULT_ITERATIONS, spec.total_iterations), _MOST_MATCHED_ITERATIONS)


@dataclass(frozen=True, kw_only=True)
class DecoderTask:
    """A decoder to run, and its seed. `name` labels it. `engine` chooses what runs a FAID."""

    decoder: AnyDecoder
    seed: int = 1
    name: str | None = None
    engine: str = "fast"
    runs_on: Engine = field(init=False, repr=False)

    def __post_init__(self) -> None:
        check_seed(self.seed)
        object.__setattr__(self, "runs_on", engine_for(self.decoder, self.engine))


@dataclass(frozen=True, kw_only=True)
class Task(DecoderTask):
    """A decoder whose frame error rate is to be measured at the raw bit error rate `alpha`.

    The channel is the BSC, or the soft channel if the decoder has `soft_bits`.
    `name` labels the decoder. `engine` chooses what runs a FAID, and changes no count.
    """

    alpha: float
    channel: Channel = field(init=False, repr=False)
    source: ClassVar[str] = "software"

    def __post_init__(self) -> None:
        check_alpha(self.alpha)
        super().__post_init__()
        object.__setattr__(self, "channel", self.runs_on.channel(self.alpha))

    @functools.cached_property
    def blank_row(self) -> Row:
        """The task's row of results before any frame has run, with its labels and hashes."""
        return Row.of(
            self.runs_on.decoder,
            source=self.source,
            alpha=self.channel.key,
            seed=self.seed,
            counts=Counts(),
            name=self.name,
            message_bits=self.runs_on.code.message_bits,
        )

    def blocks(self, start: int, stop: int | None) -> Iterator[range]:
        """Yield the blocks that cover the frames from `start` to `stop`, or without end."""
        largest = max(1, self.runs_on.block_bits // self.runs_on.code.n)
        end = 0
        while stop is None or start < stop:
            size = min(max(_FIRST_BLOCK, end // _GROWTH), largest)
            end += size * (max(1, (start - end) // size) if size == largest else 1)
            if end > start:
                yield range(start, end if stop is None else min(end, stop))
                start = end

    def run(self, block: range, keep_failures: int = 0) -> tuple[Counts, float]:
        """Decode a block. Return its counts, and its CPU seconds without those of compiling."""
        engine, frames = self.runs_on, len(block)
        message, key = _warm_up(engine), int(self.blank_row.task[1:], 16)
        seed = [*divmod(key, 1 << 32), *divmod(block.start, 1 << 32)]
        began = time.thread_time()
        noise = channel_patterns(self.channel, engine.code, frames, seed)
        runner = engine.compile(self.channel, frames=frames)
        return runner.count(noise, frames, keep_failures, message), time.thread_time() - began


@functools.lru_cache(maxsize=16)
def _warm_up(engine: Engine) -> NDArray[np.bool_] | None:
    """Compile the kernels, and find the message bits, once in each process."""
    channel = engine.channel(0.1)
    engine.compile(channel, frames=1).count(channel_patterns(channel, engine.code, 1, [0]), 1)
    return engine.code.message_mask
