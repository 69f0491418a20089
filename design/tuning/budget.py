"""Runs the search's jobs on the workers, within one allowance of CPU time."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from ...base.workers import Workers
from ...sim.floor.jobs import Clock

IsLate = Callable[[], bool]
_SECONDS_BETWEEN_REPORTS = 0.5


class OutOfTime(Exception):
    """The search has used up its CPU time."""


class CpuBudget:
    """Counts the CPU time of the jobs and of this thread, on top of an earlier run's `seconds`."""

    def __init__(self, workers: Workers, report: Callable[[], None], seconds: float = 0) -> None:
        self.allowed = float("inf")
        self._workers, self._report = workers, report
        self._own, self._jobs = Clock(), seconds
        self._waiting: set[Future] = set()

    @property
    def seconds(self) -> float:
        return self._own.seconds + self._jobs

    def submit(
        self, function: Callable[..., Any], *arguments: Any, hurried: bool = False
    ) -> Future:
        """Start a job. If `hurried`, it gets a last argument `is_late`, and may stop short."""
        left = (self.allowed - self.seconds) / (len(self._waiting) + 1) if hurried else None
        future = self._workers.submit(_timed, left, function, *arguments)
        self._waiting.add(future)
        return future

    def result(self, future: Future) -> Any:
        """Wait for a job. Once the time is used up, cancel the others and raise OutOfTime."""
        self._report()
        while not wait([future], _SECONDS_BETWEEN_REPORTS).done:
            self._report()
        result, seconds, was_late = future.result()
        if future in self._waiting:
            self._waiting.remove(future)
            self._jobs += seconds
        if was_late or self.seconds > self.allowed:
            while self._waiting:
                self._waiting.pop().cancel()
            raise OutOfTime
        return result


def _timed(
    left: float | None, function: Callable[..., Any], *arguments: Any
) -> tuple[Any, float, bool]:
    clock = Clock(left or 0)
    result = function(*arguments) if left is None else function(*arguments, clock.is_late)
    return result, clock.seconds, clock.was_late
