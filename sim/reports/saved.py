"""The points in saved files, whether these hold counts or estimates."""

from collections.abc import Iterable
from pathlib import Path

from ...golden.files.text import read_text
from .estimates import Estimate, estimates_of
from .estimates_file import FORMAT, records_of
from .job_file import holds_jobs
from .points import Point, points_of
from .results import parse_rows


def read_estimates(path: str | Path) -> list[Estimate]:
    """Read the estimates from a file that `faid floor --save` wrote."""
    return estimates_of(records_of(FORMAT.parse(read_text(path), path), path).values())


def read_points(paths: Iterable[str | Path]) -> tuple[list[Point], list[Estimate]]:
    rows, records = [], []
    for path in paths:
        text = read_text(path)
        if text.lstrip().startswith("{") or holds_jobs(text, FORMAT.name):
            records += records_of(FORMAT.parse(text, path), path).values()
        else:
            rows += parse_rows(text, path)
    return points_of(rows), estimates_of(records)
