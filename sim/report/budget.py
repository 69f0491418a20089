"""Shares the wall time of a report among its steps."""

import time
from typing import Self

from ...base.progress import Progress


class Budget:
    """A time by which some work should end. A step that runs over leaves less to the later ones."""

    def __init__(self, seconds: float) -> None:
        self._began, self._seconds = time.monotonic(), seconds

    @property
    def spent(self) -> float:
        return time.monotonic() - self._began

    @property
    def left(self) -> float:
        return max(0.0, self._seconds - self.spent)

    def cpu_seconds(self, threads: float) -> float:
        """Give the CPU time of so many threads in the time left, to two digits and never 0."""
        return max(0.01, float(f"{self.left * threads:.2g}"))

    def part(self, share: float) -> Self:
        """Begin a step that has this share of the time left."""
        return type(self)(share * self.left)

    def shown(self, progress: Progress) -> Progress:
        """Report each stage with the share of the whole time that has gone."""
        return lambda stage, _: progress(stage, min(0.99, self.spent / max(self._seconds, 1)))
