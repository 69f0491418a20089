"""Builds codes, and finds their short cycles, trapping sets and lightest codewords."""

from .arrays import build_latin, build_qc
from .cycles import count_cycles
from .goals import Goals
from .improve import Ordered
from .order import build_for_payload
from .peg import build_peg
from .traps import Lightest, count_trapping_sets, lightest_codewords, trapping_sets

__all__ = [
    "Goals",
    "Lightest",
    "Ordered",
    "build_for_payload",
    "build_latin",
    "build_peg",
    "build_qc",
    "count_cycles",
    "count_trapping_sets",
    "lightest_codewords",
    "trapping_sets",
]
