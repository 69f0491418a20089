"""How long jobs tell their caller how far they are."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar

# Called with what is being done, and with the fraction of it that is complete, if that is known.
Progress = Callable[[str, float | None], None]

_UNITS = ("days", 86_400), ("h", 3600), ("min", 60)
# A step that overruns, and gives no fraction, is taken to need this share of its time again.
_OVERRUN = 0.2
_SHORTEST_STEP = 0.01


def silent(stage: str, fraction: float | None) -> None:
    """Report nothing, which is the default."""


# What opens a display for work that no caller asks for by name, such as choosing the default rule.
display: ContextVar[Callable[[], AbstractContextManager[Progress]]] = ContextVar(
    "display", default=lambda: nullcontext(silent)
)


def format_duration(seconds: float) -> str:
    """Round a time to whole units, of which there are at least two unless they are seconds."""
    unit, length = next((x for x in _UNITS if seconds >= 1.5 * x[1]), ("s", 1))
    return f"{max(1, round(seconds / length)):,} {unit}"


class Countdown:
    """Adds the time left, and the fraction of the whole, to the reports of a job's steps.

    The steps are all added first, and then run in turn. One that reports fractions shows how fast
    this machine really is, and that pace gradually replaces the prediction.
    """

    def __init__(self, progress: Progress, clock: Callable[[], float] = time.monotonic) -> None:
        self._progress, self._clock = progress, clock
        self._predicted: list[float] = []
        self._step, self._began, self._shown = -1, clock(), 0.0
        self._pace = self._earlier_pace = 1.0
        # The fraction of the step that went by before it began to report its own.
        self._unmeasured = 0.0
        self._lock = threading.Lock()

    def add_step(self, seconds: float) -> Progress:
        """Add a step with its predicted time. The first call of its callback ends those before."""
        step = len(self._predicted)
        self._predicted.append(max(seconds, _SHORTEST_STEP))

        def report(stage: str, fraction: float | None) -> None:
            with self._lock:
                left, whole = self._advance(step, fraction)
            separator = "," if ":" in stage else ":"
            self._progress(f"{stage}{separator} about {format_duration(left)} left", whole)

        return report

    def _advance(self, step: int, fraction: float | None) -> tuple[float, float]:
        """Work out the seconds left, and the fraction of the whole job, which never falls."""
        if step != self._step:
            # A step that never reported, such as a build that was cached, was no work.
            for skipped in range(self._step + 1, step):
                self._predicted[skipped] = 0
            self._step, self._began, self._earlier_pace = step, self._clock(), self._pace
            self._unmeasured = 0
        spent, own = self._clock() - self._began, self._predicted[step]
        if fraction:
            fraction = self._unmeasured + (1 - self._unmeasured) * fraction
            # The prediction weighs as much as a few seconds of measurement, more on a long step.
            weight = math.sqrt(own)
            self._pace = (spent + weight * self._earlier_pace) / (fraction * own + weight)
            left = (1 - fraction) * own * self._pace
        else:
            left = max(own * self._pace - spent, _OVERRUN * spent)
            fraction = self._unmeasured = spent / (spent + left)
        done = sum(self._predicted[:step]) + fraction * own
        self._shown = max(self._shown, min(1.0, float(done / sum(self._predicted))))
        return left + self._pace * sum(self._predicted[step + 1 :]), self._shown
