"""The folded core's defaults, limits, timing and size."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ...golden import Code, InputError
from ..architecture import Architecture
from ..config import CoreConfig
from ..latency import Latency
from ..limits import MAX_DATA_INPUTS, check_limit, scaled_limit
from ..passes.blocks import block_size
from ..passes.core import frames_between_ports
from ..synth.estimate import Resources
from ..timing import Pipeline
from ..units.messages import message_bits
from .core import FoldedCore
from .datapath.accumulator import MOST_WORDS_IN_REGISTERS
from .datapath.pipeline import Cycles
from .datapath.shifters import stages_for
from .latency import folded_latency
from .plan.folding import Folding
from .plan.layout import BlockLayout
from .plan.parallelism import parallelisms, steps_of, useful_lanes

MAX_PARALLELISM = 2048
MAX_BLOCK_COLUMNS = 32_768
MAX_WAYS = 32
_MOST_DEFAULT_LANES = 32
# A pass much shorter than the pipeline leaves the lanes idle.
_FEWEST_DEFAULT_STEPS = 16
# With fewer lanes, the control of more frames would outweigh the lanes that it keeps busy.
_FEWEST_LANES_FOR_MORE_FRAMES = 16
# The most steps in a pass for which the core has so many contexts and slots.
_FRAMES_IN_FLIGHT = {7: (8, 16), 23: (4, 8), 64: (2, 8)}
# The cycles outside the shifters: from a pass to the next, and from port to port.
_CONTROL_CYCLES, _INPUT_CYCLES, _OUTPUT_CYCLES = 5, 7, 4


class Folded(Architecture):
    """Has P variable node units, and does an iteration in about N / P cycles."""

    name = "folded"
    core = FoldedCore
    is_full_rate = False

    @classmethod
    def choose_parallelism(cls, code: Code, asked: int | None) -> int:
        z = block_size(code)
        if asked is None:
            # A divisor of Z needs the least logic for each lane.
            most = max(1, min(_MOST_DEFAULT_LANES, code.n // _FEWEST_DEFAULT_STEPS))
            return max(lanes for lanes in range(1, most + 1) if z % lanes == 0)
        if z == 1 and asked != 1:
            raise InputError(
                f"the parallelism is {asked}, but {code.name} is not quasi-cyclic; give 1"
            )
        if asked not in range(1, z) and asked not in range(z, code.n + 1, z):
            raise InputError(
                f"the parallelism is {asked}; give a number from 1 to the circulant size, {z}, "
                f"or a multiple of {z} up to {code.n}"
            )
        return int(asked)

    @classmethod
    def check_before_shortening(cls, code: Code, payload: int, parallelism: int | None) -> None:
        whole = code.whole
        _check_size(whole, useful_lanes(whole, cls.choose_parallelism(whole, parallelism)))

    @classmethod
    def candidates(cls, config: CoreConfig, width: int) -> Iterator[CoreConfig]:
        for lanes in allowed_parallelisms(config.spec.code.whole):
            yield replace(config, arch=cls.name, parallelism=lanes, width=width)

    def check_size(self) -> None:
        code, lanes = self.wired_code(), self.config.lanes
        _check_size(code, lanes)
        if BlockLayout(z := block_size(code), min(lanes, z)).is_interleaved:
            # The loader gathers a whole block before it cuts that into words.
            what = "where the parallelism divides it, the circulant size times 1 + the soft bits"
            cure = "give a --parallelism that does not divide it"
            check_limit(what, z * (1 + self.config.spec.soft_bits), MAX_DATA_INPUTS, cure)

    def long_frame_width(self) -> int:
        """The least power of two keeps up with the lanes."""
        return max(8, 1 << (self.config.lanes - 1).bit_length())

    def wired_code(self) -> Code:
        """The circulants stay whole, whatever shortening leaves out of them."""
        return self.config.spec.code.whole

    def variable_degrees(self) -> list[int]:
        """Every lane is built for the heaviest column, and one that saves no cycle is left out."""
        code = self.wired_code()
        return [int(code.column_weights.max())] * useful_lanes(code, self.config.parallelism or 1)

    def frames_in_flight(self) -> tuple[int, int]:
        """A short pass needs more frames to fill the pipeline."""
        lanes = self.config.lanes
        steps, is_wide = self.config.spec.code.n / lanes, lanes >= _FEWEST_LANES_FOR_MORE_FRAMES
        return next(
            (x for most, x in _FRAMES_IN_FLIGHT.items() if is_wide and steps <= most), (2, 4)
        )

    def capacity(self) -> int:
        return frames_between_ports(self.config)

    def timeout(self) -> int:
        # Between two passes of a frame come its syndrome check and one pass of each other frame.
        # Sums of circulants add steps to a pass, at most three for each word of checks.
        config, spec, code = self.config, self.config.spec, self.wired_code()
        merging = 3 * code.m if code.circulant and code.exponents is None else 0
        bits_in_a_step = code.n / steps_of(code, config.lanes)
        narrowest = min(bits_in_a_step, block_size(code))
        steps = math.ceil(code.n / bits_in_a_step + merging / narrowest)
        beats = -(-(code.n + spec.code.fill) // config.width)
        beats += config.syndrome * (code.m // config.width + 8)
        transfer = math.ceil(2 * (beats * config.width + merging) / narrowest) + beats
        iteration = config.contexts * (steps + 1) + 48
        passes = spec.total_iterations + (0 if spec.is_plain else len(spec.rules))
        return passes * iteration + 4 * transfer + 200

    def frame_cycles(self) -> int:
        return Folding.of(self.config).steps

    def pipeline(self) -> Pipeline:
        folding, width = Folding.of(self.config), self.config.width
        layout = folding.layout
        stages = stages_for((folding.lanes - 1 + layout.is_uneven).bit_length())
        merging = len(folding.merges) * layout.words
        gathering = layout.words * layout.is_interleaved
        beats = -(-len(folding.loaded_places) // width)
        return Pipeline(
            transfer=max(beats, folding.loaded_words + merging, folding.words_to_send(width)),
            steps=folding.steps + merging,
            after_loading=_INPUT_CYCLES + stages + gathering,
            after_pass=_CONTROL_CYCLES + Cycles.of(folding, stages).checked,
            after_unloading=_OUTPUT_CYCLES + gathering + 2 * folding.data_lag,
            priming=int(not self.config.spec.is_plain),
        )

    def latency(self) -> Latency:
        return folded_latency(self.config)

    def resources(self) -> Resources:
        config, folding = self.config, Folding.of(self.config)
        lanes, layout, bits = folding.lanes, folding.layout, message_bits(config.spec.s)
        banks, sockets, ways = len(folding.depths), len(folding.sockets), len(folding.ways)
        state = 2 * bits - 1 + folding.position_bits
        shifted = lanes * ((sockets - ways) * (2 * bits + 2) + ways * folding.loaded_planes)
        levels = max(0, (lanes - 1).bit_length() - 0.7) + 4 * layout.is_uneven
        block = layout.size if layout.is_interleaved else 0
        table = len(folding.groups) * (max(folding.depths) * lanes).bit_length() * sockets / 3
        crossings = sum(map(len, folding.socket_banks)) - sockets + sum(map(len, folding.partners))
        frames = config.slots + config.contexts

        kept = 1 if folding.keeps_positions else bits
        rams = [(folding.word_bits, config.slots * folding.steps)] * 2
        if soft_bits := folding.soft_bits:
            rams += [(soft_bits * folding.word_bits, config.slots * folding.steps)]
        rams += [(sockets * lanes * kept, config.contexts * folding.steps)]
        for depth in folding.depths:
            rams += [(lanes * state, config.contexts * depth)]
            rams += [(lanes, config.slots * depth)] * (1 if config.spec.code.punctured else 2)
            if depth > MOST_WORDS_IN_REGISTERS:
                rams += [(lanes * (state + 1), depth), (lanes, depth)]
        # The bits pass gearboxes on the way in and out, and their reliabilities only on the way in.
        gearboxes = 1 + soft_bits / 2
        luts = 300 + 50 * frames + table + gearboxes * (3 * config.width + 2 * block)
        luts += 3 * sockets * lanes * state
        luts += shifted * levels + crossings * (lanes * (2 * bits + 2) + 20)
        ffs = 500 + 30 * frames + gearboxes * (5 * config.width + 4 * block)
        ffs += 6 * banks * lanes * state
        return Resources(luts, ffs + shifted * stages_for(round(levels)), rams)


def allowed_parallelisms(code: Code) -> list[int]:
    """List the values of P that are within the limits, each faster than the one before."""
    most = scaled_limit(MAX_PARALLELISM, code.column_weights.max())
    return [p for p in parallelisms(code) if p <= min(most, MAX_WAYS * block_size(code))]


def _check_size(code: Code, lanes: int) -> None:
    z, weight = block_size(code), float(code.column_weights.max())
    smaller, larger = "give a smaller --parallelism", "choose a code with larger circulants"
    check_limit("the parallelism", lanes, MAX_PARALLELISM, smaller, weight)
    check_limit("N over the circulant size", code.n // z, MAX_BLOCK_COLUMNS, larger, weight)
    check_limit("the parallelism over the circulant size", lanes // z, MAX_WAYS, smaller)
