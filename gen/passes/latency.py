"""The latency of the stages that the folded and the block-parallel core share."""

import numpy as np

from ...golden.code import Indices
from ..config import CoreConfig
from ..interface import decoder_interface
from ..latency import Latency
from ..stream.arrivals import Arrivals, paced
from ..stream.axis import SkidBuffer
from ..stream.repacker import Places, repacked
from .core import expansion, selection

# From a syndrome's last beat in until its first can follow the word.
_APPENDING_CYCLES = 3
# From the loader to the unloader, for a frame that is not decoded, and what decoding adds.
_SLOT_CYCLES, _DISPATCH_CYCLES = 2, 1


def beats_to_loader(
    config: CoreConfig, places: Indices, bits: int, spare: int = 0
) -> tuple[Arrivals, int]:
    """Find by when the beats that `PassCore._add_input` gives reach the loader, and their gaps.

    A slow loader holds the beats up, and then a gap is not hidden. So all are taken to come first.
    """
    ports = decoder_interface(config)
    syndrome = np.full(ports.syndrome_beats, ports.syndrome_beats - 1 + _APPENDING_CYCLES)
    beats = paced(np.append(np.arange(ports.beats_in), syndrome))
    beats = _through(expansion(config, places, bits, spare), beats, config.width)
    latest = beats[-1] - np.arange(len(beats))[::-1]
    return latest, int(latest[0] - beats[0])


def latency_of_passes(
    config: CoreConfig,
    *,
    loaded: int,
    gaps: int,
    turnaround: int,
    unloaded: Arrivals,
    primes: dict[str, bool],
    checks: bool,
) -> Latency:
    """Add up a frame's way through the core.

    It is `loaded` by that cycle, or up to its `gaps` sooner. A pass can follow the last after a
    `turnaround`. Its beats are `unloaded` so long after it is done. A core that `checks` gives
    even a clean frame a pass.
    """
    leaving = int(_through(selection(config), unloaded, config.width)[0]) + SkidBuffer.latency
    bypass = loaded + _SLOT_CYCLES + leaving
    # The turn goes round the contexts, one a cycle, and a pass starts only as it comes by.
    wait, trip = config.contexts - 1, -(-turnaround // config.contexts) * config.contexts
    fixed = bypass + _DISPATCH_CYCLES + wait - (trip - turnaround)
    clean, slack = fixed + trip if checks else bypass, wait + gaps
    return Latency(config=config, clean=clean, fixed=fixed, trip=trip, primes=primes, slack=slack)


def _through(repacking: tuple[Places, Places] | None, beats: Arrivals, width: int) -> Arrivals:
    return beats if repacking is None else repacked(beats, *repacking, width)
