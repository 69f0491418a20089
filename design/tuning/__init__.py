"""A set of rules that is tuned to one code, by simulation on that code."""

from .figures import Figure
from .run import Tuning, tune

__all__ = ["Figure", "Tuning", "tune"]
