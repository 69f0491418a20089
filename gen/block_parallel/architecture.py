"""The block-parallel core's defaults, limits, timing and size."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...golden import Code, InputError
from ..architecture import Architecture
from ..config import CoreConfig
from ..latency import Latency, priming_reads
from ..limits import MAX_DATA_INPUTS, check_limit
from ..passes.blocks import block_size, lanes_of
from ..passes.core import frames_between_ports
from ..passes.latency import beats_to_loader, latency_of_passes
from ..stream.arrivals import geared, word_ends
from ..synth.estimate import Resources
from ..timing import Pipeline
from ..units.messages import message_bits
from .core import BlockParallelCore
from .datapath import Ages
from .loader import BlockLoader
from .plan import BlockPlan
from .unloader import unloading_lag

MAX_CIRCULANTS = 2048
MAX_EDGES_IN_A_CYCLE = 32_768
MAX_LANES = 2048
_MOST_DEFAULT_LANES = 8
# Lanes that do not divide Z take about so many times the logic.
_UNEVEN_COST = 4 / 3
# The default width keeps up with frames of so many passes.
_TYPICAL_PASSES = 3
# The contexts keep the nodes busy for at least this share of the cycles, up to the most of them.
_LEAST_BUSY, _MOST_CONTEXTS = 0.93, 8
# With fewer variable nodes, the control of more frames would outweigh the nodes that it keeps busy.
_FEWEST_NODES_FOR_MORE_FRAMES = 16
# The cycles in the dispatcher from a pass to the next, and in the slots and buffers of a frame.
_DISPATCH_CYCLES, _INPUT_CYCLES, _OUTPUT_CYCLES = 3, 3, 4
# The part of the first of those in which a frame typically waits for its turn.
_WAITING_CYCLES = 2


class BlockParallel(Architecture):
    """Has P nodes for each block column and block row, and takes about Z / P cycles a pass."""

    name = "block-parallel"
    core = BlockParallelCore
    is_full_rate = True

    @classmethod
    def choose_parallelism(cls, code: Code, asked: int | None) -> int:
        if (z := block_size(code)) == 1:
            raise InputError(
                f"a block-parallel core needs a quasi-cyclic code, and {code.name} is none; "
                "give --arch parallel or --arch folded"
            )
        if asked is None:
            # A divisor of Z needs no multiplexer.
            return max(lanes for lanes in range(1, _MOST_DEFAULT_LANES + 1) if z % lanes == 0)
        if asked not in range(1, z + 1):
            raise InputError(
                f"the parallelism is {asked}; give a number from 1 to the circulant size, {z}"
            )
        return int(asked)

    @classmethod
    def check_before_shortening(cls, code: Code, payload: int, parallelism: int | None) -> None:
        cls.choose_parallelism(code.whole, parallelism)

    @classmethod
    def candidates(cls, config: CoreConfig, width: int) -> Iterator[CoreConfig]:
        """A P is left out if a divisor of Z just above it is both faster and smaller."""
        z = block_size(config.spec.code.whole)
        useful = sorted({lanes_of(z, p) for p in range(1, min(z, MAX_LANES) + 1)}) if z > 1 else []
        divisors = [p for p in useful if z % p == 0]
        for lanes in useful:
            if lanes in divisors or not any(lanes < p <= _UNEVEN_COST * lanes for p in divisors):
                candidate = replace(config, arch=cls.name, parallelism=lanes, width=width)
                if not width and candidate.beats > 1 and candidate.width > 8:
                    yield replace(candidate, width=candidate.width // 2)
                yield candidate

    @functools.cached_property
    def _plan(self) -> BlockPlan:
        return BlockPlan(self.config)

    def check_size(self) -> None:
        plan, smaller = self._plan, "give a smaller --parallelism"
        circulants = sum(plan.degrees)
        what, larger = "the number of circulants", "choose larger circulants, or --arch folded"
        check_limit(what, circulants, MAX_CIRCULANTS, larger)
        check_limit("the parallelism", plan.lanes, MAX_LANES, smaller)
        what = "the parallelism times the number of circulants"
        check_limit(what, plan.lanes * circulants, MAX_EDGES_IN_A_CYCLE, smaller)
        bits = plan.piece_bits * (1 + self.config.spec.soft_bits)
        what = "the bits and reliabilities that a block-parallel core loads in a cycle"
        check_limit(what, bits, MAX_DATA_INPUTS - plan.loaded_blocks, "give a smaller --width")

    def long_frame_width(self) -> int:
        """The greatest power of two that the nodes keep up with, in frames of a few passes."""
        return max(8, 1 << (self.config.lanes // _TYPICAL_PASSES | 1).bit_length() - 1)

    def wired_code(self) -> Code:
        """The circulants stay whole, whatever shortening leaves out of them."""
        return self.config.spec.code.whole

    def variable_degrees(self) -> list[int]:
        return [degree for degree in self._plan.degrees for _ in range(self._plan.lanes)]

    def frames_in_flight(self) -> tuple[int, int]:
        """One frame has the variable nodes and one the checks, and more fill the pipelines."""
        plan = self._plan
        if len(plan.degrees) * plan.lanes < _FEWEST_NODES_FOR_MORE_FRAMES:
            return 2, 4
        needed = _LEAST_BUSY * (plan.steps + self._after_pass()) / plan.steps
        contexts = next((x for x in (2, 4) if x >= needed), _MOST_CONTEXTS)
        return contexts, max(8, 2 * contexts)

    def capacity(self) -> int:
        return frames_between_ports(self.config)

    def timeout(self) -> int:
        config, spec, stages = self.config, self.config.spec, self.pipeline()
        trip = config.contexts * (stages.steps + 1) + stages.after_pass + config.contexts
        syndrome = config.syndrome * (spec.code.m // config.width + 8)
        transfer = stages.transfer + config.beats + syndrome
        return (spec.total_iterations + len(spec.rules)) * trip + 4 * transfer + 200

    def frame_cycles(self) -> int:
        return self._plan.steps

    def pipeline(self) -> Pipeline:
        plan, loaded = self._plan, self._plan.loaded_blocks
        beats = -(-(loaded * plan.size + plan.lack) // self.config.width)
        return Pipeline(
            transfer=max(beats, loaded * plan.pieces, plan.unloaded_pieces),
            steps=plan.steps,
            after_loading=BlockLoader.latency + _INPUT_CYCLES,
            after_pass=self._after_pass(),
            after_unloading=unloading_lag(plan) + _OUTPUT_CYCLES,
            priming=1,
            checking=1,
        )

    def latency(self) -> Latency:
        config, plan, width = self.config, self._plan, self.config.width
        bits = plan.loaded_blocks * plan.size
        beats, gaps = beats_to_loader(config, plan.loaded_places, bits, plan.lack)
        ends = plan.piece_ends(plan.loaded_blocks * plan.pieces)
        ends[-1] += plan.lack  # a frame's last piece is never short
        fetched, beat_ends = (
            np.arange(plan.unloaded_pieces),
            word_ends(width, -(-plan.code.n // width)),
        )
        unloaded = geared(fetched, plan.piece_ends(len(fetched)), beat_ends)
        return latency_of_passes(
            config,
            loaded=int(geared(beats, width, ends)[-1]) + BlockLoader.latency - 1,
            gaps=gaps,
            turnaround=plan.steps + self._after_pass() - _WAITING_CYCLES,
            unloaded=unloaded + unloading_lag(plan) + 1,
            primes=priming_reads(config, hard=True, soft=True),
            checks=True,
        )

    def resources(self) -> Resources:
        config, plan, bits = self.config, self._plan, message_bits(self.config.spec.s)
        circulants, blocks, planes = sum(plan.degrees), len(plan.degrees), 1 + config.spec.soft_bits
        lanes, piece, kept = plan.lanes, plan.piece_bits, plan.contexts * plan.words
        rams = [((bits + 1) * lanes, 2 * plan.words), (bits * lanes, kept)] * circulants
        rams += [(lanes, kept)] * len(plan.rows)
        rams += [(planes * piece, plan.stored_pieces)] * blocks
        rams += [(piece, plan.stored_pieces)] * plan.loaded_blocks

        edge_bits, frames = circulants * lanes * bits, config.slots + plan.contexts
        shifts = max(config.width, piece) / math.gcd(config.width, piece, plan.lack)
        gearboxes = (config.width + piece) * (1 + planes) * (1 + math.log2(shifts))
        counters = min(plan.words, circulants) * plan.words.bit_length()
        luts = 27 * frames + 0.6 * gearboxes + 2.2 * blocks * piece * planes
        # Spare lanes need a multiplexer on every message, and the flags that steer those.
        luts += (2.7 * edge_bits + counters) * (1 + plan.is_uneven)
        ffs = 100 * frames + (8 + 1.2 * plan.lead) * edge_bits + 4.5 * config.width * planes
        return Resources(luts, ffs + 1.6 * blocks * piece * (planes + 3), rams)

    def _after_pass(self) -> int:
        plan, ages = self._plan, Ages(self._plan)
        return ages.decided + plan.words - 1 - plan.lead + ages.checked + _DISPATCH_CYCLES
