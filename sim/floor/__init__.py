"""Estimates of frame error rates below the reach of Monte Carlo."""

from ..reports.estimates import Estimate
from ..reports.saved import read_estimates
from .run import estimate
from .task import FloorTask

__all__ = ["Estimate", "FloorTask", "estimate", "read_estimates"]
