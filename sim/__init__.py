"""Simulation: the Verilog in Icarus and Verilator, and what is measured from it."""

from .rtl.compare import Comparison, compare
from .rtl.frames import CoreFault, Streamed
from .rtl.stream import stream
from .rtl.verify import Mismatch, Scenario, Verification, verify

__all__ = [
    "Comparison",
    "CoreFault",
    "Mismatch",
    "Scenario",
    "Streamed",
    "Verification",
    "compare",
    "stream",
    "verify",
]
