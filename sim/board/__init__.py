"""The host's side of the on-chip FER tester: its reference model, its link, and sweeps."""

from .link import BoardError
from .sweep import BoardSweep, sweep_board
from .virtual import virtual_board

__all__ = ["BoardError", "BoardSweep", "sweep_board", "virtual_board"]
