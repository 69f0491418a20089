"""The decoders that a FAID is measured against: BP, min-sum and two offset min-sums."""

from .engine import decode, simulate
from .rival import RIVALS, Rival

__all__ = ["RIVALS", "Rival", "decode", "simulate"]
