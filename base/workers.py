"""Starts the workers of a run, which are this machine's threads or a Dask cluster."""

import functools
import importlib.metadata
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any, NamedTuple, cast

from .cache import source_digest
from .errors import FaidError, InputError, ToolError
from .threads import Threads, check_jobs

_SECONDS_TO_CONNECT = 10
_SAME_FAID = "install the same faid there as here"


class Workers(NamedTuple):
    """`submit(function, *arguments)` starts a call. `capacity()` says how many can run at once."""

    submit: Callable[..., Future]
    capacity: Callable[[], int]


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler is not None:
        raise InputError("a cluster brings its own workers; give --jobs or --scheduler, not both")
    check_jobs(jobs)


@contextmanager
def start_workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    check_workers(jobs, scheduler)
    if scheduler is None:
        with Threads(jobs) as threads:
            yield Workers(threads.submit, lambda: threads.count)
    else:
        yield from _cluster(scheduler)


def _cluster(address: str) -> Iterator[Workers]:
    """Connect to a Dask cluster, which itself runs again whatever a lost worker had begun."""
    try:
        from distributed import Client
    except ModuleNotFoundError:
        raise ToolError("--scheduler needs Dask; run: pip install 'dask[distributed]'") from None
    cure = "give the address that `dask scheduler` prints"
    if not address.strip():
        raise InputError(f"the scheduler's address is empty; {cure}")
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise InputError(f"no Dask scheduler answers at {address}; {cure}") from None

    def submit(function: Callable[..., Any], *arguments: Any) -> Future:
        # A worker may join at any time, so each call checks again.
        call = _sealed(_run_if_same, _release(), _sealed(function, *arguments))
        return executor.submit(pickle.loads, call)

    with client:
        try:
            answers = client.run(pickle.loads, _sealed(_release), on_error="return")
            for worker, answer in cast(dict, answers).items():
                # A worker that has died gives no answer, only an error of its connection.
                if answer != _release() and isinstance(answer, str | ImportError | AttributeError):
                    raise ToolError(_misfit(f"the worker {worker}", answer))
            executor = client.get_executor(pure=False)
            yield Workers(submit, lambda: sum(cast(dict, client.nthreads()).values()))
        except FaidError:
            raise
        except ImportError as error:
            if not (error.name or "faid").startswith("faid"):
                raise ToolError(f"a worker lacks {error.name}; install it there") from error
            raise ToolError(_misfit(f"a worker of {address}", error)) from error
        except (Exception, CancelledError) as error:
            raise ToolError(
                f"the cluster at {address} failed ({error!r}); check that it is up, and that its "
                "workers have this version of faid"
            ) from error


def _sealed(function: Callable[..., Any], *arguments: Any) -> bytes:
    """Pickle a call, so that `pickle.loads` makes it.

    Dask waits for ever on a task that it cannot unpickle. But it carries these bytes unopened, and
    reports an error in opening them as the task's own.
    """
    from distributed.protocol.pickle import dumps  # it sends a class of __main__ with its code

    class Call:
        def __reduce__(self) -> tuple[Callable[..., Any], tuple]:
            return function, arguments

    try:
        return dumps(Call())
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"the decoder cannot go to a worker ({error}); make it picklable"
        ) from None


@functools.cache
def _release() -> str:
    """Name the version, with a hash of the source that decides the counts, as commits share one."""
    digest = source_digest("base", "formats", "golden", "sim")
    return f"{importlib.metadata.version('faid')} (source {digest[:8]})"


def _run_if_same(release: str, call: bytes) -> Any:
    if release != _release():
        raise ToolError(f"a worker has the faid version {_release()}, not {release}; {_SAME_FAID}")
    return pickle.loads(call)


def _misfit(worker: str, answer: object) -> str:
    if isinstance(answer, ImportError):
        return f"{worker} cannot import faid ({answer}); {_SAME_FAID}"
    theirs = f"the faid version {answer}" if isinstance(answer, str) else "another version of faid"
    return f"{worker} has {theirs}, not {_release()}; {_SAME_FAID}"
