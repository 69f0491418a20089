"""A thread pool that Ctrl-C does not have to wait for."""

import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any, Self, TypeVar

from .errors import InputError

_MOST_JOBS = 1024
_Result = TypeVar("_Result")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_jobs(jobs: int | None) -> int:
    """Check the number of threads, which by default is every core."""
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"the number of jobs is {jobs}; give 1 to {_MOST_JOBS}")
    return jobs or usable_cores()


class Threads:
    """A pool of threads whose block an exception, such as Ctrl-C, leaves at once.

    Calls that have not begun are dropped, and those under way learn of it through `check`. The
    threads are daemons, because a program would wait at its exit for those of a ThreadPoolExecutor.
    """

    def __init__(self, jobs: int | None) -> None:
        self.count = check_jobs(jobs)
        self._calls: queue.SimpleQueue[tuple[Future, Callable, tuple] | None] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._is_abandoned = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._is_abandoned = True
        for _thread in self._threads:
            self._calls.put(None)
        for thread in self._threads if error is None else ():
            thread.join()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        if len(self._threads) < self.count:
            (thread := threading.Thread(target=self._work, daemon=True)).start()
            self._threads.append(thread)
        self._calls.put((future := Future(), function, arguments))
        return future

    def map(self, function: Callable[[Any], _Result], items: Iterable[Any]) -> Iterator[_Result]:
        """Give the results in order. Only so many calls wait, so that `items` may be very long."""
        waiting: deque[Future] = deque()
        for item in items:
            waiting.append(self.submit(function, item))
            if len(waiting) > 64 * self.count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()

    def check(self) -> None:
        """End the long call that this is made from, if no one waits for its result any more."""
        if self._is_abandoned:
            raise CancelledError

    def while_wanted(self, items: Iterable[_Result]) -> Iterator[_Result]:
        """Give the items, with a `check` before each."""
        for item in items:
            self.check()
            yield item

    def _work(self) -> None:
        while call := self._calls.get():
            future, function, arguments = call
            if future.set_running_or_notify_cancel():
                try:
                    self.check()
                    future.set_result(function(*arguments))
                except Exception as error:
                    future.set_exception(error)
