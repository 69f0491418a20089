"""A queueing model that predicts the cycles that a core takes for a stream of frames."""

import heapq
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from .config import CoreConfig


class Pipeline(NamedTuple):
    """Holds the cycles that each stage of a core takes.

    Loading or unloading a frame takes `transfer`, and an iteration keeps the node units busy for
    `steps`. The others are the latencies that follow those, during which the stage is free.
    Each rule that a frame tries takes `priming` passes besides its iterations, and a frame that
    needs no iteration takes `checking` passes.
    """

    transfer: int
    steps: int
    after_loading: int
    after_pass: int
    after_unloading: int
    priming: int = 0
    checking: int = 0


def expected_cycles(config: CoreConfig, iterations: Sequence[int]) -> float:
    """Predict the mean cycles a frame, in an unpaused stream whose frames take `iterations`.

    A core with soft bits is taken to get soft reads.
    """
    stages = config.architecture.pipeline()
    due: list[tuple[int, int, int]] = []
    free_contexts, done, freed = deque([0] * config.contexts), {}, [0] * config.slots
    admitted = sent = loaded = dispatched = passed = unloaded = 0
    while sent < len(iterations):
        while admitted < min(len(freed), len(iterations)):
            count = iterations[admitted]
            passes = count + stages.priming * -(-count // config.spec.iterations) or stages.checking
            if passes and not free_contexts:
                break
            loaded = max(loaded, freed[admitted]) + stages.transfer
            dispatched = max(dispatched, loaded + stages.after_loading)
            if passes:
                dispatched = max(dispatched, free_contexts.popleft())
                heapq.heappush(due, (dispatched, admitted, passes))
            else:
                done[admitted] = dispatched
            admitted += 1
        if sent in done:
            unloaded = max(unloaded, done.pop(sent)) + stages.transfer
            freed.append(unloaded + stages.after_unloading)
            sent += 1
            continue
        start, frame, passes = heapq.heappop(due)
        passed = max(passed, start) + stages.steps
        if passes > 1:
            heapq.heappush(due, (passed + stages.after_pass, frame, passes - 1))
        else:
            done[frame] = passed + stages.after_pass
            free_contexts.append(done[frame])
    return unloaded / len(iterations)
