"""Estimates of frame error rates below the reach of Monte Carlo."""

from ..reports.estimates import Estimate
from ..reports.estimates_file import EstimatesFile
from .run import estimate
from .task import FloorTask

__all__ = ["Estimate", "EstimatesFile", "FloorTask", "estimate"]
