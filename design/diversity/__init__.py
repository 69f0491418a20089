"""Searches for a few rules that, tried in turn, correct each other's failures: diversity."""

from .search import Diversity, diversify

__all__ = ["Diversity", "diversify"]
