"""How long jobs tell their caller how far they are."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar

# Called with what is being done, and with the fraction of it that is complete, if that is known.
Progress = Callable[[str, float | None], None]


def silent(stage: str, fraction: float | None) -> None:
    """Report nothing, which is the default."""


# What opens a display for work that no caller asks for by name, such as choosing the default rule.
display: ContextVar[Callable[[], AbstractContextManager[Progress]]] = ContextVar(
    "display", default=lambda: nullcontext(silent)
)
