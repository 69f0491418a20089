"""Reads saved files, whether they hold counts or estimates."""

from collections.abc import Iterable
from pathlib import Path

from ...formats.text import read_text
from .estimates import Estimate, estimates_of
from .estimates_file import EstimatesFile
from .job_file import holds_jobs
from .rows import Row, parse_rows


def read_estimates(path: str | Path) -> list[Estimate]:
    """Read the estimates from a file that `faid floor --save` wrote."""
    return estimates_of(EstimatesFile.parse(read_text(path), path).values())


def read_saved(paths: Iterable[str | Path]) -> tuple[list[Row], list[Estimate]]:
    """Read results files and estimates files, in any mixture."""
    rows, records = [], []
    for path in paths:
        text = read_text(path)
        if text.lstrip().startswith("{") or holds_jobs(text, EstimatesFile.FORMAT):
            records += EstimatesFile.parse(text, path).values()
        else:
            rows += parse_rows(text, path)
    return rows, estimates_of(records)
