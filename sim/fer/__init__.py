"""Monte Carlo measurement of frame error rates."""

from .failures import Failure, FailureFile
from .run import Limits, measure
from .task import Task, load_decoder

__all__ = ["Failure", "FailureFile", "Limits", "Task", "load_decoder", "measure"]
