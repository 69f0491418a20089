"""Guaranteed correction: every error pattern of a weight, and the FER that follows from it."""

from .bounds import FerBounds, fer_bounds
from .exhaustive import guarantee, guarantee_up_to
from .symmetry import symmetries
from .tally import Guarantee

__all__ = ["FerBounds", "Guarantee", "fer_bounds", "guarantee", "guarantee_up_to", "symmetries"]
