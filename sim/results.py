"""The public path of `reports/results.py`."""

from .reports.results import (  # noqa: F401
    COLUMNS,
    FORMAT,
    SOURCES,
    ResultsFile,
    Row,
    distinct,
    read_rows,
)

__all__ = ["ResultsFile", "read_rows"]
