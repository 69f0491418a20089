"""The cycles that a core takes for a stream of frames, from a model of its queues."""

import heapq
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from .config import CoreConfig
from .folded.datapath import Cycles
from .folded.folding import Folding
from .folded.shifters import stages_for
from .units.check_node import CheckNode
from .units.variable_node import variable_latency

# The folded core's cycles outside its shifters: from a pass to the next, and from port to port.
_CONTROL_CYCLES, _INPUT_CYCLES, _OUTPUT_CYCLES = 5, 7, 4


class _Queues(NamedTuple):
    """In cycles: a frame's way in or out, a pass, and the waits after the loader, a pass and the
    unloader. `contexts` frames share the passes, and `slots` frames are in the core."""

    transfer: int
    steps: int
    after_loading: int
    after_pass: int
    after_unloading: int
    contexts: int
    slots: int


def expected_cycles(config: CoreConfig, iterations: Sequence[int]) -> float:
    """The mean for a frame, in a stream with no pauses whose frames take so many `iterations`."""
    queues = _folded(config) if config.arch == "folded" else _parallel(config)
    due: list[tuple[int, int, int]] = []
    free_contexts, done, freed = deque([0] * queues.contexts), {}, [0] * queues.slots
    admitted = sent = loaded = dispatched = passed = unloaded = 0
    while sent < len(iterations):
        while admitted < min(len(freed), len(iterations)):
            if (passes := iterations[admitted]) and not free_contexts:
                break
            loaded = max(loaded, freed[admitted]) + queues.transfer
            dispatched = max(dispatched, loaded + queues.after_loading)
            if passes:
                dispatched = max(dispatched, free_contexts.popleft())
                heapq.heappush(due, (dispatched, admitted, passes))
            else:
                done[admitted] = dispatched
            admitted += 1
        if sent in done:
            unloaded = max(unloaded, done.pop(sent)) + queues.transfer
            freed.append(unloaded + queues.after_unloading)
            sent += 1
            continue
        start, frame, passes = heapq.heappop(due)
        passed = max(passed, start) + queues.steps
        if passes > 1:
            heapq.heappush(due, (passed + queues.after_pass, frame, passes - 1))
        else:
            done[frame] = passed + queues.after_pass
            free_contexts.append(done[frame])
    return unloaded / len(iterations)


def _parallel(config: CoreConfig) -> _Queues:
    period = CheckNode.latency + variable_latency(int(config.spec.code.column_weights.max()))
    return _Queues(config.beats, 1, period + 1, period, 1, period, config.queue_depth - 2)


def _folded(config: CoreConfig) -> _Queues:
    folding = Folding.of(config)
    layout = folding.layout
    stages = stages_for((folding.lanes - 1 + layout.is_uneven).bit_length())
    closing, gathering = len(folding.closings) * layout.words, layout.words * layout.is_interleaved
    beats = -(-len(folding.loaded_places) // config.width)
    return _Queues(
        transfer=max(beats, folding.loaded_words + closing, folding.words_to_send(config.width)),
        steps=folding.steps + closing,
        after_loading=_INPUT_CYCLES + stages + gathering,
        after_pass=_CONTROL_CYCLES + Cycles.of(folding, stages).checked,
        after_unloading=_OUTPUT_CYCLES + gathering + 2 * folding.data_lag,
        contexts=config.contexts,
        slots=config.slots,
    )
