"""The parallel core's defaults, limits, timing and size."""

from collections.abc import Iterator
from dataclasses import replace

from ...golden import Code, InputError
from ..architecture import Architecture
from ..config import CoreConfig
from ..interface import decoder_interface
from ..latency import Latency, priming_reads
from ..limits import check_limit
from ..synth.estimate import Resources
from ..timing import Pipeline
from ..units.check_node import CheckNode
from ..units.messages import message_bits
from ..units.variable_node import variable_latency
from .core import ParallelCore

MAX_BITS = 16_384
_WIDEST_CANDIDATE = 1024
# From a frame's last beat in to its first out, and what entering and leaving the ring adds.
_BYPASS_CYCLES, _RING_CYCLES = 8, 2
_FIRST_MESSAGE_LUTS = 0, 3, 8  # for each number of soft bits


class Parallel(Architecture):
    """Has a unit for each node of the shortened code, and does an iteration in every cycle."""

    name = "parallel"
    core = ParallelCore
    is_full_rate = True

    @classmethod
    def choose_parallelism(cls, code: Code, asked: int | None) -> None:
        if asked is not None:
            raise InputError(
                "the parallel core has no parallelism; add --arch folded or --arch block-parallel"
            )

    @classmethod
    def check_before_shortening(cls, code: Code, payload: int, parallelism: int | None) -> None:
        if code.n > MAX_BITS and payload <= code.k:
            _check_length(code.n - code.k + payload)

    @classmethod
    def candidates(cls, config: CoreConfig, width: int) -> Iterator[CoreConfig]:
        """A long code can be held back by its beats, so they are widened."""
        yield (config := replace(config, arch=cls.name, parallelism=None, width=width))
        while not width and config.beats > 1 and config.width < _WIDEST_CANDIDATE:
            yield (config := replace(config, width=2 * config.width))

    def check_size(self) -> None:
        code = self.wired_code()
        _check_length(code.n, float(code.column_weights.mean()))

    def long_frame_width(self) -> int:
        return 64

    def wired_code(self) -> Code:
        return self.config.spec.code

    def variable_degrees(self) -> list[int]:
        return self.wired_code().column_weights.tolist()

    def frames_in_flight(self) -> tuple[int, int]:
        """Each register stage of the ring holds a frame."""
        ring = CheckNode.latency + variable_latency(max(self.variable_degrees()))
        return ring, self.config.queue_depth - 2

    def capacity(self) -> int:
        return self.config.queue_depth + 2

    def timeout(self) -> int:
        return 10 * (self.config.spec.total_iterations + self.config.beats) + 200

    def frame_cycles(self) -> int:
        return 1

    def pipeline(self) -> Pipeline:
        ring, beats = self.config.contexts, self.config.beats
        return Pipeline(beats, steps=1, after_loading=ring + 1, after_pass=ring, after_unloading=1)

    def latency(self) -> Latency:
        config, ports = self.config, decoder_interface(self.config)
        clean = max(ports.beats_in, ports.syndrome_beats) - 1 + _BYPASS_CYCLES + config.erased_bits
        primes, fixed = priming_reads(config, hard=False, soft=False), clean + _RING_CYCLES
        return Latency(config=config, clean=clean, fixed=fixed, trip=config.contexts, primes=primes)

    def resources(self) -> Resources:
        config, code, bits = self.config, self.wired_code(), message_bits(self.config.spec.s)
        soft_bits, sent = config.spec.soft_bits, len(code.sent_positions)
        reliabilities = soft_bits * sent
        job = code.m + config.tag_bits + config.limit_bits + reliabilities
        widths = [code.n, code.n, job, 3, config.user_bits]
        stages = 3 + variable_latency(max(self.variable_degrees()))
        # With soft bits, each edge of a check also works out its message of a first iteration.
        edge_luts = 2 * bits + _FIRST_MESSAGE_LUTS[soft_bits]
        soft_ffs = (stages + 5) * reliabilities + 2 * sent if soft_bits else 0
        return Resources(
            luts=300 + code.h.nnz * edge_luts + 2 * code.n + 2 * config.width + reliabilities,
            ffs=300 + code.h.nnz * stages * bits + 8 * code.n + 3 * config.width + soft_ffs,
            rams=[(width, config.queue_depth) for width in widths],
        )


def _check_length(n: int, weight: float = 0) -> None:
    check_limit("a parallel core's length N", n, MAX_BITS, "add --arch folded", weight)
