"""Simulating decoders: as Verilog, in software and on boards. These names run the Verilog."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .rtl.compare import Comparison, compare
    from .rtl.frames import CoreFault, Mismatch
    from .rtl.stream import Encoded, Streamed, stream, stream_encoder
    from .rtl.verify import Scenario, Verification, verify

__all__ = [
    "Comparison",
    "CoreFault",
    "Encoded",
    "Mismatch",
    "Scenario",
    "Streamed",
    "Verification",
    "compare",
    "stream",
    "stream_encoder",
    "verify",
]


def __getattr__(name: str) -> object:
    """Import on first use, so that the software engines do not wait for Amaranth to load."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f".rtl.{m}", __name__) for m in ("compare", "stream", "verify"))
    return next(getattr(module, name) for module in modules if hasattr(module, name))
