"""Tunes a set of rules to one code, by simulation on that code.

Each round looks for a better rule for one slot of the set, while the other rules stay:

1. The error floor's sampler collects two lots of words that the other rules fail on, at each alpha.
   The share of those that a candidate also fails on is in proportion to the new set's FER.
2. A genetic search breeds candidates on the first lot.
3. The best four, the slot's present rule and an empty slot decode the second lot, and the winner
   takes the slot. An empty slot gives its iterations to the other rules.
4. If the best two leave too few words to tell them apart, they meet on their own failures.

A candidate's cost is the mean over the alphas of the logarithm of that FER, with a small price for
each rule and for adders of its own. The first rule sets the throughput, so the logarithm of its
mean number of iterations is added. The rounds go through the slots again and again, with more
words each time. A long code starts with fewer words and candidates.

With soft bits it breeds Y too. C is then not simulated: the first rule's comes from density
evolution, and each later rule's is in the same ratio to its greatest Y.
"""

from .figures import Figure
from .run import Tuning, tune

__all__ = ["Figure", "Tuning", "tune"]
