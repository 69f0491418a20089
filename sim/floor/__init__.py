"""Estimates of frame error rates below the reach of Monte Carlo.

docs/floor.md gives the method. The effort doubles in each of the first six rounds. The estimate is
the mean of the largest replicas, eight or more if there are as many, and `mean_interval` in
reports/statistics.py gives its interval.
"""

from ..results.estimates import Estimate
from ..results.saved import read_estimates
from .run import estimate
from .task import FloorTask

__all__ = ["Estimate", "FloorTask", "estimate", "read_estimates"]
