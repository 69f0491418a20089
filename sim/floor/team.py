"""Lends a run's idle threads to the jobs that are under way.

A job cuts its heavy steps into parts whose results do not depend on who runs them. It works through
them itself, and whatever threads have no job take parts too. Their CPU time counts as the job's.

The exhaustive searches are not divided, nor are the small batches of a short code's first rounds.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

from ...base.workers import Workers

_Result = TypeVar("_Result")
_thread = threading.local()


def cpu_seconds() -> float:
    """The CPU time of this thread, with that which other threads have spent on its parts."""
    return time.thread_time() + getattr(_thread, "borrowed", 0.0)


class Team:
    """Runs jobs on `workers`, and their parts on those that are idle.

    With no workers, a job runs all its parts itself. So does one that is sent to a cluster.
    """

    def __init__(self, workers: Workers | None = None) -> None:
        self._workers, self._lock, self._busy = workers, threading.RLock(), 0

    def __reduce__(self) -> tuple:
        return Team, ()

    @property
    def idle(self) -> int:
        return max(0, self._workers.capacity() - self._busy) if self._workers else 0

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        """Start a job, whose worker is not idle until it ends."""
        assert self._workers
        with self._lock:
            self._busy += 1
            future = self._workers.submit(function, *arguments)
        future.add_done_callback(self._release)
        return future

    def run(self, parts: Sequence[Callable[[], _Result]]) -> list[_Result]:
        """Call each of the parts, and return their results in order."""
        waiting, results = deque(enumerate(parts)), {}

        def work() -> None:
            while True:
                try:
                    place, part = waiting.popleft()
                except IndexError:
                    return
                results[place] = part()

        def timed_work() -> float:
            began = cpu_seconds()
            work()
            return cpu_seconds() - began

        with self._lock:
            helpers = [self.submit(timed_work) for _ in range(min(self.idle, len(parts) - 1))]
        work()
        # A helper that has not begun may be queued behind a long job, and is not needed any more.
        borrowed = sum(helper.result() for helper in helpers if not helper.cancel())
        _thread.borrowed = getattr(_thread, "borrowed", 0.0) + borrowed
        return [results[place] for place in range(len(parts))]

    def _release(self, _: Future) -> None:
        with self._lock:
            self._busy -= 1


ALONE = Team()
