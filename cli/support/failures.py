"""Turning whatever stops a command into one line and an exit status."""

import contextlib
import os
import resource
import sys
import traceback
from collections.abc import Iterator

from ...base.errors import FaidError, InputError, ToolError
from ...base.shortages import memory_limit, more_memory, shortage_in

_LEAST_MEBIBYTES = 256


def require_memory() -> None:
    """Exit if memory is so short that numpy would crash as it loads, without saying why."""
    limit = resource.getrlimit(resource.RLIMIT_AS)[0] >> 20
    if 0 <= limit < _LEAST_MEBIBYTES:
        print(f"faid: out of memory; raise the ulimit, which is {limit} MiB", file=sys.stderr)
        sys.exit(2)


def open_closed_streams() -> None:
    """Point any closed standard stream at /dev/null, or the next open file would replace it."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    # sys.stdin stays None, so that a command that needs it can say so.
    sys.stdout = sys.stdout or os.fdopen(1, "w")
    sys.stderr = sys.stderr or os.fdopen(2, "w")


@contextlib.contextmanager
def explaining_failures() -> Iterator[None]:
    """Turn an error into one line and an exit status. Only a bug in faid gets a traceback."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        _drop_unwritten_output()  # the reader has all that it wants
    except Exception as error:
        if (explained := _explain(error)) is None:
            raise
        message, status = explained
        with contextlib.suppress(OSError):
            print(f"faid: {' '.join(message.splitlines())}", file=sys.stderr)
        _drop_unwritten_output()
        sys.exit(status)


def _explain(error: Exception) -> tuple[str, int] | None:
    if isinstance(error, FaidError):
        return str(error), 2 if isinstance(error, InputError | ToolError) else 1
    if isinstance(error, OSError) and _is_output_stuck():
        return f"cannot write the output: {error.strerror}; send it to another place", 2
    if shortage := shortage_in(_causes(error)):
        return shortage, 2
    # A library that cannot get memory while it loads seldom says so.
    if memory_limit() and isinstance(error, ImportError | OSError | SystemError):
        return f"{error}; if memory ran out, {more_memory()}", 2
    if isinstance(error, ImportError):
        cause = str(error).strip().rpartition("\n")[2]
        return f"cannot load its libraries ({cause}); install faid again", 2
    return (str(error), 2) if isinstance(error, OSError) else None


def _causes(error: BaseException | None) -> str:
    if error is None:
        return ""
    return "".join(traceback.format_exception_only(error)) + _causes(error.__context__)


def _is_output_stuck() -> bool:
    try:
        sys.stdout.flush()
    except OSError:
        return True
    return False


def _drop_unwritten_output() -> None:
    """Discard output that cannot be written, or Python would try again at exit and complain."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
