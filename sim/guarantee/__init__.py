"""Proves what a decoder corrects by trying every pattern of a weight, and bounds its FER."""

from .bounds import FerBounds, fer_bounds
from .exhaustive import guarantee, guarantee_up_to
from .symmetry import symmetries
from .trial import Guarantee

__all__ = ["FerBounds", "Guarantee", "fer_bounds", "guarantee", "guarantee_up_to", "symmetries"]
