"""What runs the blocks: this machine's threads, or a Dask cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import AbstractContextManager, contextmanager
from multiprocessing.pool import ThreadPool
from typing import Any, NamedTuple, cast

from ...golden import FaidError, InputError, ToolError
from ..cores import usable_cores

_MOST_JOBS = 1024
_SECONDS_TO_CONNECT = 10


class Workers(NamedTuple):
    """`submit(function, *arguments)`, and how many calls can run at once just now."""

    submit: Callable[..., Future]
    capacity: Callable[[], int]


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler is not None:
        raise InputError("a cluster brings its own workers; give --jobs or --scheduler, not both")
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"the number of jobs is {jobs}; give 1 to {_MOST_JOBS}")


def start_workers(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    check_workers(jobs, scheduler)
    return _threads(jobs or usable_cores()) if scheduler is None else _cluster(scheduler)


@contextmanager
def _threads(jobs: int) -> Iterator[Workers]:
    def submit(function: Callable[..., Any], *arguments: Any) -> Future:
        future = Future()
        pool.apply_async(_fulfil, (future, function, arguments))
        return future

    # Unlike a ThreadPoolExecutor's, these threads do not keep the program alive after Ctrl-C.
    with ThreadPool(jobs) as pool:
        yield Workers(submit, lambda: jobs)
        pool.close()
        pool.join()


def _fulfil(future: Future, function: Callable[..., Any], arguments: tuple) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    """Dask itself runs again whatever a lost worker had begun."""
    try:
        from distributed import Client
    except ImportError:
        raise ToolError("--scheduler needs Dask; run: pip install 'dask[distributed]'") from None
    cure = "give the address that `dask scheduler` prints"
    if not address.strip():
        raise InputError(f"the scheduler's address is empty; {cure}")
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise InputError(f"no Dask scheduler answers at {address}; {cure}") from None
    with client:
        try:
            executor = client.get_executor(pure=False)
            yield Workers(executor.submit, lambda: sum(cast(dict, client.nthreads()).values()))
        except FaidError:
            raise
        except (Exception, CancelledError) as error:
            raise ToolError(
                f"the cluster at {address} failed ({error!r}); check that it is up, and that its "
                "scheduler and workers have this version of faid"
            ) from error
