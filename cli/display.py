"""Results on standard output, and progress on standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

_SECONDS_BETWEEN_LOG_LINES = 15


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result))


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Never wrapped or cut to the terminal's width, so that it can be pasted and searched."""
    table = [list(header), *([format_value(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for first, *rest in table:
        cells = [first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]
        print("  ".join(cells).rstrip())


def print_fields(fields: Mapping[str, Any]) -> None:
    width = max(map(len, fields))
    for name, value in fields.items():
        print(f"{name:{width}}  {format_value(value)}")


def format_value(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


@contextmanager
def show_progress() -> Iterator[Callable[[str, float | None], None]]:
    """A live bar on a terminal. In a log, a line for each stage and one every so often."""
    if not sys.stderr.isatty():
        yield _Log()
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    stage_column = TextColumn("{task.description}", markup=False)
    columns = stage_column, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)

        def update(stage: str, fraction: float | None) -> None:
            bar.tasks[0].total = None if fraction is None else 1.001  # never "finished"
            bar.update(task, description=stage, completed=fraction or 0)

        yield update


class _Log:
    """What follows a colon in a stage is detail, which does not earn a line of its own."""

    def __init__(self) -> None:
        self._heading, self._printed = "", 0.0

    def __call__(self, stage: str, fraction: float | None) -> None:
        heading, now = stage.partition(":")[0], time.monotonic()
        if heading != self._heading or now - self._printed > _SECONDS_BETWEEN_LOG_LINES:
            self._heading, self._printed = heading, now
            print(f"{stage} ({fraction:.0%})" if fraction else stage, file=sys.stderr, flush=True)
