"""The top module of the folded core, which connects its stages.

For 7 levels, C contexts, S slots and a greatest column weight of w, its RAMs hold 2 S N bits of
words and flips, 3 C w N of edges, (5 C + 6) M of checks and (2 S + 1) M of syndromes. M counts a
check once for each of its strands. With over 1,024 steps in a pass, the edges take only C w N bits,
and each check also stores C + 1 edge indices. B soft bits add B S N bits of reliabilities, and a
punctured code needs only (S + 1) M bits of syndromes.
"""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from ..passes.core import PassCore
from ..passes.slots import Slots
from .datapath.pipeline import Datapath
from .io.loader import Loader
from .io.unloader import Unloader
from .plan.coverage import marks_at, written_columns
from .plan.folding import Folding
from .plan.schedule import decoding_schedule


class FoldedCore(PassCore):
    """Decodes with P variable node units, at one flooding iteration in about N / P cycles. One
    frame is loaded and one unloaded while others are decoded. A frame that needs no iteration
    bypasses the datapath.

    Latency: the time to load a word and to fill its first beat out, and a pass for each iteration.
    """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, folding, slots = self.config, Folding.of(self.config), Slots(self.config)
        beats = self._add_input(m, slots, folding.loaded_places, folding.loaded_bits)
        loader, datapath = Loader(config, folding), Datapath(config, folding)
        unloader = Unloader(config, folding)
        self.add_stage(m, "loader", loader, "Stores each word, and works out its syndrome.")
        self._add_control(m, slots, loader.loaded, datapath.passes)
        self.add_stage(m, "datapath", datapath, "Does one iteration in each pass.")
        self.add_stage(m, "unloader", unloader, "Keeps the words, and sends them corrected.")
        if config.count_corrections:
            columns = written_columns(folding, decoding_schedule(folding).turns)
            is_punctured = marks_at(folding.is_punctured, columns)
            self._count_corrections(m, slots, datapath.flips, is_punctured)
        self._add_output(m, slots, unloader)

        wiring.connect(m, beats, loader.i)
        wiring.connect(m, loader.words, unloader.words)
        if folding.soft_bits:
            wiring.connect(m, loader.reliabilities, datapath.reliabilities)
        for written, stored in zip(loader.syndromes, datapath.syndromes, strict=True):
            wiring.connect(m, written, stored)
        wiring.connect(m, datapath.flips, unloader.flips)
        return m
