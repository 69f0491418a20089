"""Tunes a set of rules to one code, by simulation on that code.

Each round looks for a better rule for one slot of the set, while the other rules stay:

1. The error floor's sampler collects two lots of words that the other rules fail on, at each alpha.
   The share of those that a candidate also fails on is in proportion to the new set's FER.
2. A genetic search breeds candidates on the first lot.
3. The best four and the slot's present rule decode the second lot, and the winner takes the slot.

A candidate's cost is the mean over the alphas of the logarithm of that FER. The first rule sets the
throughput, so the logarithm of its mean number of iterations is added. The rounds go through the
slots again and again, with more words each time.
"""

from .figures import Figure
from .run import Tuning, tune

__all__ = ["Figure", "Tuning", "tune"]
