"""Estimates frame error rates that are too low to count, by sampling the words that fail.

The method is multilevel splitting, with importance sampling around trapping sets. docs/floor.md
describes it, and the modules use these terms:

    word        noise: what is received when the zero word is sent, with a symbol for each bit
    population  a weighted sample of failing words; a word's `mass` is its part of the FER
    descent     carries a population from an alpha at which failures are common to lower ones
    planting    adds errors to the noise inside a trapping set, to make rare failures common
    damage      how far the noise in a set has gone towards making all its bits surely wrong
    replica     one independent estimate of the FER at each alpha, from descents of its own
    survey      searches the graph, and plans the descents, for the replicas that follow it
    round       a survey and its replicas; the effort doubles from one round to the next
    team        the workers of a run, of which the idle ones take parts of the others' jobs
    inheritance what a run takes over from earlier runs on the same code
"""

from ..results.estimates import Estimate
from ..results.saved import read_estimates
from .run import estimate
from .task import FloorTask

__all__ = ["Estimate", "FloorTask", "estimate", "read_estimates"]
