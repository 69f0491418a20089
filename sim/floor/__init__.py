"""Estimates frame error rates that are too low to count, by sampling the words that fail.

The method is multilevel splitting over alpha, with importance sampling around trapping sets. A run
is made of rounds of growing effort, each with one survey and five or more replicas.

1. The survey finds the lowest alpha at which failures are common, and searches the graph for
   codewords and trapping sets.
2. Each replica goes on with a random search of its own. A small pilot run then fixes its settings,
   which makes its estimate unbiased.
3. The replica collects failing words at the first alpha, and carries them down in short steps. At
   each step it weights the words by their chance at the new alpha, and resamples them. It then
   redraws some bits of each word, and keeps the result if that still fails.
4. At each step the replica also plants errors in the sets that it knows, so that a kind of failure
   that is rare at the start can still take over further down. The lightest codewords always get
   half of their bits planted. In the waterfall of a long code, where planting finds few of the
   common failures, it only looks for new kinds.
5. Some failures have too many forms to plant, such as a tree of a few errors. Where the carried
   words are stuck like that, all their noise that lies far from the wrong bits is drawn afresh. On
   a long code that background would otherwise lag behind alpha, and the estimate would fall far too
   low.
6. The codewords that a replica met, and the trapping sets that its failing words ended in, are
   handed to all later rounds.

The estimate is the mean of the largest replicas. Its standard error comes from their spread, or
from how few ancestors their words have, whichever is greater. The interval reaches 4.1 standard
errors upwards, which is further than downwards, because a rare replica is far larger than the
others.

The lower bound is the greater of two. The planted failures alone give one, with 99.9 % confidence.
The lightest codeword gives the other, which is certain: no decoder corrects both of two patterns
that differ by a codeword. A replica far below the bound has missed a kind of failure, and is left
out. An estimate just below the bound is raised to it, and the upper end of its interval rises in
proportion.

With `--soft-bits`, a word has a symbol for each bit: right or wrong, and how weak. The thresholds
move with alpha, so each step weights a word by the chances of all its symbols. A weak bit helps a
failure even when it is right. So planting fixes only how much log-likelihood a trapping set loses
in all, and the channel chooses the mix of weak and wrong bits that loses it.

A punctured bit is a fair coin at any alpha. It is redrawn as one, is never planted, and counts
neither as an error nor in a codeword's bound. The weights of codewords and trapping sets do include
it.

With either input, a replica takes up to four more steps at an alpha where the floor has only just
come to light, to fit its planting to that floor. Each saved run records its soft bits and punctured
columns, and is never pooled with one on another channel.

The modules use these terms:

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
