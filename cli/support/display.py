"""Results on standard output, and progress on standard error."""

import json
import math
import os
import shutil
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from typing import Any

from ...base.progress import Progress, display

_SECONDS_BETWEEN_LOG_LINES = 15


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result))


def print_result(result: Mapping[str, Any], fields: Mapping[str, Any], as_json: bool) -> None:
    """Print the `result` as JSON, or else the `fields` that show it to a person."""
    if as_json:
        print_json(result)
    else:
        print_fields(fields)


def print_warnings(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"warning: {message}", file=sys.stderr)


@contextmanager
def show_warnings() -> Iterator[None]:
    """Print each of Python's warnings at once, as one plain line."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print_warnings([str(message)])
        yield


def json_list(key: str, batches: Iterable[Sequence[Any]], **others: Any) -> Iterator[str]:
    """Yield a JSON object of one long list and `others` in pieces, as the `batches` come."""
    opening, closing = json.dumps({key: [], **others}).split("[]", maxsplit=1)
    started = False
    for batch in filter(None, batches):
        yield (", " if started else f"{opening}[") + json.dumps(batch)[1:-1]
        started = True
    yield f"]{closing}\n" if started else f"{opening}[]{closing}\n"


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]], *, keys: int = 1) -> None:
    """Print a table, in parts if it is too wide for the terminal.

    Each part repeats the first `keys` columns. In a file or a pipe a row stays on one line,
    unless COLUMNS is set.
    """
    table = [list(header), *([format_value(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    room, leading = _terminal_width(), range(min(keys, len(widths)))
    parts = [list(leading)]
    for column in range(keys, len(widths)):
        if len(parts[-1]) > keys and sum(widths[c] + 2 for c in parts[-1]) + widths[column] > room:
            parts.append(list(leading))
        parts[-1].append(column)
    for part in parts:
        if part is not parts[0]:
            print()
        for row in table:
            cells = [row[0].ljust(widths[0]), *(row[c].rjust(widths[c]) for c in part[1:])]
            print("  ".join(cells).rstrip())


def _terminal_width() -> float:
    is_limited = sys.stdout.isatty() or os.environ.get("COLUMNS", "").isdecimal()
    return shutil.get_terminal_size().columns if is_limited else math.inf


def print_notes(notes: Mapping[str, Any]) -> None:
    for name, value in notes.items():
        print(f"{name}: {'yes' if value is True else value}")


def print_fields(fields: Mapping[str, Any]) -> None:
    """Print a name and a value a line. A seed gets no commas, so that it can be typed again."""
    width = max(map(len, fields))
    for name, value in fields.items():
        print(f"{name:{width}}  {value if name == 'seed' else format_value(value)}")


def format_value(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


@contextmanager
def show_progress() -> Iterator[Progress]:
    """Give a progress callback that draws a bar on a terminal, and prints lines in a log."""
    # Work that opens a display of its own meanwhile gets this one.
    with _new_display() as progress, displaying(lambda: nullcontext(progress)):
        yield progress


@contextmanager
def displaying(opener: Callable[[], AbstractContextManager[Any]]) -> Iterator[None]:
    """Let the choice of a default rule show its progress in the display that `opener` gives."""
    token = display.set(opener)
    try:
        yield
    finally:
        display.reset(token)


@contextmanager
def _new_display() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        with closing(_Log()) as log:
            yield log
        return

    from rich import console, progress

    stage_column = progress.TextColumn("{task.description}", markup=False)
    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn()
    terminal = console.Console(stderr=True)
    with progress.Progress(stage_column, *columns, console=terminal, transient=True) as bar:
        task = bar.add_task("", total=None)

        def update(stage: str, fraction: float | None) -> None:
            bar.tasks[0].total = None if fraction is None else 1.001  # never "finished"
            bar.update(task, description=stage, completed=fraction or 0)

        yield update


class _Log:
    """Prints a line for each stage of the work, for a standard error that is not a terminal.

    A change after the stage's colon is detail, and gets no line. A thread repeats the latest stage,
    so that a step that reports nothing still shows life.
    """

    def __init__(self) -> None:
        self._heading = self._line = ""
        self._began = self._printed = time.monotonic()
        self._ended = threading.Event()
        threading.Thread(target=self._repeat, daemon=True).start()

    def close(self) -> None:
        self._ended.set()

    def __call__(self, stage: str, fraction: float | None) -> None:
        self._line = f"{stage} ({fraction:.0%})" if fraction else stage
        if (heading := stage.partition(":")[0]) != self._heading:
            self._heading, self._began = heading, time.monotonic()
            self._print(self._line)

    def _repeat(self) -> None:
        while not self._ended.wait(_SECONDS_BETWEEN_LOG_LINES / 10):
            if self._line and time.monotonic() - self._printed > _SECONDS_BETWEEN_LOG_LINES:
                self._print(f"{self._line}, {time.monotonic() - self._began:.0f} s")

    def _print(self, line: str) -> None:
        self._printed = time.monotonic()
        # A log that cannot be written is no reason to give up the work.
        with suppress(OSError):
            print(line, file=sys.stderr, flush=True)
