"""Tunes a set of rules to one code, by simulation on that code.

Each round looks for a better rule for one slot of the set:

1. Two of the floor's descents collect words that the other rules fail on, at each alpha. The share
   of those that a candidate also fails on is in proportion to the new set's FER.
2. Candidates are bred on the first lot of words.
3. The best four meet the slot's present rule on the second lot, and the winner takes the slot.

A candidate's cost is the mean over the alphas of the logarithm of that FER. The first rule sets the
throughput, so the logarithm of its mean number of iterations is added. The rounds go through the
slots again and again, with more words each time. A set of one rule has no others, so its words are
those that the candidates themselves are slow on. All the tables of a set decide with L = 1, 2, 3
and one C, which keeps the hardware small.
"""

from .figures import Figure
from .run import Tuning, tune

__all__ = ["Figure", "Tuning", "tune"]
