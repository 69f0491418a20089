"""What runs store: counts, estimates, and the files and intervals of both."""

from .rows import ResultsFile, read_rows

__all__ = ["ResultsFile", "read_rows"]
