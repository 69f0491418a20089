"""The decoders that a FAID is measured against: BP, min-sum and offset min-sum."""

from .engine import decode, simulate
from .rival import RIVALS, Rival, is_rival

__all__ = ["RIVALS", "Rival", "decode", "is_rival", "simulate"]
