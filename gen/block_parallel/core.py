"""The top module of the block-parallel core, which connects its stages.

For 7 levels, E edges in H, C contexts and S slots, its RAMs hold (8 + 3 C) E bits of messages, C M
of syndromes, and 2 S N of received bits and decisions. B soft bits add B S N, and targets S M.
"""

from typing import Any

import numpy as np
from amaranth import Module
from amaranth.lib import wiring

from ..passes.core import PassCore
from ..passes.slots import Slots
from .datapath import BlockDatapath
from .loader import BlockLoader
from .plan import BlockPlan
from .unloader import BlockUnloader


class BlockParallelCore(PassCore):
    """Decodes with P nodes for each block column and block row, at one flooding iteration in about
    Z / P cycles. Several frames take turns, while one more is loaded and one unloaded. Each rule
    that a frame tries takes a priming pass, which also checks the received word.

    Latency: the time to load a word and to fill its first beat out, and a trip through both kinds
    of node for each pass.
    """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, slots = BlockPlan(self.config), Slots(self.config, always_primes=True)
        # The gearbox never ends a frame with a short piece.
        bits = plan.loaded_blocks * plan.size
        beats = self._add_input(m, slots, plan.loaded_places, bits, spare=plan.lack)
        loader, datapath, unloader = BlockLoader(plan), BlockDatapath(plan), BlockUnloader(plan)
        self.add_stage(m, "loader", loader, "Cuts each word into the pieces of its blocks.")
        self._add_control(m, slots, loader.loaded, datapath.passes)
        self.add_stage(m, "datapath", datapath, "Keeps the words, and does an iteration a pass.")
        self.add_stage(m, "unloader", unloader, "Keeps the decisions, and sends them.")
        if self.config.count_corrections:
            is_ignored = np.hstack(list(plan.is_punctured | plan.is_spare))
            self._count_corrections(m, slots, datapath.flips, is_ignored)
        self._add_output(m, slots, unloader)

        wiring.connect(m, beats, loader.i)
        wiring.connect(m, loader.pieces, datapath.pieces)
        wiring.connect(m, datapath.decisions, unloader.decisions)
        return m
