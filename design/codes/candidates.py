"""Judges candidate codes by a rough estimate of their FER, and says which of them is preferred."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...golden import DecoderSpec
from ...golden.channel import BSC
from ...sim.floor.harvest import harvest
from ...sim.floor.images import group_of
from ...sim.floor.traps import find_traps
from .improve import FullArray, Ordered
from .order import folding_merit

# Rough estimates within the first factor cannot be told apart. Within the second, a closer look
# may find them so.
_ALIKE, _NEAR = 2, 10
# Codes that fail more often than this are all equally useless.
HOPELESS_FER = 0.95
_WALKS_PER_WORD = 32


@dataclass(frozen=True)
class CandidateCode:
    """A code that was built with this `seed`, and its `rough_fer` with the default rule.

    That is the mean of estimates from so many failing `words` in all, and has no interval. It is
    None if the code was not judged, or if no failure was found, which is no sign of a low floor.
    """

    ordered: Ordered
    seed: int
    rough_fer: float | None = None
    words: int = 0

    @property
    def shape(self) -> FullArray:
        z = self.ordered.circulant
        return FullArray(self.ordered.column_weight, self.ordered.code.n // z, z, self.seed)

    @property
    def spec(self) -> DecoderSpec:
        """The decoder that a user gets by default. Choosing its rules may take some seconds."""
        return DecoderSpec(code=self.ordered.code, payload=self.ordered.payload)

    @property
    def odds(self) -> float:
        """The odds of a failure, which tell FERs apart near 1 as well as near 0."""
        if self.rough_fer is None:
            return math.inf
        fer = min(self.rough_fer, HOPELESS_FER)
        return fer / (1 - fer)

    def judged(self, alpha: float, words: int, is_late: Callable[[], bool]) -> Self:
        """Add an estimate from a new search for trapping sets and one descent of so many words.

        A descent follows the waterfall and plants errors too, so it serves at any alpha.
        """
        spec, ordered = self.spec, self.ordered
        rng = np.random.default_rng([*self.shape, self.words])
        traps = find_traps(spec.code, group_of(spec.code), _WALKS_PER_WORD * words, rng, is_late)
        stages = harvest(spec, [alpha], traps, words, rng, is_late)
        fer = next((min(failures.fer, 1) for at, failures in stages if at == alpha), 0)
        if not fer or is_late():
            return self
        if ordered.distance_is_exact:
            fer = max(fer, BSC(alpha).pairwise_error(ordered.distance))
        # The mean, and not the median: one estimate may have met a failure that the others missed.
        total = self.words + words
        mean = ((self.rough_fer or 0) * self.words + fer * words) / total
        return replace(self, rough_fer=mean, words=total)


def preferred(candidates: Iterable[CandidateCode]) -> CandidateCode:
    """Of those that are about as good as the best, take the one with the smallest hardware.

    That has the lightest columns, and then the circulant size that folds best. If none has a
    figure, it takes the first.
    """

    def merit(candidate: CandidateCode) -> tuple[float, ...]:
        shape = candidate.shape
        return -shape.rows, *folding_merit(shape.circulant), -candidate.odds

    ranked = sorted(candidates, key=lambda each: each.odds)
    if ranked[0].rough_fer is None:
        return ranked[0]
    return max((each for each in ranked if each.odds <= _ALIKE * ranked[0].odds), key=merit)


def shortlist(candidates: Iterable[CandidateCode], count: int, reach: float) -> list[CandidateCode]:
    """List the preferred candidate and then the best others, to a factor `reach` from the best.

    One with lighter columns that is near the best comes second: it only has to draw level.
    """
    ranked = sorted(candidates, key=lambda each: each.odds)
    first, least = preferred(ranked), ranked[0].odds
    lighter = [x for x in ranked if x.shape.rows < first.shape.rows and x.odds < _NEAR * least]
    others = [x for x in ranked if x.odds < reach * least]
    return list({x.shape: x for x in (first, *lighter[:1], *others)}.values())[:count]
