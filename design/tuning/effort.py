"""Sizes a round's work by the code, the iterations and the round's number, and never by time."""

import math
from typing import NamedTuple, Self

from .goal import Goal

_HARVEST_WORDS, _SAMPLE_WORDS, _GENERATIONS = 128, 512, 2
_FEWEST_HARVEST_WORDS, _MOST_GENERATIONS = 48, 8
_QUICK_SAMPLE = 5  # so many times smaller than the full one
# The first level is 1 if a word that fails takes up to so many messages, and less if it takes more.
_MESSAGES_OF_A_SHORT_CODE = 20_000 * 200
# It falls faster than those grow, because a long code's descents and its report take longer too.
_FALL = 1.5
_LEAST_LEVEL, _MOST_LEVEL = 1 / 256, 32


class RoundEffort(NamedTuple):
    """The sizes of one round.

    A descent carries `harvest_words`. Each generation tries `share_tried` of its candidates on
    `quick_words`, and the best of those on `full_words`.
    """

    harvest_words: int
    quick_words: int
    full_words: int
    generations: int
    share_tried: float

    @classmethod
    def of(cls, goal: Goal, rounds: int) -> Self:
        """Size the round that follows so many. Its level doubles as the passes over the set do."""
        first = (_MESSAGES_OF_A_SHORT_CODE / (goal.code.h.nnz * goal.iterations)) ** _FALL
        doublings = (rounds // goal.rules + 1).bit_length() - 1
        level = min(min(max(first, _LEAST_LEVEL), 1) * 2**doublings, _MOST_LEVEL)
        # Below level 1, the words and the candidates are cut alike.
        times, share = max(1, int(level)), math.sqrt(min(level, 1))
        full = _SAMPLE_WORDS * (times + 1)
        return cls(
            harvest_words=max(int(_HARVEST_WORDS * times * share), _FEWEST_HARVEST_WORDS),
            quick_words=int(max(_SAMPLE_WORDS, full // _QUICK_SAMPLE) * share),
            full_words=int(full * share),
            generations=min(_GENERATIONS * times, _MOST_GENERATIONS),
            share_tried=share,
        )

    @property
    def work(self) -> float:
        """A number to which the round's time is roughly in proportion."""
        return self.full_words * self.share_tried * math.sqrt(self.generations)
