"""Choosing between Icarus and Verilator."""

import warnings

from ...base.progress import format_duration
from ...golden import InputError
from .verilator import why_no_verilator

SIMULATORS = ("icarus", "verilator")
_MOST_ICARUS_SECONDS = 180


def check_simulator(sim: str) -> None:
    if sim not in SIMULATORS:
        raise InputError(f"there is no simulator {sim!r}; choose {' or '.join(SIMULATORS)}")


def choose_simulator(icarus_seconds: float, *, prefer_verilator: bool = False) -> str:
    """Choose Verilator, if it can run here, for work that would take Icarus too long.

    If it cannot, a warning gives the time and says what to install.
    """
    is_slow = icarus_seconds > _MOST_ICARUS_SECONDS
    if not (is_slow or prefer_verilator):
        return "icarus"
    if not (obstacle := why_no_verilator()):
        return "verilator"
    if is_slow:
        warnings.warn(
            f"Icarus will take about {format_duration(icarus_seconds)}, and Verilator would be "
            f"much faster. {obstacle}",
            stacklevel=3,
        )
    return "icarus"
