"""Finding and running outside tools, so that none outlives the call that started it."""

import contextlib
import importlib.util
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO

import psutil

from .errors import ToolError
from .shortages import memory_limit, more_memory, shortage_in

# A value of None takes a variable out of the tool's environment.
Environment = Mapping[str, str | None]
_SECONDS_BETWEEN_LOOKS = 0.1
_ERROR = re.compile(r"(?i:error:)|^%Error|undefined reference")

_running: set[subprocess.Popen[bytes]] = set()
_work_folders: set[str] = set()


class ToolFailure(ToolError):
    """A tool ended with a `status` other than 0, after it had printed `log`."""

    def __init__(self, name: str, status: int, log: str) -> None:
        super().__init__(explain_failure(name, log, status))
        self.status, self.log = status, log


def package_folder(package: str, *, tool: str, extra: str) -> Path:
    """Find where an optional package is installed, or say how to install it."""
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        # With faid installed in this interpreter, pip fetches the extra's packages and no more.
        install = shlex.join([sys.executable, "-m", "pip", "install", f"faid[{extra}]"])
        raise ToolError(f"{tool} is missing; install it with: {install}")
    return Path(spec.origin).parent


@contextlib.contextmanager
def work_folder(parent: str | None = None) -> Iterator[Path]:
    """Make a temporary folder, which is deleted on leaving and by `abandon_tools`."""
    _work_folders.add(folder := tempfile.mkdtemp(prefix="faid-", dir=parent))
    try:
        yield Path(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        _work_folders.discard(folder)


@contextlib.contextmanager
def start_tool(
    name: str,
    command: Sequence[str | Path],
    *,
    folder: Path,
    environment: Environment | None = None,
    **streams: IO[bytes] | int,
) -> Iterator[subprocess.Popen[bytes]]:
    """Start a tool, and on leaving end it with every process that it has started."""
    variables = {**os.environ, **(environment or {})}
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={key: value for key, value in variables.items() if value is not None},
            stdin=streams.get("stdin", subprocess.DEVNULL),
            stdout=streams.get("stdout"),
            stderr=streams.get("stderr"),
        )
    except OSError as error:
        cause = shortage_in(str(error)) or f"cannot start: {error}"
        raise ToolError(f"{name} {cause}") from None
    try:
        _running.add(process)
        yield process
    finally:
        _end(process)
        _running.discard(process)


def run_tool(
    name: str,
    command: Sequence[str | Path],
    *,
    folder: Path,
    environment: Environment | None = None,
    on_line: Callable[[str], None] = lambda line: None,
    on_wait: Callable[[], None] = lambda: None,
    **streams: IO[bytes],
) -> str:
    """Run `command` in `folder`, and return all that it printed.

    `on_wait` is called ten times a second, and may raise to end the tool. `stdin` and `stdout`,
    if given, are open files.
    """
    lines, unfinished, status = [], b"", None
    with contextlib.ExitStack() as stack:
        # A tool that is ended cannot remove its temporary files, so it keeps them in here.
        own = stack.enter_context(work_folder())
        log, printed = (stack.enter_context(open(own / "log", mode)) for mode in ("ab", "rb"))
        environment = {"TMPDIR": str(own), **(environment or {})}
        streams = {"stdout": log, "stderr": log, **streams}
        tool = start_tool(name, command, folder=folder, environment=environment, **streams)
        process = stack.enter_context(tool)
        while status is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                status = process.wait(_SECONDS_BETWEEN_LOOKS)
            *whole, unfinished = (unfinished + printed.read()).split(b"\n")
            for line in whole:
                lines.append(line.decode(errors="replace") + "\n")
                on_line(lines[-1])
            on_wait()
        text = "".join(lines) + unfinished.decode(errors="replace")
        if status:
            raise ToolFailure(name, status, text + _full_disk(own))
    return text


def abandon_tools() -> None:
    """End all tools and delete their folders, before an exit that does not wait for threads."""
    for process in list(_running):
        _end(process)
    for folder in list(_work_folders):
        shutil.rmtree(folder, ignore_errors=True)


def explain_failure(name: str, log: str, status: int = 0) -> str:
    """Say in one line why a tool failed: a shortage, or its log's first error or last line."""
    if shortage := shortage_in(log):
        return f"{name} {shortage}"
    if status == -signal.SIGKILL or (status < 0 and memory_limit()):
        return f"{name} was ended by the system, most likely for lack of memory; {more_memory()}"
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    errors = (line for line in lines if _ERROR.search(line))
    return f"{name} failed: {next(errors, lines[-1] if lines else f'exit status {status}')}"


def _full_disk(folder: Path) -> str:
    """Test for a full disk, on which a tool's complaint does not reach its log either."""
    try:
        (folder / "room").write_bytes(bytes(1 << 16))
    except OSError as error:
        return f"\n{error.strerror}"
    return ""


def _end(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        with contextlib.suppress(psutil.Error):
            _kill_tree(psutil.Process(process.pid))
        process.kill()
        process.wait()


def _kill_tree(process: psutil.Process) -> None:
    """Kill a process and its descendants. Each is stopped first, so that it starts no more."""
    process.suspend()
    for child in process.children():
        with contextlib.suppress(psutil.Error):
            _kill_tree(child)
    process.kill()
