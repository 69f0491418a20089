"""Counts the cycles of a frame through the folded core, stage by stage."""

import numpy as np

from ...golden.code import Indices
from ..config import CoreConfig
from ..latency import Latency, priming_reads
from ..passes.latency import beats_to_loader, latency_of_passes
from ..stream.arrivals import Arrivals, geared, word_ends
from ..units.ram import STORED_LATENCY
from .control.sequencer import Sequencer, ShiftRanges
from .datapath.pipeline import Cycles
from .datapath.routing import combining_latency
from .datapath.shifters import stages_for
from .plan.folding import Folding
from .plan.schedule import decoding_schedule, loading_schedule

# The loader's registers around its shifters, and the dispatcher's from a pass to the next.
_LOADING_CYCLES, _DISPATCH_CYCLES = 4, 2


def folded_latency(config: CoreConfig) -> Latency:
    folding = Folding.of(config)
    schedules = loading_schedule(folding), decoding_schedule(folding)
    loading, decoding = (stages_for(ShiftRanges.of(folding, x).levels) for x in schedules)
    beats, gaps = beats_to_loader(config, folding.loaded_places, folding.loaded_bits)
    merging = len(folding.merges) * folding.layout.words
    pipeline = Sequencer.latency + loading + combining_latency(folding)
    pipeline += folding.layout.is_uneven
    steps = len(schedules[1].turns) * folding.layout.words
    checked = Sequencer.latency + Cycles.of(folding, decoding).checked
    return latency_of_passes(
        config,
        loaded=int(_loaded_words(config, folding, beats)[-1])
        + merging
        + pipeline
        + _LOADING_CYCLES,
        gaps=gaps,
        turnaround=steps + checked + _DISPATCH_CYCLES,
        unloaded=_unloaded_beats(config, folding),
        primes=priming_reads(config, hard=bool(config.spec.code.punctured), soft=True),
        checks=False,
    )


def _loaded_words(config: CoreConfig, folding: Folding, beats: Arrivals) -> Arrivals:
    """Follow the loader's gearboxes."""
    words, takes = _word_ends(folding, folding.loaded_words), config.width
    if not folding.layout.is_interleaved:
        return geared(beats, takes, words)
    if folding.has_wide_blocks:
        beats, takes = geared(beats, takes, words), folding.lanes
    size = folding.piece_bits
    return geared(geared(beats, takes, word_ends(size, folding.loaded_bits // size)), size, words)


def _unloaded_beats(config: CoreConfig, folding: Folding) -> Arrivals:
    """Follow the unloader's gearboxes, and any latency buffer."""
    ends = _word_ends(folding, folding.words_to_send(config.width))
    words, lag = STORED_LATENCY + np.arange(len(ends)), folding.data_lag
    if folding.layout.is_interleaved:
        blocks = ends[folding.layout.words - 1 :: folding.layout.words]
        words = geared(words, ends, blocks)
        if folding.has_wide_blocks:
            words = geared(words, blocks, ends)
        else:
            ends = blocks
    beats = geared(words, ends, word_ends(config.width, -(-folding.code.n // config.width)))
    return beats + lag + bool(lag)


def _word_ends(folding: Folding, count: int) -> Indices:
    """Count a frame's bits up to the end of each word. An uneven layout has short words too."""
    return word_ends(len(folding.ways) * folding.layout.size, count) // folding.layout.words
